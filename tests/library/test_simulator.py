import math
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from course_agv.control.kinematics import Drive
from course_agv.geometry import Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.runs.clearance import distances_to_things
from course_agv.settings import Settings
from course_agv.simulation import beams
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario, load_scenario
from course_agv.simulation.surroundings import Surroundings
from course_agv.simulation.urdf import robot_urdf
from course_agv.simulation.world import World
from support import body_in, session

LARGE = {
    "robot": {
        "length": 0.508,
        "width": 0.43,
        "max_speed": 2,
        "max_turn_rate": 3,
        "max_accel": 3,
        "max_turn_accel": 6,
    }
}


def test_inertias_are_those_of_real_bodies():
    inertias = list(ElementTree.fromstring(robot_urdf(Settings())).iter("inertia"))
    assert len(inertias) == 7
    for inertia in inertias:
        least, middle, most = sorted(float(inertia.get(key)) for key in ("ixx", "iyy", "izz"))
        assert least > 0 and least + middle >= most


@pytest.mark.parametrize("changes", [{}, LARGE])
def test_the_robot_moves_as_commanded_and_stays_level(changes):
    running = session(room(30, 30), (15, 15, 0), [], changes=changes)
    robot, tilts = running.settings.robot, []
    for velocity in ((robot.max_speed, 0), (-0.3, 0), (0, robot.max_turn_rate), (0.5, -1)):
        running.robot.drive(*velocity)
        for _ in range(200):
            running.step(0.01)
            tilts.append(2 * math.hypot(*running.body.placement()[1][1:3]))
        assert running.robot.velocity == pytest.approx(velocity, rel=0.03, abs=0.005)
    assert max(tilts) < math.radians(2)


@pytest.mark.parametrize("name", ["arena", "office"])
def test_the_laser_agrees_with_the_map(name):
    grid, rng = load_scenario(name).grid, np.random.default_rng(0)
    settings, corners = Settings().updated({"laser.noise": 0}), np.argwhere(grid.occupied())[:, ::-1]
    for cell in rng.choice(np.argwhere(grid.cells == 0), 5):
        pose = Pose(*grid.to_world(cell[::-1] + 0.5), rng.uniform(-3, 3))
        scan = body_in(grid, pose, settings, rng).scan()
        # Where each beam enters and leaves each occupied square.
        directions = Pose(0, 0, pose.yaw).to_parent(scan.directions)[:, None]
        low, high = ((corners + side - cell[::-1] - 0.5) / directions for side in (0, 1))
        enters, leaves = np.minimum(low, high).max(axis=2), np.maximum(low, high).min(axis=2)
        expected = np.where((enters > 0) & (enters <= leaves), enters, np.inf).min(axis=1) * grid.resolution
        expected[expected < settings.laser.min_range] = -np.inf
        assert np.minimum(scan.ranges, 10) == pytest.approx(np.minimum(expected, 10), abs=1e-4)


PLACES = st.tuples(st.floats(-6, 6), st.floats(-6, 6), st.floats(-4, 4))
SHAPES = st.builds(
    lambda shape, size, place: Obstacle(shape, size if shape == "box" else size[:1] * 2, (place[:2],), place[2]),
    st.sampled_from(("box", "cylinder")),
    st.tuples(st.floats(0.05, 5), st.floats(0.05, 5)),
    PLACES,
)


@given(st.lists(SHAPES, max_size=5), PLACES, PLACES, st.sampled_from((0.1, -0.1, 0.02)))
def test_a_beam_ends_where_it_first_meets_something(obstacles, origin, laser, step):
    grid = Grid(room(3, 2).cells, 0.05, Pose(*origin))
    scenario, laser = Scenario("", grid, Pose(), obstacles=tuple(obstacles)), Pose(*laser)
    surroundings = Surroundings(grid, Settings().robot.footprint, 8.0)
    surroundings.use_obstacles(obstacles)
    surroundings.update(laser, 0.0)
    ranges, angles = surroundings.cast(laser, step, 63), step * np.arange(63)
    beams, hit = np.column_stack((np.cos(angles), np.sin(angles))), ranges < 8
    assume(ranges.min() > 0.01)  # the laser is inside nothing
    ends = laser.to_parent(beams[hit] * ranges[hit, None])
    assert not hit.any() or distances_to_things(scenario, ends).max() < 1e-6
    before = beams[:, None] * (np.minimum(ranges, 8)[:, None] * np.linspace(0, 0.999, 60))[..., None]
    before = laser.to_parent(before.reshape(-1, 2))
    assert not any(each.covers(before, -1e-6).any() for each in obstacles)
    cells = np.floor(grid.to_cells(before) + 1e-9).astype(int), np.floor(grid.to_cells(before) - 1e-9).astype(int)
    walls = np.pad(grid.occupied(), 1)
    assert not np.all(
        [walls[(at[:, 1] + 1).clip(0, grid.height + 1), (at[:, 0] + 1).clip(0, grid.width + 1)] for at in cells], axis=0
    ).any()


