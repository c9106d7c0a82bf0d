"""Navigation for a differential-drive AGV, without ROS.

The names below are the public API, and keep working in later releases; the modules behind them may change.
Each is imported on first use, so that a small node does not wait for numba and MuJoCo.
"""

from __future__ import annotations

import importlib
from typing import Any

_HOMES = {
    "load_map": "maps.reader",
    "load_scenario": "simulation.scenario",
    "plan_path": "api",
    "run_scenario": "api",
    "save_run": "reports.run_folder",
    "load_run": "runs.folder",
    "Route": "planning.interface",
    "InputError": "errors",
    "NavigationFailure": "errors",
    "NoPath": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
