"""Docks in the simulated world: where each truly is, and the V-shaped markers that stand there."""

from __future__ import annotations

import math
from typing import Any, Dict, Optional

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Marker, Station
from course_agv.simulation.obstacles import Obstacle

MovedDocks = Dict[str, Optional[Pose]]  # by station: the true pose of a robot in its dock; None if the dock is missing
_THICKNESS = 0.03  # metres, of a marker's two boards


def read_moved_docks(given: Any, site: Site) -> MovedDocks:
    moved: MovedDocks = {}
    for name, pose in values.mapping(given, "moved_docks").items():
        with naming("moved_docks"):
            if not (station := site.station(name)).dock:
                raise InputError(f"the station {values.shown(name)} has no dock")
            is_missing = pose is None or str(pose).strip().lower() == "missing"
            moved[station.name] = None if is_missing else Pose(*values.numbers(pose, station.name, 3))
    return moved


def true_pose_of(station: Station, moved: MovedDocks) -> Pose | None:
    return moved.get(station.name, station.pose)


def markers_of(site: Site, moved: MovedDocks) -> list[Obstacle]:
    """Two boards for each dock that has a marker."""
    boards = []
    for station in site.stations:
        if (dock := station.dock) and isinstance(dock.shape, Marker) and (pose := true_pose_of(station, moved)):
            boards += [_board_behind(*ends) for ends in pose.to_parent(dock.segments).tolist()]
    return boards


def is_among(obstacle: Obstacle, others: list[Obstacle] | tuple[Obstacle, ...]) -> bool:
    """Whether one of the others is the same, but for rounding."""
    return any(np.allclose(_numbers(obstacle), _numbers(other), rtol=0, atol=1e-5) for other in others)


def _numbers(obstacle: Obstacle) -> tuple[float, ...]:
    return (*obstacle.route[0], *obstacle.size, obstacle.yaw, obstacle.changes)


def _board_behind(start: list[float], end: list[float]) -> Obstacle:
    """Its left face is the line from `start` to `end`."""
    length, yaw = math.dist(start, end), math.atan2(end[1] - start[1], end[0] - start[0])
    x, y, _ = Pose(start[0], start[1], yaw).compose(Pose(length / 2, -_THICKNESS / 2))
    return Obstacle("box", (length, _THICKNESS), ((x, y),), yaw)
