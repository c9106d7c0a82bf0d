"""Maps that change during a drive, and goals that are not on them yet."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv.geometry import Goal, Pose
from course_agv.maps.grid import UNKNOWN, Grid
from course_agv.maps.growth import Growth, MapHistory
from course_agv.maps.rooms import room
from course_agv.navigation.unexplored import explored_part
from support import session
from support.mapping import Uncovering

ROOMS = room(12, 5, walls=[(4, 0, 4.1, 3.6), (8, 1.4, 8.1, 5)])


def drive_while_mapping(goal, maps, changes=None, served=False):
    """The run, with the map handed on as the nodes do."""
    running, history = session(ROOMS, (10.5, 2.5, math.pi), [goal], changes=changes, limit=90), MapHistory()
    act = running.system.act

    def map_and_act():
        now, grid = running.time, maps(running.body.pose)
        if grid and history.add(grid, now, served):
            running.system.stack.use_map(grid, history.growth(now))
        return act()

    running.system.act = map_and_act
    return running.finish()


@pytest.mark.parametrize("cropped", [True, False], ids=["growing", "filling_in"])
def test_a_goal_in_unexplored_space_is_reached(cropped, chosen):
    run = drive_while_mapping((1, 1, 0.0), Uncovering(ROOMS, cropped=cropped).at, chosen)
    assert run.outcome == "succeeded", run.reason
    assert math.dist(run.trajectory[-1, 1:3], (1, 1)) < 0.1


def test_a_goal_that_turns_out_to_be_outside_the_walls_fails_by_name():
    run = drive_while_mapping((10.5, 7), Uncovering(ROOMS, radius=4).at)
    assert run.outcome == "failed" and run.reason.startswith("NoPath")


@pytest.mark.parametrize("served", [True, False])
def test_a_map_that_does_not_grow_is_never_left(served):
    first = Uncovering(ROOMS, cropped=False).at(Pose(10.5, 2.5))
    run = drive_while_mapping((5, 1), lambda pose: first, served=served)
    assert run.outcome == "failed" and run.reason.startswith("GoalBlocked")
    furthest = np.hypot(*(run.trajectory[:, 1:3] - (10.5, 2.5)).T).max()
    assert furthest < 0.01 if served else 1 < furthest < 2 - 0.2


def test_a_goal_absurdly_far_beyond_the_map_fails_at_once():
    run = drive_while_mapping((1e8, -1e8), Uncovering(ROOMS).at)
    assert run.reason.startswith("GoalOffMap") and run.trajectory[-1, 0] < 1


def test_a_map_grows_while_it_changes_and_a_swapped_one_does_not():
    one, two, three = (room(size, 4) for size in (4, 5, 6))
    slam, server = MapHistory(), MapHistory()
    assert slam.add(one, 0, False) and not slam.add(room(4, 4), 5, False) and slam.growth(5) is Growth.POSSIBLE
    assert slam.add(two, 10, False) and slam.growth(11) is Growth.GOING_ON and slam.growth(60) is Growth.POSSIBLE
    assert server.add(one, 0, True) and server.add(two, 10, True) and server.growth(11) is Growth.FINISHED
    assert server.add(three, 15, True) and server.growth(16) is Growth.GOING_ON


def test_the_localizer_keeps_its_belief_through_a_new_map():
    running = session(ROOMS, (10.5, 2.5, math.pi), [(6, 2.5)], changes={"localizer.name": "mcl"})
    maps, act = Uncovering(ROOMS, radius=5), running.system.act

    def map_and_act():
        if grid := maps.at(running.body.pose):
            running.system.locator.localizer.use_map(grid)
        return act()

    running.system.act = map_and_act
    run = running.finish()
    assert run.outcome == "succeeded" and math.dist(run.trajectory[-1, 1:3], (6, 2.5)) < 0.15


@given(st.integers(0, 2**32 - 1), st.floats(-4, 4), st.floats(-20, 20), st.floats(-20, 20))
def test_the_explored_part_keeps_every_known_cell_in_its_place(seed, yaw, x, y):
    rng, cells = np.random.default_rng(seed), np.full((60, 90), UNKNOWN, np.int8)
    rows, columns = rng.integers(0, 60, 3), rng.integers(0, 90, 3)
    cells[rows, columns] = 100
    grid = Grid(cells, 0.25, Pose(-3, 2, yaw))
    part = explored_part(grid, Goal(x, y))
    moved = part.to_cells(grid.to_world(np.column_stack((columns, rows)) + 0.5)).astype(int)
    assert (part.cells[moved[:, 1], moved[:, 0]] == 100).all() and part.counts()["occupied"] == grid.counts()[
        "occupied"
    ]
    assert part.contains(x, y)
