import dataclasses

import numpy as np
import pytest

from course_agv import InputError, Pose, Simulation, make_scenario
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.maps.site.reader import read_site
from course_agv.maps.writer import save_map
from course_agv.planning.path import Path
from course_agv.runs.metrics import measure
from course_agv.settings.planning import PLANNERS
from support import ROOT, Opened
from support.sites import CONTROLLERS, SLOW_DRIVE, box, drive, gaps, rows_between, speeds, texts, until_done

PIT = box(4, 0, 7, 5)
KEEP_OUT = {"keep_out": [{"name": "pit", "polygon": PIT}]}
SLOW = box(5, 0, 7, 8)


class Reckless:
    """Straight on at full speed, whatever the path says."""

    def __init__(self, settings):
        self.top = settings.robot.max_speed

    def command(self, situation, rng):
        return self.top, 0.0


@pytest.mark.parametrize(
    "changes",
    [
        *({"controller.name": name, **SLOW_DRIVE} for name in CONTROLLERS),
        *({"planner.name": name} for name in PLANNERS if name != "rrt_goal"),
        {"planner.name": f"{ROOT}/examples/plain_astar.py:PlainAStar"},
        {"planner.allow_unknown": True},
        {"robot": {"length": 1.1, "width": 0.6, "body_offset": 0.3}, "localizer.name": "mcl"},
    ],
    ids=lambda changes: str(next(iter(changes.values()))).rpartition(":")[2],
)
def test_the_whole_footprint_goes_round_a_keep_out_zones_corners(changes):
    run = drive(KEEP_OUT, (2, 2, 0), [(9, 2)], changes)
    assert run.outcome == "succeeded" and gaps(run, PIT).min() > 0.05
    assert measure(run)["least_zone_distance"] == pytest.approx(gaps(run, PIT).min(), abs=0.001)


def test_a_zone_holds_in_unknown_space_and_on_a_coarse_map():
    grid = room(12, 8, unknown=[(3, 0.25, 8, 7.75)], resolution=0.25)
    run = drive(KEEP_OUT, (2, 2, 0), [(9, 2)], {"planner.allow_unknown": True}, grid)
    assert run.outcome == "succeeded" and gaps(run, PIT).min() > 0.05


def test_a_plug_in_cannot_drive_into_a_zone_nor_can_the_recoveries():
    run = drive(KEEP_OUT, (2, 2, 0), [(9, 2)], {"controller.name": Reckless, **SLOW_DRIVE}, limit=40)
    assert "Replanning" in texts(run, "state") and 0.05 < gaps(run, PIT).min() < 0.4


def test_a_third_partys_path_through_a_zone_is_not_followed():
    sim = Opened(make_scenario(room(12, 8), (2, 2, 0), site=KEEP_OUT))
    sim.insist_on(Path(np.array([(2.0, 2.0), (9.0, 2.0)])))
    sim.step(12)
    assert 2.5 < sim.robot.true_pose.x < 4 and gaps(sim.run(), PIT).min() > 0.05


def test_a_swerve_from_a_pedestrian_stays_out_of_a_zone():
    zone = box(3, 0, 9, 3.6)
    pedestrian = {"shape": "cylinder", "radius": 0.25, "route": [[11, 4.3], [1, 4.3]], "speed": 0.6, "turns_back": True}
    run = drive({"keep_out": [{"polygon": zone}]}, (2, 4, 0), [(10, 4)], obstacles=[pedestrian])
    assert run.outcome == "succeeded" and gaps(run, zone).min() > 0.05


@pytest.mark.parametrize("controller", [*CONTROLLERS, Reckless], ids=str)
@pytest.mark.parametrize("start", [(4.6, 2, 0), (4.1, 2, 1.5), (3.9, 2, 0), (3.86, 2, 1.57)])
def test_a_robot_in_a_zone_leaves_slowly_by_the_shortest_way_and_says_so(start, controller, caplog):
    run = drive(KEEP_OUT, start, [(9, 2)], {"controller.name": controller}, limit=15 if controller is Reckless else 90)
    inside = gaps(run, PIT) < 0.02
    assert "'pit'" in texts(run, "notice")[0] and "'pit'" in caplog.text
    assert speeds(run)[inside].max() < 0.17 and run.trajectory[inside, 1].max() < start[0] + 0.15
    assert not inside[np.argmin(inside) + 60 :].any() and (controller is Reckless or run.outcome == "succeeded")


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("start", [(3.835, 2, 1.57), (3.82, 2, -1.57), (3.76, 2, 0), (3.72, 2, 0)])
def test_a_robot_in_a_zones_margin_gets_away_without_entering(start, controller):
    run = drive(KEEP_OUT, start, [(1, 1)], {"controller.name": controller})
    assert run.outcome == "succeeded" and gaps(run, PIT).min() > 0


