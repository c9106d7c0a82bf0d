"""Mistakes in a site that show without driving. Each function raises InputError for the first that it finds."""

from __future__ import annotations

import math

import numpy as np
import shapely

from course_agv import values
from course_agv.errors import InputError
from course_agv.geometry import Goal, Pose, subdivide
from course_agv.maps.grid import Grid
from course_agv.maps.site.lanes import LaneGraph, only_the_nearest
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Station

_MOST_LOOKS = 300  # at places on the lanes, for one that no wall hides


def check_site(site: Site, grid: Grid | None) -> None:
    for station in site.stations:
        for what, place in (
            (_called(station), station.goal),
            (f"the approach to {_called(station)}", station.approach),
        ):
            if zone := site.keep_out_near(shapely.Point(place[:2])):
                raise InputError(f"{what} is inside the keep-out zone {values.shown(zone)}")
            if grid and not grid.contains(*place[:2]):
                raise InputError(f"{what} is off the map")
        if grid and _has_wall(grid, np.array([station.approach[:2]])):
            raise InputError(f"{'the approach to ' if station.dock else ''}{_called(station)} is in a wall of the map")
    for station in site.stations[::-1] if len(site.stations) > 1 else ():
        here, others = station.approach, (other.approach for other in site.stations if other is not station)
        if not any(_has_route(site, grid, there, here) or _has_route(site, grid, here, there) for there in others):
            raise InputError(f"{_called(station)} cannot be reached by the lanes from any other station")


def check_reachable(site: Site, grid: Grid, start: Pose | Station, station: Station) -> None:
    place, name = (start.approach, _called(start)) if isinstance(start, Station) else (start, "the robot's start")
    if not _has_route(site, grid, place, station.approach):
        raise InputError(f"{_called(station)} cannot be reached by the lanes from {name}")


def _has_route(site: Site, grid: Grid | None, start: Pose | Goal, goal: Goal) -> bool:
    if not (graph := site.graph):
        return True
    joining, leaving = (_access(graph, grid, place) for place in (start, goal))
    is_direct = math.dist(start[:2], goal[:2]) <= joining.min() + leaving.min()
    return is_direct or graph.quickest_route(joining, np.ones(len(joining)), leaving) is not None


def _access(graph: LaneGraph, grid: Grid | None, place: Pose | Goal) -> np.ndarray:
    """The distances to the nearest places on the lanes that are in sight. If none is, any place may be the nearest."""
    distances = graph.distances_from(place)
    for number in np.argsort(distances)[:_MOST_LOOKS]:
        if not (grid and _has_wall(grid, subdivide(np.array((place[:2], graph.places[number])), grid.resolution / 2))):
            return only_the_nearest(distances)
        distances[number] = np.inf
    return graph.distances_from(place)


def _has_wall(grid: Grid, points: np.ndarray) -> bool:
    columns, rows = grid.to_cells(points).clip(0, (grid.width - 1, grid.height - 1)).astype(int).T
    return bool(Grid(grid.cells[rows, columns], grid.resolution).occupied().any())


def _called(station: Station) -> str:
    return f"the station {values.shown(station.name)}"
