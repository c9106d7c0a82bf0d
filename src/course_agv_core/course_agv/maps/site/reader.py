"""Reading a site file."""

from __future__ import annotations

import logging
import math
import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.maps.grid import Grid
from course_agv.maps.reader import load_mask
from course_agv.maps.site.checks import check_site
from course_agv.maps.site.lanes import Lane, node_at, with_junctions
from course_agv.maps.site.route_graph import load_route_graph, read_route_graph
from course_agv.maps.site.site import Site
from course_agv.maps.site.station_reader import read_station
from course_agv.maps.site.zones import NO_LIMIT, Area, SpeedLimit, Zone, polygons_of
from course_agv.yaml_files import read_yaml

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
ZONE_KEYS = {"keep_out": True, "speed_limits": False}  # and whether theirs are keep-out zones
_LIMITS = SpeedLimit._fields
_LONGEST_LANES = 100_000  # metres, together
_MOST_MASK_EDGES = 400_000  # changes of value along the rows of a mask


def load_site(file: str | os.PathLike[str], grid: Grid | None = None) -> Site:
    """Read and check a site file. With the site's map, the stations are checked against it. Raises InputError."""
    path = Path(file)
    site = read_site_file(path)
    with naming(path):
        check_site(site, grid)
    return site


def read_site_file(path: Path) -> Site:
    """Without the checks of `check_site`. An empty file is valid, but may be the result of a failed export."""
    keys = read_yaml(path)
    with naming(path):
        site = read_site(keys, path.resolve())
    if not (site.zones or site.lanes or site.stations):
        log.warning("%s: the site has no zones, lanes or stations", path)
    return site


def read_site(given: Any, file: Path | None = None, folder: Path | None = None) -> Site:
    """From the keys of a site file. Without a `file` or a `folder` to look in, they may not name other files."""
    keys, folder = values.mapping(given, "the site"), file.parent if file else folder
    if (version := values.whole_number(keys.get("format_version") or 1, "format_version", 1)) > FORMAT_VERSION:
        raise InputError(f"has format {version}, from a later release; this one reads up to {FORMAT_VERSION}")
    values.check_keys(keys, ("format_version", *ZONE_KEYS, "lanes", "stations"))
    zones = [
        _zone(item, f"{key} {number}", is_keep_out, folder)
        for key, is_keep_out in ZONE_KEYS.items()
        for number, item in enumerate(values.items(keys.get(key) or [], key), 1)
    ]
    with naming("lanes"):
        lanes_file = _file(keys["lanes"], "lanes", folder) if isinstance(keys.get("lanes"), str) else None
        lanes = load_route_graph(lanes_file) if lanes_file else _lanes(keys.get("lanes") or [], file or "the site")
        if sum(lane.length for lane in lanes) > _LONGEST_LANES:
            raise InputError(f"together, they are longer than the limit of {_LONGEST_LANES // 1000} km")
    stations = [read_station(*item) for item in values.mapping(keys.get("stations") or {}, "stations").items()]
    for kind, names in (("zones", [zone.name for zone in zones]), ("stations", [each.name for each in stations])):
        for name, count in Counter(map(str.lower, names)).items():
            if count > 1:
                raise InputError(f"{count} {kind} have the name {values.shown(name)}")
    return Site(tuple(zones), tuple(lanes), tuple(stations), file, lanes_file)


def _zone(given: Any, place: str, is_keep_out: bool, folder: Path | None) -> Zone:
    """A zone without a name is named after its `place` in the file."""
    keys = values.mapping(given, place)
    name = place if keys.get("name") is None else values.name(keys["name"], f"{place}: name")
    with naming(place if name == place else f"{place} ({values.shown(name)})"):
        enabled = values.truth(keys.get("enabled", True), "enabled")
        shape = {key: value for key, value in keys.items() if key not in ("name", "enabled")}
        if "mask" in shape:
            values.check_keys(shape, ["mask"])
            file = _file(shape["mask"], "mask", folder)
            return Zone(name, is_keep_out, tuple(_mask_areas(file, is_keep_out)), enabled, file)
        if "areas" in shape:
            values.check_keys(shape, ["areas"])
        listed = values.items(shape["areas"], "areas") if "areas" in shape else [shape]
        return Zone(name, is_keep_out, tuple(_area(each, is_keep_out) for each in listed), enabled)


