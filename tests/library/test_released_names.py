"""Programs and files that were written for a release, with the names that it had."""

import json

import course_agv
from course_agv.settings import Settings, read_changes
from support import ROOT

PLUG_INS = """
import numpy as np

class Planner:
    def __init__(self, settings):
        self.weights = settings.critics

    def search(self, costmap, start, goal, rng):
        assert (self.weights.movers, self.weights.mover_range) == (2.5, 1.25)
        points = np.array([start[:2], goal[:2]])
        assert 0 < costmap.price_of(points) < np.inf and costmap.clearance_at(points).min() > 0 and costmap.grid.width
        return points

class Controller:
    def __init__(self, settings):
        pass

    def command(self, situation, rng):
        assert situation.movers.shape == (0, 5) and situation._replace(movers=None).obstacles.shape[1] == 2
        x, y = situation.path[-1]
        return min(situation.remaining, 0.5), 2 * np.arctan2(y, x)
"""


def test_plug_ins_settings_and_stored_fields(tmp_path):
    (tmp_path / "old.py").write_text(PLUG_INS)
    (tmp_path / "s.yaml").write_text(
        "bounds: [0, 0, 4, 3]\nstart: [1, 1, 0]\ngoals: [[2, 1]]\nsettings: {critics: {movers: 2.5},"
        " planner: {name: 'old.py:Planner'}, controller: {name: 'old.py:Controller'}}"
    )
    run = course_agv.run_scenario(tmp_path / "s.yaml", {"critics.mover_range": 1.25})
    assert (run.outcome, run.reason, run.settings.critics.dynamic_obstacles) == ("succeeded", "", 2.5)
    course_agv.save_run(run, tmp_path / "run")
    stored, released = (
        json.loads((folder / "run.json").read_text())["settings"]
        for folder in (tmp_path / "run", ROOT / "tests/data/run_format_1")
    )
    assert stored["critics"]["movers"] == 2.5 and all(released[part].keys() <= stored[part].keys() for part in released)


def test_a_file_with_every_setting_of_the_release():
    read = Settings().updated(read_changes(ROOT / "tests/data/released_settings.yaml"))
    assert (read.critics.dynamic_obstacle_range, read.get("critics.movers")) == (0.7, read.critics.dynamic_obstacles)
