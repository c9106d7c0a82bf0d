"""A map's occupied cells, merged into few boxes."""

from __future__ import annotations

import numpy as np

from course_agv.maps.grid import Grid


def wall_boxes(grid: Grid) -> np.ndarray:
    """Rows of centre x, centre y, length and width in the world. All have the yaw of the map's origin."""
    boxes = _cover(grid.occupied())
    corners, sizes = boxes[:, :2], boxes[:, 2:]
    return np.hstack((grid.to_world(corners + sizes / 2), sizes * grid.resolution))


def _cover(occupied: np.ndarray) -> np.ndarray:
    """Rectangles (column, row, width, height) whose union is exactly the occupied cells.

    They may overlap: a box that runs on through covered cells saves several small ones.
    """
    uncovered, boxes = occupied.copy(), []
    for row in np.flatnonzero(occupied.any(axis=1)).tolist():
        for column in np.flatnonzero(uncovered[row]).tolist():
            if uncovered[row, column]:
                wide = _grow(occupied, row, column)
                tall = _grow(occupied.T, column, row)[::-1]
                rows, columns = max(wide, tall, key=lambda box: np.count_nonzero(uncovered[box]))
                uncovered[rows, columns] = False
                boxes.append((columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start))
    return np.array(boxes, float).reshape(-1, 4)


def _grow(occupied: np.ndarray, row: int, column: int) -> tuple[slice, slice]:
    """The run of cells through (row, column), thickened by as many following rows as hold all of it."""
    line = occupied[row]
    columns = slice(column + 1 - _run(line[column::-1]), column + _run(line[column:]))
    top = row + 1
    while top < len(occupied) and occupied[top, columns].all():
        top += 1
    return slice(row, top), columns


def _run(line: np.ndarray) -> int:
    return int(line.argmin()) or len(line)