def _area(given: Any, is_keep_out: bool) -> Area:
    keys = values.mapping(given, "an area")
    values.check_keys(keys, ("polygon", "holes", *(() if is_keep_out else _LIMITS)), ["polygon"])
    holes = [_corners(hole, "holes") for hole in values.items(keys.get("holes") or [], "holes")]
    polygon = shapely.Polygon(_corners(keys["polygon"], "polygon"), holes)
    if polygon.convex_hull.area == 0:
        raise InputError("polygon: has no area")
    if not polygon.is_valid:
        reason, _, place = shapely.is_valid_reason(polygon).rstrip("]").partition("[")
        fault = "crosses itself" if "intersection" in reason else "has a hole that is not inside it"
        raise InputError("polygon: {} at ({:g}, {:g})".format(fault, *map(float, place.split())))
    if not (is_keep_out or any(keys.get(key) is not None for key in _LIMITS)):
        raise InputError("the key 'max_speed' is missing")
    return Area(polygon, _limit(keys))


def _corners(given: Any, key: str) -> list[list[float]]:
    corners = [values.numbers(corner, f"{key}: a corner", 2) for corner in values.items(given, key)]
    if len(set(map(tuple, corners))) < 3:
        raise InputError(f"{key}: expected three or more different corners, such as [[0, 0], [2, 0], [2, 1]]")
    return corners


def _limit(keys: dict[str, Any]) -> SpeedLimit:
    speed, percent = (keys.get(key) for key in _LIMITS)
    return SpeedLimit(
        math.inf if speed is None else values.number(speed, "max_speed", 0.001),
        100.0 if percent is None else values.number(percent, "max_percent", 0.001, 100),
    )


def _mask_areas(file: Path, is_keep_out: bool) -> list[Area]:
    """By Nav2's rules: an occupied cell is forbidden, and a value n from 1 to 99 allows (100 − n)% of the top speed."""
    mask = load_mask(file)
    if np.count_nonzero(np.diff(mask.cells)) > _MOST_MASK_EDGES:
        raise InputError(f"{file}: has too many small patches; a mask should have areas of one plain grey")
    if is_keep_out:
        areas = [Area(polygon) for polygon in polygons_of(mask, mask.occupied())]
    else:
        areas = [
            Area(polygon, NO_LIMIT._replace(max_percent=100.0 - value))
            for value in np.unique(mask.cells).tolist()
            if 0 < value < 100
            for polygon in polygons_of(mask, mask.cells == value)
        ]
    if not areas:
        log.warning(
            "%s: has no %s, so it changes nothing", file, "occupied cell" if is_keep_out else "value from 1 to 99"
        )
    return areas


def _lanes(given: Any, source: object) -> list[Lane]:
    if isinstance(given, dict) and "features" in given:
        return read_route_graph(given, source)
    if not isinstance(given, list):
        raise InputError("expected a GeoJSON file, or a list of lanes such as {points: [[0, 0], [5, 0]]}")
    lanes: list[Lane] = []
    for number, item in enumerate(given, 1):
        with naming(f"lane {number}"):
            keys = item if isinstance(item, dict) else {"points": item}
            values.check_keys(keys, ("points", "two_way", *_LIMITS), ["points"])
            nodes = [node_at(*values.numbers(each, "a point", 2)) for each in values.items(keys["points"], "points")]
            forth = [Lane(start, end, _limit(keys)) for start, end in zip(nodes, nodes[1:]) if start != end]
            if not forth:
                raise InputError("expected two or more different points, such as [[0, 0], [5, 0]]")
            lanes += forth + [lane.reversed() for lane in forth] * values.truth(keys.get("two_way", False), "two_way")
    return with_junctions(lanes)


def _file(name: Any, key: str, folder: Path | None) -> Path:
    if folder is None:
        raise InputError(f"{key}: a file cannot be named here")
    return folder / values.name(name, key).replace("\\", "/")
