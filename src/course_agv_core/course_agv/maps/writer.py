"""Writing a grid in map_server's format."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from course_agv.files import atomic, write_text
from course_agv.maps.grid import Grid


def save_map(grid: Grid, path: Path) -> None:
    """The YAML file and, beside it, a grey image in raw mode, which every map server reads alike."""
    image = path.with_suffix(".png")
    with atomic(image) as scratch:
        Image.fromarray(grid.cells[::-1].view(np.uint8)).save(scratch, compress_level=1)
    keys = {
        "image": image.name,
        "resolution": float(grid.resolution),
        "origin": list(map(float, grid.origin)),
    }
    write_text(
        path,
        yaml.safe_dump({**keys, "mode": "raw", "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}),
    )
