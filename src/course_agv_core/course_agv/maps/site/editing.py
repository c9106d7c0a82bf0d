"""Adding to a site and removing from it. Each function gives a new site, or raises InputError."""

from __future__ import annotations

import dataclasses
import itertools
import math
from typing import Any, Iterable

import shapely

from course_agv import values
from course_agv.errors import InputError
from course_agv.maps.site.lanes import Point, lines_of, with_junctions
from course_agv.maps.site.reader import read_site
from course_agv.maps.site.site import Site
from course_agv.maps.site.station_reader import read_station

_SAME_LINE = 0.005  # metres


def with_new_zone(site: Site, key: str, keys: dict[str, Any]) -> Site:
    """`keys` are an entry of the list `key` of a site file."""
    name = _new_name(keys.get("name"), key, (zone.name for zone in site.zones))
    return dataclasses.replace(site, zones=(*site.zones, *read_site({key: [{**keys, "name": name}]}).zones))


def with_new_lane(site: Site, start: Point, end: Point, keys: dict[str, Any], reach: float) -> Site:
    """An end that is within `reach` of a lane is joined to it. Lanes on the same line are replaced."""
    ends = [list(_snapped(site, point, reach)) for point in (start, end)]
    new = read_site({"lanes": [{"points": ends, **keys}]}).lanes
    line = shapely.LineString(ends).buffer(_SAME_LINE)
    kept = [lane for lane in with_junctions([*site.lanes, *new]) if not line.covers(shapely.LineString(lane[:2]))]
    return dataclasses.replace(site, lanes=tuple(with_junctions([*kept, *new])), lanes_file=None)


def with_station(site: Site, name: str, keys: dict[str, Any]) -> Site:
    """In place of one that has the same name."""
    name = name.strip().lower() or _new_name(None, "station", (each.name for each in site.stations))
    others = (each for each in site.stations if each.name.lower() != name)
    return dataclasses.replace(site, stations=(*others, read_station(name, keys)))


def without_the_thing_at(site: Site, place: Point, reach: float) -> Site:
    """The station within `reach`; or else the lane there, in both directions; or else the smallest zone."""
    point = shapely.Point(place)
    if near := [each for each in site.stations if math.dist(each.goal[:2], place) <= reach]:
        return dataclasses.replace(site, stations=tuple(each for each in site.stations if each is not near[-1]))
    if site.lanes and (gaps := shapely.distance(lines_of(site.lanes), point)).min() <= reach:
        ends = set(site.lanes[gaps.argmin()][:2])
        lanes = tuple(lane for lane in site.lanes if set(lane[:2]) != ends)
        return dataclasses.replace(site, lanes=lanes, lanes_file=None)
    under = [(area.polygon.area, zone) for zone in site.zones for area in zone.areas if area.polygon.covers(point)]
    if not under:
        raise InputError("there is no station, lane or zone at this place")
    _, smallest = min(under, key=lambda each: each[0])
    return dataclasses.replace(site, zones=tuple(zone for zone in site.zones if zone is not smallest))


def _snapped(site: Site, place: Point, reach: float) -> Point:
    """The nearest node within `reach`; or else the nearest place on a lane; or else the place itself."""
    node = min((end for lane in site.lanes for end in lane[:2]), key=lambda end: math.dist(end, place), default=place)
    if math.dist(node, place) <= reach:
        return node
    ways = shapely.shortest_line(lines_of(site.lanes), shapely.Point(place))
    way = ways[shapely.length(ways).argmin()]
    return (way.coords[0][0], way.coords[0][1]) if way.length <= reach else place


def _new_name(wanted: str | None, stem: str, taken: Iterable[str]) -> str:
    names = set(map(str.lower, taken))
    if not (wanted and wanted.strip()):
        return next(name for number in itertools.count(1) if (name := f"{stem} {number}") not in names)
    if wanted.strip().lower() in names:
        raise InputError(f"another zone has the name {values.shown(wanted)}")
    return wanted
