import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from course_agv import Simulation, make_scenario
from course_agv.geometry import wrap
from course_agv.maps.rooms import room
from course_agv.planning.corners import rounded
from course_agv.planning.path import Path
from course_agv.runs.metrics import measure
from support.sites import CONTROLLERS, SLOW_DRIVE, box, drive, rows_between, texts, until_done

RING = [*box(2, 2, 10, 6), [2, 2]]  # counter-clockwise
LOOP = {"lanes": [{"points": RING}]}
LADDER = {"lanes": [{"points": RING, "two_way": True}]}
LINE = {"lanes": [{"points": [[1, 4], [11, 4]]}]}


def pallet(x, y, width=1.2, **more):
    return {"shape": "box", "size": [0.8, width], "at": [x, y], **more}


def offsets(run, points=RING):
    return shapely.distance(shapely.LineString(points), shapely.points(run.trajectory[:, 1:3]))


def wrong_way(run):
    return measure(run)["longest_wrong_way"]


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("yaw", [0, 3.1])
def test_a_goal_just_behind_on_a_one_way_lane_is_reached_round_the_loop(controller, yaw):
    run = drive(LOOP, (6, 2, yaw), [(5, 2)], {"controller.name": controller, "localizer.name": "mcl", **SLOW_DRIVE})
    assert run.outcome == "succeeded" and 21.5 < run.distance < 23.5 and wrong_way(run) < 0.05
    assert np.abs(rows_between(run, x=(3, 9), y=(5, 7))[:, 2] - 6).max() < 0.05 and offsets(run).max() < 0.2
    assert rows_between(run, x=(9, 11))[:, 4].min() > 0.2  # it does not stop at the corners


@pytest.mark.parametrize("planner", ["astar", "theta_star", "rrt", "lattice"])
def test_the_robot_joins_and_leaves_the_lanes_and_shortening_cuts_none(planner):
    run = drive(LOOP, (4, 0.7, 2), [(6, 7.3, 1)], {"planner.name": planner})
    assert run.outcome == "succeeded" and wrong_way(run) < 0.05
    assert offsets(run)[run.trajectory[:, 1] > 7.5].max() < 0.2 and run.trajectory[:, 1].max() > 9.9


def test_a_goal_nearer_than_the_lanes_is_driven_to_directly():
    assert drive(LINE, (3, 7, 0), [(1.5, 7)]).distance < 2


def test_each_lane_has_its_own_speed_limit():
    lanes = [{"points": [[1, 4], [4, 4]]}, {"points": [[4, 4], [7, 4]], "max_speed": 0.25}]
    run = drive({"lanes": [*lanes, {"points": [[7, 4], [11, 4]], "max_percent": 75}]}, (1, 4, 0), [(11, 4)], SLOW_DRIVE)
    tops = [rows_between(run, x=part)[:, 4].max() for part in ((1, 3), (3.8, 7.2), (7.2, 11))]
    assert tops == pytest.approx([0.8, 0.25, 0.6], abs=0.015)


def test_the_quickest_route_is_taken_and_not_the_shortest():
    lanes = [{"points": [[2, 2], [10, 2]], "max_speed": 0.2}, {"points": [[2, 2], [2, 5], [10, 5], [10, 2]]}]
    assert drive({"lanes": lanes}, (2, 2, 1.5), [(10, 2)]).trajectory[:, 2].max() > 4.9


def test_a_lane_behind_a_wall_is_not_the_nearest():
    lanes = [{"points": [[11, 3.5], [1, 3.5], [1, 6.5], [11, 6.5], [11, 3.5]]}]
    run = drive({"lanes": lanes}, (6, 4.6, 0), [(11, 5)], grid=room(12, 8, [(2, 4, 10, 4.1)]))
    assert run.outcome == "succeeded" and run.trajectory[:, 1].min() > 5.5 and wrong_way(run) < 0.05
    assert rows_between(run, x=(8, 10))[:, 2] == pytest.approx(6.5, abs=0.05)


def test_a_node_behind_the_robot_is_not_driven_back_to():
    run = drive(LINE, (1.8, 4.3, 0), [(11, 4)])
    assert run.outcome == "succeeded" and run.trajectory[:, 1].min() > 1.79


def test_a_goal_that_no_lanes_lead_to_fails_at_once():
    run = drive(LINE, (8, 4, 0), [(3, 4)])
    assert run.reason.startswith("NoPath: no lanes lead") and run.distance < 0.01


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_the_robot_swerves_as_far_as_it_may_and_no_further(controller):
    post, changes = [pallet(6, 4, width=0.3)], {"controller.name": controller}
    run = drive(LINE, (1, 4, 0), [(11, 4)], changes, obstacles=post)
    assert run.outcome == "succeeded" and 0.3 < np.abs(run.trajectory[:, 2] - 4).max() < 0.55
    assert rows_between(run, x=(8.7, 11))[:, 2] == pytest.approx(4, abs=0.05)
    for swerve in (0, 0.2):
        run = drive(LINE, (1, 4, 0), [(11, 4)], {**changes, "lanes.max_swerve": swerve}, obstacles=post)
        assert run.reason.startswith("LaneBlocked") and np.abs(run.trajectory[:, 2] - 4).max() < 0.05
    run = drive(LINE, (1, 4, 0), [(11, 4)], {**changes, "lanes.max_swerve": 1.5}, obstacles=[pallet(6, 4, 1.6)])
    assert run.outcome == "succeeded"


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("swerve", [0, 0.3])
def test_a_pedestrian_does_not_make_the_robot_leave_its_lane(controller, swerve):
    walker = {"shape": "cylinder", "radius": 0.25, "route": [[10, 4.1], [1, 4.1]], "speed": 0.7, "turns_back": True}
    changes = {"controller.name": controller, "lanes.max_swerve": swerve}
    run = drive(LINE, (1, 4, 0), [(11, 4)], changes, obstacles=[{**walker, "vanishes": 20}])
    assert run.outcome == "succeeded" and np.abs(run.trajectory[:, 2] - 4).max() < swerve + 0.06
    assert run.trajectory[:, 4].min() > -0.02


