"""What is particular to each global planner."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse import csgraph

from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose, rectangle
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.planning.machinery import tree
from course_agv.planning.pipeline import GlobalPlanner, load_costmap
from course_agv.planning.queries import read_queries
from course_agv.settings import Settings
from support import DATA, drive, needs_data, plan, wall_gaps

RAW = {"planner.shorten": False, "planner.smooth": False}
BENCHMARKS = sorted(path.name for path in (DATA / "movingai").glob("*.map")) or ["absent"]


def cheapest(costs, start, neighbours):
    """Costs from one cell to all by scipy's Dijkstra, over the same moves."""
    index, graph = np.arange(costs.size).reshape(costs.shape), sparse.lil_matrix((costs.size, costs.size))
    for y, x in np.argwhere(costs < np.inf):
        for dx, dy in [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)][:neighbours]:
            if costs[y + dy, x + dx] + costs[y + dy, x] + costs[y, x + dx] < np.inf:
                graph[index[y, x], index[y + dy, x + dx]] = math.hypot(dx, dy) * costs[y + dy, x + dx]
    return csgraph.dijkstra(graph.tocsr(), indices=start)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), walls=st.sampled_from([0, 0.02, 0.1, 0.25, 0.4]))
@pytest.mark.parametrize(
    ("name", "weighted", "changes"),
    [
        ("dijkstra", True, {}),
        ("astar", True, {}),
        ("astar", False, {}),
        ("astar", True, {"heuristic": "euclidean"}),
        ("astar", True, {"neighbours": 4, "heuristic": "manhattan"}),
        ("astar", True, {"h_weight": 0.5, "neutral_cost": 2}),
        ("astar", True, {"h_weight": 2}),
        ("astar", True, {"g_weight": 0}),
        ("jps", False, {}),
        ("theta_star", True, {}),
        ("potential", True, {}),
    ],
)
def test_grid_searches_against_scipy(name, weighted, changes, seed, walls):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 14), rng.integers(1, 75)
    cells = np.where(
        rng.random(shape) < walls, 100, rng.integers(0, 100, shape) * (rng.random(shape) < weighted * rng.random() ** 2)
    ).astype(np.int8)
    cells[0, 0] = cells[-1, -1] = 0
    chosen = Settings().updated({**RAW, "planner": {"name": name, **changes}})
    costmap = Costmap(Grid(cells, 1.0, Pose(-0.5, -0.5)), chosen, point_robot=True)
    costs, planner = costmap.terrain.traversal_cost[costmap.cost], GlobalPlanner(chosen, rng)
    best = cheapest(costs, costmap.index_of(Pose()), chosen.planner.neighbours)
    for y, x in [(0, 0), np.subtract(shape, 1), *rng.choice(np.argwhere(cells < 100), 4)]:
        least = best[costmap.index_of(Goal(x, y))]
        if least == np.inf:
            with pytest.raises(NoPath):
                planner.plan(costmap, Pose(), Goal(x, y))
            continue
        path = planner.plan(costmap, Pose(), Goal(x, y)).path
        assert costmap.cost_of(path.points) < np.inf
        if name in ("astar", "dijkstra", "jps") and chosen.planner.g_weight:
            columns, rows = np.rint(path.points[1:]).astype(int).T + 1
            paid = (np.diff(path.lengths) * costs[rows, columns]).sum()
            assert least - 1e-6 <= paid <= least * max(chosen.planner.h_weight, 1) * 1.001 + 1e-6


@needs_data
@pytest.mark.parametrize("name", ["astar", "dijkstra", "jps"])
@pytest.mark.parametrize("file", BENCHMARKS)
def test_a_sample_of_the_moving_ai_queries(name, file):
    scen = DATA / "movingai" / f"{file}.scen"
    costmap = load_costmap(DATA / "movingai" / file, {"planner.name": name})
    planner, lines = GlobalPlanner(costmap.settings, np.random.default_rng(0)), scen.read_text().splitlines()[1:]
    for query, line in list(zip(read_queries(scen), lines))[:: len(lines) // 25]:
        assert planner.plan(costmap, *query).path.length == pytest.approx(float(line.split()[-1]), abs=0.01)


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ({}, False),
        ({"h_weight": 1.5}, True),
        ({"heuristic": "manhattan"}, True),
        ({"heuristic": "manhattan", "neighbours": 4}, False),
    ],
)
def test_giving_up_optimality_is_said(caplog, changes, warned):
    plan(room(), (1, 1), (5, 3), "astar", {"planner": changes})
    assert ("is not optimal" in caplog.text) == warned


def test_a_heuristic_saves_work():
    variants = (("dijkstra", {}), ("astar", {}), ("astar", {"planner.h_weight": 3}), ("jps", {}))
    efforts = [plan(two_rooms(0.8), (1, 1), (5, 1), *variant).effort for variant in variants]
    assert efforts == sorted(set(efforts), reverse=True)


def test_the_costmap_speaks_ros_scale():
    costmap = Costmap(room(unknown=[(2, 1.9, 3, 2.1)]), Settings())
    column = costmap.cost[1:-1, 50]
    assert column[:4].tolist() == [254, 253, 253, 253] and column[[20, 37, 40]].tolist() == [0, 253, 255]
    speck = Costmap(room(unknown=[(2.5, 1.9, 2.6, 2)]), Settings())
    assert speck.cost[1:-1, 51][[37, 38]].tolist() == [100, 255]
    assert column[4:14].tolist() == [int(252 * math.exp(-8 * (0.175 + 0.05 * i - 0.167))) for i in range(10)]


