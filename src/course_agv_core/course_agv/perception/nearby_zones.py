"""The zones near the robot, as points on their outlines. Each zone is made larger by zones.margin."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from course_agv.geometry import Pose
from course_agv.maps.edges import SPACING
from course_agv.maps.site.site import Site
from course_agv.maps.site.zones import TOUCHING, footprint_at, outline_points
from course_agv.perception.distance import push_outside, rows_seen_from, seen_from
from course_agv.settings import Settings

_REFRESH_EVERY = 0.3  # metres
_SLOW_SPACING = 0.05  # metres between the points of a speed zone's outline


class ZoneView(NamedTuple):
    """In the robot's frame."""

    fence: np.ndarray = np.empty((0, 2))  # points that the footprint must not touch
    slow_edges: np.ndarray = np.empty((0, 3))  # rows of x, y, and the speed limit beyond that point
    speed_limit: float = math.inf  # at the robot's centre
    is_leaving: bool = False  # the robot is in a keep-out zone, or nearer to one than the margin


class NearbyZones:
    def __init__(self, site: Site, settings: Settings, radius: float) -> None:
        """Zones further than `radius` from the robot are of no interest."""
        self._settings, self._radius = settings, radius + _REFRESH_EVERY
        self._keep_out = shapely.STRtree([polygon for _, polygon in site.keep_out])
        slow = [area.polygon.buffer(settings.zones.margin) for area in site.slow_areas]
        shapely.prepare(slow)
        self._slow = shapely.STRtree(slow)
        self._limits = np.array([area.limit.for_robot(settings.robot.max_speed) for area in site.slow_areas])
        self._centre, self._margin = Pose(math.inf), settings.zones.margin
        self._near_keep_out = self._near_slow = np.empty(0, int)
        self._being_left: set[int] = set()
        self._fence, self._slow_edges, *_ = ZoneView()

    @property
    def lowest_limit(self) -> float:
        return float(self._limits.min(initial=math.inf))

    def view(self, on_map: Pose, margin: float | None) -> ZoneView:
        """`margin` replaces zones.margin for keep-out zones, while the robot is led away from one."""
        settings = self._settings
        chosen = settings.zones.margin if margin is None else margin
        if on_map.distance(self._centre) > _REFRESH_EVERY or chosen != self._margin:
            self._centre, self._margin = on_map, chosen
            self._refresh()
        if (being_left := self._zones_being_left(on_map)) != self._being_left:
            self._being_left = being_left
            self._refresh()
        fence = seen_from(on_map, self._fence)
        push_outside(fence, settings.robot.footprint)
        is_inside = shapely.contains_xy(self._slow.geometries[self._near_slow], on_map.x, on_map.y)
        limit = float(self._limits[self._near_slow][is_inside].min(initial=math.inf))
        is_leaving = bool(being_left) or margin is not None
        limit = min(limit, settings.zones.leaving_speed) if is_leaving else limit
        return ZoneView(fence, rows_seen_from(on_map, self._slow_edges, False), limit, is_leaving)

    def _zones_being_left(self, on_map: Pose) -> set[int]:
        """A zone that the footprint overlaps is no obstacle, until the robot is out of its margin too."""
        if not len(self._near_keep_out):
            return set()
        outline = footprint_at(on_map, self._settings.robot.footprint)
        gaps = zip(
            self._near_keep_out.tolist(), shapely.distance(self._keep_out.geometries[self._near_keep_out], outline)
        )
        return {
            each
            for each, gap in gaps
            if gap <= (max(self._settings.zones.margin, TOUCHING) if each in self._being_left else TOUCHING)
        }

    def _refresh(self) -> None:
        x, y, reach = self._centre.x, self._centre.y, self._radius + self._settings.zones.margin
        window = shapely.box(x - reach, y - reach, x + reach, y + reach)
        touching = self._settings.robot.circumscribed_radius + self._settings.zones.margin + _REFRESH_EVERY
        self._near_keep_out = self._keep_out.query(shapely.Point(x, y), "dwithin", touching)
        closed = self._keep_out.geometries[
            [each for each in self._keep_out.query(window) if each not in self._being_left]
        ]
        pieces = shapely.intersection(closed, window.buffer(1.0, join_style="mitre"))
        self._fence, _ = outline_points(shapely.buffer(pieces, self._margin, quad_segs=4), window, SPACING)
        self._near_slow = self._slow.query(window)
        points, owners = outline_points(self._slow.geometries[self._near_slow], window, _SLOW_SPACING)
        self._slow_edges = np.column_stack((points, self._limits[self._near_slow][owners]))
