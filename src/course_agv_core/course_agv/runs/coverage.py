"""How much of the true world a run has mapped, and how well."""

from __future__ import annotations

import numpy as np

from course_agv.maps.grid import FREE, UNKNOWN, Grid
from course_agv.runs.clearance import distances_to_things
from course_agv.runs.record import Run
from course_agv.simulation.scenario import Scenario


def mapping_results(run: Run) -> dict[str, float]:
    """The share of the floor that is mapped, and the metres from the worst wall cell to anything real."""
    if not run.maps or np.array_equal(run.maps[-1].grid.cells, run.scenario.grid.cells):
        return {}  # a bag has no true world to compare with
    if not run.scenario.grid.contains(*run.scenario.start[:2]):
        return {}
    drawn = run.maps[-1].grid
    errors = distances_to_things(run.scenario, _centres(drawn, drawn.occupied()))
    is_mapped = _classes_at(drawn, _centres(run.scenario.grid, reachable_floor(run.scenario))) != UNKNOWN
    return {"mapped_share": round(float(is_mapped.mean()), 4), "wall_error": round(float(errors.max(initial=0.0)), 3)}


def reachable_floor(scenario: Scenario) -> np.ndarray:
    """Which cells are free of walls and lasting obstacles, and joined to the start."""
    from scipy import ndimage  # slow to import, and most runs draw no map

    grid, free = scenario.grid, scenario.grid.cells == FREE
    for obstacle in (each for each in scenario.obstacles if not each.changes):
        free[free] = ~obstacle.covers(_centres(grid, free))
    regions, (column, row) = ndimage.label(free)[0], grid.cell_of(scenario.start)
    return regions == regions[int(row), int(column)]


def _centres(grid: Grid, which: np.ndarray) -> np.ndarray:
    return grid.to_world(np.argwhere(which)[:, ::-1] + 0.5)


def _classes_at(grid: Grid, points: np.ndarray) -> np.ndarray:
    columns, rows = np.floor(grid.to_cells(points)).astype(int).T + 1
    padded = np.pad(grid.cells, 1, constant_values=UNKNOWN)
    return padded[rows.clip(0, grid.height + 1), columns.clip(0, grid.width + 1)]
