"""Layers that have a value for each cell of a map. They are sent in tiles, and only the tiles that have changed."""

from __future__ import annotations

import base64
import zlib
from typing import Any

import numpy as np

from course_agv.live.board import Board
from course_agv.maps.grid import Grid
from course_agv.reports.palette import map_shades

_TILE = 256  # pixels along its side
_MOST_PIXELS = 4096  # along a side of the whole; tablets allow no larger picture
_SEARCH_SHADES = 32  # more would not be seen, and would take longer to send


class Raster:
    """The board has its place as NAME, and each tile as NAME/ROW/COLUMN. The page chooses the colours."""

    def __init__(self, board: Board, name: str) -> None:
        self._board, self._name = board, name
        self._pixels: np.ndarray | None = None
        self._map: Grid | None = None
        self._tiles: set[str] = set()
        self._layout: dict[str, Any] | None = None
        board.post({name: None})

    def show(self, values: np.ndarray, frame: Grid) -> None:
        """`values` are uint8, and cover `frame`. If there are too many, the greatest of each block stands for it."""
        if (stride := -(-max(values.shape) // _MOST_PIXELS)) > 1:
            for axis in (0, 1):
                values = np.maximum.reduceat(values, np.arange(0, values.shape[axis], stride), axis)
        size = [frame.width * frame.resolution, frame.height * frame.resolution]
        layout = {"origin": list(map(float, frame.origin)), "size": size, "pixels": values.shape[::-1], "tile": _TILE}
        old = self._pixels if layout == self._layout else None
        tiles = {}
        for row in range(0, values.shape[0], _TILE):
            for column in range(0, values.shape[1], _TILE):
                part = np.s_[row : row + _TILE, column : column + _TILE]
                if old is None or not np.array_equal(old[part], values[part]):
                    tiles[f"{self._name}/{row}/{column}"] = _packed(values[part])
        self._board.post({self._name: layout, **tiles}, withdrawn=self._tiles if old is None else ())
        self._pixels, self._layout, self._tiles = values.copy(), layout, set(tiles) if old is None else self._tiles

    def show_map(self, grid: Grid | None) -> None:
        """As greys."""
        if grid is None:
            self.clear()
        elif grid is not self._map:
            self.show(map_shades(grid, _MOST_PIXELS), grid)
            self._map = grid

    def show_search(self, costs: np.ndarray | None, frame: Grid) -> None:
        """As 1 to 255 by cost, and 0 for a cell whose cost is NaN."""
        if costs is None:
            return self.clear()
        shades, reached = np.zeros(costs.shape, np.uint8), np.isfinite(costs)
        if len(known := costs[reached]):
            steps = (known - known.min()) * ((_SEARCH_SHADES - 1) / max(float(np.ptp(known)), 1e-9))
            shades[reached] = 1 + 256 // _SEARCH_SHADES * steps.astype(np.uint8)
        return self.show(shades, frame)

    def clear(self) -> None:
        if self._layout:
            self._board.post({self._name: None}, withdrawn=self._tiles)
            self._pixels, self._map, self._layout, self._tiles = None, None, None, set()


class Rasters:
    """`world` is the true map, where the robot has another."""

    def __init__(self, board: Board) -> None:
        self.map, self.world = Raster(board, "map"), Raster(board, "world")
        self.costmap, self.searched = Raster(board, "costmap"), Raster(board, "searched")


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()
