"""The attributes through which a plug-in shows its work. They are only drawn, so a mistake in one stops nothing."""

from __future__ import annotations

import logging
from typing import Any, Callable, TypeVar

import numpy as np

Thing = TypeVar("Thing")
log = logging.getLogger(__name__)


class Shown:
    def __init__(self, plugin: Any) -> None:
        self._plugin = plugin
        self._warned: set[str] = set()

    def read(self, attribute: str, convert: Callable[[Any], Thing], form: str) -> Thing | None:
        """None if the attribute is missing or None; also, with one warning, if `convert` fails on it."""
        try:
            given = getattr(self._plugin, attribute, None)
            return None if given is None else convert(given)
        except Exception:
            if attribute not in self._warned:
                self._warned.add(attribute)
                log.warning("%s.%s is not drawn, because it is not %s", type(self._plugin).__name__, attribute, form)
            return None


def table(given: Any, *shape: int | None) -> np.ndarray:
    """As an array of this shape, in which None is any length. Further columns are dropped. Raises ValueError."""
    array = np.array(given if isinstance(given, np.ndarray) else list(given), float)
    if not array.size:
        return np.empty([size or 0 for size in shape])
    array = array[..., : shape[-1]]
    fits = array.ndim == len(shape) and all(size in (None, found) for size, found in zip(shape, array.shape))
    if not (fits and (np.abs(array) < 1e8).all()):
        raise ValueError("wrong shape, or not finite")
    return array


def evenly(rows: np.ndarray, count: int) -> np.ndarray:
    """So many of the rows, with the first and the last."""
    return rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]


def at_most(rows: np.ndarray, count: int) -> np.ndarray:
    return rows if len(rows) <= count else evenly(rows, count)
