import dataclasses

import numpy as np
import pytest

from course_agv.geometry import wrap
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.simulation.scenario import bundled_names, load_scenario
from course_agv.suites.goals import random_goals
from support import DATA, needs_data


@pytest.mark.parametrize("name", sorted(set(bundled_names()) - {"shift"}))  # tests/site has a lap of that
def test_the_bundled_scenarios_succeed(name):
    scenario = load_scenario(name)
    run = simulate(scenario, scenario.settings_with({}))
    assert run.outcome == "succeeded", run.reason
    _, x, y, yaw, _, _, cmd_v, cmd_w = run.trajectory[-1]
    goal = scenario.goals[-1]
    assert np.hypot(x - goal.x, y - goal.y) < 0.1 and (goal.yaw is None or abs(wrap(yaw - goal.yaw)) < 0.1)
    assert cmd_v == cmd_w == 0


@needs_data
@pytest.mark.parametrize("name", ["course_129/map", "tb3_house/turtlebot3_house", "nav2_depot/depot"])
@pytest.mark.parametrize("goals", [3, pytest.param(20, marks=pytest.mark.thorough)])
def test_random_goals_on_a_public_map(name, goals):
    scenario = random_goals(load_scenario(DATA / "maps" / f"{name}.yaml"), goals, seed=1)
    run = simulate(scenario, Settings())
    assert run.outcome == "succeeded", run.reason
    reached = np.searchsorted(run.trajectory[:, 0], [event.time for event in run.events if event.kind == "reached"])
    ends = run.trajectory[reached.clip(max=len(run.trajectory) - 1), 1:3]
    assert np.hypot(*(ends - [goal[:2] for goal in scenario.goals]).T).max() < 0.1


def test_the_same_seed_gives_the_same_run():
    scenario = dataclasses.replace(load_scenario("arena"), time_limit=4)
    first, again, other = (simulate(scenario, Settings(), seed) for seed in (1, 1, 2))
    assert first.outcome == "timed_out"
    assert np.array_equal(first.trajectory, again.trajectory)
    assert not np.array_equal(first.scans[0].points, other.scans[0].points)
