"""A* over position and heading, with the moves as data. It plans for any body that has a table of moves."""

from __future__ import annotations

import heapq
import math
from typing import Iterable, NamedTuple, Sequence

import numpy as np

from course_agv.compiled import compiled
from course_agv.errors import NoPath
from course_agv.geometry import wrap
from course_agv.maps.distance import interpolate
from course_agv.maps.terrain import Terrain, segment_price

# Sixteen headings, each the direction of a short step from one cell's centre to another's.
_HALF = np.array([(1, 0), (2, 1), (1, 1), (1, 2), (0, 1), (-1, 2), (-1, 1), (-2, 1)])
STEPS = np.vstack((_HALF, -_HALF))
HEADINGS = np.arctan2(STEPS[:, 1], STEPS[:, 0])
_COUNT = len(STEPS)
_TOUCHING = 0.005  # metres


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
    changes: np.ndarray  # (heading, move, 3): dx, dy and the new heading
    costs: np.ndarray  # (heading, move) in cells, on ground whose price is 1


def nearest_heading(yaw: float) -> int:
    return int(np.abs(wrap(HEADINGS - yaw)).argmin())


def primitives(moves: Iterable[Move], resolution: float) -> Primitives:
    changes, costs, moves = [], [], list(moves)
    for heading in range(_COUNT):
        for move in moves:
            dx, dy = STEPS[(heading + np.array(move.steps, int)) % _COUNT].sum(axis=0)
            after = (heading + move.turn) % _COUNT
            turned = abs(wrap(float(HEADINGS[after] - HEADINGS[heading])))
            changes.append((dx, dy, after))
            costs.append(move.per_metre * math.hypot(dx, dy) + move.per_radian * turned / resolution)
    return Primitives(np.reshape(changes, (_COUNT, -1, 3)), np.reshape(costs, (_COUNT, -1)))


def search_lattice(
    terrain: Terrain,
    body: Body,
    moves: Primitives,
    estimates: np.ndarray,
    start: tuple[int, int, int],
    goal: tuple[int, int, int | None],
) -> tuple[np.ndarray, np.ndarray]:
    """The states (N, 3) of the cheapest way, and all that were expanded. A state is (column, row, heading).

    `estimates` is the heuristic: float32 (1 or 16, height, width), inf where the search need not go.
    """
    fitting = [_fitting_headings(terrain, body, *state) for state in (start, goal)]
    way, expanded = _search(terrain, body, moves, estimates, (*start[:2], *goal[:2]), *fitting)
    if not len(way):
        raise NoPath("no sequence of moves leads from the start to the goal")
    return way, expanded


def _fitting_headings(terrain: Terrain, body: Body, x: int, y: int, wanted: int | None) -> np.ndarray:
    """The wanted heading, or the nearest at which the body fits in this cell; all if none is wanted."""
    if wanted is None:
        return np.ones(_COUNT, bool)
    order = np.argsort(np.abs(wrap(HEADINGS - HEADINGS[wanted])))
    fitting = (
        heading for heading in order if _fits(terrain.clearance, body, x + 0.5, y + 0.5, HEADINGS[heading], _TOUCHING)
    )
    return np.arange(_COUNT) == next(fitting, wanted)


@compiled
def _fits(clearance: np.ndarray, body: Body, x: float, y: float, yaw: float, padding: float) -> bool:
    if interpolate(clearance, x, y) >= body.radius:
        return True
    cos, sin, outline = math.cos(yaw), math.sin(yaw), body.outline
    for i in range(len(outline)):
        ahead, aside = outline[i, 0], outline[i, 1]
        if interpolate(clearance, x + cos * ahead - sin * aside, y + sin * ahead + cos * aside) < padding:
            return False
    return True


@compiled
def _ground_price(
    terrain: Terrain, body: Body, x: int, y: int, heading: int, dx: int, dy: int, after: int, padding: float
) -> float:
    """The mean price of the cells under a move, or inf if the body touches something on the way."""
    price = terrain.price[terrain.cost[y, x]]
    if dx or dy:
        price = segment_price(terrain, x + 0.5, y + 0.5, x + dx + 0.5, y + dy + 0.5) / math.hypot(dx, dy)
    turn = (HEADINGS[after] - HEADINGS[heading] + math.pi) % math.tau - math.pi
    checks = max(abs(dx), abs(dy), 3 if after != heading else 1)
    for check in range(1, checks + 1):
        share = check / checks
        if price < np.inf and not _fits(
            terrain.clearance,
            body,
            x + 0.5 + share * dx,
            y + 0.5 + share * dy,
            HEADINGS[heading] + share * turn,
            padding,
        ):
            return np.inf
    return price


@compiled
def _search(
    terrain: Terrain,
    body: Body,
    moves: Primitives,
    estimates: np.ndarray,
    ends: tuple[int, int, int, int],
    first_headings: np.ndarray,
    last_headings: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    (height, width), length = terrain.cost.shape, np.ptp(body.outline)
    start = (ends[1] * width + ends[0]) * _COUNT + first_headings.argmax()
    best, parents = {start: 0.0}, {start: start}
    queue, expanded, way = [(0.0, start)], [start][:0], [start][:0]
    while queue:
        _, state = heapq.heappop(queue)
        so_far = best[state]
        if so_far < 0:
            continue
        best[state] = -1.0  # expanded, and beyond improving
        expanded.append(state)
        (y, x), heading = divmod(int(state) // _COUNT, width), int(state) % _COUNT
        if x == ends[2] and y == ends[3] and last_headings[heading]:
            way.append(state)
            while way[-1] != start:
                way.append(parents[way[-1]])
            break
        # The padding is waived within a body's length of either end, which may lie beside a wall.
        to_end = min(math.hypot(x - ends[0], y - ends[1]), math.hypot(x - ends[2], y - ends[3]))
        padding = _TOUCHING if to_end < length else body.padding
        for move in range(moves.costs.shape[1]):
            dx, dy, after = moves.changes[heading, move]
            if not (0 < x + dx < width and 0 < y + dy < height):
                continue
            estimate = estimates[after % len(estimates), y + dy, x + dx]
            near = ((y + dy) * width + x + dx) * _COUNT + after
            known = best.get(near, np.inf)
            if estimate == np.inf or so_far + moves.costs[heading, move] >= known:
                continue
            new = so_far + moves.costs[heading, move] * _ground_price(
                terrain, body, x, y, heading, dx, dy, after, padding
            )
            if new < known:
                best[near], parents[near] = new, state
                heapq.heappush(queue, (new + estimate, near))
    return _unpack(np.array(way[::-1]), width), _unpack(np.array(expanded), width)


@compiled
def _unpack(states: np.ndarray, width: int) -> np.ndarray:
    return np.column_stack((states // _COUNT % width, states // _COUNT // width, states % _COUNT))
