"""Driving a scenario without ROS: the objects that the nodes hold, wired by direct calls."""

from __future__ import annotations

import time

import numpy as np

from course_agv.control.kinematics import Drive
from course_agv.evaluation.record import Recorder, Run
from course_agv.geometry import STOP
from course_agv.navigation.follower import Follower
from course_agv.navigation.navigator import Navigator
from course_agv.planning.path import Path
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.world import World
from course_agv.warmup import warm_follower, warm_navigator

_TICK = 0.01  # seconds between wheel commands and contact checks


class Session:
    """One robot in one world. `settings` are final: the scenario's own are not applied again."""

    def __init__(self, scenario: Scenario, settings: Settings, seed: int = 0) -> None:
        self.scenario, self.settings, self.seed = scenario, settings, seed
        world_rng, global_rng, local_rng = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(3))
        self.world = World(scenario, settings, world_rng)
        self.navigator = Navigator(scenario.grid, settings, global_rng, self._publish)
        self.follower = Follower(settings, local_rng)
        self.drive = Drive(settings)
        self.recorder = Recorder()
        self.command = STOP
        self._scans = self._cycles = 0

    def run(self) -> Run:
        """Visit the goals in order, until one fails, the robot touches something, or time is up."""
        warm_navigator(self.settings.planner.name)
        warm_follower(self.settings.controller.name)
        began = time.perf_counter()
        outcome, reason = self._visit_goals()
        self._record()
        return self.recorder.finish(
            self.scenario, self.settings, self.seed, outcome, reason, time.perf_counter() - began
        )

    def tick(self) -> None:
        """Sense and steer if it is time to, and let the world move on."""
        now = self.world.time
        if now >= self._scans / self.settings.laser.rate - 1e-9:
            self._scans += 1
            self.sense()
        if now >= self._cycles / self.settings.controller.rate - 1e-9:
            self._cycles += 1
            self.steer()
        self.world.advance(self.drive.step(now, _TICK), _TICK)

    def sense(self) -> None:
        scan, pose = self.world.scan(), self.world.pose()
        self.navigator.observe(scan, pose)
        self.follower.observe(scan, pose)
        self.recorder.scan(scan.stamp, pose.to_parent(scan.points()))

    def steer(self) -> None:
        now, pose = self.world.time, self.world.pose()
        self.navigator.step(now, pose, self.follower.state)
        self.command = self.follower.step(now, pose)
        self.drive.command(self.command, now)
        self._record()

    def _visit_goals(self) -> tuple[str, str]:
        for goal in self.scenario.goals:
            self.navigator.go_to(goal, self.world.time)
            self.recorder.goal(self.world.time, goal)
            while self.navigator.goal is not None:
                if touched := self.world.contact():
                    return "collided", f"touched {touched}"
                if self.world.time >= self.scenario.time_limit:
                    return "timed_out", f"the limit is {self.scenario.time_limit:g} s"
                self.tick()
            if self.navigator.failure:
                return "failed", str(self.navigator.failure)
            self.recorder.event(self.world.time, "reached")
        return "succeeded", ""

    def _publish(self, path: Path | None) -> None:
        self.follower.follow(path)
        self.recorder.path(self.world.time, path.points if path else None)

    def _record(self) -> None:
        self.recorder.step(self.world.time, self.world.pose(), self.world.velocity(), self.command)
        self.recorder.state(self.world.time, self.follower.state.value)