@given(SHAPES, st.floats(-3, 3), st.sampled_from((0.0, 0.12)))
def test_the_robot_touches_an_obstacle_when_its_outline_does(obstacle, heading, corner):
    """A rounded body fills its footprint, and the other one does except beside its wheels."""
    changed = Settings().updated({"robot.corner_radius": corner, "robot.body_offset": 0.05})
    start = Pose(*obstacle.route[0], heading).compose(Pose(-math.hypot(*obstacle.size) / 2 - 0.4))
    scenario = Scenario("", Grid.blank(-20, -20, 20, 20), start, obstacles=(obstacle,))
    world, outline = World(scenario.grid, [obstacle]), changed.robot.footprint.outline(0.002)
    body = world.add_body("robot", start, changed, np.random.default_rng(0))
    body.turn_wheels((6, 6))
    while not body.contact():
        assert world.time < 20
        world.advance()
    assert body.contact() == "obstacle 1" and distances_to_things(scenario, body.pose.to_parent(outline)).min() < 0.005
    assert distances_to_things(scenario, body.pose.compose(Pose(-0.15)).to_parent(outline)).min() > 0


def test_contact_is_judged_by_the_model_whose_size_follows_the_settings():
    for length in (0.4, 0.8):
        running = session(room(), (5, 2, 0), [], changes={"robot.length": length})
        running.robot.drive(0.2, 0)
        while not running.robot.contact:
            running.step(0.01)
        assert running.robot.contact == "a wall"
        assert running.body.pose.x == pytest.approx(5.95 - length / 2, abs=0.01)


def test_obstacles_appear_move_and_vanish():
    box = {"shape": "box", "size": [1, 1], "at": [3, 2], "appears": 1, "vanishes": 2}
    pedestrian = {"shape": "cylinder", "radius": 0.25, "route": [[1, 3.5], [1, 1]], "speed": 0.25}
    running = session(room(), (1, 2, 0), [], [box, pedestrian], {"laser.noise": 0})
    for ahead, left in ((4.95, 1.125), (1.5, 0.875), (4.95, 0.625)):
        running.step(1.0 if running.time else 0.5)
        assert running.robot.scan.ranges[[180, 270]] == pytest.approx((ahead, left), abs=0.005)
    running.step(3)
    assert running.robot.contact == "obstacle 2"


def test_a_positive_turn_speeds_the_right_wheel_and_raises_every_yaw():
    running = session(room(), (3, 2, 1.0), [])
    robot, body = running.robot, running.body
    robot.drive(0.3, 0.5)
    running.step(2)
    assert body.wheel_speeds()[1] > body.wheel_speeds()[0] > 0
    assert body.turn_rate() == pytest.approx(0.5, abs=0.02) and robot.true_pose.yaw > 1.8
    assert Pose(3, 2, 1.0).compose(robot.odometry) == pytest.approx(robot.true_pose, abs=0.02)


@pytest.mark.parametrize("angle", [0.0, 1e-17, -1e-17, math.pi / 2, math.pi, -math.pi / 4])
def test_a_beam_along_a_cells_side_ends_at_the_wall(angle):
    occupied, ranges = np.pad(np.zeros((62, 62), bool), 1, constant_values=True), np.array([100.0])
    beams.cast_on_cells(occupied, beams.empty_blocks(occupied), 32.0, 32.0, angle, 0.1, 1.0, ranges)
    assert ranges[0] == pytest.approx(31 / max(abs(math.cos(angle)), abs(math.sin(angle))))


def test_bad_twists_are_dropped_or_clamped_and_silence_stops_the_robot():
    drive = Drive(Settings())
    assert not drive.command(Velocity(math.nan, 0), 0.0)
    assert drive.step(0.0, 10) == (0, 0)
    drive.command(Velocity(1e300, 1e300), 0.0)
    assert drive.step(0.1, 10) == pytest.approx(((0.8 - 0.8 * 0.11335) / 0.08, (0.8 + 0.8 * 0.11335) / 0.08))
    assert drive.step(0.45, 10) == (0, 0)
