"""Carrying out a mission with one robot of a `Simulation`."""

from __future__ import annotations

from course_agv.navigation.mission import Mission
from course_agv.runs.record import LOAD
from course_agv.runs.robot import Robot
from course_agv.simulation.scenario import Scenario


class MissionDriver:
    """Of a scenario's goals. Call `update` after each step."""

    def __init__(self, robot: Robot, scenario: Scenario, now: float) -> None:
        self._robot, self.mission = robot, Mission(scenario.itinerary, now)
        self._counts_loads = bool(scenario.mission or scenario.site)  # a plain list of poses is no shift
        self.update(now)

    def update(self, now: float) -> None:
        robot, mission = self._robot, self.mission
        if mission.is_driving and (status := robot.status) != "driving":
            loads = mission.loads
            if status == "idle":
                mission.stop("Cancelled: the goal was withdrawn")
            else:
                mission.goal_ended(now, str(robot.failure or ""))
            if self._counts_loads and mission.loads > loads:
                robot.system.recorder.event(now, LOAD)
        if (target := mission.next_target(now)) is not None:
            robot.go_to(target) if isinstance(target, str) else robot.go_to(*target)
