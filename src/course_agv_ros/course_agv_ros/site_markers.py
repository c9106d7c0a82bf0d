"""A site as markers for rviz."""

from __future__ import annotations

import itertools
from typing import Any, Iterator

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from course_agv.geometry import Pose
from course_agv.maps.site.site import Site
from course_agv.reports.palette import KEEP_OUT, LANE, SLOW_ZONE, STATION
from course_agv.reports.site_shapes import site_shapes
from course_agv_ros.markers import marker

_LETTER_HEIGHT = 0.3  # metres
_ARROW = np.array(((-0.2, 0.15), (0.0, 0.0), (-0.2, -0.15)))
_SQUARE = 0.12 * np.array(((1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)))


def site_markers(site: Site, frame: str) -> MarkerArray:
    """The first removes those of the last site."""
    shapes, markers = site_shapes(site), [marker(frame, "", Marker.CUBE, 1.0, (0, 0, 0, 1))]
    markers[0].action = Marker.DELETEALL
    for name, colour, width, lines in _lines(shapes):
        if segments := [np.stack((line[:-1], line[1:]), axis=1) for line in map(np.array, lines)]:
            markers.append(marker(frame, name, Marker.LINE_LIST, width, _rgba(colour), np.vstack(segments)))
    labels = [(area["label"], area["middle"]) for zone in shapes["zones"] if zone["enabled"] for area in zone["areas"]]
    labels += [(lane["label"], np.mean(lane["ends"], axis=0) + (0, _LETTER_HEIGHT)) for lane in shapes["lanes"]]
    labels += [(each["name"], np.subtract(each["approach"], (0, _LETTER_HEIGHT))) for each in shapes["stations"]]
    for number, (text, (x, y)) in enumerate(label for label in labels if label[0].strip()):
        markers.append(label := marker(frame, "labels", Marker.TEXT_VIEW_FACING, _LETTER_HEIGHT, _rgba(STATION)))
        label.id, label.text, label.pose.position = number, text, Point(x, y, 0.5)
    return MarkerArray(markers)


def _lines(shapes: dict[str, Any]) -> Iterator[tuple[str, str, float, list[Any]]]:
    """For each kind: its name, colour, width in metres, and polylines."""
    for name, colour, is_keep_out in (("keep-out zones", KEEP_OUT, True), ("speed limits", SLOW_ZONE, False)):
        zones = (zone for zone in shapes["zones"] if zone["enabled"] and zone["isKeepOut"] == is_keep_out)
        yield (
            name,
            colour,
            0.08,
            [[*ring, ring[0]] for zone in zones for area in zone["areas"] for ring in area["rings"]],
        )
    arrows = []
    for start, end in (np.array(lane["ends"]) for lane in shapes["lanes"] if lane["isOneWay"]):
        (x, y), (dx, dy) = (start + end) / 2, end - start
        arrows.append(Pose(x, y, np.arctan2(dy, dx)).to_parent(_ARROW))
    yield "lanes", LANE, 0.05, [*(lane["ends"] for lane in shapes["lanes"]), *arrows]
    stations = ((Pose(*each["pose"]).to_parent(_SQUARE), *each["outline"]) for each in shapes["stations"])
    yield "stations", STATION, 0.04, list(itertools.chain.from_iterable(stations))


def _rgba(colour: str) -> tuple[float, ...]:
    return (*(value / 255 for value in bytes.fromhex(colour[1:])), 1.0)
