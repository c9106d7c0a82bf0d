"""A rapidly-exploring random tree in plain Python, to copy and change.

Try it: agv check examples/plain_rrt.py:PlainRrt
"""

import math

import numpy as np

from course_agv import NoPath, Route

STEP = 0.4  # metres by which the tree grows at a time
GOAL_BIAS = 0.05  # share of the samples that are the goal itself
SAMPLES = 15000  # at most


def steer(near, towards):
    """One step from `near`, or less if `towards` is nearer than that."""
    share = STEP / max(math.dist(near, towards), STEP)
    return near + share * (towards - near)


def way_to(node, points, parents):
    way = []
    while node is not None:
        way.append(points[node])
        node = parents[node]
    return way[::-1]


class PlainRrt:
    def __init__(self, settings):
        pass

    def search(self, costmap, start, goal, rng):
        """Return world points (x, y) from start to goal. They are shortened and smoothed afterwards."""
        free_cells = np.argwhere(costmap.traversal_costs() < math.inf)
        goal = np.array((goal.x, goal.y))
        points, parents = np.empty((SAMPLES + 1, 2)), [None]  # a row and an entry for each node of the tree
        points[0] = start.x, start.y

        for drawn in range(1, SAMPLES + 1):
            # Draw a point.
            cell = free_cells[rng.integers(len(free_cells))]
            sample = goal if rng.random() < GOAL_BIAS else np.array(costmap.centre_of(cell))

            # Grow the nearest node one step towards it, unless an obstacle is in the way.
            nearest = ((points[: len(parents)] - sample) ** 2).sum(axis=1).argmin()
            new = steer(points[nearest], sample)
            if not costmap.is_clear(points[nearest], new):
                continue
            node = len(parents)
            points[node] = new
            parents.append(nearest)

            if math.dist(new, goal) <= STEP and costmap.is_clear(new, goal):
                return Route([*way_to(node, points, parents), goal], drawn)
        raise NoPath(f"the tree did not reach the goal within {SAMPLES} samples")
