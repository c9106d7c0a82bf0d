"""Asking a scan about a place: did the beams reach it?"""

from __future__ import annotations

import math

import numpy as np

from course_agv.compiled import at, compiled, in_place, quick_atan2
from course_agv.geometry import Pose
from course_agv.perception.scan import CleanScan

_DENSE = 0.012  # radians; a beam this near in angle speaks for a place at any distance
_NARROW = 0.26  # radians; the shadow of a mast or a few bad beams, up to this, does not make the laser blind there


def reach_beyond(scan: CleanScan, pose: Pose, points: np.ndarray, beside: float, width: float = 0.0) -> np.ndarray:
    """For each point (N, 2), how many metres further the beams on both sides of it went.

    Positive: seen through. About zero: seen again. Negative: hidden. NaN: the scan says nothing, as when
    no beam passes within `beside` metres. `scan` was taken with the robot at `pose`.
    With a `width`, all beams that pass within so many metres have their say.
    """
    x, y, yaw = pose.compose(scan.mount)
    return _reach_beyond(
        points, x, y, yaw + scan.angle_min, scan.ranges, scan.angle_step, scan.range_max, beside, width
    )


@compiled
def _reach_beyond(
    points: np.ndarray,
    laser_x: float,
    laser_y: float,
    first_angle: float,
    ranges: np.ndarray,
    angle_step: float,
    range_max: float,
    beside: float,
    width: float,
) -> np.ndarray:
    result = np.full(len(points), np.nan)
    count, step = len(ranges), abs(angle_step)
    if count < 2 or not step > 0:
        return result
    full_circle = (count + 0.5) * step >= math.tau
    for i in range(len(points)):
        dx, dy = points[i, 0] - laser_x, points[i, 1] - laser_y
        distance = math.sqrt(dx * dx + dy * dy)
        if not distance < range_max:
            continue
        turns = (quick_atan2(dy, dx) - first_angle) * math.copysign(1 / math.tau, angle_step)
        place = (turns - math.floor(turns)) * math.tau / step
        beam = int(place)
        if beam + 1 >= count and not full_circle:
            continue
        if min(place - beam, beam + 1 - place) * step > max(beside / (distance + 1e-9), _DENSE):
            continue
        spread, least = min(width / (step * distance + 1e-9), count / 8), range_max
        for near in range(int(math.floor(place - spread)), int(place + spread) + 2):
            if 0 <= near < count:
                least = np.minimum(least, ranges[at(near)])  # NaN wins
            elif full_circle:
                least = np.minimum(least, ranges[near % count])
        result[i] = least - distance
    return result


@compiled
def all_round(ranges: np.ndarray, angle_min: float, angle_step: float, range_max: float, free: np.ndarray) -> None:
    """Fill `free` with the metres seen free in even directions from angle 0 on; 0 where the laser is blind."""
    for i in range(len(free)):
        angle = (i + 0.5) * math.tau / len(free)
        free[i] = min(_free_towards(ranges, angle_step, angle - angle_min), range_max)


@compiled
def has_in_view(ranges: np.ndarray, angle_step: float, points: np.ndarray) -> bool:
    """Whether beams go towards all of the points (N, 2), given in a frame whose x axis is the first beam."""
    least = np.inf
    for i in range(len(points)):
        least = min(least, _free_towards(ranges, angle_step, math.atan2(points[i, 1], points[i, 0])))
    return least > 0


@in_place
def _free_towards(ranges: np.ndarray, angle_step: float, angle: float) -> float:
    """How far the nearest beams went, at this angle from the first. No laser can tell what lies between two."""
    step = abs(angle_step)
    circle, turns = round(math.tau / step), angle / angle_step * step / math.tau
    before = int((turns - math.floor(turns)) * math.tau / step)
    after = before + 1
    if len(ranges) <= before and circle - len(ranges) > _NARROW / step:
        return 0.0  # the laser's blind side
    while (after - before) * step <= _NARROW or after == before + 1:
        one, other = _range_of(ranges, before, circle), _range_of(ranges, after, circle)
        if math.isnan(one):
            before -= 1
        elif math.isnan(other):
            after += 1
        else:
            return max(one, other)
    return 0.0


@in_place
def _range_of(ranges: np.ndarray, beam: int, circle: int) -> float:
    beam = beam + circle if beam < 0 else beam - circle if beam >= circle else beam
    return ranges[beam] if 0 <= beam < len(ranges) else np.nan
