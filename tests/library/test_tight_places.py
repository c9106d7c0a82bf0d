"""Driving where the footprint matters: the cases in tests/data/cases, whose files state their right results."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from course_agv import run_scenario
from course_agv.geometry import wrap
from course_agv.maps.grid import UNKNOWN
from course_agv.maps.rooms import room, two_rooms
from course_agv.navigation.state import RECOVERIES
from course_agv.runs.runner import simulate
from course_agv.settings.control import CONTROLLERS
from support import ROOT, arrives, box, drive, states
from support.cases import VARIANTS, case, run_case

LONG = {"robot.length": 1.0, "robot.width": 0.6}


def reversed_metres(run):
    return np.linalg.norm(np.diff(run.reversed_stretches, axis=1), axis=2).sum()


def needs_no_recovery(run):
    return not set(states(run)) & {state.value for state in RECOVERIES}


def metres_in_unknown_cells(run):
    grid, points = run.scenario.grid, run.trajectory[:, 1:3]
    columns, rows = grid.to_cells(points[1:]).astype(int).T
    return np.hypot(*np.diff(points, axis=0).T)[grid.cells[rows, columns] == UNKNOWN].sum()


# What must hold, beside arriving untouched and in time.
CASES = {
    "leave_wall": needs_no_recovery,
    "tail_swing": lambda run: reversed_metres(run) == 0,
    "door_off_corridor": lambda run: run.time < 40,
    "goal_heading_no_room": needs_no_recovery,
    "dead_end_all_round": lambda run: run.time < 40,
    "dead_end_front_laser": lambda run: reversed_metres(run) > 1 and run.trajectory[:, 6].min() >= -0.15 - 1e-9,
    "dwa_tight_tolerance": lambda run: needs_no_recovery(run) and run.time < 11,
    "stale_closed_door": lambda run: run.time < 60,
    "brief_block_long_detour": lambda run: run.distance < 8,
    "coarse_even_door": needs_no_recovery,
    "coarse_wall_corners": needs_no_recovery,
    "tolerance_unreachable_nearest": lambda run: math.dist(run.trajectory[-1, 1:3], run.scenario.goals[0][:2]) < 0.7,
    "start_in_unknown": lambda run: metres_in_unknown_cells(run) < 1.4,
    "creep_speed_dwa": needs_no_recovery,
}
IMPOSSIBLE = {("door_off_corridor", "larger")}  # the door leaves no more than the padding


def combinations():
    """The usual tests run each case with all controllers, and one variant of it with one."""
    for (row, name), (column, variant) in itertools.product(enumerate(CASES), enumerate(VARIANTS)):
        for turn, controller in enumerate(CONTROLLERS):
            usual = variant == "given" or (column == 1 + row % (len(VARIANTS) - 1) and turn == row % len(CONTROLLERS))
            yield pytest.param(name, variant, controller, marks=() if usual else pytest.mark.thorough)


@pytest.mark.parametrize(("name", "variant", "controller"), list(combinations()))
def test_a_case_gives_its_right_result(name, variant, controller):
    run = run_case(name, {"controller.name": controller}, variant)
    if (name, variant) in IMPOSSIBLE:
        assert run.reason.startswith("NoPath")
        return
    assert run.outcome == "succeeded", run.reason
    (_, x, y, yaw), goal, options = run.trajectory[-1, :4], run.scenario.goals[-1], run.settings.goal
    assert math.dist((x, y), goal[:2]) <= options.tolerance
    assert goal.yaw is None or abs(wrap(yaw - goal.yaw)) <= options.yaw_tolerance
    assert CASES[name](run)


BEND = room(5, 5, walls=[(2, 0, 5, 1.6), (0, 2.4, 3, 5), (3.8, 0, 5, 5)])


@pytest.mark.parametrize(
    ("grid", "start", "goal", "things", "changes", "failure"),
    [
        (room(8, 0.95), (1, 0.475, 0), (5, 0.475, math.pi), [], LONG, "NoPath"),
        (BEND, (1, 1, 0), (3.4, 4), [], {"robot.length": 1.5, "robot.width": 0.6}, "NoPath"),
        (two_rooms(0.9), (1, 1, 0), (5, 2), [box(3.05, 2, 0.04, 0.9)], {}, "NoPath"),
        (room(8, 0.95), (5, 0.475, 0), (1, 0.475), [], {**LONG, "controller.reverse": 0}, "NoPath"),
    ],
    ids=["no room to turn", "too long for the bend", "the only door is shut", "reversing is forbidden"],
)
def test_an_impossible_task_fails_by_name_within_a_minute(chosen, grid, start, goal, things, changes, failure):
    run = drive(grid, start, [goal], things, {**changes, **chosen}, limit=90)
    assert run.outcome == "failed" and run.reason.startswith(failure) and run.time < 60


def test_without_leave_to_reverse_blind_a_dead_end_fails_by_name():
    run = run_case("dead_end_front_laser", {"safety.blind_speed": 0})
    assert run.outcome == "failed" and run.time < 60 and reversed_metres(run) == 0


def test_each_shut_door_is_looked_at_again_once():
    scenario = case("stale_closed_door")
    scenario = replace(scenario, obstacles=tuple(replace(door, vanishes=math.inf) for door in scenario.obstacles))
    run = simulate(scenario, scenario.settings_with({}), 0)
    north = run.trajectory[:, 2]
    assert run.reason.startswith("NoPath") and run.time < 60
    assert north.max() - north[-1] > 0.3 and np.abs(np.diff(north)).sum() < 2.2 * np.ptp(north)  # there and back


def test_a_long_detour_is_taken_once_the_way_has_stayed_blocked():
    grid = room(8, 7, walls=[(1.2, 1.2, 6.8, 5.8)])
    run = arrives(grid, (2, 0.6, 0), [(6, 0.6)], [box(4.5, 0.6, 0.4, 1.1, appears=1)], limit=90)
    set_off = run.trajectory[np.argmax(run.trajectory[:, 1] < 1.9), 0]
    assert 1 + run.settings.navigation.detour_wait < set_off < 15


def test_a_round_robot_looks_round_for_the_ground_beside_its_nose():
    changes = {"robot": {"length": 0.6, "width": 0.6, "corner_radius": 0.3}, "laser": {"fov_deg": 60, "x": 0.25}}
    run = arrives(room(8, 6), (2, 2, 0), [(6, 3)], changes=changes)
    assert "LookingRound" in states(run) and needs_no_recovery(run)


def test_a_round_robot_with_its_axle_off_centre_looks_round_in_small_steps():
    robot = {"length": 1.05, "width": 1.05, "corner_radius": 0.525, "body_offset": 0.09}
    changes = {"robot": robot, "laser": {"fov_deg": 182, "x": 0.55}}
    assert "LookingRound" in states(arrives(room(8, 6), (3, 3, 3.0), [(5, 3.3)], changes=changes, limit=90))


def test_the_tug_backs_into_its_bay(chosen):
    run = run_scenario("bay", chosen)
    assert run.outcome == "succeeded" and reversed_metres(run) > 1.5 and needs_no_recovery(run)


def test_a_students_planner_and_controller_get_manoeuvres_too():
    examples = {
        "planner.name": "examples/my_planner.py:MyPlanner",
        "controller.name": "examples/my_controller.py:MyController",
    }
    run = run_case("goal_heading_no_room", {key: str(ROOT / name) for key, name in examples.items()})
    assert run.outcome == "succeeded" and "Manoeuvring" in states(run)
