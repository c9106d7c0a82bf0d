"""A* in plain Python, to copy and change. It finds paths of the same cost as `astar` does, but slowly.

A cell is (row, column). costs[row][column] is 1 on open floor, more near walls, and inf where the robot may not be.

Try it: agv check examples/plain_astar.py:PlainAStar
"""

import heapq
import math

from course_agv import NoPath

MOVES = [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]  # in rows and columns


def heuristic(cell, goal):
    """Return h, the cost from the cell to the goal on open floor. With h = 0, A* is Dijkstra's algorithm."""
    rows, columns = abs(goal[0] - cell[0]), abs(goal[1] - cell[1])
    return max(rows, columns) + (math.sqrt(2) - 1) * min(rows, columns)


def neighbours(costs, cell):
    """Yield (neighbour, cost) for each allowed move. Its cost is its length times the cost of the cell that it enters.

    A diagonal move is allowed only if the two cells beside it are free too.
    """
    row, column = cell
    for up, right in MOVES:
        cuts_a_corner = math.inf in (costs[row + up][column], costs[row][column + right])
        cost = math.hypot(up, right) * costs[row + up][column + right]
        if cost < math.inf and not cuts_a_corner:
            yield (row + up, column + right), cost


def astar(costs, start, goal, g):
    """Return the cells of a path of the lowest cost, from start to goal. Raise NoPath if there is none.

    Fill the empty dictionary g with the cost from the start to each cell that you reach.
    Always expand the cell with the lowest f = g + h; heapq can keep the cells in that order.
    """
    g[start], parent, closed = 0.0, {start: None}, set()
    frontier = [(heuristic(start, goal), start)]
    while frontier:
        _, cell = heapq.heappop(frontier)  # the one with the least f
        if cell == goal:
            path = [goal]
            while parent[path[-1]] is not None:
                path.append(parent[path[-1]])
            return path[::-1]
        if cell in closed:
            continue  # it was pushed twice, and has been expanded at its lower cost
        closed.add(cell)
        for neighbour, cost in neighbours(costs, cell):
            if g[cell] + cost < g.get(neighbour, math.inf):
                g[neighbour], parent[neighbour] = g[cell] + cost, cell
                heapq.heappush(frontier, (g[neighbour] + heuristic(neighbour, goal), neighbour))
    raise NoPath(f"none of {len(closed)} cells leads to the goal")


class PlainAStar:
    def __init__(self, settings):
        self.searched = {}  # the live view and the report draw this attribute

    def search(self, costmap, start, goal, rng):
        """Return world points (x, y) from start to goal. They are shortened and smoothed afterwards."""
        costs = costmap.traversal_costs().tolist()
        self.searched = {}
        cells = astar(costs, costmap.cell_at(start), costmap.cell_at(goal), self.searched)
        return [costmap.centre_of(cell) for cell in cells]
