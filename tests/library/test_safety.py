"""Scans, rollouts and the safety filter, piece by piece."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv.control import critics
from course_agv.control.footprint import gap_at
from course_agv.control.interface import Situation
from course_agv.control.kinematics import Drive
from course_agv.control.rollouts import roll_out
from course_agv.control.safety import can_stop
from course_agv.control.scoring import score_rollouts
from course_agv.geometry import STOP, Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.fix import Fix
from course_agv.navigation.follower import Follower
from course_agv.navigation.state import FollowerState
from course_agv.perception.obstacle_layer import ObstacleLayer
from course_agv.perception.scan import Scan
from course_agv.planning.path import Path
from course_agv.settings import Settings
from support import advance, cleaned, session

SETTINGS = Settings()
SIZE, FOOTPRINT = SETTINGS.robot.half_size, SETTINGS.robot.footprint
AHEAD = np.column_stack((np.linspace(0, 3, 31), np.zeros(31)))


def steady(v, w, obstacles, steps=24):
    targets = np.array([v, w], np.float32)[:, None, None].repeat(steps, axis=1)
    return targets, Situation(Velocity(v, w), AHEAD, 10.0, np.array(obstacles, float).reshape(-1, 2))


def ring(stamp, value):
    return Scan(stamp, np.full(360, value), -math.pi, math.pi / 180, 0.05, 10.0)


@given(
    st.floats(-0.4, 0.8),
    st.floats(-1.5, 1.5),
    st.floats(0, 1),
    st.floats(-1, 1),
    st.floats(-1, 1),
    st.sampled_from([5, 24]),
)
def test_a_point_that_the_footprint_sweeps_at_any_time_rejects_the_rollout(v, w, when, ahead, aside, steps):
    rollouts = roll_out(*steady(v, w, [], steps), SETTINGS)
    time = rollouts.dt * (1 + when * (steps - 1))
    chord = v * time * np.sinc(w * time / math.tau)
    pose = Pose(chord * math.cos(w * time / 2), chord * math.sin(w * time / 2), w * time)
    assert not rollouts.collides[0]
    assert roll_out(*steady(v, w, pose.to_parent(np.multiply(SIZE, (ahead, aside))), steps), SETTINGS).collides[0]


@given(st.integers(0, 10**6))
def test_looked_up_clearance_is_close_to_the_exact_one(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(-1, 2.5, (25, 2))
    rollouts = roll_out(*steady(0.6, rng.uniform(-1, 1), points), SETTINGS)
    exact = [
        min(gap_at(points, x, y, math.atan2(sin, cos), FOOTPRINT), 0.3)
        for x, y, cos, sin in rollouts.poses[..., 0].T.tolist()
    ]
    assert rollouts.clearance[:, 0] == pytest.approx(exact, abs=0.04)


def test_every_critic_has_a_weight_and_a_share_and_can_be_switched_off():
    targets, situation = steady(0.5, 0.1, [(1, 0.4)])
    situation = situation._replace(movers=np.array([(2.0, 0, -0.5, 0, 0.25)]))
    shares = score_rollouts(targets, situation, SETTINGS).shares_of_best()
    assert list(shares) == list(critics.CRITICS) and all(share > 0 for share in shares.values())
    other = score_rollouts(
        targets, situation, SETTINGS.updated({"critics": {"goal": 0, "clearance_shape": "inverse"}})
    ).shares_of_best()
    assert "goal" not in other and other["clearance"] != shares["clearance"] and other["path"] == shares["path"]


def test_stopping_distance():
    wall = np.array([(0.6, y) for y in np.linspace(-1, 1, 50)])
    assert can_stop(Velocity(0.6, 0), wall, SETTINGS) and not can_stop(Velocity(0.8, 0), wall, SETTINGS)
    assert not can_stop(Velocity(0.6, 0), wall, SETTINGS.updated({"laser.rate": 3}))


@pytest.mark.parametrize("desired", [Velocity(5, 0), Velocity(0.8, 0.5), Velocity(-0.8, 0), Velocity(math.nan, 0)])
def test_the_safety_filter_stops_a_reckless_controller(desired):
    running = session(room(4, 3), (2, 1.5, 0), [], changes={"controller.reverse": 1})
    running.follower.controller.command = lambda situation, rng: desired
    running.insist_on(Path(np.array([(2.0, 1.5), (9.0, 1.5)])))
    advance(running, 4.4)
    # `advance` has seen no contact, and all that is left is a creep up to the margin.
    assert abs(running.body.velocity().v) < 0.05


@pytest.mark.parametrize(("value", "left"), [(math.inf, 0), (math.nan, 1), (0.0, 1), (-math.inf, 1), (0.1, 1)])
def test_which_ranges_clear_and_that_none_of_these_marks(value, left):
    seen = ObstacleLayer(0.03)
    seen.observe(cleaned(ring(0, 2.0)), Pose())
    before = len(seen.memory.points)
    later = ring(0.1, value)
    later.ranges[0] = math.inf
    seen.observe(cleaned(later), Pose())
    assert before > 300 and len(seen.memory.points) == left * before and not len(seen.unclassified)


@pytest.mark.parametrize(("mount", "sense"), [(Pose(), -1), (Pose(yaw=math.pi), 1), (Pose(0.15, -0.1, 0.7), -1)])
def test_a_laser_mounted_otherwise_sees_the_same_walls(mount, sense):
    pose = Pose(2, 1, 0.4)
    scan = session(room(), pose.compose(mount), [], changes={"laser.noise": 0}).body.scan()
    if sense < 0:
        scan = dataclasses.replace(
            scan, ranges=np.roll(scan.ranges[::-1], 1), angle_min=math.pi, angle_step=-scan.angle_step
        )
    seen = ObstacleLayer(0.03)
    seen.observe(cleaned(dataclasses.replace(scan, mount=mount)), pose)
    assert np.abs((np.abs(seen.memory.points - (3, 2)) - (2.95, 1.95)).max(axis=1)).max() < 1e-3
    seen.observe(cleaned(dataclasses.replace(scan, stamp=1, mount=mount, ranges=scan.ranges + np.inf)), pose)
    assert not len(seen.memory.points)


def test_a_pedestrian_is_tracked_from_a_moving_robot_and_posts_are_not():
    pedestrian = {"shape": "cylinder", "radius": 0.25, "route": [[4, 3], [1, -3]], "speed": 0.5}
    posts = [{"shape": "cylinder", "radius": 0.08, "at": [x, -1 - 0.2 * x]} for x in np.arange(-1, 3, 0.5)]
    running = session(Grid.blank(-5, -5, 5, 5), (-2, 0, 0), [], [pedestrian, *posts])
    running.robot.go_to(4, 0)
    advance(running, 3)
    (pedestrian,) = running.follower.obstacle_layer.tracker.dynamic_obstacles(3.0)
    assert pedestrian == pytest.approx((*running.scenario.obstacles[0].pose_at(3)[:2], -0.224, -0.447, 0.25), abs=0.08)
    assert running.navigator.obstacle_layer.memory.points[:, 1].max() < 0


@pytest.fixture
def cruising():
    running = session(room(12, 4), (1, 2, 0), [])
    running.robot.go_to(8, 2)
    advance(running, 2)
    assert running.system.command.v == pytest.approx(0.8)
    return running


def test_a_goal_in_a_wall_brakes_at_once_and_fails_by_name(cruising):
    cruising.robot.go_to(5, 0.02)
    advance(cruising, 0.05)
    assert cruising.navigator.failure.name == "GoalBlocked" and cruising.system.command.v == pytest.approx(0.75)


def test_a_laser_that_stops_brakes_the_robot_until_it_is_back(cruising):
    cruising.system.sense = lambda scan: None
    advance(cruising, 0.5)
    assert cruising.system.command.v < 0.76 and cruising.follower.state is FollowerState.STALE_SCAN
    advance(cruising, 6)
    del cruising.system.sense
    advance(cruising, 10)
    assert cruising.navigator.goal is None and cruising.navigator.failure is None


def test_a_robot_that_has_dodged_off_the_map_keeps_its_path(cruising):
    cruising.navigator.step(9.0, Fix("map", Pose(3, -0.1), 9.0), FollowerState.STRAYED)
    assert cruising.navigator.plan and cruising.navigator.failure is None


def test_the_route_is_kept_while_the_gain_is_small():
    post = {"shape": "cylinder", "radius": 0.3, "at": [3, 0]}
    run = session(Grid.blank(-1, -3, 7, 3), (0, 0, 0), [(6, 0)], [post]).finish()
    assert run.outcome == "succeeded" and sum(event.kind == "plan" for event in run.events) <= 2


def test_an_emergency_stop_holds_until_the_driver_lets_go():
    drive, ahead = Drive(Settings()), Velocity(0.5, 0)
    speeds = {}
    for tick in range(200):
        if not 100 <= tick < 130:
            drive.command(ahead, tick / 50)
        if tick == 50:
            drive.halt(tick / 50)
        speeds[tick] = drive.step(tick / 50, 1 / 50)[0]
    assert speeds[49] > 0 and not any(speeds[tick] for tick in range(50, 130)) and speeds[199] == speeds[49]


def test_data_from_the_future_is_never_fresh():
    drive = Drive(Settings())
    drive.command(Velocity(0.5, 0), now=60.0)
    assert drive.step(1.0, 0.02) == (0, 0)
    follower = Follower(Settings(), np.random.default_rng(0))
    follower.obey(Directive(Mode.FOLLOW, Path(np.array([(0.0, 0.0), (3.0, 0.0)]))))
    fix = Fix("odom", Pose(), 1.0)
    follower.observe(cleaned(Scan(60.0, np.full(360, 5.0), -np.pi, np.pi / 180, 0.1, 10.0)), Pose(), fix)
    assert follower.step(1.0, fix) == STOP and follower.state is FollowerState.STALE_SCAN