def test_a_zone_that_is_switched_on_round_a_driving_robot_is_left():
    site = {"keep_out": [{"name": "Spill", "polygon": box(3, 3.4, 9, 7), "enabled": False}]}
    sim = Simulation(make_scenario(room(12, 8), (1, 4, 0), site=site))
    sim.robot.go_to(11, 4)
    sim.step(5)
    sim.switch_zone("spill", True)
    since = sim.robot.true_pose.x
    assert 3.5 < since < 6 and until_done(sim) == "reached"
    assert rows_between(sim.run(), x=(since + 1.5, 8.9))[:, 2].max() < 3.4 - 0.127
    sim.switch_zone("spill", False)
    sim.robot.go_to(6, 5)
    assert until_done(sim) == "reached"
    with pytest.raises(InputError, match="no zone 'spil'.*did you mean"):
        sim.switch_zone("spil", True)
    sim.reset()
    assert not sim.robot.system.site.zones[0].enabled


@pytest.mark.parametrize("goal", [(5, 2), (3.95, 2), (3.85, 2, 0)])
def test_a_goal_in_a_zone_fails_with_the_zones_name(goal):
    post = {"shape": "box", "size": [0.3, 0.3], "at": [2, 4]}
    run = drive(KEEP_OUT, (2, 2, 0), [goal], obstacles=[post])
    assert run.reason.startswith("GoalInKeepOut") and "'pit'" in run.reason and run.time < 1


def test_a_lost_robot_does_not_drive_around_among_zones():
    sim = Simulation(make_scenario(room(12, 8, [(8, 5, 9, 7)]), (2, 2, 0), site=KEEP_OUT), {"localizer.name": "mcl"})
    sim.robot.go_to(9, 2)
    sim.step(0.5)
    locator = sim.robot.system.locator
    trusted = locator.fix
    locator.fix = lambda: trusted()._replace(trusted=False)
    sim.step(2)
    before = sim.robot.true_pose
    sim.step(8)
    assert sim.robot.true_pose.separation(before) < 0.01


@pytest.mark.parametrize(
    "changes", [{}, SLOW_DRIVE, {"robot": {"max_speed": 2, "max_accel": 0.8, "length": 1.0}}], ids=str
)
@pytest.mark.parametrize("controller", [*CONTROLLERS, Reckless], ids=str)
def test_the_robot_has_slowed_before_its_front_enters_and_until_its_rear_has_left(controller, changes):
    site = {"speed_limits": [{"polygon": SLOW, "max_speed": 0.2}]}
    run = drive(site, (1, 4, 0), [(11, 4)], {"controller.name": controller, **changes}, limit=30)
    inside = speeds(run)[gaps(run, SLOW) == 0]
    assert 0.18 < inside.max() < 0.21 and measure(run)["zone_overspeed"] < 0.01
    assert rows_between(run, x=(1, 4))[:, 4].max() > 0.7 and rows_between(run, x=(8, 11))[:, 4].max() > 0.7


def test_a_slow_zone_beside_the_path_does_not_slow_the_robot():
    site = {"speed_limits": [{"polygon": box(3, 4.4, 9, 7), "max_speed": 0.1}]}
    assert rows_between(drive(site, (1, 4, 0), [(11, 4)]), x=(3, 9))[:, 4].min() > 0.75


def test_where_zones_overlap_the_lowest_limit_holds():
    limits = [{"polygon": box(3, 0, 9, 8), "max_speed": 0.5}, {"polygon": SLOW, "max_percent": 25}]
    run = drive({"speed_limits": [*limits, {"polygon": box(4, 0, 8, 8), "max_speed": 3}]}, (1, 4, 0), [(11, 4)])
    assert rows_between(run, x=(5, 7))[:, 4].max() == pytest.approx(0.2, abs=0.01)
    assert rows_between(run, x=(3, 9))[:, 4].max() == pytest.approx(0.5, abs=0.01)


def test_a_very_low_limit_is_not_taken_for_being_stuck():
    site = {"speed_limits": [{"polygon": box(0, 0, 12, 8), "max_speed": 0.01}]}
    run = drive(site, (1.05, 4.5, 0), [(2.3, 4.5)], limit=200)
    assert run.outcome == "succeeded" and not measure(run)["recoveries"]


def test_a_mask_applies_where_it_lies_in_the_world(tmp_path):
    cells = np.zeros((10, 20), np.int8)
    cells[:, 10:], cells[:, :5] = 100, -1
    save_map(Grid(cells, 0.2, Pose(6, 1, np.pi / 2)), tmp_path / "mask.yaml")  # its occupied half is box(4, 3, 6, 5)
    site = read_site({"keep_out": [{"mask": "mask.yaml"}]}, folder=tmp_path)
    assert site.keep_out[0][1].bounds == pytest.approx((4, 3, 6, 5), abs=1e-3)
    run = drive(site, (2, 4, 0), [(9, 4), (5, 1.5)])  # the second is on unknown cells, which change nothing
    assert run.outcome == "succeeded" and gaps(run, box(4, 3, 6, 5)).min() > 0.05


def test_every_robot_obeys_the_site():
    sim = Simulation(dataclasses.replace(make_scenario(room(12, 8), (1, 7, 0))), site=read_site(KEEP_OUT))
    sim.add_robot((2, 2, 0)).go_to(9, 2)
    sim.step(25)
    assert sim.robots[1].status == "reached" and gaps(sim.run().others[0], PIT).min() > 0.05
