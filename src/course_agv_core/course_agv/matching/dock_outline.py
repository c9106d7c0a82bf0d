"""Comparing laser points with a dock's outline. Points are (N, 2), in the dock's frame."""

from __future__ import annotations

import math

import numpy as np

from course_agv.geometry import Pose, subdivide
from course_agv.maps.site.stations import Dock
from course_agv.perception.distance import near_any
from course_agv.perception.scan import CleanScan

ON_THE_OUTLINE = 0.04  # metres within which a laser point belongs to it
_SPACING = 0.02  # metres between the outline's points
_GRAZING = 0.25  # the sine of the smallest angle at which a beam is expected to show a surface
_FEWEST_POINTS = 6
_SEARCH_STEP, _SEARCH_TURN = 0.04, 0.06  # metres and radians
_MOST_SEARCHED = 60  # points of the outline
_CANDIDATES, _DISTINCT = 6, 0.15  # poses that a search gives, and the metres between them


class DockOutline:
    def __init__(self, dock: Dock) -> None:
        self._starts, self._steps = dock.segments[:, 0], dock.segments[:, 1] - dock.segments[:, 0]
        self._lengths = np.hypot(*self._steps.T)
        self._directions = self._steps / self._lengths[:, None]
        self._normals = self._directions[:, ::-1] * (1, -1)
        self.points = np.vstack([subdivide(line, _SPACING) for line in dock.polylines])
        self._box = self.points.min(axis=0), self.points.max(axis=0)
        self._normals_of_points = self.pair_up(self.points, math.inf)[1]

    def pair_up(self, points: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For the points within `reach` of the outline: their numbers, the normals there, and their signed distances.

        A point beyond the end of a line is left out, as it belongs to something else.
        """
        numbers = np.flatnonzero(((points > self._box[0] - reach) & (points < self._box[1] + reach)).all(axis=1))
        offsets = points[numbers, None] - self._starts
        along, across = (offsets * self._directions).sum(axis=2), (offsets * self._normals).sum(axis=2)
        beyond = np.maximum(-along, along - self._lengths).clip(0)
        rows, nearest = np.arange(len(numbers)), np.hypot(beyond, across).argmin(axis=1)
        errors = across[rows, nearest]
        is_paired = (np.abs(errors) < reach) & (beyond[rows, nearest] < _SPACING / 4)
        return numbers[is_paired], self._normals[nearest[is_paired]], errors[is_paired]

    def seen_share(self, scan: CleanScan, robot: Pose) -> float:
        """The share of the outline that the scan shows, of what it would show from this pose."""
        points, laser = robot.to_parent(scan.returns), robot.compose(scan.mount)
        rays = self.points - laser[:2]
        ranges = np.hypot(*rays.T) + 1e-9
        beams = (np.arctan2(rays[:, 1], rays[:, 0]) - laser.yaw - scan.angle_min) * np.sign(scan.angle_step) % math.tau
        facing = np.abs((rays * self._normals_of_points).sum(axis=1)) / ranges
        expected = (
            (beams < abs(scan.angle_step) * len(scan.ranges)) & (facing > _GRAZING) & ~self._is_hidden(laser, rays)
        )
        expected &= (ranges > scan.range_min + ON_THE_OUTLINE) & (ranges < scan.range_max)
        on_it = points[self.pair_up(points, ON_THE_OUTLINE * 3 / 4)[0]]
        if min(expected.sum(), len(on_it)) < _FEWEST_POINTS:
            return 0.0
        between_beams = abs(scan.angle_step) * ranges / facing.clip(_GRAZING)
        gaps = np.hypot(*(self.points[expected, None] - on_it).transpose(2, 0, 1)).min(axis=1)
        return float((gaps < ON_THE_OUTLINE * 3 / 4 + between_beams[expected] / 2).mean())

    def search(self, returns: np.ndarray, guess: Pose, distance: float, turn: float) -> list[Pose]:
        """The robot's poses at which most of the outline has laser points, if the dock is within so much of `guess`.

        `returns` are in the robot's frame.
        """
        from scipy.spatial import cKDTree  # slow to import, and needed only on a site with docks

        shifts, turns = (
            np.arange(-round(a / b), round(a / b) + 1) * b for a, b in ((distance, _SEARCH_STEP), (turn, _SEARCH_TURN))
        )
        docks = np.stack(np.meshgrid(shifts, shifts, turns), axis=-1).reshape(-1, 3)
        some = self.points[:: len(self.points) // _MOST_SEARCHED + 1] @ (1, 1j)
        placed = some * np.exp(1j * docks[:, 2:]) + docks[:, :1] + 1j * docks[:, 1:2]
        # The distance to the nearest laser point is looked up in a table of small squares.
        squares = np.rint(np.stack((placed.real, placed.imag), axis=-1) / _SPACING).astype(int)
        low, size = squares.min(axis=(0, 1)), np.ptp(squares, axis=(0, 1)) + 1
        centres = (np.stack(np.meshgrid(*map(np.arange, size), indexing="ij"), axis=-1) + low) * _SPACING
        far = 2 * ON_THE_OUTLINE
        table = cKDTree(guess.to_parent(returns)).query(centres, distance_upper_bound=far)[0].clip(max=far)
        misses = table[tuple((squares - low).transpose(2, 0, 1))].mean(axis=1)
        found: list[Pose] = []
        while len(found) < _CANDIDATES and misses.min() < far:
            best = docks[misses.argmin()]
            found.append(Pose(*best.tolist()).inverse().compose(guess))
            misses[np.hypot(*(docks[:, :2] - best[:2]).T) < _DISTINCT] = np.inf
        return found

    def others(self, points: np.ndarray) -> np.ndarray:
        """Which of the points are not the outline's own."""
        return ~near_any(points, self.points, ON_THE_OUTLINE)

    def _is_hidden(self, laser: Pose, rays: np.ndarray) -> np.ndarray:
        """For the ray to each of the outline's points, whether it crosses the outline before it gets there."""
        offsets = self._starts - laser[:2]
        turning = np.outer(rays[:, 0], self._steps[:, 1]) - np.outer(rays[:, 1], self._steps[:, 0]) + 1e-12
        on_ray = (offsets[:, 0] * self._steps[:, 1] - offsets[:, 1] * self._steps[:, 0]) / turning
        on_segment = (np.outer(rays[:, 1], offsets[:, 0]) - np.outer(rays[:, 0], offsets[:, 1])) / turning
        is_before = (on_ray > 0) & ((1 - on_ray) * np.hypot(*rays.T)[:, None] > ON_THE_OUTLINE)
        return np.asarray((is_before & (on_segment >= 0) & (on_segment <= 1)).any(axis=1))
