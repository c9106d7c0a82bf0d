"""What every global planner must do."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv.errors import GoalBlocked, GoalOffMap, InvalidGoal, NavigationFailure, NoPath, StartBlocked
from course_agv.geometry import Pose, subdivide
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.planning.legs import TURN, gears_of
from course_agv.planning.pipeline import PLANNERS
from course_agv.settings import OPTIONS
from support import plan, wall_gaps

CLEARANCE = 0.127 + 0.04 - 0.005  # half the width and the padding, less the interpolation's error
every_planner = pytest.mark.parametrize("name", PLANNERS)
RAW = {"planner.shorten": False, "planner.smooth": False}


def test_the_settings_offer_exactly_these_planners():
    assert OPTIONS["planner.name"].choices == tuple(PLANNERS)


@every_planner
@pytest.mark.parametrize("changes", [{}, RAW])
def test_a_path_joins_its_ends_keeps_clear_and_shows_its_work(name, changes):
    grid = two_rooms(0.8)
    found = plan(grid, (1.01, 1.02, 2), (5.03, 3.04, -1), name, changes)
    path = found.path
    assert path.points[[0, -1]] == pytest.approx(np.array([(1.01, 1.02), (5.03, 3.04)]))
    assert wall_gaps(grid, path.points).min() > CLEARANCE
    assert path.headings.shape == (len(path.points),) and path.headings[-1] == -1
    assert (np.diff(path.lengths) > 0)[gears_of(path) != TURN].all() and found.effort > 0 and found.seconds > 0
    assert changes or (path.length < 6 and path.turning < 3)
    assert any(part is not None and np.isfinite(part).sum() > 4 for part in found.work())
    assert np.array_equal(path.points, plan(grid, (1.01, 1.02, 2), (5.03, 3.04, -1), name, changes).path.points)


@every_planner
def test_a_turned_map(name):
    grid = Grid(two_rooms(0.8).cells, 0.05, Pose(1, 2, 1.5708))
    assert wall_gaps(grid, plan(grid, (0, 3), (-2, 7), name).path.points).min() > CLEARANCE


@every_planner
@pytest.mark.parametrize("place", [(2, 2), (2.025, 2.025)])
def test_start_and_goal_may_be_one(name, place):
    assert plan(room(), place, place, name).path.length < 0.08


@every_planner
def test_a_start_inside_the_inflated_zone_leads_away(name):
    gaps = wall_gaps(room(), plan(room(), (1, 0.2), (5, 0.6), name).path.points)
    assert gaps[0] == pytest.approx(0.15) and gaps.min() > 0.149 and gaps[20:].min() > CLEARANCE
    alongside = wall_gaps(room(), plan(room(), (1, 0.2, 0), (5, 0.6), name).path.points)
    assert alongside.min() > 0.149 and alongside[-1] > 0.5


@every_planner
def test_a_goal_beside_a_wall_moves_within_its_tolerance(name):
    end = plan(room(), (1, 2), (4, 0.15), name, {"goal.tolerance": 0.3}).path.points[-1]
    assert end == pytest.approx((4, 0.05 + 0.167), abs=0.016)
    facing = plan(room(), (1, 2), (4, 0.15, -math.pi / 2), name, {"goal.tolerance": 0.3}).path.points[-1]
    assert facing == pytest.approx((4, 0.05 + 0.24), abs=0.016)
    with pytest.raises(GoalBlocked):
        plan(room(), (1, 2), (4, 0.15), name, {"goal.tolerance": 0.01})


@every_planner
@pytest.mark.parametrize(
    ("start", "goal", "failure"),
    [
        ((1, 1), (3.05, 1), GoalBlocked),
        ((1, 1), (7, 1), GoalOffMap),
        ((1, 1), (1e300, 1), GoalOffMap),
        ((1, 1), (5, 1), NoPath),
        ((1, 1), (math.nan, 1), InvalidGoal),
        ((3.05, 1), (1, 1), StartBlocked),
        ((math.nan, 1), (1, 1), StartBlocked),
    ],
)
def test_failures_have_names(name, start, goal, failure):
    with pytest.raises(failure):
        plan(two_rooms(0.2), start, goal, name, {"rrt.samples": 3000})


@pytest.mark.parametrize("name", [name for name in PLANNERS if name != "rrt_goal"])
def test_unknown_space_is_gone_round_unless_allowed(name):
    grid = room(unknown=[(2.5, 0.05, 3.5, 3)])
    points = subdivide(plan(grid, (1, 1), (5, 1), name).path.points, 0.01)
    assert (grid.cells[tuple(grid.to_cells(points).astype(int).T[::-1])] == 0).all()
    assert plan(grid, (1, 1), (5, 1), name, {"planner.allow_unknown": True}).path.length < 4.6


@every_planner
@pytest.mark.parametrize("diagonal", [False, True])
def test_no_segment_crosses_a_wall_one_cell_thick(name, diagonal):
    grid, rows = room(), np.arange(62)
    grid.cells[rows, 30 + rows if diagonal else 60] = 100
    for seed in range(100 if name.startswith("rrt") else 1):
        changes = {
            "rrt.step": 1,
            "rrt.goal_pull": 0.5,
            "rrt.samples": 20_000,
            "rrt.refine_samples": 100,
            **(RAW if seed % 2 else {}),
        }
        points = plan(grid, (1, 1), (3.4, 1), name, changes, seed).path.points
        assert wall_gaps(grid, points).min() > CLEARANCE


@every_planner
@given(seed=st.integers(0, 10**6))
def test_on_random_maps_a_path_is_clear_or_the_failure_named(name, seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(0, 3.5, (5, 2))
    grid = room(4, 4, walls=np.hstack((corners, corners + rng.uniform(0.05, 1.2, (5, 2)))))
    start, goal = rng.uniform(0.1, 3.9, (2, 2))
    try:
        changes = {"rrt.samples": 2000, "rrt.refine_samples": 200, "planner.fit_footprint": False}
        points = plan(grid, start, goal, name, changes, seed).path.points
    except NavigationFailure as failure:
        assert failure.name in ("GoalBlocked", "StartBlocked", "NoPath")
        return
    gaps = wall_gaps(grid, points)
    assert gaps.min() > min(CLEARANCE, gaps[0] - 0.01) and np.hypot(*(points[-1] - goal)) <= 0.1 + 1e-9
