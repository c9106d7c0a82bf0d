"""Late commands, blind sides, odd bodies, and what the map forbids."""

import logging
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv import load_run, plan_path, save_run
from course_agv.control.drive_model import DriveModel, resting_pose
from course_agv.control.sweep import arc_is_free, arc_poses
from course_agv.errors import NoPath
from course_agv.footprint import Footprint
from course_agv.geometry import STOP, Pose, Velocity, wrap
from course_agv.maps.grid import UNKNOWN, Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.perception.distance import push_outside
from course_agv.perception.mapped import MappedObstacles
from course_agv.planning.path import Path
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.simulation.scenario import load_scenario
from support import ROOT, advance, arrives, box, drive, session, states
from support.cases import run_case

FLOOR = Grid.blank(-7, -7, 7, 7)
LONG = {"robot.length": 1.0, "robot.width": 0.6}
footprints = st.builds(
    lambda length, width, offset, corner: Footprint(length, width, offset * length, corner * min(length, width)),
    st.floats(0.1, 0.6),
    st.floats(0.1, 0.6),
    st.floats(-0.9, 0.9),
    st.sampled_from([0.0, 0.3, 1.0]),
)


def outlines(run):
    outline = run.settings.robot.footprint.outline(0.02)
    return np.concatenate([Pose(*row[1:4]).to_parent(outline) for row in run.trajectory])


def insist(running, desired, seconds):
    """A controller that wants nothing else."""
    running.follower.controller.command = lambda situation, rng: desired
    running.insist_on(Path(running.body.pose.to_parent(np.array([(0.0, 0.0), (30.0, 0.0)]))))
    advance(running, seconds)


@given(footprints)
def test_the_outline_is_where_the_gap_is_zero(footprint):
    outline = footprint.outline(0.03)
    assert np.abs(footprint.gaps(outline)).max() < 0.003 and np.hypot(*np.diff(outline, axis=0).T).max() <= 0.0301
    assert np.hypot(*outline.T).max() == pytest.approx(footprint.radius, abs=0.004)
    inside = (outline - (footprint.offset, 0)) * 0.7 + (footprint.offset, 0)
    push_outside(inside, footprint)
    assert footprint.gaps(inside).min() > 0


@given(footprints, st.floats(-1, 1), st.floats(-3, 3), st.integers(0, 10**6))
def test_an_arc_is_free_exactly_when_the_footprint_keeps_its_margin(footprint, distance, turn, seed):
    points = np.random.default_rng(seed).uniform(-2, 2, (12, 2))
    points = points[footprint.gaps(points) > 0.06]
    poses = arc_poses(distance, turn, footprint.radius)
    least = min(footprint.gaps(Pose(*pose).to_child(points)).min() for pose in poses)
    assert arc_is_free(points, distance, turn, footprint, 0.05) == (least >= 0.05)


@pytest.mark.parametrize(("delay", "lag"), [(0.05, 0.05), (0.25, 0.0), (0.25, 0.25)])
def test_late_commands_are_learned_and_make_no_difference(chosen, delay, lag):
    changes = {**chosen, "faults": {"command_delay": delay, "motor_lag": lag}}
    ideal, late = (arrives(two_rooms(0.6), (1, 1, 0), [(5, 1, 2.0)], changes=each) for each in (chosen, changes))
    assert late.drive[:2] == pytest.approx((delay, lag), abs=0.04)
    turning = [np.abs(wrap(np.diff(run.trajectory[:, 3]))).sum() for run in (ideal, late)]
    assert turning[1] < turning[0] + 0.5 and late.time < 1.1 * ideal.time + 1.5
    assert abs(wrap(late.trajectory[-1, 3] - 2.0)) < 0.1 and np.abs(late.trajectory[-1, 4:6]).max() < 0.03


def test_the_prior_is_cautious_and_foresees_where_the_robot_will_rest():
    model = DriveModel(Settings().robot)
    assert min(model.estimate[:2]) > 0.24 and model.estimate.uncertainty > 0.1
    model.commanded(0.0, Velocity(1.0, 0.0))
    assert resting_pose(model.momentum(5.0, 5.1)) == pytest.approx((0.1 + sum(model.estimate[:2]), 0, 0), abs=0.002)


