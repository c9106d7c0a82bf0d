"""What every controller must do, and the hard places that the robot must get through."""

import dataclasses
import math
import statistics

import numpy as np
import pytest

from course_agv.geometry import wrap
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.navigation.follower import CONTROLLERS
from course_agv.runs.runner import simulate
from course_agv.settings import OPTIONS
from course_agv.simulation.scenario import load_scenario
from course_agv.suites.barn import barn_worlds
from course_agv.suites.crowd import crowd_scenario
from support import DATA, arrives, box, drive, needs_data

FLOOR = Grid.blank(-7, -7, 7, 7)
U_TRAP = [(2, 0, 0.1, 3), (1, 1.5, 2, 0.1), (1, -1.5, 2, 0.1)]


def pedestrian(start, end, speed):
    return {"shape": "cylinder", "radius": 0.25, "route": [start, end], "speed": speed}


@pytest.fixture(params=["dwa", "mppi"])
def dodging(request):
    return {"controller.name": request.param}


def test_the_settings_offer_exactly_these_controllers():
    assert OPTIONS["controller.name"].choices == tuple(CONTROLLERS)


def test_five_metres_take_as_long_in_every_direction_and_keep_the_limits(chosen):
    yaws = (0, math.pi, math.pi / 2, -math.pi / 2, -3.1)
    runs = [
        arrives(FLOOR, (0, 0, yaw + 0.2), [(5 * math.cos(yaw), 5 * math.sin(yaw), yaw - 0.2)], changes=chosen)
        for yaw in yaws
    ]
    times = [run.time for run in runs]
    assert max(times) < 1.05 * min(times) < 10
    commands = runs[0].trajectory[:-2, 6:]
    for order, limits in enumerate(((0.8, 1.5), (1.0, 3.0))):
        assert (np.abs(np.diff(commands, order, axis=0)) * 20**order <= np.add(limits, 1e-6)).all()
    assert np.abs(np.diff(commands[:40, 0], 2)).max() * 400 <= 1 / 0.15 + 1e-6


def test_a_final_heading_behind_takes_one_turn(chosen):
    post = {"shape": "cylinder", "radius": 0.1, "at": [1, 2]}  # keeps the navigator replanning
    run = arrives(FLOOR, (0, 0, 0), [(2, 0, math.pi)], [post], {**chosen, "navigation.replan_gain": 0})
    assert np.abs(wrap(np.diff(run.trajectory[:, 3]))).sum() < math.pi + 0.7
    assert abs(wrap(run.trajectory[-1, 3] - math.pi)) < 0.1 and run.trajectory[-1, 6:].tolist() == [0, 0]


def test_a_goal_behind_the_robot_and_one_close_beside_it(chosen):
    assert arrives(FLOOR, (0, 0, 0), [(-3, 0), (-3, 0.15), (-3, 0.15, 1)], changes=chosen).time < 20


def test_a_robot_that_is_blind_behind_does_not_reverse(chosen):
    run = arrives(FLOOR, (0, 0, 0), [(-0.5, 0)], changes={**chosen, "laser.fov_deg": 270})
    assert run.trajectory[:, 6].min() >= 0


def test_a_door_of_sixty_centimetres(chosen):
    assert arrives(two_rooms(0.6), (1, 1, 0), [(5, 1)], changes=chosen).time < 15


def test_a_goal_behind_a_post(chosen):
    assert arrives(FLOOR, (0, 0, 0), [(1.6, 0)], [{"shape": "cylinder", "radius": 0.05, "at": [1, 0]}], chosen).time < 9


@pytest.mark.parametrize("start", [(-2, 0, 0), (1.5, 0, 0)])
def test_an_unmapped_u_shaped_trap(chosen, start):
    assert arrives(FLOOR, start, [(3.5, 0)], [box(*wall) for wall in U_TRAP], chosen).time < 25


def test_a_large_block_appears_across_the_path(chosen):
    assert arrives(FLOOR, (-4, 0, 0), [(4, 0)], [box(0, 0, 2, 2, appears=2.5)], chosen).time < 20


def test_a_door_closes_and_another_route_exists(chosen):
    grid = room(8, 6, walls=[(4, 0, 4.1, 1), (4, 2, 4.1, 4.5), (4, 5.5, 4.1, 6)])
    assert (
        arrives(grid, (1, 1.5, 0), [(7, 1.5)], [box(4.05, 1.5, 0.1, 1, appears=2)], chosen).trajectory[:, 2].max() > 4.5
    )


def test_with_no_route_it_fails_by_name_and_a_door_that_reopens_is_used(chosen):
    run = drive(two_rooms(1.0), (1, 2, 0), [(5, 2)], [box(3.05, 2, 0.1, 1, appears=1)], chosen)
    assert run.outcome == "failed" and run.reason.startswith("NoPath") and run.time < 60
    arrives(two_rooms(1.0), (1, 2, 0), [(5, 2)], [box(3.05, 2, 0.1, 1, appears=1, vanishes=6)], chosen)


def test_recoveries_run_in_order_and_then_the_goal_fails_by_name(chosen):
    """The corridor is too narrow to turn round in, which the planner's disc cannot know."""
    changes = {**chosen, "robot.length": 0.6, "planner.fit_footprint": False}
    run = drive(room(6, 0.5), (1, 0.25, 0), [(3, 0.25, math.pi)], changes=changes)
    states = [
        event.text for event in run.events if event.kind == "state" and event.text not in ("Driving", "Turning", "Idle")
    ]
    assert states[1::2] == ["Replanning", "Clearing", "Replanning", "Waiting", "Replanning"]
    assert states[::2] == ["Blocked"] * 6
    assert run.reason.startswith("Stuck") and run.time < 60


@pytest.mark.parametrize(
    "obstacle",
    [pedestrian([4, 0], [-6, 0], 0.7), pedestrian([0, 3.6], [0, -4], 0.7), pedestrian([-2.5, 0], [6.5, 0], 0.3)],
    ids=["head-on", "crossing", "overtaken"],
)
def test_a_pedestrian_who_does_not_yield(dodging, obstacle):
    assert arrives(FLOOR, (-4, 0, 0), [(4, 0)], [obstacle], dodging).time < 20


def test_a_poor_laser_still_crosses_the_arena(dodging):
    scenario = load_scenario("crossing")
    run = simulate(scenario, scenario.settings_with({**dodging, "laser": {"beams": 30, "rate": 3, "range": 6}}))
    assert run.outcome == "succeeded", run.reason
    assert not any(event.text == "StaleScan" for event in run.events)


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_of_the_crowd_suite(dodging, seed):
    scenario = crowd_scenario(seed)
    assert 2 <= len(scenario.obstacles) <= 6 and all(0.3 <= each.speed <= 0.7 for each in scenario.obstacles)
    assert simulate(scenario, scenario.settings_with(dodging), seed).outcome == "succeeded"


@needs_data
def test_a_sample_of_the_barn_worlds(dodging):
    for scenario, score in barn_worlds(DATA)[4::15]:
        runs = [simulate(scenario, scenario.settings_with(dodging), seed) for seed in range(3)]
        assert all(score(run)["success"] for run in runs)
        assert statistics.median(score(run)["score"] for run in runs) > 0.3
    assert score(dataclasses.replace(runs[0], outcome="collided"))["score"] == 0
