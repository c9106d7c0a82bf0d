"""What keep-out zones mean for planning: they are walls, a goal may be in one, and the robot may have to leave one."""

from __future__ import annotations

import numpy as np
import shapely

from course_agv import values
from course_agv.errors import GoalInKeepOut, StartBlocked
from course_agv.geometry import Goal, Pose, all_finite
from course_agv.maps.costmap import Costmap, with_fine_cells
from course_agv.maps.edges import SPACING
from course_agv.maps.grid import Grid
from course_agv.maps.site.site import Site
from course_agv.maps.site.zones import TOUCHING, as_walls, footprint_at, outline_points
from course_agv.planning import endpoints
from course_agv.planning.fit import LEAST_GAP, gaps_at
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_CELLS = 1.6  # by which a zone that is drawn on the map can be larger than it is
_NEARBY = 5.0  # metres
_FOR_ROOM = 2.0  # metres of a path's cost that it is worth to end where the robot can turn round


def with_zones(grid: Grid, site: Site, settings: Settings) -> Grid:
    """The map, with the keep-out zones and their margin as walls."""
    polygons = [polygon.buffer(settings.zones.margin) for _, polygon in site.keep_out]
    return as_walls(with_fine_cells(grid), polygons) if polygons else grid


def check_goal(goal: Goal, site: Site, distance: float = 0.0) -> None:
    """Raises GoalInKeepOut if the goal is within so many metres of a zone."""
    if site.keep_out and all_finite(*goal) and (zone := site.keep_out_near(shapely.Point(goal[:2]), distance)):
        where = "too near to" if distance else "in"
        raise GoalInKeepOut(f"the goal ({goal.x:.2f}, {goal.y:.2f}) is {where} the keep-out zone {values.shown(zone)}")


def zone_under(pose: Pose, site: Site, settings: Settings) -> str | None:
    """The name of a keep-out zone that the footprint overlaps."""
    return site.keep_out_near(footprint_at(pose, settings.robot.footprint), TOUCHING) if site.keep_out else None


def must_leave(pose: Pose, site: Site, zoned: Costmap) -> bool:
    """Whether a zone or its margin keeps a plan from starting here."""
    settings = zoned.settings
    reach = settings.zones.margin + _CELLS * zoned.grid.resolution
    if not (site.keep_out and site.keep_out_near(footprint_at(pose, settings.robot.footprint), reach)):
        return False
    is_walled_in = not zoned.unmapped(np.array([pose[:2]]), 0.0)[0]
    return is_walled_in or bool(gaps_at(zoned, np.array([pose[:2]]), np.array([pose.yaw]))[0] < LEAST_GAP)


def costmap_for_leaving(
    grid: Grid, pose: Pose, returns: np.ndarray, site: Site, settings: Settings
) -> tuple[Costmap, float]:
    """Without the zones that the robot is in, and with a margin that leaves it room. That margin is given too.

    Cells are too coarse for a robot that is so near, so the zones' outlines are added as points.
    """
    grid, outline = with_fine_cells(grid), footprint_at(pose, settings.robot.footprint)
    gaps = [(gap, polygon) for _, polygon in site.keep_out if (gap := polygon.distance(outline)) > TOUCHING]
    margin = min([settings.zones.margin, *(max(gap - settings.costmap.padding, 0.0) for gap, _ in gaps)])
    polygons, nearby = (
        shapely.buffer(np.array([polygon for _, polygon in gaps], object), margin),
        outline.buffer(_NEARBY),
    )
    costmap = Costmap(as_walls(grid, shapely.buffer(polygons, -_CELLS * grid.resolution)), settings)
    costmap.set_live(np.vstack((returns, outline_points(polygons, nearby, SPACING)[0])))
    return costmap, margin


def nearest_way_out(zoned: Costmap, leaving: Costmap, pose: Pose) -> Goal:
    """The nearest place outside the zones. The two costmaps have the same cells."""
    settings = zoned.settings
    distances = Wave().flood(leaving, endpoints.enter(leaving, pose)) * leaving.grid.resolution
    is_cramped = zoned.clearance < settings.robot.circumscribed_radius + settings.costmap.padding + settings.goal.aim
    distances = np.where(zoned.passable, distances + _FOR_ROOM * is_cramped, np.inf)
    if distances.min() == np.inf:
        raise StartBlocked(f"no path leads out of the keep-out zone at ({pose.x:.2f}, {pose.y:.2f})")
    return Goal(*zoned.centres_of(np.array([distances.argmin()]))[0].tolist())
