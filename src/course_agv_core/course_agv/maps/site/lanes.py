"""Lanes, and the directed graph that they make."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple, Sequence, Tuple

import numpy as np
import shapely

from course_agv.maps.site.zones import NO_LIMIT, SpeedLimit

Point = Tuple[float, float]
SPACING = 0.1  # metres between the places on a lane, at most
HALF_WIDTH = 0.5  # metres to each side of a lane's line that belong to the lane
ALSO_NEAR = 0.2  # metres beyond the nearest place on a lane, within which others may be joined or left too
_ON_THE_LANE = 0.02  # metres
_AGAINST = -0.5  # the cosine of the angle from which a motion counts as against a lane
_NO_TIME = 1e-6  # seconds; to scipy, an edge of weight 0 is no edge


class Lane(NamedTuple):
    """Straight and one-way. Lanes meet where they have an end in common."""

    start: Point
    end: Point
    limit: SpeedLimit = NO_LIMIT

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    def reversed(self) -> Lane:
        return Lane(self.end, self.start, self.limit)


def node_at(x: float, y: float) -> Point:
    """Ends that agree to a millimetre are one node."""
    return round(x, 3), round(y, 3)


def lines_of(lanes: Sequence[Lane]) -> np.ndarray:
    """As shapely's geometries."""
    return np.asarray(shapely.linestrings(np.reshape([lane[:2] for lane in lanes], (-1, 2, 2))))


def with_junctions(lanes: Sequence[Lane]) -> list[Lane]:
    """Each lane is split where the end of another lies on it."""
    if not lanes:
        return []
    nodes = list(dict.fromkeys(end for lane in lanes for end in lane[:2]))
    pairs = shapely.STRtree(shapely.points(nodes)).query(lines_of(lanes), "dwithin", _ON_THE_LANE)
    stops: list[set[Point]] = [set() for _ in lanes]
    for number, node in pairs.T.tolist():
        stops[number].add(nodes[node])
    pieces: list[Lane] = []
    for lane, found in zip(lanes, stops):
        between = sorted((math.dist(lane.start, node), node) for node in found - set(lane[:2]))
        points = [lane.start, *(node for _, node in between), lane.end]
        pieces += [Lane(start, end, lane.limit) for start, end in zip(points, points[1:])]
    return list(dict.fromkeys(pieces))


def against_the_lanes(lanes: Sequence[Lane], points: np.ndarray) -> np.ndarray:
    """The length of each step of a polyline (N, 2), if it is on lanes that all go the other way; else 0."""
    steps, ways = np.diff(points, axis=0), np.array([np.subtract(lane.end, lane.start) / lane.length for lane in lanes])
    numbers, near = shapely.STRtree(lines_of(lanes)).query(shapely.points(points[1:]), "dwithin", HALF_WIDTH)
    lengths = np.hypot(*steps.T)
    is_against = (steps[numbers] * ways[near]).sum(axis=1) < _AGAINST * lengths[numbers]
    return lengths * np.isin(np.arange(len(steps)), np.setdiff1d(numbers[is_against], numbers[~is_against]))


class LaneGraph:
    """The lanes as chains of closely spaced places, so that a route can begin, end or be blocked anywhere.

    Places have numbers. Each lane has its own, also at its ends.
    """

    def __init__(self, lanes: Sequence[Lane]) -> None:
        self.lanes = lanes
        chains = [np.linspace(lane.start, lane.end, math.ceil(lane.length / SPACING) + 1) for lane in lanes]
        self.places = np.vstack(chains)
        self.lane_of = np.repeat(np.arange(len(lanes)), list(map(len, chains)))
        ends = np.cumsum(list(map(len, chains)))
        beginning_at = defaultdict(list)
        for lane, chain, end in zip(lanes, chains, ends):
            beginning_at[lane.start].append(end - len(chain))
        along = np.flatnonzero(np.diff(self.lane_of) == 0)
        turns = [(end - 1, first) for lane, end in zip(lanes, ends) for first in beginning_at[lane.end]]
        self._steps = np.vstack((np.column_stack((along, along + 1)), np.array(turns, int).reshape(-1, 2)))
        self._lengths = np.hypot(*(self.places[self._steps[:, 1]] - self.places[self._steps[:, 0]]).T)

    def distances_from(self, point: Sequence[float | None]) -> np.ndarray:
        """In a straight line, to each place."""
        return np.asarray(np.hypot(*(self.places - np.array(point[:2])).T))

    def quickest_route(self, joining: np.ndarray, speeds: np.ndarray, leaving: np.ndarray) -> np.ndarray | None:
        """The numbers of its places, by Dijkstra's algorithm; or None.

        The arrays have a value for each place: the seconds to join the lanes there or inf, the speed there or 0 if it
        is blocked, and the seconds from there to the goal or inf.
        """
        from scipy.sparse import csr_matrix  # slow to import, and needed only on a site with lanes
        from scipy.sparse.csgraph import dijkstra

        start, is_open = len(self.places), speeds > 0
        usable, firsts = is_open[self._steps].all(axis=1), np.flatnonzero(is_open & (joining < np.inf))
        steps = np.vstack((self._steps[usable], np.column_stack((np.full(len(firsts), start), firsts))))
        seconds = np.append(self._lengths[usable] / speeds[self._steps[usable, 1]], joining[firsts]) + _NO_TIME
        matrix = csr_matrix((seconds, tuple(steps.T.astype(np.int32))), (start + 1, start + 1))
        arrivals, previous = dijkstra(matrix, indices=start, return_predecessors=True)
        totals = arrivals[:-1] + leaving
        route = [int(totals.argmin())]
        if totals[route[0]] == np.inf:
            return None
        while previous[route[-1]] != start:
            route.append(previous[route[-1]])
        return np.array(route[::-1])


def only_the_nearest(distances: np.ndarray) -> np.ndarray:
    """The distances to the places at which the lanes may be joined or left, and inf for all others."""
    return np.where(distances <= distances.min() + ALSO_NEAR, distances, np.inf)
