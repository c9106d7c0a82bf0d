"""Reading a map image as the colours that were drawn."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from course_agv.errors import InputError
from course_agv.maps.grid import check_size


class MapImage(NamedTuple):
    """Arrays are (height, width), top row first."""

    level: np.ndarray  # the grey value is 255 · level / white
    white: int
    alpha: np.ndarray | None
    paletted: bool


def read_image(path: Path) -> MapImage:
    # Pillow's own size guard would refuse a large map without saying how large; `check_size` stands in.
    guard, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings(), Image.open(path) as image:
            warnings.simplefilter("ignore")
            check_size(*image.size)
            return _decode(image)
    except InputError:
        raise
    except Image.UnidentifiedImageError:
        raise InputError("is not an image in a known format") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        cause = getattr(error, "strerror", None) or f"it is truncated or damaged ({error})"
        raise InputError(f"cannot be read: {cause}") from None
    finally:
        Image.MAX_IMAGE_PIXELS = guard


def _decode(image: Image.Image) -> MapImage:
    if image.mode.startswith("I"):
        return MapImage(np.asarray(image).clip(0, 65535).astype(np.uint16), 65535, None, False)
    if image.mode == "F":
        raise InputError("has floating-point pixels; save it with 8 or 16 bits a channel")
    transparent = image.mode in ("LA", "PA", "RGBA") or "transparency" in image.info
    grey = image.mode in ("1", "L", "LA")
    mode = ("L" if grey else "RGB") + ("A" if transparent else "")
    bands = [np.asarray(band) for band in image.convert(mode).split()]
    alpha = bands.pop() if transparent else None
    level = bands[0] if grey else bands[0].astype(np.uint16) + bands[1] + bands[2]
    return MapImage(level, 255 * len(bands), alpha, image.mode in ("1", "P", "PA"))
