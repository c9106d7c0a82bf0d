"""Planning the walker's moves on the lattice, anew each cycle."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import Pose, wrap
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.planning.lattice import search_lattice
from course_agv.planning.primitives import HEADINGS, Body, Move, nearest_heading, primitives
from course_agv.settings import Settings
from course_agv.soccer.field import HALF

_CELL = 0.15  # metres
_TURN_COST = 0.4  # metres a radian
# Forward, back, step left, step right, turn left, turn right.
MOVES = (
    Move((0,), 0),
    Move((8,), 0, 3.0),
    Move((4,), 0, 3.0),
    Move((-4,), 0, 3.0),
    Move((), 1, 0, _TURN_COST),
    Move((), -1, 0, _TURN_COST),
)
_POINT = Body(np.zeros((1, 2)), 0.0, 0.0)
_NEAR = 0.22  # metres from the target at which the lattice is too coarse, and the walker steps straight to it
_THERE = (0.05, 0.06)  # metres and radians
_SURE_SPREAD, _LOST_SPREAD = 0.14, 1.0  # metres
_SETTLED = 4  # cycles at the target
_LOOK_ROUND = 0.5  # radians a cycle
_TURNING, _WALKING = 13, 7  # cycles, in turn, while it is lost
_QUICK_ASIDE, _QUICK_TURN = 3, 6  # the quick heuristic's cost of a cell sideways, and of a radian


class FieldPlanner:
    """Paths are poses (N, 3) that begin at the estimate."""

    def __init__(self, settings: Settings) -> None:
        self._quick = settings.soccer.heuristic == "quick"
        self._field = Costmap(Grid.blank(-HALF[0], -HALF[1], HALF[0], HALF[1], _CELL), settings, point_robot=True)
        self._moves = primitives(MOVES, _CELL)
        self.target: Pose | None = None
        self._unsure = self._settled = 0

    def go_to(self, target: Pose) -> None:
        self.target, self._settled = target, 0
        self._heuristics = self._heuristic(self._state(target))

    @property
    def arrived(self) -> bool:
        return self._settled >= _SETTLED

    def plan(self, pose: Pose, spread: float) -> np.ndarray:
        """`spread` is the estimate's, in metres."""
        target = self.target
        if target is None or self.arrived:
            return np.empty((0, 3))
        if not spread < _LOST_SPREAD:
            return self._explore(pose)
        self._unsure = 0
        if pose.distance(target) < _NEAR:
            if spread > _SURE_SPREAD:  # nothing useful is in sight from here, so it looks round
                self._settled = 0
                return np.array((pose, pose.compose(Pose(yaw=_LOOK_ROUND))))
            there = pose.distance(target) < _THERE[0] and abs(wrap(pose.yaw - target.yaw)) < _THERE[1]
            self._settled += there
            return np.array((pose, target))
        ends = self._state(pose), self._state(target)
        way, _ = search_lattice(self._field.terrain, _POINT, self._moves, self._heuristics, *ends)
        states = np.column_stack((self._field.frame.to_world(way[:, :2] + 0.5), HEADINGS[way[:, 2]]))
        return np.vstack((pose, states[1:-1], target if len(way) < 2 else states[-1]))

    def _explore(self, pose: Pose) -> np.ndarray:
        """A full turn on the spot, then some steps towards the centre circle as far as it can tell."""
        self._unsure += 1
        if self._unsure % (_TURNING + _WALKING) < _TURNING:
            return np.array((pose, pose.compose(Pose(yaw=_LOOK_ROUND))))
        return np.array((pose, (0.0, 0.0, math.atan2(-pose.y, -pose.x))))

    def _state(self, pose: Pose) -> tuple[int, int, int]:
        x, y = np.clip(pose[:2], 0.01 - HALF, HALF - 0.01)
        column, row = self._field.frame.cell_of(Pose(x, y))
        return int(column), int(row), nearest_heading(pose.yaw)

    def _heuristic(self, goal: tuple[int, int, int]) -> np.ndarray:
        """For every heading and cell, in cells."""
        rows, columns = np.indices(self._field.cost.shape)
        offsets = (goal[0] - columns + 1j * (goal[1] - rows)) * np.exp(-1j * HEADINGS)[:, None, None]
        turn = np.abs(wrap(HEADINGS - HEADINGS[goal[2]]))[:, None, None]
        if self._quick:
            return (np.abs(offsets.real) + _QUICK_ASIDE * np.abs(offsets.imag) + _QUICK_TURN * turn).astype(np.float32)
        return (np.abs(offsets) + _TURN_COST / _CELL * turn).astype(np.float32)
