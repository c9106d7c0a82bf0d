"""A* in plain Python, to copy and change. It finds ways of the same cost as `astar` does, but slowly.

Try it: agv check examples/plain_astar.py:PlainAStar
"""

import heapq
import math

from course_agv import NoPath

MOVES = [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]  # in rows and columns


def heuristic(cell, goal):
    """The cost to the goal if nothing were in the way. Return 0, and this is Dijkstra's algorithm."""
    rows, columns = abs(goal[0] - cell[0]), abs(goal[1] - cell[1])
    return max(rows, columns) + (math.sqrt(2) - 1) * min(rows, columns)


def neighbours(costs, cell):
    """Each cell that one move leads to, with the cost of that move."""
    row, column = cell
    for up, right in MOVES:
        cuts_a_corner = math.inf in (costs[row + up][column], costs[row][column + right])
        cost = math.hypot(up, right) * costs[row + up][column + right]
        if cost < math.inf and not cuts_a_corner:
            yield (row + up, column + right), cost


def astar(costs, start, goal):
    """The cells of the way of least cost. g is the cost from the start to a cell, and f is g plus the heuristic."""
    g, parent, closed = {start: 0.0}, {start: None}, set()
    frontier = [(heuristic(start, goal), start)]
    while frontier:
        _, cell = heapq.heappop(frontier)  # the one with the least f
        if cell == goal:
            way = [goal]
            while parent[way[-1]] is not None:
                way.append(parent[way[-1]])
            return way[::-1]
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
        pass

    def search(self, costmap, start, goal, rng):
        """Return world points (x, y) from start to goal. They are shortened and smoothed afterwards."""
        costs = costmap.traversal_costs().tolist()  # 1 in the open, more near walls, inf where the robot may not be
        way = astar(costs, costmap.cell_at(start), costmap.cell_at(goal))
        return [costmap.centre_of(cell) for cell in way]
