"""Paths that the true footprint can drive, and their legs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv import NavigationFailure, NoPath, plan_path
from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.costmap import Costmap
from course_agv.maps.edges import edge_points
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.planning.legs import FORWARD, REVERSE, TURN, gears_of, legs_of, manoeuvres_in
from course_agv.planning.path import Path
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.settings import Settings
from support import advance, session

LONG = {"robot.length": 1.0, "robot.width": 0.6}
CORRIDOR = room(8, 4, walls=[(3, 0, 8, 1.5), (3, 2.5, 8, 4)])


def poses_along(path, start_yaw):
    """Close enough to see all that is swept, by a robot that turns on the spot at each corner."""
    poses, yaw = [], start_yaw
    for point, following, heading in zip(path.points, [*path.points[1:], path.points[-1]], path.headings):
        poses += [(*point, turned) for turned in yaw + np.linspace(0, wrap(heading - yaw), 12)]
        poses += [(*place, heading) for place in np.linspace(point, following, 4)]
        yaw = heading
    return poses


def least_gap(grid, footprint, poses):
    walls = grid.to_world(edge_points(grid.occupied(), 0.0, 0.0, 1e3, 1e3, 4))
    return min(footprint.gaps(Pose(*pose).to_child(walls)).min() for pose in poses)


@given(st.integers(0, 10**6))
def test_on_random_maps_the_footprint_can_drive_every_path(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0, 4.5, (4, 2))
    grid = room(5, 5, walls=np.hstack((corners, corners + rng.uniform(0.1, 1.5, (4, 2)))))
    length, reverse = rng.uniform(0.4, 1.0), rng.choice((0.0, 0.5))
    robot = {"length": length, "width": length * rng.uniform(0.5, 0.9), "body_offset": length * rng.uniform(0, 0.3)}
    changes = {"robot": robot, "controller.reverse": reverse}
    footprint = Settings().updated(changes).robot.footprint
    poses = (pose for pose in rng.uniform((0.3, 0.3, -3), (4.7, 4.7, 3), (500, 3)))
    start, goal = (next(pose for pose in poses if least_gap(grid, footprint, [pose]) > 0.06) for _ in range(2))
    try:
        path = plan_path(grid, start, goal, changes)
    except NavigationFailure as failure:
        assert failure.name in ("NoPath", "GoalBlocked", "StartBlocked")
        return
    assert least_gap(grid, footprint, poses_along(path, start[2])) > 0.01
    assert path.points[0] == pytest.approx(start[:2]) and math.dist(path.points[-1], goal[:2]) <= 0.1 + 1e-9
    assert abs(wrap(path.headings[-1] - goal[2])) < 0.05 and (reverse or REVERSE not in gears_of(path))


def test_open_ground_is_left_to_the_controller():
    path = plan_path(room(8, 6), (2, 2, 3), (6, 4, -2), LONG)
    assert path.yaws is None and path.length == pytest.approx(math.hypot(4, 2), abs=0.01)


def test_the_way_out_of_a_corridor_is_backwards_unless_that_is_forbidden_or_switched_off():
    query = CORRIDOR, (6, 2, 0), (1, 1)
    first = legs_of(plan_path(*query, LONG))[0]
    assert first.gear == REVERSE and first.path.length > 2.5
    with pytest.raises(NoPath, match="true outline"):
        plan_path(*query, {**LONG, "controller.reverse": 0})
    assert plan_path(*query, {**LONG, "planner.fit_footprint": False}).yaws is None


def test_a_hopeless_route_is_given_up_for_another():
    """The short way has a bend that a disc takes and this robot cannot."""
    grid = room(9, 15, walls=[(2.5, 0, 6.5, 1.6), (2.5, 2.4, 4, 12), (4.8, 1.6, 6.5, 3.6), (4, 4.4, 6.5, 12)])
    query, robot = (grid, (1.2, 2, 0), (7.8, 4)), {"robot.length": 1.5, "robot.width": 0.6, "planner.cost_factor": 0.1}
    assert plan_path(*query, {**robot, "planner.fit_footprint": False}).points[:, 1].max() < 4.4
    assert plan_path(*query, robot).points[:, 1].max() > 12


@pytest.mark.parametrize(("start", "goal"), [((8, 0.55, 0), (6, 0.55, 0)), ((4, 0.55, 0), (6, 0.55, math.pi))])
def test_a_robot_that_may_not_reverse_goes_round_the_block(start, goal):
    grid = room(30, 24, walls=[(2.5, 1.05, 27, 20), *((x, 21.5, x + 0.3, 22) for x in range(3, 27))])
    path = plan_path(grid, start, goal, {**LONG, "controller.reverse": 0})
    assert path.points[:, 0].max() > 27 and REVERSE not in gears_of(path)


@pytest.mark.parametrize("parts", [1, 2, 5])
def test_a_path_does_not_depend_on_the_size_of_the_cells(parts):
    fine = two_rooms(0.5)
    coarse = room(walls=[(3, 0, 3.25, 1.75), (3, 2.25, 3.25, 4)], resolution=0.25)
    length = plan_path(coarse.split(parts), (1, 1, 0), (5, 1, 0)).length
    assert length == pytest.approx(plan_path(fine, (1, 1, 0), (5, 1, 0)).length, rel=0.03)


def three_point_turn():
    """Forwards along a quarter circle, backwards along another, a turn on the spot, and a straight line."""
    quarter, line = np.linspace(0, math.pi / 2, 20), np.linspace(0, 2, 21)
    poses = [(math.sin(yaw), 1 - math.cos(yaw), yaw) for yaw in quarter]
    poses += [(2 - math.cos(turn), 1 - math.sin(turn), math.pi / 2 + turn) for turn in quarter[1:]]
    poses += [(2, -ahead, -math.pi / 2) for ahead in line]
    return np.array(poses)[:, :2], np.array(poses)[:, 2]


def test_another_planners_headings_count_only_if_they_can_be_driven():
    points, headings = three_point_turn()
    path = Path(points, None, manoeuvres_in(points, headings))
    assert [leg.gear for leg in legs_of(path)] == [FORWARD, REVERSE, TURN, FORWARD]
    assert np.isnan(path.yaws[[0, -1]]).all()
    assert manoeuvres_in(points, np.full(len(points), 1.0)) is None
    assert manoeuvres_in(points[:20], headings[:20]) is None


def test_cusps_reversing_and_turns_on_the_spot_are_followed(chosen):
    points, headings = three_point_turn()
    running = session(Grid.blank(-3, -4, 5, 4), (0, 0, 0), [], changes={**chosen, "faults.command_delay": 0.15})
    running.insist_on(Path(points, None, manoeuvres_in(points, headings)))
    advance(running, 22)
    rows = running.run().trajectory
    backwards = rows[rows[:, 4] < -0.01]
    assert np.abs(np.hypot(backwards[:, 1] - 2, backwards[:, 2] - 1) - 1).max() < 0.08 and np.ptp(backwards[:, 1]) > 0.9
    assert running.follower.state == "Arrived" and math.dist(rows[-1, 1:3], (2, -2)) < 0.1


def test_a_search_that_has_failed_is_repeated_only_when_there_is_more_room():
    settings = Settings().updated({"robot.length": 1.4, "robot.width": 0.5})
    costmap = Costmap(room(7, 6, walls=[(0, 3, 4, 6), (5.3, 3, 7, 6)]), settings)
    costmap.set_live(np.column_stack((np.arange(0, 7, 0.04), np.full(175, 2.3))))
    planner, query = GlobalPlanner(settings, np.random.default_rng(0)), (Pose(1.5, 2.65), Goal(4.65, 5.0))
    searched = []
    for _ in range(3):
        with pytest.raises(NoPath, match="true outline"):
            planner.plan(costmap, *query)
        searched.append(planner.poses_searched)
    assert searched[0] == searched[-1] > 0
    costmap.set_live(np.empty((0, 2)))
    assert planner.plan(costmap, *query).path.length > 4
