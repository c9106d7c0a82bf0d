"""A site as lines and labels, for every picture of it. web/types.d.ts describes the result."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Station
from course_agv.maps.site.zones import Zone, rings_of

_LEAST_LABELLED = 0.5  # m² of an area that gets a label


def site_shapes(site: Site) -> dict[str, Any]:
    """A two-way lane is listed once."""
    pairs = {lane[:2] for lane in site.lanes}
    lanes = [
        {"ends": lane[:2], "isOneWay": (lane.end, lane.start) not in pairs, "label": str(lane.limit)}
        for lane in site.lanes
        if lane.start < lane.end or (lane.end, lane.start) not in pairs
    ]
    return {"zones": list(map(_zone, site.zones)), "lanes": lanes, "stations": list(map(_station, site.stations))}


def _zone(zone: Zone) -> dict[str, Any]:
    areas = [
        {
            "rings": [ring.round(3).tolist() for ring in rings_of(polygon)],
            "label": "" if polygon.area < _LEAST_LABELLED else str(limit) or ("" if zone.areas[1:] else zone.name),
            "middle": polygon.representative_point().coords[0],
        }
        for polygon, limit in zone.areas
    ]
    return {"name": zone.name, "isKeepOut": zone.is_keep_out, "enabled": zone.enabled, "areas": areas}


def _station(station: Station) -> dict[str, Any]:
    lines = station.dock.polylines if station.dock else ()
    return {
        "name": station.name,
        "pose": [value for value in station.goal if value is not None],
        "approach": station.approach[:2],
        "outline": [np.round(station.pose.to_parent(line), 3).tolist() for line in lines],
    }
