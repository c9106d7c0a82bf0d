"""Draws the bundled maps. Run it in this folder after a change, and commit the images."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import Image


class Sheet:
    """A map being drawn, in metres. `wall` is True where a cell is occupied."""

    def __init__(self, corner: tuple[float, float], cells: tuple[int, int], resolution: float) -> None:
        self.corner, self.resolution = corner, resolution
        xs, ys = (low + (np.arange(count) + 0.5) * resolution for low, count in zip(corner, cells))
        self.x, self.y = np.meshgrid(xs, ys)
        self.wall = np.zeros(self.x.shape, bool)

    def box(self, xmin: float, ymin: float, xmax: float, ymax: float, solid: bool = True) -> None:
        self.wall[(self.x > xmin) & (self.x < xmax) & (self.y > ymin) & (self.y < ymax)] = solid

    def line(self, thickness: float, *points: tuple[float, float]) -> None:
        for (x0, y0), (x1, y1) in zip(points, points[1:]):
            dx, dy = x1 - x0, y1 - y0
            share = (((self.x - x0) * dx + (self.y - y0) * dy) / (dx * dx + dy * dy)).clip(0, 1)
            self.wall |= np.hypot(self.x - x0 - share * dx, self.y - y0 - share * dy) < thickness / 2

    def border(self, cells: int) -> None:
        self.wall[:cells] = self.wall[-cells:] = self.wall[:, :cells] = self.wall[:, -cells:] = True

    def save(self, name: str) -> None:
        Image.fromarray(np.where(self.wall[::-1], 0, 254).astype(np.uint8)).save(f"{name}.png", optimize=True)
        Path(f"{name}.yaml").write_text(
            f"image: {name}.png\nresolution: {self.resolution}\norigin: [{self.corner[0]}, {self.corner[1]}, 0.0]\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
        )


def arena() -> Sheet:
    sheet = Sheet((-10.0, -10.0), (129, 129), 0.155)
    angle = np.arctan2(sheet.y, sheet.x)
    rim = 9.1 + 0.35 * np.sin(5 * angle + 0.6) + 0.2 * np.sin(3 * angle)
    sheet.wall |= (np.abs(sheet.x) ** 3.5 + np.abs(sheet.y) ** 3.5) ** (1 / 3.5) > rim
    sheet.line(0.26, (-10, 3.2), (-7, 4.6), (-5, 2.8), (-3, 4.6), (-1, 2.8), (1, 4.6))
    sheet.line(0.26, (10, -3.2), (7, -4.6), (5, -2.8), (3, -4.6), (1, -2.8), (-1, -4.6))
    sheet.line(0.26, (4.6, 7.2), (3.4, 5.4), (4.8, 3.6), (3.4, 1.8), (4.8, 0))
    sheet.line(0.26, (-4.6, -7.2), (-3.4, -5.4), (-4.8, -3.6), (-3.4, -1.8), (-4.8, 0))
    return sheet


def warehouse() -> Sheet:
    sheet = Sheet((-3.0, -3.0), (480, 320), 0.05)
    sheet.border(3)
    for row, y in enumerate((2.5, 5.0, 7.5, 10.0)):
        # The cross aisles are staggered, as identical aisles would look the same to a localizer.
        gap = 8.0 + 1.3 * ((3 * row) % 4)
        sheet.box(2.0 + 0.5 * (row % 2), y, gap, y + 0.9)
        sheet.box(gap + 1.6, y, 18.5 - 0.6 * row, y + 0.9)
    for x, y, length, width in (
        (4, -2.2, 1.2, 0.8),
        (5.6, -2.2, 1.2, 0.8),
        (10, -0.6, 0.8, 1.2),
        (14, -2.4, 3, 1),
    ):
        sheet.box(x, y, x + length, y + width)
    for x, y in ((0.0, 4.0), (0.0, 9.0), (19.4, 0.5), (7.5, 0.6)):
        sheet.box(x, y, x + 0.3, y + 0.3)
    sheet.box(-3, 10.8, -0.8, 13)
    return sheet


def office() -> Sheet:
    sheet = Sheet((-2.0, -6.0), (360, 240), 0.05)
    sheet.border(3)
    for side, walls, doors in (
        (1, (2.5, 6.0, 11.0), (0.6, 4.6, 7.0, 13.4)),
        (-1, (3.5, 9.5, 12.5), (1.8, 4.4, 8.0, 10.4, 14.2)),
    ):
        low, high = sorted((side * 1.0, side * 1.1))
        sheet.box(-2, low, 16, high)
        for x in doors:
            sheet.box(x, low, x + 0.9, high, solid=False)
        for x in walls:
            sheet.box(x, min(side, side * 6), x + 0.1, max(side, side * 6))
    sheet.box(6.0, 4.2, 6.1, 5.1, solid=False)
    for x, y, length, width in (
        (-1.85, 3.0, 0.8, 1.6), (0.6, 5.0, 1.9, 0.85), (2.6, 2.4, 0.7, 1.4), (7.8, 3.0, 2.0, 1.0),
        (11.1, 4.4, 1.6, 0.8), (15.2, 2.0, 0.65, 2.4), (-0.6, -4.2, 2.2, 0.9), (5.2, -4.4, 2.8, 1.2),
        (9.6, -5.85, 1.4, 0.8), (12.6, -3.6, 0.6, 1.8), (14.4, -5.85, 1.45, 0.7),
    ):  # fmt: skip
        sheet.box(x, y, x + length, y + width)
    return sheet


def bay() -> Sheet:
    sheet = Sheet((-2.0, -2.0), (220, 130), 0.05)
    sheet.border(3)
    for x in np.arange(2.4, 8.9, 1.4):
        sheet.box(x, 2.4, x + 0.2, 4.5)
    sheet.box(-2, 2.4, 2.4, 4.5)
    return sheet


if __name__ == "__main__":
    for drawing in (arena, warehouse, office, bay):
        drawing().save(drawing.__name__)
