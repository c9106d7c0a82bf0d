"""How well a run has kept to its site's rules, by the true trajectory."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from course_agv.geometry import arc_lengths
from course_agv.maps.site.lanes import against_the_lanes
from course_agv.runs.record import ZONE, Run

_FARTHEST = 1.0  # metres; the distance to a keep-out zone is cut off here
_ROWS_AT_ONCE = 20_000
_STEP = 0.05  # metres of the track between two places that are compared with the lanes


def site_results(run: Run) -> dict[str, Any]:
    """Empty for a run without a site, and for one in which zones were switched or drawn."""
    site, rows, results = run.scenario.site, run.trajectory, {}
    if any(event.kind == ZONE for event in run.events):
        return {}
    if site.keep_out:
        gaps = (_gaps(run, polygon, _FARTHEST).min(initial=_FARTHEST) for _, polygon in site.keep_out)
        results["least_zone_distance"] = min(gaps)
    if site.slow_areas:
        excesses = [0.0]
        for polygon, limit in site.slow_areas:
            excess = np.abs(rows[:, 4]) - limit.for_robot(run.settings.robot.max_speed)
            excesses.append(excess[excess > 0][_gaps(run, polygon, 0.0, excess > 0) == 0].max(initial=0.0))
        results["zone_overspeed"] = max(excesses)
    if site.lanes:
        _, some = np.unique(arc_lengths(rows[:, 1:3]) // _STEP, return_index=True)
        metres = against_the_lanes(site.lanes, rows[some, 1:3])
        stretches = np.split(metres, np.flatnonzero(metres == 0))
        results["longest_wrong_way"] = (
            max(stretch.sum() for stretch in stretches if stretch.any()) if metres.any() else 0.0
        )
    return {name: round(float(value), 3) for name, value in results.items()}


def _gaps(run: Run, polygon: shapely.Polygon, reach: float, which: np.ndarray | None = None) -> np.ndarray:
    """Metres from the footprint to the polygon, for these rows of the trajectory. Beyond `reach`, they may be inf."""
    rows, footprint = run.trajectory if which is None else run.trajectory[which], run.settings.robot.footprint
    around, gaps = polygon.buffer(1.1 * (reach + footprint.radius)), np.full(len(rows), math.inf)
    shapely.prepare(around)
    near = np.flatnonzero(shapely.contains_xy(around, rows[:, 1], rows[:, 2]))
    for some in np.array_split(near, len(near) // _ROWS_AT_ONCE + 1):
        corners = (rows[some, 1:2] + 1j * rows[some, 2:3]) + np.exp(1j * rows[some, 3:4]) * (
            footprint.outline() @ (1, 1j)
        )
        gaps[some] = shapely.distance(shapely.polygons(np.stack((corners.real, corners.imag), axis=-1)), polygon)
    return gaps
