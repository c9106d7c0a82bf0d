"""The controllers' time a cycle, in the situations that a drive through `office` gives them."""

from __future__ import annotations

import functools

import numpy as np
from common import milliseconds

from course_agv.control.dwa import Dwa
from course_agv.control.interface import Situation
from course_agv.evaluation.runner import Session
from course_agv.settings import Settings
from course_agv.simulation.scenario import load_scenario


def situations() -> list[Situation]:
    session, seen = Session(load_scenario("office"), Settings()), []
    command = session.follower.controller.command
    session.follower.controller.command = lambda situation, rng: seen.append(situation) or command(situation, rng)
    session.run()
    return seen


if __name__ == "__main__":
    rng, cases = np.random.default_rng(0), situations()
    dwa = Dwa(Settings().updated({"dwa.turn_rates": 23}))
    times = np.concatenate([milliseconds(functools.partial(dwa.command, case, rng)) for case in cases])
    print(f"DWA {dwa.targets.shape}: mean {times.mean():.2f} ms, 99th percentile {np.percentile(times, 99):.2f} ms")
