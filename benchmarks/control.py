"""The local planner's time a cycle, and its memory over an hour. Pin it to one core: taskset -c 0 ..."""

from __future__ import annotations

import functools
import resource
import time

import numpy as np
from common import DATA, milliseconds

from course_agv.control.dwa import Dwa
from course_agv.control.mppi import Mppi
from course_agv.runs.runner import Session
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario, load_scenario
from course_agv.suites.goals import random_goals


def show(what: str, times: np.ndarray) -> None:
    print(f"{what}: mean {times.mean():.2f} ms, 99th percentile {np.percentile(times, 99):.2f} ms")


def scoring() -> None:
    """In the situations that a drive through `office` gives."""
    session, seen = Session(load_scenario("office"), Settings()), []
    command = session.follower.controller.command
    session.follower.controller.command = lambda situation, rng: seen.append(situation) or command(situation, rng)
    session.run()
    rng = np.random.default_rng(0)
    for what, controller in (
        ("DWA, 1012 rollouts", Dwa(Settings().updated({"dwa.turn_rates": 23}))),
        ("MPPI, 1000 × 56", Mppi(Settings())),
    ):
        controller.command(seen[0], rng)
        show(what, np.concatenate([milliseconds(functools.partial(controller.command, each, rng)) for each in seen]))


def whole_cycles(scenario: Scenario) -> None:
    """Only the cycles in which a scan arrives, with that scan's update."""
    session, spent = Session(scenario, Settings()), {}

    def timed(method):
        def call(*arguments):
            began, result = time.perf_counter(), method(*arguments)
            spent.setdefault(session.world.time, []).append(time.perf_counter() - began)
            return result

        return call

    session.cleaner.clean = timed(session.cleaner.clean)
    session.follower.observe, session.follower.step = timed(session.follower.observe), timed(session.follower.step)
    session.run()
    grid = scenario.grid
    show(
        f"DWA cycle, {scenario.name} ({grid.width} × {grid.height})",
        1000 * np.array([sum(each) for each in spent.values() if len(each) == 3]),
    )


def an_hour() -> None:
    """Without the recorder, whose job is to keep the trajectory."""
    session = Session(random_goals(load_scenario("arena"), 1000, seed=0), Settings())
    session.recorder.step = session.recorder.event = session.recorder.timing = lambda *arguments: None
    goals = iter(session.scenario.goals)
    for minutes in (10, 35, 60):
        while session.world.time < 60 * minutes:
            if session.navigator.goal is None:
                session.navigator.go_to(next(goals), session.world.time)
            session.tick()
        with open("/proc/self/statm") as file:
            pages = int(file.read().split()[1])
        print(f"after {minutes} simulated minutes: {pages * resource.getpagesize() / 2**20:.1f} MB")


if __name__ == "__main__":
    scoring()
    whole_cycles(load_scenario("crossing"))
    whole_cycles(load_scenario("office"))
    whole_cycles(random_goals(load_scenario(DATA / "maps/tsudanuma_4000/tsudanuma2-3.yaml"), 3, seed=0))
    an_hour()
