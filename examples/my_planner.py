"""A global planner in plain Python: breadth-first search in steps of 0.15 m.

Try it: agv check examples/my_planner.py:MyPlanner
"""

from collections import deque

from course_agv import NoPath

STEP = 0.15  # metres


class MyPlanner:
    def __init__(self, settings):
        pass

    def search(self, costmap, start, goal, rng):
        """Return world points (x, y) from start to goal. They are shortened and smoothed afterwards."""

        def place(node):
            return start.x + STEP * node[0], start.y + STEP * node[1]

        came_from = {(0, 0): None}
        waiting = deque(came_from)
        while waiting:
            node = waiting.popleft()
            x, y = place(node)
            if abs(goal.x - x) + abs(goal.y - y) < 2 * STEP and costmap.is_clear((x, y), (goal.x, goal.y)):
                points = [(goal.x, goal.y)]
                while node is not None:
                    points.append(place(node))
                    node = came_from[node]
                return points[::-1]
            for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1)):
                neighbour = (node[0] + dx, node[1] + dy)
                if neighbour not in came_from and costmap.is_clear((x, y), place(neighbour)):
                    came_from[neighbour] = node
                    waiting.append(neighbour)
        raise NoPath(f"none of {len(came_from)} places leads to the goal")
