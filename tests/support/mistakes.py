"""Typical mistakes of students: each is an exercise's solution with one change, and words that the hint must have."""

from typing import NamedTuple

from course_agv.classroom.exercises import exercise_named


class Mistake(NamedTuple):
    exercise: str
    right: str
    wrong: str
    hint: str

    def code(self):
        solution = exercise_named(self.exercise).solution()
        assert solution.count(self.right) == 1
        return solution.replace(self.right, self.wrong)


_CENTRES = "return [costmap.centre_of(cell) for cell in cells]"
_PRIORITY = "g[neighbour] + heuristic(neighbour, goal)"
_ARC = "return speed, speed * curvature"
_COMMAND = "return pursue(lookahead_point(situation.path), speed, self.robot.max_turn_rate)"
_MOVED = "return x + ahead * cos - left * sin, y + ahead * sin + left * cos, yaw + turn"
_BEST = "return best if least < math.inf"
MISTAKES = {
    "reversed path": Mistake("astar", "return path[::-1]", "return path", "reversed"),
    "cells for metres": Mistake("astar", _CENTRES, "return cells", "cell indices"),
    "swapped cells": Mistake("astar", "centre_of(cell)", "centre_of(cell[::-1])", "Rows and columns"),
    "swapped costs": Mistake("astar", "traversal_costs().tolist()", "traversal_costs().T.tolist()", "Rows and columns"),
    "swapped start": Mistake(
        "astar",
        "cell_at(start), costmap.cell_at(goal)",
        "cell_at(start)[::-1], costmap.cell_at(goal)[::-1]",
        "Rows and columns",
    ),
    "no return": Mistake("astar", _CENTRES, "pass", "returned None"),
    "origin ignored": Mistake(
        "astar", _CENTRES, "return [((c - 0.5) / 20, (r - 0.5) / 20) for r, c in cells]", "origin"
    ),
    "no NoPath": Mistake(
        "astar",
        'raise NoPath(f"none of {len(closed)} cells leads to the goal")',
        "return []",
        "raise course_agv.NoPath",
    ),
    "corner cutting": Mistake("astar", " and not cuts_a_corner", "", "cuts a corner"),
    "tenfold heuristic": Mistake("astar", _PRIORITY, "g[neighbour] + 10 * heuristic(neighbour, goal)", "overestimate"),
    "greedy": Mistake("astar", _PRIORITY, "heuristic(neighbour, goal)", "greedy"),
    "manhattan": Mistake(
        "astar", "max(rows, columns) + (math.sqrt(2) - 1) * min(rows, columns)", "rows + columns", "Manhattan"
    ),
    "four neighbours": Mistake("astar", "in MOVES:", "in MOVES[:4]:", "no diagonal moves"),
    "costs ignored": Mistake(
        "astar",
        "yield (row + up, column + right), cost",
        "yield (row + up, column + right), math.hypot(up, right)",
        "ignores the cells' costs",
    ),
    "sys.exit": Mistake(
        "astar", 'raise NoPath(f"none of {len(closed)} cells leads to the goal")', "raise SystemExit(0)", "sys.exit"
    ),
    "ends only": Mistake(
        "rrt", "if not costmap.is_clear(points[nearest], new):", "if not costmap.is_clear(new, new):", "whole segment"
    ),
    "global random": Mistake("rrt", "rng.integers(len(free_cells))", "np.random.randint(len(free_cells))", "rng"),
    "degrees": Mistake("dwa", _BEST, "return (best[0], math.degrees(best[1])) if least < math.inf", "degrees"),
    "no obstacle term": Mistake("dwa", "clearance(poses, obstacles, self.robot)", "ROOMY", "does not avoid obstacles"),
    "millimetres": Mistake("pursuit", _ARC, "return 1000 * speed, speed * curvature", "far over the limits"),
    "swapped command": Mistake("pursuit", _COMMAND, f"{_COMMAND}[::-1]", "swapped"),
    "wrong sign": Mistake("pursuit", "    x, y = point\n", "    x, y = point[0], -point[1]\n", "turns away"),
    "atan2 swapped": Mistake("pursuit", "math.atan2(y, x)\n", "math.atan2(x, y)\n", "atan2(y, x)"),
    "no command": Mistake("pursuit", _ARC, "pass", "returned None"),
    "yaw in degrees": Mistake(
        "odometry", "return self.pose\n", "return (*self.pose[:2], math.degrees(self.pose[2]))\n", "degrees"
    ),
    "start ignored": Mistake("odometry", "start or (0.0", "(0.0", "Begin at the pose"),
    "motion not rotated": Mistake("odometry", _MOVED, "return x + ahead, y + left, yaw + turn", "robot's frame"),
    "turn subtracted": Mistake("odometry", "cos, yaw + turn", "cos, yaw - turn", "wrong sign"),
    "pose not kept": Mistake(
        "odometry", "self.pose = move(self.pose, motion)", "move(self.pose, motion)", "does not move"
    ),
    "equal weights": Mistake(
        "particles",
        "return weights / weights.sum()",
        "return np.full(len(weights), 1 / len(weights))",
        "scans do not correct",
    ),
    "mean of angles": Mistake(
        "particles", "np.arctan2(weights @ np.sin(yaw), weights @ np.cos(yaw))", "weights @ yaw", "mean of angles"
    ),
    "bearing not wrapped": Mistake(
        "ekf",
        "wrap(sighting[1] - np.arctan2(dy, dx) + mean[2])",
        "sighting[1] - np.arctan2(dy, dx) + mean[2]",
        "wrapped",
    ),
    "gain subtracted": Mistake("ekf", "return mean + K @ v", "return mean - K @ v", "signs"),
    "no covariance update": Mistake("ekf", "(np.eye(3) - K @ H) @ P", "P", "must reduce the covariance"),
    "fit inverted": Mistake(
        "icp", "a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]", "a[:, 1] * b[:, 0] - a[:, 0] * b[:, 1]", "signs"
    ),
    "nothing freed": Mistake("mapping", "log_odds[cells_of(grid, passed)] += FREE", "pass", "passes through"),
    "probability inverted": Mistake(
        "mapping", "return 1 - 1 / (1 + np.exp(log_odds))", "return 1 / (1 + np.exp(log_odds))", "swapped"
    ),
    "gate too narrow": Mistake(
        "slam",
        "if min(distances, default=np.inf) > NEW:",
        "if min(distances, default=np.inf) > 0.25:",
        "known landmarks",
    ),
    "wheels swapped": Mistake(
        "kinematics",
        "return (v - w * self.b / 2) / self.r, (v + w",
        "return (v + w * self.b / 2) / self.r, (v - w",
        "sign",
    ),
    "no radius": Mistake("kinematics", "return self.r * (left + right) / 2", "return (left + right) / 2", "radius"),
}
