"""Compiling the hot loops, or loading them from disk, before the robot or a stopwatch waits for them."""

from __future__ import annotations

import numpy as np

from course_agv import plugins
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import OCCUPIED, Grid
from course_agv.navigation.follower import CONTROLLERS, Follower
from course_agv.navigation.navigator import Navigator
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.mapped import MappedObstacles
from course_agv.perception.scan import CleanScan, Scan
from course_agv.planning import endpoints
from course_agv.planning.path import Path
from course_agv.planning.pipeline import PLANNERS, GlobalPlanner
from course_agv.settings import Settings

_ROOM = Grid.blank(-2, -2, 2, 2, 0.05)


def _scan(stamp: float) -> tuple[CleanScan, Pose]:
    """A round room, in which something comes towards the robot from behind."""
    ranges = np.full(360, 1.8)
    ranges[80:96] = 0.0
    ranges[8:24] = 1.6 - 0.4 * stamp
    scan = Scan(stamp, ranges, -np.pi, np.pi / 180, 0.05, 10.0, time_step=2e-5)
    cleaned = ScanCleaner(Settings().robot.footprint).clean(scan, lambda time: Pose(0.02 * time))
    assert cleaned
    return cleaned


def _defaults_but(role: str, name: str) -> Settings:
    """A user's own class is loaded, so that its mistakes show early, but only ours are run here."""
    if plugins.is_plugin(name):
        plugins.create(name, "search" if role == "planner" else "command", Settings())
        return Settings()
    return Settings().updated({f"{role}.name": name})


def warm_planner(name: str) -> None:
    settings = _defaults_but("planner", name)
    planner, costmap = GlobalPlanner(settings, np.random.default_rng(0)), Costmap(_ROOM, settings)
    planner.plan(costmap, Pose(), Goal(1.0, 0.5, 0.0))
    costmap.set_live(np.array([(0.0, 0.2)]))  # too near to turn by
    planner.plan(costmap, Pose(), Goal(-1.0, -0.5, 0.0))
    endpoints.reachable(costmap, Pose(-1.0))


def warm_navigator(planner: str) -> None:
    warm_planner(planner)
    navigator = Navigator(_ROOM, _defaults_but("planner", planner), np.random.default_rng(0), lambda path: None)
    navigator.go_to(Goal(1.0, 0.5, 0.0), 0.0)
    for now in (0.0, 0.3, 0.6, 0.9, 1.2):
        navigator.observe(*_scan(now))
        navigator.step(now, Pose(), None)


def warm_follower(controller: str) -> None:
    """Pursuit and DWA run too, as they use the loops that recoveries, yielding and dodging need."""
    for name in sorted({controller, "pursuit", "dwa"}):
        settings = _defaults_but("controller", name)
        follower = Follower(settings, np.random.default_rng(0))
        follower.local_map.use_map(MappedObstacles(_ROOM, settings))
        follower.follow(Path(np.array(((0.0, 0.0), (1.0, 0.5)))))
        for now in (0.0, 0.3, 0.6, 0.9, 1.2):
            follower.observe(*_scan(now))
            follower.step(now, Pose())


def warm_localizer() -> None:
    from course_agv.localization.mcl import Mcl  # with scipy, which is slow to import

    walled = Grid(np.pad(_ROOM.cells, 1, constant_values=OCCUPIED), _ROOM.resolution)
    mcl = Mcl(walled, Settings(), np.random.default_rng(0))
    mcl.observe(*_scan(0.0))
    mcl.start_at(Pose(2.0, 2.0), Pose(), (1.0, 1.0, 1.0))
    mcl.observe(_scan(0.0)[0]._replace(returns=np.empty((0, 2))), Pose())


def warm_slam() -> None:
    """A few key frames, and then the wide search and the optimizer, which only a loop calls for."""
    from course_agv.slam import correlation, live  # with scipy, too

    slam, scan = live.Slam(Settings().updated({"slam.key_distance": 0.1})), _scan(0.0)[0]
    slam.observe(scan._replace(range_max=30.0), Pose())
    for metres in (0.1, 0.2, 0.3):
        slam.observe(scan._replace(returns=scan.returns - (metres, 0.0)), Pose(metres))
    correlation.search(scan.returns, scan.returns, Pose(), correlation.Window(0.4, 0.1), 0.1, 0.9)
    slam.mapper.frames.graph.optimize()
    slam.grid()


def warm_simulator() -> None:
    from course_agv.simulation.surroundings import Surroundings  # which no node of the stack needs

    walled = Grid(np.pad(_ROOM.cells, 1, constant_values=OCCUPIED), _ROOM.resolution)
    surroundings = Surroundings(walled, (), Settings().robot.footprint, 1.0)
    surroundings.next_to(Pose(), np.empty(1, np.int64))
    surroundings.cast(Pose(), 0.1, 4, 1.0)


def warm_everything() -> None:
    warm_simulator()
    warm_localizer()
    warm_slam()
    for planner in PLANNERS:
        warm_navigator(planner)
    for controller in CONTROLLERS:
        warm_follower(controller)


if __name__ == "__main__":
    warm_everything()
