"""All of one simulated robot: its hardware, its software and its recorder. `Robot` is its public interface."""

from __future__ import annotations

import dataclasses

import numpy as np

from course_agv.control.field_outline import NO_FIELD
from course_agv.control.kinematics import Drive
from course_agv.errors import Cancelled, NavigationFailure
from course_agv.geometry import STOP, Goal, Pose, PoseHistory, Velocity
from course_agv.localization.odometry import Odometry
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.maps.site.site import NO_SITE, Site
from course_agv.maps.site.stations import Station
from course_agv.navigation.state import FollowerState
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.scan import CleanScan, Scan
from course_agv.runs.locator import Locator
from course_agv.runs.plugin_work import record_belief
from course_agv.runs.record import CARRIED, RECONFIGURED, Run
from course_agv.runs.recorder import Recorder
from course_agv.runs.sensor_log import SensorLog
from course_agv.runs.stack import Stack
from course_agv.settings import Settings
from course_agv.simulation.hardware import Hardware
from course_agv.simulation.interface import TICK
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.world import World
from course_agv.warmup import warm_site, warm_up


class RobotSystem:
    """Call `act` before each tick of the world, and `measure` after it.

    The navigation stack is made when it is first needed, and rests while the robot is driven by hand. So a program that
    only drives neither compiles it nor waits for it.
    """

    def __init__(
        self, name: str, world: World, start: Pose, grid: Grid, settings: Settings, seed: np.random.SeedSequence
    ) -> None:
        body_rng, global_rng, local_rng, filter_rng, fault_rng = map(np.random.default_rng, seed.spawn(5))
        self.name, self.settings, self.start, self._stack_rngs = name, settings, start, (global_rng, local_rng)
        self._world, self.body = world, world.add_body(name, start, settings, body_rng)
        self.hardware = Hardware(self.body, settings, fault_rng)
        self._stack_settings = settings = settings.for_the_stack()
        self.wheels, self.odometry = Drive(settings), Odometry(settings.robot)
        self.cleaners = {number: ScanCleaner.of(settings, number) for number in settings.lasers}
        self.locator = Locator(grid, start, settings, filter_rng)
        self.map, self._growth = self.locator.slam.grid() if self.locator.slam else grid, Growth.FINISHED
        self.site, self.recorder = NO_SITE, Recorder()
        self.sensor_log: SensorLog | None = None
        self.goals: list[Goal] = []  # all that it has been given
        self.is_navigating = False  # whether its last order was a goal, and not a velocity
        self.command = STOP
        self.scans: dict[int, Scan] = {}  # the newest of each laser
        self.contact: str | None = None  # until someone sets it back
        self._first_contact: str | None = None
        self._first_failure: NavigationFailure | None = None
        self._stack: Stack | None = None
        self._running: Stack | None = None  # the stack, while it drives
        self._by_hand = STOP
        self._odometry_poses = PoseHistory()  # for the sensor log
        self._arrived: list[Scan] = []
        self._added_at = self._began = self._next_cycle = world.time
        self._cycles = 0  # since `_began`
        self.measure()

    @property
    def stack(self) -> Stack:
        if self._stack is None:
            warm_up(self._stack_settings)
            self._stack = Stack(self.map, self._stack_settings, self._stack_rngs, self.recorder)
            if self._growth is not Growth.FINISHED:
                self._stack.use_map(self.map, self._growth)
            if self.site:
                self.use_site(self.site)
        return self._stack

    def use_site(self, site: Site) -> None:
        self.site = site
        if self._stack:
            warm_site()
            self._stack.use_site(site)

    @property
    def running_stack(self) -> Stack | None:
        """None while the robot is driven by hand, and before its first goal."""
        return self._running

    def start_stack(self) -> Stack:
        """Without a goal, it only watches the laser."""
        if self._running is None:
            self._running, self._by_hand = self.stack, STOP
            self._arrived = self._arrived or list(self.scans.values())  # so that it need not wait for the next
        return self._running

    def go_to(self, target: Goal | Station) -> None:
        self.start_stack().navigator.go_to(target, self.body.time)
        goal, name = (target.goal, target.name) if isinstance(target, Station) else (target, "")
        self.goals.append(goal)
        self.is_navigating = True
        self.recorder.goal(self.body.time, goal, name)

    def cancel(self) -> None:
        if self._running is None:
            self.drive(STOP)
        elif self._running.navigator.goal is not None:
            self._running.navigator.abort(Cancelled("the goal was withdrawn"))
            self._running.pass_directive(self.body.time)

    def drive(self, velocity: Velocity) -> None:
        if stack := self._running:
            self.cancel()
            stack.follower.reset()
            self.recorder.field(self.body.time, self.body.pose, NO_FIELD.outline, False)
        self._running, self._by_hand, self.command, self.is_navigating = None, velocity, velocity, False
        self.wheels.command(velocity, self.body.time)

    def configure(self, settings: Settings) -> None:
        """Take settings that differ only in LIVE_SECTIONS. Plug-ins are loaded again."""
        if self._stack:
            warm_up(settings)
            self._stack.configure(settings.for_the_stack())
        self.settings, self._stack_settings = settings, settings.for_the_stack()
        self.wheels.settings = self._stack_settings
        self._began, self._cycles = self._next_cycle, 0  # controller.rate may have changed
        if self.goals:
            self.recorder.event(self.body.time, RECONFIGURED)

    def carry_to(self, pose: Pose) -> None:
        """Only the localizer `truth` is told of it. Raises InputError if the robot has no room there."""
        before = self.body.pose, self.body.velocity()
        self._world.carry(self.body, pose)
        self.recorder.step(self.body.time, *before, self.command)
        self.recorder.event(self.body.time, CARRIED)
        self._arrived, self.scans = [], {}
        self.locator.update(self.body.time, self.body.pose, self.reported_odometry)
        if self._stack and self.locator.uses_truth:
            self._stack.follower.local_map.reset()
            self._stack.follower.drive.lose_track()

    def act(self) -> None:
        now = self.body.time
        if self._arrived:
            arrived, self._arrived = self._arrived, []
            for scan in arrived:
                self.sense(scan)
        if now >= self._next_cycle - 1e-9:
            self._cycles += 1
            self._next_cycle = self._began + self._cycles / self.settings.controller.rate
            self.steer()
        self.hardware.command(self.wheels.step(now, TICK))

    def measure(self) -> None:
        body = self.body
        self.odometry.gyro(body.time, body.turn_rate())
        self.odometry.wheels(body.time, *self.hardware.wheel_angles())
        self.locator.update(body.time, body.pose, self.reported_odometry)
        if self.sensor_log:
            self._odometry_poses.add(body.time, self.reported_odometry())
        if scans := self.hardware.scans():
            self._arrived = scans
            self.scans.update((scan.laser, scan) for scan in scans)
        if touched := body.contact():
            if self._first_contact is None:
                self.recorder.step(max(body.time - TICK, self._added_at), *body.before_the_tick, self.command)
                self.recorder.event(body.time, "contact", touched)
            self.contact, self._first_contact = touched, self._first_contact or touched

    def reported_odometry(self) -> Pose:
        return self.hardware.glitches.reported(self.body.time, self.odometry.pose)

    def sense(self, raw: Scan) -> None:
        locator, recorder = self.locator, self.recorder
        if self.sensor_log:
            truth = locator.true_poses.at(raw.stamp) or self.body.pose
            self.sensor_log.add(raw, self._odometry_poses.at(raw.stamp) or self.reported_odometry(), truth)
        if self._running is None and locator.uses_truth:
            recorder.scan(raw.end, locator.true_poses.at(raw.end) or self.body.pose, raw, raw.laser)
        elif cleaned := recorder.timed("cleaning", self.cleaners[raw.laser].clean, raw, locator.poses.at):
            scan, pose = cleaned
            self._localize(scan, pose)
            if self._running:
                self._running.observe(scan, pose, locator.fix())
            recorder.scan(scan.stamp, locator.true_poses.at(scan.stamp) or pose, scan.returns, scan.laser)

    def steer(self) -> None:
        now, stack, state = self.body.time, self._running, FollowerState.IDLE
        if stack is None:
            self.command = self._by_hand
        else:
            navigator, had_goal = stack.navigator, stack.navigator.goal is not None
            if self.locator.covariance is not None:
                navigator.pose_covariance = self.locator.covariance
            if had_goal and self.locator.failure:
                navigator.abort(self.locator.failure)
            self.command, state = stack.steer(now, self.locator.fix()), stack.follower.state
            field = stack.follower.protective_field or NO_FIELD
            self.recorder.field(now, self.body.pose, field.outline, field.is_limiting)
            if had_goal and navigator.goal is None:
                self._note_the_end(navigator.failure, navigator.warning)
        self.wheels.command(self.command, now)
        self.recorder.step(now, self.body.pose, self.body.velocity(), self.command)
        self.recorder.state(now, state.value)
        if not self.locator.uses_truth:
            believed = stack.believed_pose if stack else self.locator.fix().on_map
            self.recorder.belief(now, believed, self.start.compose(self.reported_odometry()))

    def run(self, scenario: Scenario, seed: int, wall_seconds: float) -> Run:
        """So far."""
        now, recorder = self.body.time, self.recorder.copy()
        recorder.step(now, self.body.pose, self.body.velocity(), self.command)
        if self.locator.slam:
            recorder.map(now, self.locator.slam.grid())
        if self.goals:
            recorder.drive = self.stack.follower.drive.estimate
        run = recorder.finish(scenario, self.settings, seed, *self._outcome(), wall_seconds)
        if self.locator.slam:
            run.map_consistency, _, warnings = self.locator.slam.quality()
            if warnings:
                run = run.ended(run.outcome, "; ".join(filter(None, (run.reason, *warnings))))
        return dataclasses.replace(run, robot_name=self.name)

    def _localize(self, scan: CleanScan, pose: Pose) -> None:
        locator, slam, recorder = self.locator, self.locator.slam, self.recorder
        if (localizer := locator.localizer) and recorder.timed("localizer", locator.observe, scan, pose):
            if locator.covariance is not None:
                estimate = localizer.mcl.estimate.pose if localizer.mcl else localizer.correction.compose(pose)
                recorder.estimate(scan.stamp, estimate, locator.covariance)
            if localizer.plugin:
                own_map = locator.own_map if locator.refresh_own_map(scan.stamp) else None
                record_belief(recorder, scan.stamp, localizer.plugin, own_map)
        if slam:
            recorder.timed("slam", slam.observe, scan, pose)
            if slam.take_map_turn(self.body.time):
                self.map, self._growth = recorder.timed("drawing", slam.grid), Growth.GOING_ON
                recorder.map(self.body.time, self.map)
                if self._stack:
                    self._stack.use_map(self.map, self._growth)

    def _note_the_end(self, failure: NavigationFailure | None, warning: str) -> None:
        self._first_failure = self._first_failure or failure
        self.recorder.event(self.body.time, "failed" if failure else "reached", str(failure or warning))

    def _outcome(self) -> tuple[str, str]:
        if self._first_contact:
            return "collided", f"touched {self._first_contact}"
        if not self.goals:
            return "succeeded", "no goal was given"
        navigator = self.stack.navigator
        if failure := self._first_failure or navigator.failure:
            return "failed", str(failure)
        return ("timed_out", "the run ends before the last goal is reached") if navigator.goal else ("succeeded", "")
