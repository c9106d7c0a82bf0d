"""The likelihood field: a pose is as likely as its scan's returns are near to the faces of walls.

A face can be seen from one side only. So there are four fields, one for each quadrant that a beam may point into.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.compiled import at, compiled, inlined, single
from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.maps.distance import interpolate, wall_distances
from course_agv.maps.grid import FREE, UNKNOWN, Grid
from course_agv.perception.scan import CleanScan

_COARSEST = 0.06  # metres; a coarser map's cells are split
_REACH = 0.8  # metres to which distances are known
_UNEXPLAINED = 0.05  # the chance of a return from something that is not on the map
_HIT = 2.0  # standard deviations from a face, within which a return is on it
_BLURRED = 0.3  # metres; the hit noise for a first, rough look at the whole map
_NUDGE, _TELLING = 0.2, 0.15  # metres, and the fall in score that shows them
_SPACING = 0.06  # metres between the returns that are used
_FEWEST_RETURNS, _JUDGING_BEAMS = 5, 60
_THROUGH = 0.5  # metres beyond a wall that a beam must end to have gone through it


class Returns(NamedTuple):
    """Some of a scan's returns, in the robot's frame."""

    points: np.ndarray  # (M, 2)
    laser: Pose
    share: float  # of the scan's beams, that had a return

    @classmethod
    def by_beam(cls, scan: CleanScan, most: int = _JUDGING_BEAMS) -> Returns:
        """Evenly in angle."""
        return cls(scan.returns, scan.mount, len(scan.returns) / max(len(scan.ranges), 1)).fewer(most)

    @classmethod
    def by_surface(cls, scan: CleanScan, most: int) -> Returns:
        """Evenly along the surfaces, so that a near thing, which may have been moved, does not outvote all else."""
        returns = cls.by_beam(scan, len(scan.returns))
        if not returns.are_enough:
            return returns
        along = np.hypot(*np.diff(returns.points, axis=0, prepend=returns.points[-1:]).T).clip(max=_SPACING).cumsum()
        firsts = np.unique(along // max(_SPACING, along[-1] / most), return_index=True)[1]
        return returns._replace(points=returns.points[firsts]).fewer(most)

    @property
    def are_enough(self) -> bool:
        return len(self.points) >= _FEWEST_RETURNS

    def fewer(self, most: int) -> Returns:
        count = len(self.points)
        return self if count <= most else self._replace(points=self.points[np.arange(most) * count // most])


class Agreement(NamedTuple):
    """For each of some poses, shares of all the scan's beams. The other beams tell nothing."""

    hits: np.ndarray  # that end on a face
    through: np.ndarray  # that went through a wall, and end on nothing that is mapped


class _Beams(NamedTuple):
    """`Returns` in cells, as the compiled loops take them."""

    xs: np.ndarray
    ys: np.ndarray
    laser_x: float
    laser_y: float
    lead: float  # from a wall's surface to the centres of its first cells


