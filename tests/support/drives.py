"""Logs for SLAM, quickly: a robot without physics is led along waypoints, among walls that are line segments."""

import math

import numpy as np

from course_agv.compiled import compiled
from course_agv.geometry import Pose, rectangle, wrap
from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN
from course_agv.perception.scan import Scan

RATE = 5.0  # Hz


def outline(*corners):
    return np.hstack((corners, np.roll(corners, -1, axis=0))).astype(float)


def block(xmin, ymin, xmax, ymax):
    return outline((xmin, ymin), (xmax, ymin), (xmax, ymax), (xmin, ymax))


def post(x, y, width, yaw=0.0):
    return outline(*rectangle(Pose(x, y, yaw), (width, width)))


def along(waypoints, speed=0.7, turn_rate=0.8):
    """Poses, one a scan. The robot turns on the spot at each waypoint, and begins facing the second."""
    poses = []
    for (x, y), (next_x, next_y) in zip(waypoints, waypoints[1:]):
        yaw, length = math.atan2(next_y - y, next_x - x), math.hypot(next_x - x, next_y - y)
        turn = wrap(yaw - poses[-1].yaw) if poses else 0.0
        poses += [Pose(x, y, yaw - left) for left in np.linspace(turn, 0, int(abs(turn) * RATE / turn_rate) + 1)]
        shares = np.linspace(0, 1, int(length * RATE / speed) + 2)[1:].tolist()
        poses += [Pose(x + share * (next_x - x), y + share * (next_y - y), yaw) for share in shares]
    return poses


def log_of(walls, poses, angles=(-math.pi, math.tau / 360, 360), reach=10.0, noise=0.01, scale=1.0, veer=0.0, seed=0):
    """`walls` are segments (N, 4), or a function of time that gives them. `angles` are the first, step and count.

    The odometry has 1% of noise. It also counts `scale` times too much, and turns by `veer` radians a metre.
    """
    rng, (first, step, count), odometry = np.random.default_rng(seed), angles, Pose()
    for number, (before, pose) in enumerate(zip([poses[0], *poses], poses)):
        x, y, yaw = np.array(before.inverse().compose(pose)) * rng.normal(scale, 0.01, 3)
        odometry = odometry.compose(Pose(x, y, yaw + veer * x))
        now = number / RATE
        ranges = _cast(walls(now) if callable(walls) else walls, pose.x, pose.y, pose.yaw + first, step, count, reach)
        scan = Scan(now, ranges + rng.normal(0, noise, count), first, step, 0.05, reach)
        yield scan, lambda time, odometry=odometry: odometry


def errors(survey, poses):
    """Metres between each estimate and the truth, both from the first pose."""
    return np.hypot(*(poses[0].to_parent(survey.trajectory[:, 1:3]) - np.array(poses)[:, :2]).T)


def classes_at(grid, points, start):
    """Of the cells at these world points, in a map that began at `start`."""
    columns, rows = np.floor(grid.to_cells(start.to_child(np.array(points, float)))).astype(int).T
    inside = (columns >= 0) & (columns < grid.width) & (rows >= 0) & (rows < grid.height)
    return np.where(inside, grid.cells[rows * inside, columns * inside], UNKNOWN)


def cells_of(grid, kind, start):
    """The world points of all FREE or OCCUPIED cells."""
    assert kind in (FREE, OCCUPIED)
    return start.to_parent(grid.to_world(np.argwhere(grid.cells == kind)[:, ::-1] + 0.5))


def distances_to(walls, points):
    starts, spans = walls[:, :2], walls[:, 2:] - walls[:, :2]
    offsets = points[:, None] - starts
    shares = ((offsets * spans).sum(axis=2) / (spans**2).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * spans, axis=2).min(axis=1)


@compiled
def _cast(walls, x, y, first, step, count, reach):
    ranges, angles = np.full(count, np.inf), first + step * np.arange(count)
    cos, sin = np.cos(angles), np.sin(angles)
    for x0, y0, x1, y1 in walls:
        if min(x0, x1) - x < reach and x - max(x0, x1) < reach and min(y0, y1) - y < reach and y - max(y0, y1) < reach:
            for i in range(count):
                across = cos[i] * (y1 - y0) - sin[i] * (x1 - x0)
                distance = ((x0 - x) * (y1 - y0) - (y0 - y) * (x1 - x0)) / across
                share = ((x0 - x) * sin[i] - (y0 - y) * cos[i]) / across
                if 0 < distance < min(reach, ranges[i]) and 0 <= share <= 1:
                    ranges[i] = distance
    return ranges


def campus(columns, rows, spacing, rng):
    """Corridors 2.4 m wide, `spacing` metres apart both ways, with a cupboard or a bin about every 7 m."""
    parts = [block(-1.2, -1.2, columns * spacing + 1.2, rows * spacing + 1.2)]
    for x, y in np.ndindex(columns, rows):
        parts.append(block(x * spacing + 1.2, y * spacing + 1.2, (x + 1) * spacing - 1.2, (y + 1) * spacing - 1.2))
    for axis, lines, length in ((0, rows + 1, columns * spacing), (1, columns + 1, rows * spacing)):
        for line in range(lines):
            for place in rng.uniform(0, length, int(length / 7)):
                if 2 < place % spacing < spacing - 2:
                    point = place, line * spacing + rng.choice((-1.1, 1.1))
                    parts.append(post(*point[:: 1 - 2 * axis], rng.uniform(0.3, 0.7)))
    return np.vstack(parts)
