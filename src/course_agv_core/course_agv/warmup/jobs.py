"""Small tasks that together call every hot loop. Each function's name is that of a job."""

from __future__ import annotations

import numpy as np

from course_agv.control.dodging import is_threatened
from course_agv.control.drive_model import DriveModel, resting_pose
from course_agv.control.field_outline import NO_FIELD
from course_agv.control.interface import Situation
from course_agv.control.speed_zones import speed_along_a_path, speed_along_an_arc
from course_agv.control.yielding import yielding
from course_agv.geometry import STOP, Goal, Pose, Velocity
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import OCCUPIED, Grid
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.fix import Fix
from course_agv.navigation.follower import CONTROLLERS, Follower
from course_agv.navigation.navigator import Navigator
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.local_map import LocalMap
from course_agv.perception.mapped import MappedObstacles
from course_agv.perception.scan import CleanScan, Scan
from course_agv.perception.sweep_timing import TimingLearner
from course_agv.planning import endpoints
from course_agv.planning.manoeuvres import Driving, drivable
from course_agv.planning.path import Path
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_ROOM = Grid.blank(-2, -2, 2, 2, 0.05)
_TIMES = (0.0, 0.3, 0.6, 0.9, 1.2)


def _scan(stamp: float) -> tuple[CleanScan, Pose]:
    """A round room, in which something comes towards the robot from behind."""
    ranges = np.full(360, 1.8)
    ranges[80:96] = 0.0
    ranges[8:24] = 1.6 - 0.4 * stamp
    scan = Scan(stamp, ranges, -np.pi, np.pi / 180, 0.05, 10.0, time_step=2e-5)
    cleaner = ScanCleaner(Settings().robot.footprint, TimingLearner("forward", "start"))
    cleaned = cleaner.clean(scan, lambda time: Pose(0.02 * time))
    assert cleaned
    return cleaned


def _cramped(settings: Settings) -> Costmap:
    """With an obstacle too near to the origin to turn by."""
    cramped = Costmap(_ROOM, settings)
    cramped.set_live(np.array([(0.0, 0.2)]))
    return cramped


def costmap() -> None:
    cramped = _cramped(Settings())
    cramped.clearance_at(np.zeros((1, 2)))
    cramped.set_live(np.empty((0, 2)))


def manoeuvres() -> None:
    path = Path(np.array(((0.0, 0.0), (-1.0, -0.5))), 0.0)
    drivable(_cramped(Settings()), path, Pose(), path.end, 0.1, Driving(0.5), 1000)


def planner(name: str) -> None:
    settings = Settings().updated({"planner.name": name})
    roomy = Costmap(_ROOM, settings)
    GlobalPlanner(settings, np.random.default_rng(0)).plan(roomy, Pose(), Goal(1.0, 0.5, 0.0))
    endpoints.reachable(roomy, Pose(-1.0))


def cleaner() -> None:
    _scan(0.0)
    learner = TimingLearner()
    for now in _TIMES:
        learner.learn(Scan(now, np.ones(90), 0.0, 0.05, 0.05, 10.0, time_step=0.001), lambda time: Pose(yaw=time**2))


def perception() -> None:
    cleaner()
    settings = Settings().updated({"safety.person_speed": 1.0})
    local_map = LocalMap(settings)
    local_map.configure(settings, radius=3.0)
    local_map.use_map(MappedObstacles(_ROOM, Settings()))
    for now in _TIMES:
        local_map.observe(*_scan(now))
    local_map.obstacles(Pose(), Pose())
    if sight := local_map.sight(_TIMES[-1]):
        local_map.people(sight, Pose())


def controller(name: str) -> None:
    """DWA runs too, as the robot swerves by it."""
    settings, path = Settings(), np.column_stack((np.linspace(0.0, 1.0, 11), np.zeros(11)))
    situation = Situation(STOP, path, 1.0, np.array([(1.0, 0.5)]), np.array([(2.0, 0.0, -1.0, 0.0, 0.2)]))
    for each in sorted({name, "dwa"}):
        tried = CONTROLLERS[each](settings)
        for _ in range(2):
            tried.command(situation, np.random.default_rng(0))
    yielding(Velocity(0.5, 0.0), situation, settings)
    is_threatened(situation, settings)
    drive = DriveModel(settings.robot)
    for now in _TIMES:
        drive.measured(now, Pose())
        drive.commanded(now, Velocity(now))
    resting_pose(drive.momentum(0.0, 0.0))


