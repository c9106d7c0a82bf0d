"""What the tests share."""

import math
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree

from course_agv.geometry import Goal, Pose, subdivide
from course_agv.maps.costmap import Costmap
from course_agv.perception.cleaning import ScanCleaner
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.runs.runner import Session
from course_agv.settings import Settings
from course_agv.simulation.obstacles import read_obstacle
from course_agv.simulation.scenario import Scenario

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public test data is not in ../shared/data")


def agv(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "course_agv", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, **options)


def cap_memory():
    """For a child process's `preexec_fn`."""
    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))


def refusal(result):
    """The one line with which a command refuses bad input."""
    assert result.returncode == 2, result.stderr
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def wall_gaps(grid, points):
    """Exact distances from a polyline's points, a centimetre apart, to the occupied squares."""
    cells = grid.to_cells(subdivide(np.asarray(points, float), 0.01))
    walls = np.argwhere(grid.occupied())[:, ::-1] + 0.5
    near = walls[cKDTree(walls).query(cells, k=min(8, len(walls)))[1].reshape(len(cells), -1)]
    return np.linalg.norm((np.abs(near - cells[:, None]) - 0.5).clip(0), axis=2).min(axis=1) * grid.resolution


def plan(grid, start, goal, name="astar", changes=None, seed=0):
    settings = Settings().updated({"planner.name": name}).updated(changes or {})
    planner = GlobalPlanner(settings, np.random.default_rng(seed))
    driving = Driving(settings.reverse_share(), heading_known=len(start) > 2)
    return planner.plan(Costmap(grid, settings), Pose(*start), Goal(*goal), driving=driving)


def session(grid, start, goals, obstacles=(), changes=None, limit=60.0, seed=0):
    goals, obstacles = tuple(Goal(*goal) for goal in goals), tuple(map(read_obstacle, obstacles))
    return Session(
        Scenario("test", grid, Pose(*start), goals, limit, obstacles), Settings().updated(changes or {}), seed
    )


def cleaned(scan, footprint=None):
    """As a robot at rest would have it, from a laser that it has not heard before."""
    return ScanCleaner(footprint or Settings().robot.footprint).clean(scan, lambda time: Pose())[0]


def box(x, y, length, width, **more):
    return {"shape": "box", "size": [length, width], "at": [x, y], **more}


def arrives(*arguments, **keywords):
    run = drive(*arguments, **keywords)
    assert run.outcome == "succeeded", run.reason
    assert math.dist(run.trajectory[-1, 1:3], run.scenario.goals[-1][:2]) <= run.settings.goal.tolerance
    return run


def states(run):
    return [event.text for event in run.events if event.kind == "state"]


def drive(*arguments, **keywords):
    return session(*arguments, **keywords).run()


def advance(running, seconds):
    end = running.world.time + seconds
    while running.world.time < end - 1e-9:
        running.tick()
        assert running.world.contact() is None
