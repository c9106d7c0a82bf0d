import json
import math

import numpy as np
import pytest

from course_agv.geometry import ORIGIN, Pose
from course_agv.localization.landmark_model import Sighting
from course_agv.runs.soccer import play, soccer_scenario
from course_agv.settings import Settings
from course_agv.soccer import field
from course_agv.soccer.localizer import FieldLocalizer
from course_agv.soccer.planner import FieldPlanner
from course_agv.soccer.walker import Observation, Walker
from support import agv, refusal


@pytest.mark.parametrize("heuristic", ["admissible", "quick"])
def test_the_walker_reaches_its_target_from_an_unknown_start(heuristic):
    for seed in range(8):
        run = play(soccer_scenario(seed), Settings().updated({"soccer.heuristic": heuristic}), seed)
        _, x, y, yaw, *_ = run.trajectory[-1]
        assert run.outcome == "succeeded" and math.dist((x, y), run.scenario.goals[0][:2]) < 0.2
        assert math.cos(yaw - run.scenario.goals[0].yaw) > math.cos(math.radians(15))


def test_it_sees_kinds_only_and_only_within_its_view():
    assert {kind: len(places) for kind, places in field.LANDMARKS.items()} == {
        "centre circle": 1,
        "T corner": 6,
        "L corner": 8,
        "goalpost": 4,
    }
    for pose, kinds in ((Pose(-1, 0, 0), ["centre circle"]), (Pose(3, 0, 0), ["T corner"] * 2 + ["goalpost"] * 2)):
        assert [each.kind for each in Walker(pose, Settings(), np.random.default_rng(0)).step([]).sightings] == kinds


def test_the_circle_redraws_a_third_and_a_blind_spell_widens_the_cloud():
    localizer = FieldLocalizer(Settings(), np.random.default_rng(0))
    assert localizer.filter.poses.shape == (300, 3) and np.ptp(localizer.filter.poses[:, 0]) > 8
    redrawn, replace = [], localizer.filter.replace
    localizer.filter.replace = lambda poses, belief: redrawn.append(poses) or replace(poses, belief)
    for _ in range(5):
        estimate = localizer.update(Observation(ORIGIN, 0.0, [Sighting(field.CIRCLE, 2.0, 0.0)]))
    assert len(redrawn[0]) == 100 and redrawn[0].mean(axis=0) == pytest.approx((-2, 0, 0), abs=0.05)
    assert estimate.converged and estimate.pose == pytest.approx((-2, 0, 0), abs=0.1)
    for _ in range(80):
        later = localizer.update(Observation(ORIGIN, 0.0, []))
    assert later.spread > 2 * estimate.spread and len(localizer.filter.poses) == 300


def test_paths_stay_on_the_field_and_the_cheapest_walks_forwards():
    for heuristic in ("admissible", "quick"):
        planner = FieldPlanner(Settings().updated({"soccer.heuristic": heuristic}))
        planner.go_to(field.target_at(9, 2.95))
        path = planner.plan(Pose(-4.4, 2.9, 2.0), 0.0)
        moves = np.array([Pose(*one).inverse().compose(Pose(*other)) for one, other in zip(path[1:], path[2:])])
        assert (np.abs(path[:, :2]) <= field.HALF).all() and path[-1] == pytest.approx(
            (4.5, 2.95, -math.pi / 2), abs=0.1
        )
        assert heuristic == "quick" or moves[:, 0].sum() > 8.5


def test_from_the_command_line(tmp_path):
    assert agv("run", "soccer", "--seed", 3, "--out", tmp_path).returncode == 0
    assert json.loads((tmp_path / "result.json").read_text())["outcome"] == "succeeded"
    assert "only the soccer field" in refusal(
        agv("run", "arena", "--set", "localizer.name=landmarks", "--out", tmp_path)
    )
