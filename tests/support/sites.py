"""Driving on small sites, and measuring a run against them by the true trajectory."""

import numpy as np
import shapely

from course_agv import make_scenario, run_scenario
from course_agv.geometry import Pose
from course_agv.maps.rooms import room

CONTROLLERS = ["dwa", "mppi", "pursuit"]
SLOW_DRIVE = {"faults": {"command_delay": 0.2, "motor_lag": 0.15, "scan_latency": 0.1}}


def box(xmin, ymin, xmax, ymax):
    return [[xmin, ymin], [xmax, ymin], [xmax, ymax], [xmin, ymax]]


def drive(site, start, goals, changes=None, grid=None, obstacles=(), limit=120, **more):
    return run_scenario(make_scenario(grid or room(12, 8), start, goals, obstacles, limit, site=site, **more), changes)


def gaps(run, corners):
    """From the footprint to a polygon, for each row of the trajectory."""
    outline = run.settings.robot.footprint.outline()
    footprints = [shapely.Polygon(Pose(*row).to_parent(outline)) for row in run.trajectory[:, 1:4]]
    return shapely.distance(footprints, shapely.Polygon(corners))


def speeds(run):
    return np.abs(run.trajectory[:, 4])


def rows_between(run, **limits):
    """Such as x=(2, 8)."""
    rows = run.trajectory
    for axis, (low, high) in limits.items():
        column = rows[:, "txy".index(axis)]
        rows = rows[(column > low) & (column < high)]
    assert len(rows)
    return rows


def texts(run, kind):
    return [event.text for event in run.events if event.kind == kind]


def until_done(sim, limit=120):
    end = sim.time + limit
    while sim.robot.status == "driving" and sim.time < end:
        sim.step(0.1)
    return sim.robot.status
