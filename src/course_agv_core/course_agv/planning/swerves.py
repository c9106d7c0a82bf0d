"""Making a path along lanes drivable: swerving around what stands on it, and manoeuvring where it is tight."""

from __future__ import annotations

from typing import Callable, Iterator, NamedTuple

import numpy as np
import shapely

from course_agv.errors import GoalBlocked, GoalOffMap, NoPath, StartBlocked
from course_agv.geometry import Goal, Pose, subdivide, wrap
from course_agv.maps.costmap import Costmap
from course_agv.planning.fit import gaps_at
from course_agv.planning.path import Path

_LEAD = 1.2  # metres before and after an obstacle, in addition to the robot's length, in which it swerves
_FENCE_SPACING = 0.08  # metres
_ROUNDING = 0.008  # metres, as clearances are interpolated
_ALIGNED = 0.3  # radians; a larger difference of headings needs room to turn

Search = Callable[[Pose, Goal], Path]  # on the same costmap; raises a NavigationFailure


class Stretch(NamedTuple):
    """Of a path, by the numbers of its points."""

    first: int
    last: int
    obstructed: np.ndarray  # the points (N, 2) at which the robot does not fit


class Obstructed(Exception):
    """The robot cannot pass these points (N, 2)."""

    def __init__(self, points: np.ndarray) -> None:
        self.points = points


def has_room(costmap: Costmap, points: np.ndarray) -> np.ndarray:
    """For each point of a polyline (N, 2), whether the robot fits there while it follows that line."""
    fits = costmap.clearance_at(points) >= costmap.terrain.radius
    if costmap.has_footprint and len(points) > 1:
        fits &= gaps_at(costmap, points, Path(points).headings) >= costmap.settings.costmap.padding - _ROUNDING
    return np.asarray(fits)


def joined(*paths: Path) -> Path:
    """Each begins where the one before it ends."""
    points = np.vstack([path.points for path in paths])
    yaws = np.concatenate([np.full(len(each.points), np.nan) if each.yaws is None else each.yaws for each in paths])
    # Where a point is repeated, one with a yaw belongs to a manoeuvre, and the other is dropped.
    repeats, is_plain = np.hypot(*np.diff(points, axis=0).T) < 1e-6, np.isnan(yaws)
    kept = ~(np.append(False, repeats & is_plain[1:]) | np.append(repeats & is_plain[:-1] & ~is_plain[1:], False))
    return Path(points[kept], paths[-1].end_yaw, None if is_plain.all() else yaws[kept])


def with_swerves(costmap: Costmap, path: Path, start: Pose, is_stuck: bool, search: Search) -> Path:
    """`path` has closely spaced points, and no manoeuvre. Raises Obstructed."""
    pieces, done = [], 0
    for stretch in _difficult_stretches(costmap, path, start, is_stuck):
        pieces += [Path(path.points[done : stretch.first]), _swerve(costmap, path, stretch, start, search)]
        done = stretch.last + 1
    return joined(*pieces, Path(path.points[done:], path.end_yaw))


def _difficult_stretches(costmap: Costmap, path: Path, start: Pose, is_stuck: bool) -> Iterator[Stretch]:
    """Around each place where the robot does not fit, or must turn without room for that."""
    robot, points, headings = costmap.settings.robot, path.points, path.headings
    is_obstructed, turns = ~has_room(costmap, points), np.abs(wrap(np.diff(headings, prepend=start.yaw)))
    is_cramped = costmap.clearance_at(points) < robot.circumscribed_radius + costmap.settings.costmap.padding
    is_difficult = is_obstructed | (is_cramped & (turns > _ALIGNED) & costmap.has_footprint)
    is_difficult[0] |= is_stuck
    places, lead = np.flatnonzero(is_difficult), _LEAD + robot.length
    for group in np.split(places, np.flatnonzero(np.diff(path.lengths[places]) > 2 * lead + 0.5) + 1):
        if len(group):
            first, last = np.searchsorted(path.lengths, path.lengths[group[[0, -1]]] + (-lead, lead)).tolist()
            yield Stretch(first, min(last, len(points) - 1), points[group[is_obstructed[group]]])


def _swerve(costmap: Costmap, path: Path, stretch: Stretch, start: Pose, search: Search) -> Path:
    """A search between the ends of the stretch, inside a fence that is lanes.max_swerve from it."""
    settings, points = costmap.settings, path.points[stretch.first : stretch.last + 1]
    line = shapely.linestrings(np.vstack((points, points[-1:])))
    room_to_turn = settings.robot.circumscribed_radius + settings.costmap.padding + costmap.grid.resolution
    width = max(settings.lanes.max_swerve + costmap.terrain.radius, room_to_turn)
    rings = shapely.get_parts(line.buffer(width, quad_segs=4).boundary)
    fence = np.vstack([subdivide(shapely.get_coordinates(ring), _FENCE_SPACING) for ring in rings])
    begin = path.pose_at(stretch.first) if stretch.first else start
    end = path.end if stretch.last == len(path.points) - 1 else Goal(*path.pose_at(stretch.last))
    try:
        with costmap.barring(fence):
            found = search(begin, end)
    except (NoPath, GoalBlocked, GoalOffMap, StartBlocked):
        raise Obstructed(stretch.obstructed if len(stretch.obstructed) else points) from None
    # The fence leaves room to turn, which may be more than the robot is allowed for passing an obstacle.
    furthest = shapely.distance(line, shapely.points(found.points)).max()
    if len(stretch.obstructed) and furthest > settings.lanes.max_swerve + costmap.grid.resolution:
        raise Obstructed(stretch.obstructed)
    return found