def test_a_swerve_is_given_up_when_its_obstacle_has_gone():
    run = drive(LINE, (1, 4, 0), [(11, 4)], obstacles=[pallet(8, 4, width=0.3, vanishes=3)])
    assert np.ptp(run.paths[0].points[:, 1]) > 0.3 and np.abs(run.trajectory[:, 2] - 4).max() < 0.05


def test_at_a_pallet_the_robot_waits_and_then_takes_another_route():
    run = drive(LADDER, (3, 2, 0), [(9.5, 2)], obstacles=[pallet(7.5, 2, appears=2)])
    standing = rows_between(run, t=(4.5, 7))
    assert run.outcome == "succeeded" and run.trajectory[:, 2].max() > 5.9 and np.abs(standing[:, 4]).max() < 0.01
    assert texts(run, "waiting") and offsets(run).max() < 0.25


def test_it_goes_on_if_the_pallet_is_taken_away_meanwhile():
    run = drive(LADDER, (3, 2, 0), [(9.5, 2)], obstacles=[pallet(7.5, 2, appears=2, vanishes=5)])
    assert run.outcome == "succeeded" and run.distance < 7


def test_on_a_blocked_one_way_lane_it_fails_by_name_unless_it_may_drive_back():
    site = {"lanes": [{"points": [[1, 2], [2, 2], [10, 2], [11, 2]]}, {"points": [[2, 2], [2, 6], [10, 6], [10, 2]]}]}
    task = site, (1, 2, 0), [(11, 2)]
    run = drive(*task, obstacles=[pallet(7.5, 2, appears=3)])
    assert run.reason.startswith("LaneBlocked: the lane is blocked at (") and run.time > 14 and wrong_way(run) == 0
    run = drive(*task, {"lanes.back_distance": 5}, obstacles=[pallet(7.5, 2, appears=3)])
    assert run.outcome == "succeeded" and 1 < wrong_way(run) < 3


def test_a_lane_that_was_blocked_is_tried_again_later():
    scenario = make_scenario(
        room(12, 8, [(3, 3, 9, 5)]), (2, 3.5, 0), [], [pallet(6, 2, 3.0, vanishes=60)], site=LADDER
    )
    sim, lengths = Simulation(scenario, {"lanes.blocked_time": 100}), []
    for pause, goal in ((0, (10, 3.5)), (40, (2, 3.5)), (100, (10, 3.5))):
        sim.step(pause)
        sim.robot.go_to(*goal)
        sim.step(0.5)
        lengths.append(sim.robot.path.length)
        assert until_done(sim) == "reached"
    assert lengths[0] < 11 < lengths[1] and lengths[2] < 11


def test_the_robot_looks_closely_at_each_blocked_route_once_and_then_fails():
    run = drive(LADDER, (2, 3, 0), [(10, 4)], obstacles=[pallet(8, 2), pallet(8, 6)], limit=200)
    assert run.reason.startswith("LaneBlocked") and run.distance < 25 and offsets(run).max() < 0.25


def test_a_zone_on_a_lane_closes_it():
    site = {**LADDER, "keep_out": [{"polygon": box(5, 1, 7, 3)}]}
    run = drive(site, (3, 2, 0), [(9, 2)])
    assert run.outcome == "succeeded" and run.trajectory[:, 2].max() > 5.9


def test_a_long_robot_follows_lanes_through_narrow_aisles():
    grid = room(12, 8, [(2.8, 2.6, 9.2, 5.4), (3, 0, 9, 1.4), (3, 6.6, 9, 8)])
    changes = {"robot": {"length": 1.2, "width": 0.7, "body_offset": 0.3}}
    run = drive(LOOP, (4, 2, 0), [(5, 6), (4, 2)], changes, grid, limit=200)
    assert run.outcome == "succeeded" and wrong_way(run) < 0.3


points = st.tuples(st.floats(-5, 5), st.floats(-5, 5))


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(points, min_size=1, max_size=6), st.floats(0, 2), st.floats(0.05, 1))
def test_rounded_corners_keep_the_ends_and_stay_near_the_line(corners, radius, deepest):
    corners = np.array(corners)
    line = rounded(corners, radius, deepest, lambda arc: True)
    original = shapely.LineString([*corners, corners[-1]])
    assert line[[0, -1]] == pytest.approx(corners[[0, -1]], abs=1e-5)
    assert shapely.distance(original, shapely.points(line)).max() <= deepest + 1e-5
    assert Path(line).length <= original.length + 1e-5


def test_a_right_angle_becomes_an_arc_or_a_smaller_one_where_that_does_not_fit():
    corner = np.array([(0.0, 0.0), (3.0, 0.0), (3.0, 3.0)])
    line = Path(rounded(corner, 0.5, 1.0, lambda arc: True))
    assert line.length == pytest.approx(5 + np.pi / 4, abs=0.01) and np.abs(wrap(np.diff(line.headings))).max() < 0.16
    assert rounded(corner, 0.5, 1.0, lambda arc: arc[:, 0].min() > 2.8)[1] == pytest.approx((2.875, 0))