def test_being_driven_by_the_keyboard_teaches_nothing():
    running = session(room(12, 4), (1, 2, 0), [])
    first, command = running.follower.drive.estimate, running.wheels.command
    running.wheels.command = lambda velocity, now: command(Velocity(0.5, 0.0), now)
    advance(running, 4)
    assert running.follower.drive.estimate == first


def test_the_estimate_is_in_the_run_folder_and_the_report(tmp_path):
    run = arrives(FLOOR, (0, 0, 0), [(2, 1)], changes={"faults.command_delay": 0.2})
    save_run(run, tmp_path)
    assert load_run(tmp_path).drive == run.drive and "command delay" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("after", [0, 2])
def test_blocked_wheels_fail_by_name_and_the_command_does_not_build_up(chosen, after):
    running = session(FLOOR, (-4, 0, 0), [(4, 0)], changes=chosen)
    step = running.hardware.command
    running.hardware.command = lambda wheels: step(wheels if running.time < after else (0, 0))
    run = running.finish()
    assert run.reason.startswith("Stalled") and run.time < after + 8
    assert np.abs(run.trajectory[run.trajectory[:, 0] > after + 2.5, 6]).max() <= 0.1 + 1e-9


def test_wheels_that_come_free_drive_on():
    running = session(FLOOR, (-4, 0, 0), [(0, 0)])
    step = running.hardware.command
    running.hardware.command = lambda wheels: step(wheels if running.time > 4 else (0, 0))
    run = running.finish()
    assert run.outcome == "succeeded" and "Stalled" in states(run) and run.time < 12


def test_blind_back_out(chosen):
    run = run_case("blind_back_out", chosen)
    assert run.outcome in ("succeeded", "failed") and run.trajectory[:, 6].min() >= 0


def test_outruns_laser(chosen, caplog):
    with caplog.at_level(logging.WARNING):
        run = run_case("outruns_laser", chosen)
    assert run.outcome == "succeeded" and 1.4 < run.trajectory[:, 4].max() < math.sqrt(2 * 0.5 * 3.3)
    assert sum("laser's range" in record.message for record in caplog.records) == 1


def test_grey_strip_shortcut(chosen):
    run = run_case("grey_strip_shortcut", chosen)
    grid = run.scenario.grid
    assert run.outcome == "succeeded" and run.trajectory[np.abs(run.trajectory[:, 1] - 4.05) < 0.03, 2].min() > 5
    assert (grid.cells[tuple(grid.to_cells(outlines(run)).astype(int).T[::-1])] != UNKNOWN).all()


@pytest.mark.parametrize("kind", ["walls", "unknown"])
def test_mapped_glass_or_a_kerb_stops_any_controller(kind):
    running = session(room(), (1, 2, 0), [], changes={"faults": {"command_delay": 0.2, "motor_lag": 0.2}})
    running.follower.local_map.use_map(MappedObstacles(room(**{kind: [(3, 0, 3.05, 4)]}), running.settings))
    insist(running, Velocity(0.8, 0.0), 6)
    assert 2.6 < running.body.pose.x < 2.8


def test_a_gap_in_a_kerb_is_no_way_and_specks_are_no_obstacle():
    with pytest.raises(NoPath):
        plan_path(room(unknown=[(3, 0, 3.1, 1.9), (3, 2.1, 3.1, 4)]), (1, 2), (5, 2))
    specks = [(x, y, x + 0.05, y + 0.05) for x in (2, 3, 4) for y in (0.25, 0.5)]
    arrives(room(6, 0.8, unknown=specks), (1, 0.4, 0), [(5, 0.4)])


def test_a_robot_is_let_out_of_a_patch_of_unknown_cells(chosen):
    arrives(room(unknown=[(1.5, 1.5, 2.5, 2.5)]), (2, 2, 0), [(5, 2)], changes=chosen)


