"""What the benchmark scripts share."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any, Callable

import numpy as np

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def milliseconds(work: Callable[[], Any], repeats: int = 1) -> np.ndarray:
    """Each of `repeats` calls, timed alone."""
    times = np.empty(repeats)
    for i in range(repeats):
        began = time.perf_counter()
        work()
        times[i] = time.perf_counter() - began
    return 1000 * times
