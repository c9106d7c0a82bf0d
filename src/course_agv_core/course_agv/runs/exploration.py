"""Exploring a scenario's world without ROS."""

from __future__ import annotations

import dataclasses

from course_agv.geometry import Goal
from course_agv.maps.grid import Grid
from course_agv.navigation.explorer import Explorer
from course_agv.runs.runner import Session
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario

WITH_SLAM = {"localizer.name": "slam"}
_TIME_FOR_HOME = 300.0  # seconds, beside as long as the robot may have driven away


class Exploration(Session):
    """The scenario's own goals and time limit are not used."""

    def __init__(self, scenario: Scenario, settings: Settings, seed: int = 0) -> None:
        limit = 2 * settings.explore.time_limit + _TIME_FOR_HOME
        scenario = dataclasses.replace(scenario, goals=(Goal(*scenario.start),), time_limit=limit)
        super().__init__(scenario, settings.updated(WITH_SLAM), seed)
        self.explorer = Explorer(self.follower.settings, scenario.start, 0.0)

    def own_map(self) -> Grid:
        """In the frame of the robot's first pose."""
        assert self.slam
        return self.slam.drawing.grid()

    def _use_map(self, grid: Grid) -> None:
        super()._use_map(grid)
        (pose, correction), before, now = self._belief(), self.explorer.goal, self.world.time
        assert correction
        self._timed("explorer", self.explorer.observe, now, grid, correction.compose(pose))
        if (goal := self.explorer.goal) and goal is not before:
            self.navigator.go_to(goal, now)
            self.recorder.goal(now, goal)
        elif before and not goal:
            self.navigator.finish(None)

    def _visit_goals(self) -> tuple[str, str]:
        explorer = self.explorer
        while not explorer.is_done:
            if end := self._sudden_end():
                return end
            self.tick()
            if explorer.goal and not self.navigator.goal:
                explorer.goal_ended(self.world.time, str(self.navigator.failure or ""))
        if explorer.failure:
            return "failed", explorer.summary()
        self.recorder.event(self.world.time, "reached")
        return "succeeded", explorer.summary()
