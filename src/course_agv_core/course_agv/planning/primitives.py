"""The state lattice's headings and motion primitives, and whether a body fits along one."""

from __future__ import annotations

import math
from typing import Iterable, NamedTuple, Sequence

import numpy as np

from course_agv.arcs import shortest_turn
from course_agv.compiled import in_place
from course_agv.geometry import wrap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, segment_cost

# Sixteen headings, each the direction of a short step from one cell's centre to another's.
_HALF = np.array([(1, 0), (2, 1), (1, 1), (1, 2), (0, 1), (-1, 2), (-1, 1), (-2, 1)])
STEPS = np.vstack((_HALF, -_HALF))
HEADINGS = np.arctan2(STEPS[:, 1], STEPS[:, 0])
HEADING_COUNT = len(STEPS)
TOUCHING = 0.005  # metres
_CHECKS_IN_A_TURN = 3  # poses, at least


class State(NamedTuple):
    x: int  # the cell's column
    y: int  # and row
    heading: int  # its place in HEADINGS


class Move(NamedTuple):
    """A motion primitive, the same for every heading. Directions count headings to the left: 4 is 90°."""

    steps: Sequence[int]  # one step in each of these directions, added up
    turn: int
    per_metre: float = 1.0
    per_radian: float = 0.0


class Body(NamedTuple):
    outline: np.ndarray  # (N, 2) points of the footprint in the body's frame, in cells
    radius: float  # metres of clearance with which it fits at any heading
    padding: float  # metres that each point of the outline must keep


class Primitives(NamedTuple):
    """Each array is (heading, move)."""

    dx: np.ndarray
    dy: np.ndarray
    headings: np.ndarray  # after the move
    costs: np.ndarray  # in cells, on open ground


def nearest_heading(yaw: float) -> int:
    return int(np.abs(wrap(HEADINGS - yaw)).argmin())


def primitives(moves: Iterable[Move], resolution: float) -> Primitives:
    rows, moves = [], list(moves)
    for heading in range(HEADING_COUNT):
        for move in moves:
            dx, dy = STEPS[(heading + np.array(move.steps, int)) % HEADING_COUNT].sum(axis=0)
            after = (heading + move.turn) % HEADING_COUNT
            turned = abs(wrap(float(HEADINGS[after] - HEADINGS[heading])))
            rows.append((dx, dy, after, move.per_metre * math.hypot(dx, dy) + move.per_radian * turned / resolution))
    return Primitives(*(np.reshape(column, (HEADING_COUNT, -1)) for column in zip(*rows)))


def fitting_heading(terrain: Terrain, body: Body, x: int, y: int, wanted: int) -> int:
    """The wanted heading, or the nearest at which the body fits in this cell."""
    order = np.argsort(np.abs(wrap(HEADINGS - HEADINGS[wanted]))).tolist()
    return next((each for each in order if _fits(terrain, body, x + 0.5, y + 0.5, HEADINGS[each], TOUCHING)), wanted)


@in_place
def mean_traversal_cost(terrain: Terrain, body: Body, before: State, after: State, padding: float) -> float:
    """Of the cells under a move; inf if the body comes within `padding` of something on the way."""
    x, y, dx, dy = before.x + 0.5, before.y + 0.5, after.x - before.x, after.y - before.y
    cost = terrain.traversal_cost[terrain.cost[before.y, before.x]]
    if dx or dy:
        cost = segment_cost(terrain, x, y, x + dx, y + dy) / math.hypot(dx, dy)
    yaw = HEADINGS[before.heading]
    turn = shortest_turn(yaw, HEADINGS[after.heading])
    checks = max(abs(dx), abs(dy), _CHECKS_IN_A_TURN if after.heading != before.heading else 1)
    for check in range(1, checks + 1):
        share = check / checks
        if cost < np.inf and not _fits(terrain, body, x + share * dx, y + share * dy, yaw + share * turn, padding):
            return np.inf
    return cost


@in_place
def _fits(terrain: Terrain, body: Body, x: float, y: float, yaw: float, padding: float) -> bool:
    if interpolate(terrain.clearance, x, y) >= body.radius:
        return True
    cos, sin, outline = math.cos(yaw), math.sin(yaw), body.outline
    for i in range(len(outline)):
        ahead, aside = outline[i, 0], outline[i, 1]
        if interpolate(terrain.clearance, x + cos * ahead - sin * aside, y + sin * ahead + cos * aside) < padding:
            return False
    return True
