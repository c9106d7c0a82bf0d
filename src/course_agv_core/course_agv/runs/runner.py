"""Driving a scenario without ROS: the objects that the nodes hold, wired by direct calls."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

from course_agv.control.kinematics import Drive
from course_agv.geometry import ORIGIN, STOP, Pose, PoseHistory
from course_agv.localization.localizer import Localizer
from course_agv.localization.odometry import Odometry
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.navigation.follower import Follower
from course_agv.navigation.navigator import Navigator
from course_agv.navigation.state import FollowerState
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.mapped import MappedObstacles
from course_agv.perception.scan import CleanScan, Scan
from course_agv.planning.path import Path
from course_agv.runs.record import Recorder, Run
from course_agv.settings import Settings
from course_agv.simulation.hardware import Hardware
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.world import World
from course_agv.warmup import warm_follower, warm_localizer, warm_navigator, warm_simulator, warm_slam

if TYPE_CHECKING:
    from course_agv.slam.live import Slam

_TICK = 0.01  # seconds between wheel commands and contact checks


def simulate(scenario: Scenario, settings: Settings, seed: int) -> Run:
    if scenario.walker:
        from course_agv.runs.soccer import play  # with scipy, which is slow to import

        return play(scenario, settings, seed)
    return Session(scenario, settings, seed).run()


class Session:
    """One robot in one world. `settings` are final: the scenario's own are not applied again."""

    def __init__(self, scenario: Scenario, settings: Settings, seed: int = 0) -> None:
        self.scenario, self.settings, self.seed = scenario, settings, seed
        world_rng, global_rng, local_rng, filter_rng, fault_rng = map(
            np.random.default_rng, np.random.SeedSequence(seed).spawn(5)
        )
        self.world = World(scenario, settings, world_rng)
        self.hardware = Hardware(self.world, settings, fault_rng)
        settings, grid = settings.for_the_stack(), scenario.old_map or scenario.grid
        self.localizer: Localizer | None = None
        self.slam: Slam | None = None
        if settings.localizer.name == "slam":
            from course_agv.slam import live  # with scipy, which is slow to import

            self.slam = live.Slam(settings, scenario.start)  # so that goals and results have the world's coordinates
            grid = self.slam.grid()
        elif settings.localizer.name != "truth":
            self.localizer = Localizer(grid, scenario.start, settings, filter_rng)
        self.cleaner = ScanCleaner(settings.robot.footprint)
        self.navigator = Navigator(grid, settings, global_rng, self._publish)
        self.follower = Follower(settings, local_rng)
        self.follower.local_map.use_map(MappedObstacles(grid, settings))
        self.drive = Drive(settings)
        self.odometry = Odometry(settings.robot)
        self.recorder = Recorder()
        self.command = STOP
        self._is_interrupted: Callable[[], bool] = lambda: False
        self._poses, self._true_poses, self._cycles = PoseHistory(), PoseHistory(), 0

    def warm_up(self) -> None:
        """Compile the hot loops, or load them, so that the drive does not wait for them."""
        warm_simulator()
        warm_navigator(self.settings.planner.name)
        warm_follower(self.settings.controller.name)
        if self.localizer:
            warm_localizer()
        if self.slam:
            warm_slam()

    def run(self, is_interrupted: Callable[[], bool] = lambda: False) -> Run:
        """Visit the goals in order, until one fails, the robot touches something, or time is up."""
        self.warm_up()
        self._is_interrupted = is_interrupted
        began = time.perf_counter()
        outcome, reason = self._visit_goals()
        self._record()
        if self.slam:
            self.recorder.map(self.world.time, self.slam.grid())
        self.recorder.drive = self.follower.drive.estimate
        return self.recorder.finish(
            self.scenario, self.settings, self.seed, outcome, reason, time.perf_counter() - began
        )

    def tick(self) -> None:
        """Sense and steer if it is time to, and let the world move on."""
        now = self.world.time
        if self.localizer or self.slam:
            self.odometry.gyro(now, self.world.imu().angular_velocity[2])
            self.odometry.wheels(now, *self.hardware.wheel_angles())
            self._true_poses.add(now, self.world.pose())
        self._poses.add(now, self._belief()[0])
        for scan in self.hardware.scans():
            self.sense(scan)
        if now >= self._cycles / self.settings.controller.rate - 1e-9:
            self._cycles += 1
            self.steer()
        self.hardware.advance(self.drive.step(now, _TICK), _TICK)

    def sense(self, raw: Scan) -> None:
        cleaned = self._timed("cleaning", self.cleaner.clean, raw, self._poses.at)
        if cleaned is None:
            return
        scan, pose = cleaned
        if self.localizer and self._timed("localizer", self.localizer.observe, scan, pose) and self.localizer.mcl:
            estimate = self.localizer.mcl.estimate
            self.navigator.pose_covariance = estimate.covariance
            self.recorder.estimate(scan.stamp, estimate.pose, estimate.covariance)
        if self.slam:
            self._map(self.slam, scan, pose)
        if correction := self._belief()[1]:
            self.navigator.observe(scan, correction.compose(pose))
        self._timed("scan", self.follower.observe, scan, pose)
        self.recorder.scan(scan.stamp, (self._true_poses.at(scan.stamp) or pose).to_parent(scan.returns))

    def steer(self) -> None:
        now, (pose, correction) = self.world.time, self._belief()
        self.navigator.step(now, correction.compose(pose) if correction else None, self.follower.state)
        self.follower.has_goal = self.navigator.goal is not None
        if correction:
            self.command = self._timed("controller", self.follower.step, now, pose, correction)
        elif self.navigator.wants_roaming(now):
            self.command = self.follower.roam(now, pose)
        else:
            self.command = self.follower.brake(now, FollowerState.LOST)
        self.drive.command(self.command, now)
        self._record()

    def _map(self, slam: Slam, scan: CleanScan, pose: Pose) -> None:
        self._timed("slam", slam.observe, scan, pose)
        if slam.is_map_due(self.world.time):
            self._use_map(self._timed("drawing", slam.grid))

    def _use_map(self, grid: Grid) -> None:
        self.navigator.use_map(grid, Growth.GOING_ON)
        self.follower.local_map.use_map(MappedObstacles(grid, self.follower.settings))
        self.follower.local_map.allow_unknown(True)
        self.recorder.map(self.world.time, grid)

    def _belief(self) -> tuple[Pose, Pose | None]:
        """The robot's pose in a steady frame, and where that frame lies in the map, if that is known."""
        localizer = self.slam or self.localizer
        if localizer is None:
            return self.world.pose(), ORIGIN
        return self.odometry.pose, localizer.correction if localizer.trusted else None

    def _timed(self, part: str, work: Callable[..., Any], *arguments: Any) -> Any:
        began, result = time.perf_counter(), work(*arguments)
        self.recorder.timing(part, time.perf_counter() - began)
        return result

    def _visit_goals(self) -> tuple[str, str]:
        for goal in self.scenario.goals:
            self.navigator.go_to(goal, self.world.time)
            self.recorder.goal(self.world.time, goal)
            while self.navigator.goal is not None:
                if end := self._sudden_end():
                    return end
                self.tick()
            if self.navigator.failure:
                return "failed", str(self.navigator.failure)
            self.recorder.event(self.world.time, "reached", self.navigator.warning)
        return "succeeded", ""

    def _sudden_end(self) -> tuple[str, str] | None:
        if touched := self.world.contact():
            return "collided", f"touched {touched}"
        if self.world.time >= self.scenario.time_limit:
            return "timed_out", f"the limit is {self.scenario.time_limit:g} s"
        if self._is_interrupted() and self._cycles:
            return "failed", "interrupted"
        return None

    def _publish(self, path: Path | None) -> None:
        self.follower.follow(path)
        self.recorder.path(self.world.time, path.points if path else None)
        if self.navigator.plan:
            self.recorder.timing("planner", self.navigator.plan.seconds)

    def _record(self) -> None:
        self.recorder.step(self.world.time, self.world.pose(), self.world.velocity(), self.command)
        self.recorder.state(self.world.time, self.follower.state.value)
