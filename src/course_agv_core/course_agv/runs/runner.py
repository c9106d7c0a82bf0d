"""Driving a scenario's goals without ROS: a loop over a `Simulation`."""

from __future__ import annotations

import dataclasses

from course_agv.runs.mission_driver import MissionDriver
from course_agv.runs.record import Run
from course_agv.runs.sensor_log import SensorLog
from course_agv.runs.shift import as_the_mission_ended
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
    """Until the mission is over, the robot touches something, or the scenario's time is up."""
    robot, scenario, limit = sim.robot, sim.scenario, sim.scenario.time_limit
    driver = MissionDriver(robot, scenario, sim.time)
    while not (driver.mission.is_over or robot.contact) and sim.time < limit:
        sim.step(TICK)  # so that the run ends at the very tick of a contact
        if not robot.contact:
            driver.update(sim.time)
    run, mission = sim.run(), driver.mission
    if scenario.mission:
        run = as_the_mission_ended(run, mission.is_over, mission.failure, mission.note)
    else:  # its report shows the goals that the robot did not get to, too
        run = dataclasses.replace(run, scenario=dataclasses.replace(run.scenario, goals=scenario.goals))
    return run.ended(run.outcome, f"the limit is {limit:g} s") if run.outcome == "timed_out" else run