@pytest.mark.parametrize("side", [1, -1])
def test_an_unmapped_thing_beside_the_unseen_tail_is_not_touched(chosen, side):
    changes = {**chosen, **LONG, "laser.fov_deg": 180}
    arrives(FLOOR, (0, 0, 0), [(-1, 2.5)], [box(-0.35, side * 0.45, 0.2, 0.2)], changes)


def test_a_robot_that_could_only_move_blindly_stays_unless_its_owner_vouches(caplog):
    task, changes = (room(), (5.66, 2, 0), [(2, 2)]), {"laser.fov_deg": 180}
    run = drive(*task, changes=changes)
    assert run.reason.startswith("Stuck") and "safety.start_room" in caplog.text
    arrives(*task, changes={**changes, "safety.start_room": 0.2})


def test_a_robot_with_blind_sides_turns_round_where_it_starts(chosen):
    run = arrives(FLOOR, (0, 0, 0), [(0, 0, 3.0)], changes={**chosen, "laser.fov_deg": 240})
    assert abs(wrap(run.trajectory[-1, 3] - 3.0)) < 0.1 and run.trajectory[:, 6].min() >= 0


@pytest.mark.parametrize("laser", [{"fov_deg": 180, "x": 0.28}, {"fov_deg": 60, "x": 0.25}])
def test_a_laser_that_cannot_see_beside_itself_sets_off(laser):
    body = {"length": 0.6, "width": 0.6, "corner_radius": 0.3}
    arrives(FLOOR, (0, 0, 0), [(4, 1)], changes={"robot": body, "laser": laser})


@pytest.mark.parametrize(("blind_speed", "ends_at"), [(0.0, None), (0.3, 0.015)])
def test_blind_reversing_needs_its_setting_and_keeps_to_known_ground(blind_speed, ends_at):
    running = session(FLOOR, (0, 0, 0), [], changes={"laser.fov_deg": 180, "safety.blind_speed": blind_speed})
    insist(running, Velocity(0.5, 0.0), 1.5)
    insist(running, STOP, 1)
    furthest, began = running.body.pose.x, running.time
    insist(running, Velocity(-0.8, 0.0), 1)
    running.insist_on(None)
    insist(running, Velocity(-0.8, 0.0), 3.5)
    rows = running.run().trajectory
    assert rows[rows[:, 0] > began, 6].min() == pytest.approx(-blind_speed)
    assert rows[rows[:, 0] > began, 1].min() == pytest.approx(ends_at or furthest, abs=0.025)


@pytest.mark.parametrize("offset", [0.35, -0.35])
def test_the_long_end_clears_in_turns(chosen, offset):
    changes = {**chosen, **LONG, "robot.body_offset": offset}
    post = {"shape": "cylinder", "radius": 0.05, "at": [0, math.copysign(0.75, offset)]}
    run = arrives(FLOOR, (0, 0, 0), [(0, 0, 2.2)], [post], changes)
    assert run.clearances.min() > 0.015


def test_a_round_robot_turns_on_the_spot_in_a_gap_five_centimetres_wider(chosen):
    corridor, changes = room(4, 0.55), {**chosen, "robot": {"length": 0.4, "width": 0.4, "corner_radius": 0.2}}
    run = arrives(corridor, (2, 0.275, 0), [(2, 0.275, 3.0)], changes=changes)
    assert abs(wrap(run.trajectory[-1, 3] - 3.0)) < 0.1 and run.time < 8


@pytest.mark.parametrize("seed", [0, 1, 2, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(3, 20))])
def test_pursuit_yields_in_crossing(seed):
    scenario = load_scenario("crossing")
    assert simulate(scenario, scenario.settings_with({"controller.name": "pursuit"}), seed).outcome == "succeeded"


@pytest.mark.parametrize("name", ["pursuit", f"{ROOT}/examples/my_controller.py:MyController"])
@pytest.mark.parametrize("meets_at", [2.8, 3.2, 3.6, 4.0])
def test_any_controller_yields_to_a_crossing_walker(name, meets_at):
    walker = {"shape": "cylinder", "radius": 0.25, "route": [[0, meets_at], [0, -6]], "speed": 0.6}
    arrives(FLOOR, (-4, 0, 0), [(3, 0)], [walker], {"controller.name": name, "faults.command_delay": 0.1})