class LikelihoodField:
    """Poses are (N, 3) in the world."""

    def __init__(self, grid: Grid, hit_noise: float) -> None:
        if not (grid.occupied().any() and (grid.cells == FREE).any()):
            raise InputError("mcl needs a map with both walls and free space")
        self.frame = frame = _cropped_and_split(grid)
        walls, step = frame.occupied(), frame.resolution
        self.to_walls = wall_distances(walls, step, _REACH)
        self._sharp = np.empty((4, *walls.shape), np.float32)
        for quadrant, field in enumerate(self._sharp):
            to_cells = wall_distances(_faces(walls, quadrant), step, min(5 * hit_noise, _REACH))
            field[:] = _log_likelihood(to_cells + np.float32(step / 2), hit_noise)
        self._rough = _log_likelihood(wall_distances(_outlines(walls), step, _REACH).clip(0), _BLURRED)[None]
        # A drawn wall's surface is its cells' edge. SLAM, which leaves unknown cells, marks the cell that holds it.
        self._lead = 0.0 if (grid.cells == UNKNOWN).any() else 0.5
        self._open = np.flatnonzero((frame.cells == FREE) & (self.to_walls > min(0.08, self.to_walls.max() / 2)))
        self.free_area = len(self._open) * step**2

    def score(self, poses: np.ndarray, returns: Returns, rough: bool = False) -> np.ndarray:
        """The mean log-likelihood of a return, from each pose: 0 at best."""
        return _score(self._rough if rough else self._sharp, self._in_cells(poses), self._beams(returns))

    def polish(self, poses: np.ndarray, returns: Returns, step: float, rough: bool = False) -> np.ndarray:
        """Each pose moved uphill to where the scan fits best, in steps that begin at so many metres."""
        frame, cells = self.frame, self._in_cells(poses)
        _climb(self._rough if rough else self._sharp, cells, self._beams(returns), step / frame.resolution)
        return np.column_stack((frame.to_world(cells[:, :2]), cells[:, 2] + frame.origin.yaw))

    def agreement(self, poses: np.ndarray, returns: Returns) -> Agreement:
        """Things that are not on the map can only shorten a beam, so that counts neither for a pose nor against it."""
        returns, least = returns.fewer(_JUDGING_BEAMS), float(_log_likelihood(np.array(_HIT), 1.0))
        counts = _hits_and_through(
            self._sharp, self.to_walls, self._in_cells(poses), self._beams(returns), least, self.frame.resolution
        )
        return Agreement(*(counts * returns.share / max(len(returns.points), 1)))

    def fixes(self, pose: Pose, returns: Returns) -> bool:
        """Whether the scan tells this position from those a little ahead and behind."""
        here, *others = self.score(np.array([pose.compose(Pose(step)) for step in (0.0, _NUDGE, -_NUDGE)]), returns)
        return bool(here - max(others) > _TELLING)

    def anywhere(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Poses spread evenly over the free space."""
        rows, columns = np.divmod(rng.choice(self._open, count), self.frame.width)
        places = self.frame.to_world(np.column_stack((columns, rows)) + rng.random((count, 2)))
        return np.column_stack((places, rng.uniform(-math.pi, math.pi, count)))

    def _in_cells(self, poses: np.ndarray) -> np.ndarray:
        x, y, yaw = map(float, self.frame.origin)
        return _in_frame(np.ascontiguousarray(poses, float), x, y, yaw, float(self.frame.resolution))

    def _beams(self, returns: Returns) -> _Beams:
        laser, step = returns.laser, self.frame.resolution
        xs, ys = np.ascontiguousarray((returns.points - laser[:2]).T / step, np.float32)
        return _Beams(xs, ys, laser.x / step, laser.y / step, self._lead)


def explained_share(score: float) -> float:
    """About this share of the returns lie on faces, at a pose of this score."""
    return float(1 - score / math.log(_UNEXPLAINED))


def _cropped_and_split(grid: Grid) -> Grid:
    """The explored part, with a rim of unknown cells on which all returns from beyond it land."""
    known, rim = grid.cells != UNKNOWN, math.ceil(_REACH / grid.resolution) + 1
    (left, right), (bottom, top) = (np.flatnonzero(known.any(axis=axis))[[0, -1]] for axis in (0, 1))
    cells = np.pad(grid.cells[bottom : top + 1, left : right + 1], rim, constant_values=UNKNOWN)
    parts = min(math.ceil(grid.resolution / _COARSEST), 8)
    origin = grid.origin.compose(Pose((left - rim) * grid.resolution, (bottom - rim) * grid.resolution))
    return Grid(cells, grid.resolution, origin).split(parts)


def _faces(walls: np.ndarray, quadrant: int) -> np.ndarray:
    """The wall cells that a beam into this quadrant can meet. Its bits are set for going left, and for going down."""
    across, up = (-1 if quadrant & bit else 1 for bit in (1, 2))
    return walls & ~(np.roll(walls, across, axis=1) & np.roll(walls, up, axis=0))


def _outlines(walls: np.ndarray) -> np.ndarray:
    return _faces(walls, 0) | _faces(walls, 3)


def _log_likelihood(distances: np.ndarray, noise: float) -> np.ndarray:
    return np.log(
        _UNEXPLAINED + (1 - _UNEXPLAINED) * np.exp(np.square(distances / np.float32(noise)) * np.float32(-0.5))
    )


@compiled
def _in_frame(poses: np.ndarray, x: float, y: float, yaw: float, resolution: float) -> np.ndarray:
    cos, sin, cells = math.cos(yaw) / resolution, math.sin(yaw) / resolution, np.empty_like(poses)
    for i in range(len(poses)):
        dx, dy = poses[i, 0] - x, poses[i, 1] - y
        cells[i, 0], cells[i, 1], cells[i, 2] = cos * dx + sin * dy, cos * dy - sin * dx, poses[i, 2] - yaw
    return cells


@inlined
def _laser_at(pose: np.ndarray, beams: _Beams) -> tuple[float, float, float, float]:
    """Its x and y, and the cosine and sine of the robot's heading."""
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    x, y = pose[0] + cos * beams.laser_x - sin * beams.laser_y, pose[1] + sin * beams.laser_x + cos * beams.laser_y
    return x, y, cos, sin


@inlined
def _value_at_end(fields: np.ndarray, x: float, y: float, dx: float, dy: float, lead: float) -> float:
    """Of the beam (dx, dy) from (x, y), between the cells of its quadrant's field."""
    field = fields[((dx < 0) + 2 * (dy < 0)) % len(fields)]
    return interpolate(field, x + dx + math.copysign(lead, dx), y + dy + math.copysign(lead, dy))


@compiled
def _score(fields: np.ndarray, poses: np.ndarray, beams: _Beams) -> np.ndarray:
    (count, height, width), flat = fields.shape, fields.ravel()
    xs, ys, zero, right, top = beams.xs, beams.ys, single(0), single(width - 1), single(height - 1)
    lead, layer = single(beams.lead), np.int32(height * width if count > 1 else 0)
    scores, cells = np.empty(len(poses)), np.empty(len(xs), np.int32)
    for i in range(len(poses)):
        x, y, cos, sin = _laser_at(poses[i], beams)
        # First all the arithmetic, which vector instructions can do, and then the look-ups.
        for j in range(len(xs)):
            dx, dy = single(cos) * xs[j] - single(sin) * ys[j], single(sin) * xs[j] + single(cos) * ys[j]
            column = np.int32(min(max(single(x) + dx + (-lead if dx < 0 else lead), zero), right))
            row = np.int32(min(max(single(y) + dy + (-lead if dy < 0 else lead), zero), top))
            cells[j] = np.int32((dx < 0) + 2 * (dy < 0)) * layer + row * np.int32(width) + column
        total = zero
        for j in range(len(xs)):
            total += flat[at(cells[j])]
        scores[i] = total / len(xs)
    return scores


@compiled
def _smooth_score(fields: np.ndarray, pose: np.ndarray, beams: _Beams) -> float:
    (x, y, cos, sin), xs, ys, total = _laser_at(pose, beams), beams.xs, beams.ys, 0.0
    for j in range(len(xs)):
        total += _value_at_end(fields, x, y, cos * xs[j] - sin * ys[j], sin * xs[j] + cos * ys[j], beams.lead)
    return total


@compiled
def _climb(fields: np.ndarray, poses: np.ndarray, beams: _Beams, first_step: float) -> None:
    """Try a step each way along each axis, keep what helps, and halve the step when nothing does."""
    lever = np.abs(beams.xs).mean() + np.abs(beams.ys).mean() + 1e-9
    for pose in poses:
        best, step = _smooth_score(fields, pose, beams), first_step
        for _ in range(10):
            before = best
            for axis in range(3):
                for sense in (step, -step):
                    change = sense / lever if axis == 2 else sense
                    pose[axis] += change
                    score = _smooth_score(fields, pose, beams)
                    if score > best + 1e-3:
                        best = score
                        break
                    pose[axis] -= change
            step = step if best > before else step / 2
            if step < first_step / 5:
                break


@compiled
def _hits_and_through(
    fields: np.ndarray, to_walls: np.ndarray, poses: np.ndarray, beams: _Beams, least: float, resolution: float
) -> np.ndarray:
    """Counts (2, N). A beam that ends on a face behind a wall is in neither: that wall may have been taken away."""
    counts = np.zeros((2, len(poses)))
    for i in range(len(poses)):
        x, y, cos, sin = _laser_at(poses[i], beams)
        for j in range(len(beams.xs)):
            dx, dy = cos * beams.xs[j] - sin * beams.ys[j], sin * beams.xs[j] + cos * beams.ys[j]
            on_a_face = _value_at_end(fields, x, y, dx, dy, beams.lead) > least
            through = meets_wall(to_walls, resolution, x, y, dx, dy, _THROUGH, -0.1 * resolution)
            counts[0, i] += on_a_face and not through
            counts[1, i] += through and not on_a_face
    return counts


@inlined
def meets_wall(
    to_walls: np.ndarray, resolution: float, x: float, y: float, dx: float, dy: float, short: float, within: float
) -> bool:
    """Whether a line in cells, but for its last `short` metres, comes `within` so many metres of a wall."""
    length, along = math.sqrt(dx * dx + dy * dy) + 1e-9, 0.0
    while along < length - short / resolution:
        room = interpolate(to_walls, x + along * dx / length, y + along * dy / length) - within
        if room < 0:
            return True
        along += max(room / resolution, 0.5)  # no wall is nearer than that
    return False
