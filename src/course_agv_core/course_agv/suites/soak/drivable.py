"""Which poses a robot can drive to: a breadth-first search that knows the whole truth.

It is the judge of the planners, and so shares no code with them.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import signal

from course_agv.compiled import compiled
from course_agv.geometry import Pose
from course_agv.settings.hardware import RobotSettings
from course_agv.suites.soak.places import Place

CELL = 0.04  # metres
_ROOM = 0.08  # metres that the robot keeps all round
_QUARTER = ((1, 0), (2, 1), (1, 1), (1, 2))
# One step ahead, in cells, at each of 16 headings.
_STEPS = np.array(
    [*_QUARTER, *((-y, x) for x, y in _QUARTER), *((-x, -y) for x, y in _QUARTER), *((y, -x) for x, y in _QUARTER)]
)
_HEADINGS = np.unwrap(np.arctan2(_STEPS[:, 1], _STEPS[:, 0]))


class Drivable:
    """A state is (heading, row, column). The robot moves one step straight, or turns on the spot by one heading."""

    def __init__(self, place: Place, robot: RobotSettings, reverses: bool) -> None:
        self._origin, self._reverses, blocked = place.grid.origin, reverses, _blocked(place)
        turns = zip(_HEADINGS, np.append(_HEADINGS[1:], math.tau))
        self.fits = _fits(blocked, np.array([_covered(robot, [heading]) for heading in _HEADINGS]))
        self._turns_left = _fits(blocked, np.array([_covered(robot, np.linspace(*turn, 8).tolist()) for turn in turns]))

    def moves_from(self, state: tuple[int, ...]) -> np.ndarray:
        """The fewest moves to each state; -1 where there is no way."""
        heading, row, column = map(int, state)
        return _search(self.fits, self._turns_left, heading, row, column, self._reverses)

    def straight_on(self, state: tuple[int, ...], metres: float) -> tuple[int, ...] | None:
        """The state so far ahead, if the way there is free."""
        (heading, row, column), (dx, dy) = state, _STEPS[state[0]]
        for _ in range(math.ceil(metres / CELL / math.hypot(dx, dy))):
            row, column = row + dy, column + dx
            if not self.fits[heading, row, column]:
                return None
        return heading, row, column

    def pose_of(self, state: tuple[int, ...]) -> Pose:
        heading, row, column = map(int, state)
        return self._origin.compose(Pose((column + 0.5) * CELL, (row + 0.5) * CELL, float(_HEADINGS[heading])))


def _blocked(place: Place) -> np.ndarray:
    grid = place.grid
    xs, ys = (np.arange(CELL / 2, cells * grid.resolution - 1e-6, CELL) for cells in (grid.width, grid.height))
    blocked = grid.cells[np.ix_((ys / grid.resolution).astype(int), (xs / grid.resolution).astype(int))] != 0
    blocked[[0, -1], :] = blocked[:, [0, -1]] = True
    centres = grid.origin.to_parent(np.stack(np.meshgrid(xs, ys), axis=-1))
    for thing in place.things:
        blocked |= thing.covers(centres, CELL / 4)
    return blocked


def _covered(robot: RobotSettings, headings: list[float]) -> np.ndarray:
    """The cells round the axle that the robot, with its room, covers at any of these headings."""
    reach = math.ceil((robot.circumscribed_radius + _ROOM) / CELL)
    ticks = np.arange(-reach, reach + 1) * CELL
    local = (ticks + 1j * ticks[:, None]) * np.exp(-1j * np.array(headings))[:, None, None] - robot.body_offset
    ahead = (np.abs(local.real) - robot.length / 2 + robot.corner_radius).clip(0)
    aside = (np.abs(local.imag) - robot.width / 2 + robot.corner_radius).clip(0)
    return (np.hypot(ahead, aside) <= robot.corner_radius + _ROOM + CELL / 2).any(axis=0)


def _fits(blocked: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """For each shape and cell, whether the shape covers nothing blocked from there."""
    reach = shapes.shape[1] // 2
    hits = signal.fftconvolve(blocked[None].astype(np.float32), shapes[:, ::-1, ::-1].astype(np.float32), axes=(1, 2))
    return hits[:, reach:-reach, reach:-reach] < 0.5


@compiled
def _search(
    fits: np.ndarray, turns_left: np.ndarray, heading: int, row: int, column: int, reverses: bool
) -> np.ndarray:
    moves = np.full(fits.shape, -1, np.int32)
    moves[heading, row, column], queue = 0, [(heading, row, column)]
    for heading, row, column in queue:
        dx, dy = _STEPS[heading]
        left, right = (heading + 1) % len(_STEPS), (heading - 1) % len(_STEPS)
        for state, possible in (
            ((heading, row + dy, column + dx), True),
            ((heading, row - dy, column - dx), reverses),
            ((left, row, column), turns_left[heading, row, column]),
            ((right, row, column), turns_left[right, row, column]),
        ):
            if possible and fits[state] and moves[state] < 0:
                moves[state] = moves[heading, row, column] + 1
                queue.append(state)
    return moves
