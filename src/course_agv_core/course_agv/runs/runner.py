"""Driving a scenario's goals without ROS: a loop over a `Simulation`."""

from __future__ import annotations

import dataclasses

from course_agv.navigation.mission import Mission
from course_agv.runs.record import Run
from course_agv.runs.sensor_log import SensorLog
from course_agv.runs.simulation import Simulation
from course_agv.settings import Settings
from course_agv.simulation.interface import TICK
from course_agv.simulation.scenario import Scenario
from course_agv.warmup import warm_up


def simulate(scenario: Scenario, settings: Settings, seed: int = 0, sensor_log: SensorLog | None = None) -> Run:
    """`settings` are final: the scenario's own are not applied again."""
    if scenario.walker:
        from course_agv.runs.soccer import play  # with scipy, which is slow to import

        return play(scenario, settings, seed)
    warm_up(settings)
    sim = Simulation(scenario, settings, seed)
    sim.robot.system.sensor_log = sensor_log
    return drive_the_goals(sim)


def drive_the_goals(sim: Simulation) -> Run:
    """In order, until one fails, the robot touches something, or the scenario's time is up."""
    robot, mission, limit = sim.robot, Mission(sim.scenario.goals), sim.scenario.time_limit
    while mission.goal:
        robot.go_to(*mission.goal)
        while robot.status == "driving" and not robot.contact and sim.time < limit:
            sim.step(TICK)  # so that the run ends at the very tick of a contact
        if robot.status == "driving" or robot.contact:
            break
        mission.goal_ended(str(robot.failure or ""))
    run = dataclasses.replace(sim.run(), scenario=sim.scenario)
    return run.ended(run.outcome, f"the limit is {limit:g} s") if run.outcome == "timed_out" else run