def navigator(name: str) -> None:
    settings = Settings().updated({"planner.name": name})
    GlobalPlanner(settings, np.random.default_rng(0)).plan(_cramped(settings), Pose(), Goal(-1.0, -0.5, 0.0))
    tried = Navigator(_ROOM, settings, np.random.default_rng(0))
    tried.go_to(Goal(1.0, 0.5, 0.0), 0.0)
    for now in _TIMES:
        tried.observe(*_scan(now), Fix("map", Pose(), now))
        tried.step(now, Fix("map", Pose(), now), None)


def follower(name: str) -> None:
    """Pursuit runs too, as it uses the loops that manoeuvres and the last turn need."""
    for each in sorted({name, "pursuit"}):
        settings = Settings().updated({"controller.name": each})
        tried = Follower(settings, np.random.default_rng(0))
        tried.local_map.use_map(MappedObstacles(_ROOM, settings))
        tried.obey(Directive(Mode.FOLLOW, Path(np.array(((0.0, 0.0), (1.0, 0.5))))))
        for now in _TIMES:
            tried.observe(*_scan(now), Fix("map", Pose(), now))
            tried.step(now, Fix("map", Pose(), now))
        (tried.protective_field or NO_FIELD).outline()


def site() -> None:
    import scipy.sparse.csgraph
    import scipy.spatial  # noqa: F401

    footprint = Settings().robot.footprint
    speed_along_an_arc(np.ones((1, 3)), 0.5, 0.0, footprint, 0.1, 1.0)
    speed_along_a_path(np.ones(2), np.ones(2), 0.0, footprint, 0.1, 1.0)
    Wave().flood(Costmap(_ROOM, Settings()), Pose())


def localizer() -> None:
    from course_agv.localization.mcl import Mcl  # with scipy, which is slow to import
    from course_agv.localization.returns import Returns
    from course_agv.matching import correlation

    walled = Grid(np.pad(_ROOM.cells, 1, constant_values=OCCUPIED), _ROOM.resolution)
    mcl = Mcl(walled, Settings(), np.random.default_rng(0))
    mcl.observe(*_scan(0.0))
    mcl.start_at(Pose(2.0, 2.0), Pose(), (1.0, 1.0, 1.0))
    mcl.observe(_scan(0.0)[0]._replace(returns=np.empty((0, 2))), Pose())
    mcl.field.median_miss(Pose(2.0, 2.0), Returns.by_beam(_scan(0.0)[0]))
    for now in _TIMES:
        mcl.observe(_scan(now)[0], Pose(10 * now**2))
    correlation.search(
        mcl.filter.poses[:20, :2], mcl.filter.poses[:20, :2].copy(), Pose(), correlation.Window(0.4, 0.1), 0.1, 0.9
    )


def slam() -> None:
    """A few key frames, and then the wide search and the optimizer, which only a loop calls for."""
    from course_agv.matching import correlation
    from course_agv.slam import live  # with scipy, too

    tried, scan = live.Slam(Settings().updated({"slam.key_distance": 0.1})), _scan(0.0)[0]
    tried.observe(scan._replace(range_max=30.0), Pose())
    for metres in (0.1, 0.2, 0.3):
        tried.observe(scan._replace(returns=scan.returns - (metres, 0.0)), Pose(metres))
    correlation.search(scan.returns, scan.returns, Pose(), correlation.Window(0.4, 0.1), 0.1, 0.9)
    tried.mapper.frames.graph.optimize()
    tried.grid()


def simulator() -> None:
    from course_agv.simulation.beams import as_measured  # which no node of the stack needs
    from course_agv.simulation.obstacles import Obstacle
    from course_agv.simulation.surroundings import Surroundings

    walled = Grid(np.pad(_ROOM.cells, 1, constant_values=OCCUPIED), _ROOM.resolution)
    surroundings = Surroundings(walled, Settings().robot.footprint, 1.0)
    surroundings.use_obstacles([Obstacle("box", (0.1, 0.1), ((0.5, 0.5),))])
    surroundings.update(Pose(), 0.0)
    surroundings.next_to(Pose(), np.empty(1, np.int64))
    as_measured(surroundings.cast(Pose(), 0.1, 4), np.zeros(4), 1.0, 0.1, 1.0)
