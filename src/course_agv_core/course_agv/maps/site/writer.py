"""A site as the keys of its file."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any, Sequence

import numpy as np
import yaml

from course_agv.files import write_text
from course_agv.maps.site.lanes import Lane
from course_agv.maps.site.reader import FORMAT_VERSION, ZONE_KEYS
from course_agv.maps.site.site import Site
from course_agv.maps.site.station_reader import DOCK_RANGES
from course_agv.maps.site.stations import Dock, Marker, Station
from course_agv.maps.site.zones import NO_LIMIT, Area, SpeedLimit, Zone, rings_of


def save_site(site: Site, path: Path, names_files: bool = True) -> None:
    """With `names_files`, masks and a route graph stay in the files that they were read from."""
    keys = json.loads(json.dumps(site_keys(site, path.parent if names_files else None)))  # as lists and Python's floats
    write_text(path, yaml.safe_dump(keys, default_flow_style=None, sort_keys=False, allow_unicode=True, width=120))


def site_keys(site: Site, folder: Path | None = None) -> dict[str, Any]:
    """Other files are named relative to `folder`. Without one, the keys hold all of the site."""
    keys = {
        "format_version": FORMAT_VERSION,
        **{
            key: [_zone_keys(zone, folder) for zone in site.zones if zone.is_keep_out == is_keep_out]
            for key, is_keep_out in ZONE_KEYS.items()
        },
        "lanes": _relative(site.lanes_file, folder) if folder and site.lanes_file else _lane_keys(site.lanes),
        "stations": {station.name: _station_keys(station) for station in site.stations},
    }
    return {key: value for key, value in keys.items() if value}


def _zone_keys(zone: Zone, folder: Path | None) -> dict[str, Any]:
    if folder and zone.mask_file:
        shape: dict[str, Any] = {"mask": _relative(zone.mask_file, folder)}
    else:
        areas = [_area_keys(area, zone.is_keep_out) for area in zone.areas]
        shape = areas[0] if len(areas) == 1 else {"areas": areas}
    return {"name": zone.name, **({} if zone.enabled else {"enabled": False}), **shape}


def _area_keys(area: Area, is_keep_out: bool) -> dict[str, Any]:
    outline, *holes = map(_rounded, rings_of(area.polygon))
    limit = {} if is_keep_out else _limit_keys(area.limit) or {"max_percent": NO_LIMIT.max_percent}
    return {"polygon": outline, **({"holes": holes} if holes else {}), **limit}


def _lane_keys(lanes: Sequence[Lane]) -> list[dict[str, Any]]:
    """Lanes that follow each other, and are alike, become one entry."""
    entries: list[tuple[list[Any], dict[str, Any]]] = []
    left = set(lanes)
    for lane in filter(left.__contains__, lanes):
        more = {**({"two_way": True} if lane.reversed() in left else {}), **_limit_keys(lane.limit)}
        left -= {lane, lane.reversed()}
        if entries and entries[-1][0][-1] == lane.start and entries[-1][1] == more:
            entries[-1][0].append(lane.end)
        else:
            entries.append(([lane.start, lane.end], more))
    return [{"points": list(map(list, points)), **more} for points, more in entries]


def _limit_keys(limit: SpeedLimit) -> dict[str, float]:
    return {key: value for key, value in limit._asdict().items() if value != getattr(NO_LIMIT, key)}


def _station_keys(station: Station) -> dict[str, Any]:
    keys: dict[str, Any] = {"pose": [value for value in station.goal if value is not None]}
    if dock := station.dock:
        shape = dock.shape
        keys["dock"] = {
            **({"marker": shape._asdict()} if isinstance(shape, Marker) else {"outline": list(map(_rounded, shape))}),
            "approach": _rounded(station.approach) if any(dock.approach[1:]) else abs(dock.approach.x),
            **{key: getattr(dock, key) for key in ("reverse", "retries", *DOCK_RANGES) if _is_changed(dock, key)},
        }
    return keys


def _is_changed(dock: Dock, key: str) -> bool:
    return bool(getattr(dock, key) != getattr(Dock, key))


def _rounded(numbers: Any) -> Any:
    return np.round(numbers, 6).tolist()


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, it may be on another drive
        return file.as_posix()
