"""Compiling the hot loops, or loading them from disk, before the robot or a stopwatch waits for them."""

from __future__ import annotations

from course_agv import plugins
from course_agv.settings import Settings
from course_agv.settings.control import CONTROLLERS
from course_agv.settings.planning import PLANNERS
from course_agv.warmup.sharing import run_jobs


def warm_up(settings: Settings, navigation: bool = True) -> None:
    """All that a headless run with these settings needs. Without `navigation`, all that driving by hand needs."""
    name, planner, controller = settings.localizer.name, _ours(settings, "planner"), _ours(settings, "controller")
    jobs = [*{"mcl": ["localizer"], "slam": _slam_jobs(settings)}.get(name, []), "simulator"]
    if navigation:
        jobs = ["costmap", f"controller:{controller}", "perception", "manoeuvres", f"planner:{planner}", *jobs]
        run_jobs(jobs, [f"navigator:{planner}", f"follower:{controller}"])
    else:
        run_jobs(jobs, [] if name == "truth" else ["cleaner"])


def warm_planner(name: str) -> None:
    run_jobs(["costmap", "manoeuvres", f"planner:{_checked(name, 'search', 'astar')}"])


def warm_navigator(planner: str) -> None:
    planner = _checked(planner, "search", "astar")
    run_jobs(["costmap", "perception", "manoeuvres", f"planner:{planner}"], [f"navigator:{planner}"])


def warm_follower(controller: str) -> None:
    controller = _checked(controller, "command", "dwa")
    run_jobs([f"controller:{controller}", "perception"], [f"follower:{controller}"])


def warm_site() -> None:
    """What zones, lanes and docks need in addition. Swerves are planned by A*."""
    run_jobs(["planner:astar", "site"])


def warm_localizer() -> None:
    run_jobs(["localizer"])


def warm_slam(settings: Settings | None = None) -> None:
    run_jobs(_slam_jobs(settings or Settings()))


def warm_everything() -> None:
    first = ["costmap", "controller:mppi", "perception", "manoeuvres", "slam", "localizer", "simulator", "site"]
    rest = [*(f"navigator:{name}" for name in PLANNERS), *(f"follower:{name}" for name in CONTROLLERS)]
    run_jobs([*first, *(f"planner:{name}" for name in PLANNERS)], rest)


def _slam_jobs(settings: Settings) -> list[str]:
    return ["slam", "localizer"] if settings.slam.map else ["slam"]


def _ours(settings: Settings, role: str) -> str:
    """A plug-in runs among the same loops as the default."""
    name = settings.get(f"{role}.name")
    return str(Settings().get(f"{role}.name") if plugins.is_plugin(name) else name)


def _checked(name: str, method: str, default: str) -> str:
    """A user's own class is made, so that its mistakes show early, but only ours are run here."""
    if not plugins.is_plugin(name):
        return name
    plugins.create(name, method, Settings())
    return default
