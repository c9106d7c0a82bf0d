"""Reading one station of a site file."""

from __future__ import annotations

from typing import Any

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import Goal, Pose
from course_agv.maps.site.stations import Dock, Marker, Station

DOCK_RANGES = {"speed": (0.02, 0.5), "margin": (0.0, 0.5), "tolerance": (0.002, 0.5), "yaw_tolerance": (0.002, 0.5)}
_SHORTEST_APPROACH, _LONGEST_APPROACH = 0.3, 5.0  # metres
_FARTHEST, _MOST_POINTS = 5.0, 1000  # of an outline: metres from the docked robot, and their number
_LEAST_BEND = 0.03  # the share of an outline's length that must face across the rest of it


def read_station(name: Any, given: Any) -> Station:
    with naming(f"station {values.shown(name)}"):
        keys = given if isinstance(given, dict) else {"pose": given}
        values.check_keys(keys, ("pose", "dock"), ["pose"])
        goal, dock = Goal(*values.numbers(keys["pose"], "pose", 2, 3)), keys.get("dock")
        if not isinstance(dock, dict):
            dock = {} if dock is not None and values.truth(dock, "dock") else None
        if dock is not None and goal.yaw is None:
            raise InputError("pose: a station with a dock needs a heading too")
        with naming("dock"):
            docked = Pose(goal.x, goal.y, goal.yaw or 0.0)
            return Station(values.name(name, "its name"), goal, None if dock is None else _dock(dock, docked))


def check_outline(dock: Dock) -> None:
    """A straight wall tells how far away it is, but not where along it the robot is."""
    steps = dock.segments[:, 1] - dock.segments[:, 0]
    across, along = np.linalg.eigvalsh((steps.T / np.hypot(*steps.T)) @ steps)
    if across < _LEAST_BEND * (across + along):
        raise InputError("its shape is nearly straight, so it does not fix the robot's position; it needs a corner")


def _dock(given: dict[str, Any], docked: Pose) -> Dock:
    values.check_keys(given, ("marker", "outline", "approach", "reverse", "retries", *DOCK_RANGES))
    keys = {key: value for key, value in given.items() if value is not None}
    if "marker" in keys and "outline" in keys:
        raise InputError("give 'marker' or 'outline', not both")
    reverse = values.truth(keys.get("reverse", False), "reverse")
    dock = Dock(
        _outline(keys["outline"]) if "outline" in keys else _marker(keys.get("marker", {})),
        _approach(keys.get("approach", -Dock.approach.x), docked, reverse),
        reverse,
        retries=values.whole_number(keys.get("retries", Dock.retries), "retries", 0, 100),
        **{key: values.number(keys[key], key, *limits) for key, limits in DOCK_RANGES.items() if key in keys},
    )
    check_outline(dock)
    return dock


def _marker(given: Any) -> Marker:
    keys = values.mapping(given, "marker")
    with naming("marker"):
        values.check_keys(keys, Marker._fields)
        return Marker(**{key: values.number(value, key, 0.02, _FARTHEST) for key, value in keys.items()})


def _outline(given: Any) -> tuple[np.ndarray, ...]:
    """One polyline, or a list of them."""
    listed = values.items(given, "outline")
    has_several = bool(listed) and isinstance(listed[0], list) and any(isinstance(each, list) for each in listed[0])
    polylines = []
    for line in listed if has_several else [listed]:
        points = [values.numbers(point, "outline: a point", 2) for point in values.items(line, "outline")]
        polylines.append(np.array([point for point, last in zip(points, [None, *points]) if point != last]))
    if min(map(len, polylines)) < 2 or sum(map(len, polylines)) > _MOST_POINTS:
        raise InputError(f"outline: expected lines of two or more points, and at most {_MOST_POINTS} points in all")
    if np.abs(np.vstack(polylines)).max() > _FARTHEST:
        raise InputError(f"outline: its points are relative to the docked robot, and must be within {_FARTHEST:g} m")
    return tuple(polylines)


def _approach(given: Any, docked: Pose, reverse: bool) -> Pose:
    """From a distance, or from a pose on the map."""
    gear = -1 if reverse else 1
    if not isinstance(given, list):
        return Pose(-gear * values.number(given, "approach", _SHORTEST_APPROACH, _LONGEST_APPROACH))
    x, y, yaw = [*values.numbers(given, "approach", 2, 3), docked.yaw][:3]
    approach = docked.inverse().compose(Pose(x, y, yaw))
    if not max(_SHORTEST_APPROACH, abs(approach.y)) <= -gear * approach.x <= _LONGEST_APPROACH:
        raise InputError(
            f"approach: must be {_SHORTEST_APPROACH:g} to {_LONGEST_APPROACH:g} m "
            f"{'in front of' if reverse else 'behind'} the docked robot, and within 45° of its axis"
        )
    return approach
