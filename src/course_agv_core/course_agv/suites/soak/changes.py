"""A place that has changed since it was mapped, to try a localizer: things have been added, and others moved."""

from __future__ import annotations

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np

from course_agv.maps.grid import FREE, OCCUPIED, Grid
from course_agv.simulation.obstacles import Obstacle
from course_agv.suites.soak.places import Place, draw_thing

SHARES = 0.1, 1 / 3  # of the surroundings, that differ from the map
_MOST_THINGS = 25
_MOVED_BY = 0.2, 1.0  # metres
_VIEWPOINTS, _BEAMS, _STEP = 16, 36, 0.05  # and metres along a beam
_DIFFERENT = 0.15  # metres


class Changed(NamedTuple):
    place: Place  # as it is
    map: Grid  # as the robot has it


def changed(place: Place, laser_range: float, rng: np.random.Generator) -> Changed | None:
    """None if no share within `SHARES` came about.

    It is that of the beams, from places all over the floor, whose range is not what the map foretells.
    """
    grid, wanted = place.grid, rng.uniform(*SHARES)
    beams = _beams(grid, laser_range, rng)
    walls, mapped, share = grid, grid, 0.0
    things: tuple[Obstacle, ...] = ()
    in_things = np.zeros(beams.shape[:-1], bool)
    more = (draw_thing(grid, rng) for _ in range(_MOST_THINGS))
    for thing in itertools.chain(place.things, more):
        new_map = _with(mapped, _moved(thing, rng)) if rng.random() < 0.5 else mapped
        in_new = in_things | thing.covers(beams)
        new_share = _share_that_differs(in_new | _in_walls(walls, beams), _in_walls(new_map, beams))
        if new_share > SHARES[1]:  # so it stays where the map has it
            walls, mapped = _with(walls, thing), _with(mapped, thing)
            share = _share_that_differs(in_things | _in_walls(walls, beams), _in_walls(mapped, beams))
        else:
            mapped, things, in_things, share = new_map, (*things, thing), in_new, new_share
        if share >= wanted:
            break
    return Changed(Place(place.kind, walls, things), mapped) if SHARES[0] <= share <= SHARES[1] else None


def _moved(thing: Obstacle, rng: np.random.Generator) -> Obstacle:
    ((x, y),), distance, direction = thing.route, rng.uniform(*_MOVED_BY), rng.uniform(0, math.tau)
    return dataclasses.replace(thing, route=((x + distance * math.cos(direction), y + distance * math.sin(direction)),))


def _with(grid: Grid, thing: Obstacle) -> Grid:
    centres = grid.to_world(np.stack(np.meshgrid(np.arange(grid.width), np.arange(grid.height)), axis=-1) + 0.5)
    return dataclasses.replace(grid, cells=np.where(thing.covers(centres), np.int8(OCCUPIED), grid.cells))


def _beams(grid: Grid, laser_range: float, rng: np.random.Generator) -> np.ndarray:
    """World points (viewpoint, beam, step, 2)."""
    viewpoints = grid.to_world(rng.choice(np.argwhere(grid.cells == FREE), _VIEWPOINTS)[:, ::-1] + 0.5)
    angles, lengths = np.arange(_BEAMS) * math.tau / _BEAMS, np.arange(0, laser_range, _STEP)
    return viewpoints[:, None, None] + lengths[:, None] * np.column_stack((np.cos(angles), np.sin(angles)))[:, None]


def _in_walls(grid: Grid, points: np.ndarray) -> np.ndarray:
    columns, rows = np.moveaxis(np.floor(grid.to_cells(points)).astype(int) + 1, -1, 0)
    return np.pad(grid.occupied(), 1)[rows.clip(0, grid.height + 1), columns.clip(0, grid.width + 1)]


def _share_that_differs(real: np.ndarray, predicted: np.ndarray) -> float:
    """Both tell which points of the beams are blocked. Beams that meet nothing in either are left out."""
    ranges = [np.where(each.any(axis=-1), each.argmax(axis=-1) * _STEP, 1e3) for each in (real, predicted)]
    counted = (np.minimum(*ranges) < 1e3) & (np.minimum(*ranges) > 0)
    return float((np.abs(ranges[0] - ranges[1])[counted] > _DIFFERENT).sum() / max(int(counted.sum()), 1))
