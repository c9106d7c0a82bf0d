"""Reading maps in map_server's format: a YAML file and an image."""

from __future__ import annotations

import logging
import os
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid
from course_agv.maps.image import MapImage, read_image
from course_agv.maps.movingai import read_movingai_map
from course_agv.yaml_files import read_yaml

log = logging.getLogger(__name__)

_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".ppm", ".pbm")
_UNEXPLORED_GREY = 205  # what map_saver writes for an unknown cell


class _Rule(NamedTuple):
    """How a grey value becomes an occupancy."""

    mode: str
    negate: bool
    occupied: float
    free: float
    is_mask: bool = False  # Nav2 grades from 0 to 100, where ROS 1 grades from 1 to 99

    def apply(self, grey: np.ndarray) -> np.ndarray:
        if self.negate:
            grey = 255 - grey
        if self.mode == "raw":
            return grey.astype(np.uint8).view(np.int8)
        chance = (255 - grey) / 255
        between = np.full(grey.shape, float(UNKNOWN))
        if self.mode == "scale":
            share = ((chance - self.free) / max(self.occupied - self.free, 1e-9)).clip(0, 1)
            between = np.rint(100 * share) if self.is_mask else 1 + 98 * share
        return np.select([chance > self.occupied, chance < self.free], [OCCUPIED, FREE], between).astype(np.int8)


def load_map(file: str | os.PathLike[str]) -> Grid:
    """Read a map_server YAML file or a Moving AI `.map`. Raises InputError."""
    path = Path(file)
    return read_movingai_map(path) if path.suffix.lower() == ".map" else _load(path, is_mask=False)


def load_mask(path: Path) -> Grid:
    """Read one of Nav2's filter masks, which is stored as a map is. Raises InputError."""
    return _load(path, is_mask=True)


def _load(path: Path, is_mask: bool) -> Grid:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        raise InputError(f"{path}: is an image; give the map's YAML file, which has its scale")
    keys = read_yaml(path)
    with naming(path):
        values.require_keys(keys, ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"))
        resolution = values.number(keys["resolution"], "resolution", 1e-4, 1e3)
        origin = Pose(*values.numbers(keys["origin"], "origin", 3, 4)[:3])
        rule = _read_rule(keys)._replace(is_mask=is_mask)
        image_path = _find_image(path, keys["image"])
        with naming(f"image: {image_path.name}"):
            image = read_image(image_path)
    return Grid(np.ascontiguousarray(_occupancy(path, image, rule)[::-1]), resolution, origin)


def _read_rule(keys: dict[str, Any]) -> _Rule:
    mode = values.choice(keys.get("mode") or "trinary", "mode", ("trinary", "scale", "raw"))
    occupied, free = (values.number(keys[key], key, 0, 1) for key in ("occupied_thresh", "free_thresh"))
    if free > occupied and mode != "raw":
        raise InputError(f"free_thresh: {free:g} is above occupied_thresh, {occupied:g}")
    return _Rule(mode, values.truth(keys["negate"], "negate"), occupied, free)


def _find_image(yaml_path: Path, written: Any) -> Path:
    if not isinstance(written, str):
        raise InputError(f"image: expected a file name, got {values.shown(written)}")
    folder, name = yaml_path.parent, written.strip()
    if os.path.isfile(folder / name):
        return folder / name
    for candidate in (folder / name.replace("\\", "/"), folder / PureWindowsPath(name).name):
        if os.path.isfile(candidate):
            log.warning("%s: image %s does not exist; using %s", yaml_path, name, candidate)
            return candidate
    beside = sorted(file.name for file in folder.iterdir() if file.suffix.lower() in _IMAGE_SUFFIXES)
    hint = f"; images beside it: {', '.join(beside[:5])}" if beside else ""
    raise InputError(f"image: {name!r} does not exist{hint}")


def _occupancy(path: Path, image: MapImage, rule: _Rule) -> np.ndarray:
    grey = np.arange(image.white + 1) * 255.0 / image.white
    table = rule.apply(grey)
    cells = table[image.level]
    if image.alpha is not None and rule.mode == "scale":
        cells[(image.alpha == 0) & (cells != FREE) & (cells != OCCUPIED)] = UNKNOWN
    if rule.is_mask:
        return cells

    unexplored = _UNEXPLORED_GREY * image.white // 255
    if rule.mode != "raw" and not rule.negate and table[unexplored] == FREE and unexplored in image.level:
        log.warning(
            "%s: free_thresh %g makes unexplored space (grey 205) free; 0.196 keeps it unknown",
            path,
            rule.free,
        )
    if image.paletted:
        log.warning("%s: stock map_server would read this image's palette indices, not its colours", path)
    elif image.alpha is not None and rule.mode == "trinary":
        # One look-up a pixel, among all pairs of grey level and alpha.
        stock = rule.apply((3 * grey[:, None] + np.arange(256)) / 4)
        if (stock != table[:, None])[image.level, image.alpha].any():
            log.warning("%s: stock map_server would average the alpha channel in, and give another grid", path)
    return cells
