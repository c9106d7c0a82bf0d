"""The likelihood field: a pose is as likely as its scan's returns are near to walls."""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, compiled, single
from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.maps.distance import interpolate, interpolate_all, wall_distances
from course_agv.maps.grid import FREE, UNKNOWN, Grid

_COARSEST = 0.06  # metres; a coarser map's cells are split
_REACH = 0.8  # metres to which distances are known
_WALL_DEPTH = 0.06  # metres: a SLAM map's walls are thickened by noise, and returns lie all through that skin
_UNEXPLAINED = 0.05  # the chance of a return from something that is not on the map
_BLURRED = 0.3  # metres; the hit noise for a first, rough look at the whole map
_THROUGH = 0.5  # metres beyond a wall that a beam must end to have gone through it


class LikelihoodField:
    """Poses are (N, 3) in the world. `returns` are (M, 2) in the robot's frame."""

    def __init__(self, grid: Grid, hit_noise: float) -> None:
        if not (grid.occupied().any() and (grid.cells == FREE).any()):
            raise InputError("mcl needs a map with both walls and free space")
        self._frame = frame = _cropped_and_split(grid)
        walls = frame.occupied()
        self._to_walls = wall_distances(walls, frame.resolution, _REACH)
        depth = wall_distances(~walls, frame.resolution, _REACH)
        self._to_faces = np.maximum(self._to_walls, depth - np.float32(_WALL_DEPTH)).clip(0)
        self._sharp, self._rough = (_log_likelihood(self._to_faces, noise) for noise in (hit_noise, _BLURRED))
        self._near = 2.5 * hit_noise
        self._open = np.flatnonzero((frame.cells == FREE) & (self._to_walls > min(0.08, self._to_walls.max() / 2)))
        self.free_area = len(self._open) * frame.resolution**2

    def score(self, poses: np.ndarray, returns: np.ndarray, rough: bool = False) -> np.ndarray:
        """The mean log-likelihood of a return, from each pose: 0 at best."""
        beams = np.ascontiguousarray(returns.T / self._frame.resolution, np.float32)
        return _score(self._rough if rough else self._sharp, self._in_cells(poses), beams)

    def polish(self, poses: np.ndarray, returns: np.ndarray, step: float, rough: bool = False) -> np.ndarray:
        """Each pose moved uphill to where the scan fits best, in steps that begin at so many metres."""
        frame, cells = self._frame, self._in_cells(poses)
        _climb(self._rough if rough else self._sharp, cells, returns / frame.resolution, step / frame.resolution)
        return np.column_stack((frame.to_world(cells[:, :2]), cells[:, 2] + frame.origin.yaw))

    def fit(self, pose: Pose, returns: np.ndarray) -> float:
        """The share of the returns that lie on walls."""
        return float(
            (interpolate_all(self._to_faces, self._frame.to_cells(pose.to_parent(returns))) < self._near).mean()
        )

    def contradiction(self, poses: np.ndarray, returns: np.ndarray, mount: Pose) -> np.ndarray:
        """The share of beams that would have gone through a wall. Things not on the map cannot cause that."""
        resolution = self._frame.resolution
        laser = np.array(mount[:2]) / resolution
        return _through_walls(self._to_walls, self._in_cells(poses), laser, returns / resolution, resolution)

    def anywhere(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Poses spread evenly over the free space."""
        rows, columns = np.divmod(rng.choice(self._open, count), self._frame.width)
        places = self._frame.to_world(np.column_stack((columns, rows)) + rng.random((count, 2)))
        return np.column_stack((places, rng.uniform(-math.pi, math.pi, count)))

    def _in_cells(self, poses: np.ndarray) -> np.ndarray:
        return np.column_stack((self._frame.to_cells(poses[:, :2]), poses[:, 2] - self._frame.origin.yaw))


def _cropped_and_split(grid: Grid) -> Grid:
    """The explored part, with a rim of unknown cells on which all returns from beyond it land."""
    known, rim = grid.cells != UNKNOWN, math.ceil(_REACH / grid.resolution) + 1
    (left, right), (bottom, top) = (np.flatnonzero(known.any(axis=axis))[[0, -1]] for axis in (0, 1))
    cells = np.pad(grid.cells[bottom : top + 1, left : right + 1], rim, constant_values=UNKNOWN)
    parts = min(math.ceil(grid.resolution / _COARSEST), 8)
    origin = grid.origin.compose(Pose((left - rim) * grid.resolution, (bottom - rim) * grid.resolution))
    return Grid(cells, grid.resolution, origin).split(parts)


def _log_likelihood(distances: np.ndarray, noise: float) -> np.ndarray:
    return np.log(
        _UNEXPLAINED + (1 - _UNEXPLAINED) * np.exp(np.square(distances / np.float32(noise)) * np.float32(-0.5))
    )


@compiled
def _score(field: np.ndarray, poses: np.ndarray, beams: np.ndarray) -> np.ndarray:
    (height, width), flat = field.shape, field.ravel()
    xs, ys, zero, right, top = beams[0], beams[1], single(0), single(width - 1), single(height - 1)
    scores, cells = np.empty(len(poses)), np.empty(len(xs), np.int32)
    for i in range(len(poses)):
        x, y = single(poses[i, 0]), single(poses[i, 1])
        cos, sin = single(math.cos(poses[i, 2])), single(math.sin(poses[i, 2]))
        # First all the arithmetic, which vector instructions can do, and then the look-ups.
        for j in range(len(xs)):
            column = np.int32(min(max(x + cos * xs[j] - sin * ys[j], zero), right))
            cells[j] = np.int32(min(max(y + sin * xs[j] + cos * ys[j], zero), top)) * np.int32(width) + column
        total = zero
        for j in range(len(xs)):
            total += flat[at(cells[j])]
        scores[i] = total / len(xs)
    return scores


@compiled
def _smooth_score(field: np.ndarray, pose: np.ndarray, returns: np.ndarray) -> float:
    cos, sin, total = math.cos(pose[2]), math.sin(pose[2]), 0.0
    for j in range(len(returns)):
        ahead, aside = returns[j, 0], returns[j, 1]
        total += interpolate(field, pose[0] + cos * ahead - sin * aside, pose[1] + sin * ahead + cos * aside)
    return total


@compiled
def _climb(field: np.ndarray, poses: np.ndarray, returns: np.ndarray, first_step: float) -> None:
    """Try a step each way along each axis, keep what helps, and halve the step when nothing does."""
    lever = np.abs(returns).mean() * 2 + 1e-9
    for pose in poses:
        best, step = _smooth_score(field, pose, returns), first_step
        for _ in range(10):
            before = best
            for axis in range(3):
                for sense in (step, -step):
                    change = sense / lever if axis == 2 else sense
                    pose[axis] += change
                    score = _smooth_score(field, pose, returns)
                    if score > best + 1e-3:
                        best = score
                        break
                    pose[axis] -= change
            step = step if best > before else step / 2
            if step < first_step / 5:
                break


@compiled
def _through_walls(
    to_walls: np.ndarray, poses: np.ndarray, laser: np.ndarray, returns: np.ndarray, resolution: float
) -> np.ndarray:
    shares = np.zeros(len(poses))
    for i in range(len(poses)):
        cos, sin = math.cos(poses[i, 2]), math.sin(poses[i, 2])
        x, y = poses[i, 0] + cos * laser[0] - sin * laser[1], poses[i, 1] + sin * laser[0] + cos * laser[1]
        for j in range(len(returns)):
            ahead, aside = returns[j, 0] - laser[0], returns[j, 1] - laser[1]
            length, along = math.hypot(ahead, aside) + 1e-9, 0.0
            dx, dy = (cos * ahead - sin * aside) / length, (sin * ahead + cos * aside) / length
            while along < length - _THROUGH / resolution:
                room = interpolate(to_walls, x + along * dx, y + along * dy) / resolution
                if room < -0.1:
                    shares[i] += 1 / len(returns)
                    break
                along += max(room, 0.5)  # no wall is nearer than that
    return shares
