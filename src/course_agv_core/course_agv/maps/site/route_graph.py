"""Reading Nav2's route graphs: GeoJSON in which points are nodes, and other features are directed edges."""

from __future__ import annotations

import json
import logging
import math
from collections import Counter
from pathlib import Path
from typing import Any, Iterable

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming, read_text
from course_agv.maps.site.lanes import Lane, Point, node_at
from course_agv.maps.site.zones import SpeedLimit

log = logging.getLogger(__name__)

_LARGEST_FILE = 50 * 10**6  # bytes
_MOST_LISTED = 6


def load_route_graph(path: Path) -> list[Lane]:
    """Raises InputError."""
    text = read_text(path, _LARGEST_FILE)
    with naming(path):
        try:
            tree = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not a GeoJSON file: {error}") from None
        return read_route_graph(tree, path)


def read_route_graph(tree: Any, source: object) -> list[Lane]:
    """Warnings begin with `source`."""
    nodes: dict[int, Point] = {}
    edges = []
    for number, feature in enumerate(
        values.items(values.mapping(tree, "the graph", "features")["features"], "features")
    ):
        with naming(f"feature {number + 1}"):
            keys = values.mapping(values.mapping(feature, "a feature", "properties")["properties"], "properties")
            geometry = values.mapping(feature.get("geometry") or {}, "geometry")
            if "startid" in keys or "endid" in keys:
                edges.append(keys)
            elif geometry.get("type") == "Point":
                _add_node(nodes, keys, geometry)
            else:
                raise InputError("is neither a Point, nor an edge with a startid and an endid")
    if not edges:
        raise InputError("has no edges")
    lanes = [_lane(edge, nodes) for edge in edges]

    def warn(text: str, ids: Iterable[Any]) -> None:
        if listed := list(map(str, ids)):
            log.warning(
                "%s: %s: %s", source, text, ", ".join(listed[:_MOST_LISTED] + ["…"] * bool(listed[_MOST_LISTED:]))
            )

    ids, ends = Counter(_id_of(edge) for edge in edges if "id" in edge), {lane.end for lane in lanes}
    warn("these edge ids are repeated, and all their edges are used", (key for key, count in ids.items() if count > 1))
    warn("no edge reaches these nodes", (key for key, node in nodes.items() if node not in ends))
    warn(
        "speed_limit is a percentage, so these edges allow 1% of the top speed or less (abs_speed_limit is in m/s)",
        (_id_of(edge) for edge, lane in zip(edges, lanes) if lane.limit.max_percent <= 1),
    )
    return list(dict.fromkeys(lane for lane in lanes if lane.start != lane.end))


def _add_node(nodes: dict[int, Point], keys: dict[str, Any], geometry: dict[str, Any]) -> None:
    number = values.whole_number(keys.get("id"), "id")
    place = node_at(*values.numbers(geometry.get("coordinates"), "coordinates", 2, 3)[:2])
    if values.text(keys.get("frame") or "map", "frame").rpartition("/")[2] != "map":
        raise InputError(f"node {number} is in the frame {values.shown(keys['frame'])}; only 'map' can be used")
    if nodes.setdefault(number, place) != place:
        raise InputError(f"two nodes have the id {number}")


def _lane(edge: dict[str, Any], nodes: dict[int, Point]) -> Lane:
    """As in Nav2, a limit of 0 is no limit."""
    with naming(f"edge {_id_of(edge)}"):
        ends = [values.whole_number(edge.get(key), key) for key in ("startid", "endid")]
        for number in set(ends) - nodes.keys():
            raise InputError(f"there is no node {number}")
        more = values.mapping(edge.get("metadata") or {}, "metadata")
        speed = values.number(more.get("abs_speed_limit") or 0, "abs_speed_limit", 0)
        percent = values.number(more.get("speed_limit") or 0, "speed_limit", 0, 100)
    return Lane(nodes[ends[0]], nodes[ends[1]], SpeedLimit(speed or math.inf, percent or 100.0))


def _id_of(edge: dict[str, Any]) -> str:
    return values.shown(edge["id"]).strip("'") if "id" in edge else "without an id"
