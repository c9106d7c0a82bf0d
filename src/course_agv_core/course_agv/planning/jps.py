"""Jump point search: A* on a grid of uniform cost that skips every cell where no shortest path need turn.

Over open ground many ways are equally short, and A* tries them all. This search runs straight on until a wall beside it
ends. Only such a cell, a jump point, goes into the frontier. Read astar.py first.
"""

from __future__ import annotations

import numpy as np

from course_agv.compiled import in_place, inlined
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.interface import Route, Work
from course_agv.planning.machinery.frontier import Frontier, has_below, pop, push
from course_agv.planning.machinery.moves import DX, DY, members_by_row, move_by, natural_moves, octile, place_of
from course_agv.planning.machinery.runs import RunMap, is_free, run_length, run_map
from course_agv.planning.machinery.visited import Visited, came_from, close, cost_to, follow_parents, is_closed, record
from course_agv.planning.machinery.workspace import Workspace, begin
from course_agv.settings import Settings


@in_place
def search(frontier: Frontier, visited: Visited, grid: RunMap, start: int, goal: int) -> int:
    """Leaves each jump point's parent in `visited`. Returns how many were expanded."""
    width, expanded = grid.passable.shape[1], 0
    (x, y), (goal_x, goal_y) = place_of(start, width), place_of(goal, width)
    begin(frontier, visited, start, start, octile(goal_x - x, goal_y - y), thorough=False)

    while has_below(frontier, cost_to(visited, goal)):
        cell = pop(frontier)
        if is_closed(visited, cell):
            continue
        close(visited, cell)
        expanded += 1

        (x, y), (parent_x, parent_y) = place_of(cell, width), place_of(came_from(visited, cell), width)
        for move in members_by_row(directions(grid, x, y, np.sign(x - parent_x), np.sign(y - parent_y))):
            steps = jump(grid, x, y, DX[move], DY[move], goal_x, goal_y)
            dx, dy = steps * DX[move], steps * DY[move]
            jump_point, g = cell + dy * width + dx, cost_to(visited, cell) + octile(dx, dy)
            if g < cost_to(visited, jump_point):
                record(visited, jump_point, g, cell)
                push(frontier, jump_point, g + octile(goal_x - x - dx, goal_y - y - dy))
    return expanded


@inlined
def directions(grid: RunMap, x: int, y: int, dx: int, dy: int) -> int:
    """The set of moves worth making from a cell that was entered by (dx, dy): the natural ones, and the forced ones."""
    moves = natural_moves(dx, dy)
    if abs(dx) + abs(dy) == 1:
        for side_x, side_y in ((dy, dx), (-dy, -dx)):
            wall_has_ended = is_free(grid, x + side_x, y + side_y) > is_free(grid, x + side_x - dx, y + side_y - dy)
            moves |= wall_has_ended * (move_by(side_x, side_y) | move_by(side_x + dx, side_y + dy))
    return moves


@inlined
def jump(grid: RunMap, x: int, y: int, dx: int, dy: int, goal_x: int, goal_y: int) -> int:
    """Steps by (dx, dy) to the goal or the next jump point; 0 if a wall comes first."""
    if dx == 0 or dy == 0:
        return _jump_straight(grid, x, y, dx, dy, goal_x, goal_y)
    steps = 0
    while is_free(grid, x + dx, y) & is_free(grid, x, y + dy) & is_free(grid, x + dx, y + dy):
        x, y, steps = x + dx, y + dy, steps + 1
        # On a diagonal, a jump point is a cell from which a straight jump finds something.
        found = _jump_straight(grid, x, y, dx, 0, goal_x, goal_y) | _jump_straight(grid, x, y, 0, dy, goal_x, goal_y)
        if found or (x == goal_x and y == goal_y):
            return steps
    return 0


@inlined
def _jump_straight(grid: RunMap, x: int, y: int, dx: int, dy: int, goal_x: int, goal_y: int) -> int:
    steps = run_length(grid, x, y, dx, dy)
    is_in_line = y == goal_y if dy == 0 else x == goal_x
    to_goal = (goal_x - x) * dx + (goal_y - y) * dy
    if is_in_line and 0 < to_goal <= steps:
        return to_goal
    return steps if is_free(grid, x + steps * dx, y + steps * dy) else 0


_BUCKET_BITS = 7  # a bucket of the frontier is a third of a cell's length, as jump points are few


class JumpPointSearch:
    """The planner `jps`."""

    def __init__(self, settings: Settings) -> None:
        self._workspace = Workspace(_BUCKET_BITS, np.int32)
        self._made_from: tuple[Costmap, int] | None = None

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        workspace, first, last = self._workspace, costmap.index_of(start), costmap.index_of(goal)
        if self._made_from != (costmap, costmap.version):
            self._made_from, self._grid = (costmap, costmap.version), run_map(costmap.passable)
            workspace.fit(costmap.cost.size, np.int32)
        expanded = workspace.run(search, self._grid, first, last)

        def work() -> Work:
            ends = workspace.reached()
            starts = workspace.visited.links[ends].astype(np.int64) >> 1
            return Work(edges=np.stack((costmap.centres_of(starts), costmap.centres_of(ends)), axis=1))

        workspace.check_reached(last)
        return Route(costmap.centres_of(follow_parents(workspace.visited.links, first, last)), expanded, work)