def test_a_lower_lethal_cost_keeps_paths_further_out():
    assert (
        wall_gaps(
            two_rooms(1.0), plan(two_rooms(1.0), (1, 1), (5, 1), "jps", {"planner.lethal_cost": 50}).path.points
        ).min()
        > 0.36
    )


def test_laser_returns_mark_and_clear_and_leave_unknown_space_unknown():
    costmap = Costmap(room(unknown=[(2.5, 0.05, 3.5, 3)]), Settings())
    before = costmap.cost.copy()
    costmap.set_live(np.array([(2.4, 1.0), (50.0, -50.0)]))
    assert not costmap.is_clear((2.3, 0.5), (2.3, 1.5)) and (costmap.cost[before == 255] >= 253).all()
    costmap.set_live(np.empty((0, 2)))
    assert np.array_equal(costmap.cost, before)


def test_any_angle_planners_beat_the_grid():
    def length(name, **changes):
        return plan(room(), (1.025, 1.025), (5.025, 2.725), name, {**RAW, **changes}).path.length

    straight = math.hypot(4, 1.7)
    assert length("astar") > 1.07 * straight
    assert length("theta_star") == pytest.approx(straight, rel=0.002)
    assert length("rrt_star") == pytest.approx(straight, rel=0.01)
    assert length("potential") == pytest.approx(straight, rel=0.015)
    assert length("potential", potential={"trace": "grid", "interpolation": "plain"}) > 1.07 * straight


def test_the_goal_directed_tree_fails_in_a_dead_end_and_the_adaptive_one_does_not():
    trap = room(8, 6, walls=[(4, 1, 4.1, 5), (1.5, 1, 4, 1.1), (1.5, 4.9, 4, 5)])
    with pytest.raises(NoPath, match="rrt.samples, 5000"):
        plan(trap, (3, 3), (7, 3), "rrt_goal", {"rrt.samples": 5000})
    assert plan(trap, (3, 3), (7, 3), "rrt_adaptive", {"rrt.samples": 5000}).path.length > 8


@given(st.lists(st.tuples(st.floats(0, 9), st.floats(0, 9)), min_size=2, max_size=60))
def test_the_spatial_index_agrees_with_brute_force(points):
    (x, y), *rest = points
    index, point = tree.new_tree(tree.Point(*rest[0]), len(rest)), tree.Point(x, y)
    for other in rest[1:]:
        tree.add(index, tree.Point(*other), tree.ROOT, 0.0)
    squared = ((np.array(rest) - (x, y)) ** 2).sum(axis=1)
    assert squared[tree.nearest(index, point)] == pytest.approx(squared.min())
    assert sorted(tree.within(index, point, 2.345)) == np.flatnonzero(squared <= 2.345**2).tolist()


def test_a_new_node_keeps_nothing_of_what_lay_in_its_row():
    index = tree.new_tree(tree.Point(0.0, 0.0), 2)
    index.halves[1] = index.boxes[1] = 7
    node = tree.add(index, tree.Point(1.0, 2.0), tree.ROOT, 0.0)
    assert index.halves.tolist() == [[tree.ROOT, node], [tree.ROOT, tree.ROOT]]
    assert index.boxes[node].tolist() == [1, 2, 1, 2]


def test_the_lattice_takes_the_whole_footprint_through_a_door_narrower_than_its_circle():
    grid = two_rooms(0.4)
    assert 2 * Settings().robot.circumscribed_radius > 0.4
    path = plan(grid, (2, 0.6, 3), (4, 3.4, 0), "lattice").path
    for (x, y), yaw in zip(path.points, path.headings):
        assert wall_gaps(grid, rectangle(Pose(x, y, yaw), (0.4, 0.254))[[0, 1, 2, 3, 0]]).min() > 0.01
    run = drive(grid, (2, 0.6, 3), [(4, 3.4, 0)], changes={"planner.name": "lattice"})
    assert run.outcome == "succeeded", run.reason


def test_the_lattice_refuses_a_bend_that_only_a_round_robot_could_take():
    bend = room(4, 4, walls=[(1.5, 0, 4, 1.8), (0, 2.2, 2.4, 4), (2.8, 0, 4, 3)])
    long_robot = {"robot.length": 0.9, "planner.fit_footprint": False}
    assert plan(bend, (0.8, 1), (3.3, 3.5), "astar", long_robot).path.length > 3
    with pytest.raises(NoPath):
        plan(bend, (0.8, 1), (3.3, 3.5), "lattice", long_robot)


def test_a_wide_door_is_driven_through_and_a_narrow_one_refused():
    assert drive(two_rooms(0.6), (1, 1, 0), [(5, 1)]).outcome == "succeeded"
    refused = drive(two_rooms(0.2), (1, 1, 0), [(5, 1)])
    assert refused.reason.startswith("NoPath") and refused.time < 0.1


def test_the_detour_round_unknown_space_holds_after_scans_arrive():
    run = drive(
        room(unknown=[(2.5, 0.05, 3.5, 3)]), (1, 1, 0), [(5, 1)], [{"shape": "cylinder", "radius": 0.1, "at": [1.7, 2]}]
    )
    assert run.outcome == "succeeded" and run.trajectory[:, 2].max() > 2.9
