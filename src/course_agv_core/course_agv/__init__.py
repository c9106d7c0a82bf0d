"""Navigation for a differential-drive AGV, without ROS.

The names below are the public API, and keep working in later releases; the modules behind them may change.
Each is imported on first use, so that a small node does not wait for numba and MuJoCo.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from course_agv.api import plan_path as plan_path
    from course_agv.api import run_scenario as run_scenario
    from course_agv.errors import InputError as InputError
    from course_agv.errors import NavigationFailure as NavigationFailure
    from course_agv.errors import NoPath as NoPath
    from course_agv.geometry import Pose as Pose
    from course_agv.maps.arrays import make_grid as make_grid
    from course_agv.maps.reader import load_map as load_map
    from course_agv.maps.site.reader import load_site as load_site
    from course_agv.planning.interface import Route as Route
    from course_agv.reports.run_folder import save_run as save_run
    from course_agv.runs.folder import load_run as load_run
    from course_agv.runs.robot import Robot as Robot
    from course_agv.runs.simulation import Simulation as Simulation
    from course_agv.simulation.scenario import load_scenario as load_scenario
    from course_agv.simulation.scenario import make_scenario as make_scenario

_HOMES = {
    "Simulation": "runs.simulation",
    "Robot": "runs.robot",
    "Pose": "geometry",
    "load_map": "maps.reader",
    "load_site": "maps.site.reader",
    "make_grid": "maps.arrays",
    "load_scenario": "simulation.scenario",
    "make_scenario": "simulation.scenario",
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
