import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from course_agv.errors import InputError
from course_agv.geometry import Goal
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room
from course_agv.maps.site.writer import site_keys
from course_agv.maps.writer import save_map
from course_agv.settings import Settings, parse_assignments
from course_agv.simulation.scenario import bundled_names, load_scenario, make_scenario, save_scenario
from support import agv, wall_gaps

TEXT = """\
bounds: [-5, 0, 1, 14]
start: [0, 1, 0]
goals: [[-4, 2, 1.57], [0, 010]]
time_limit: 1.2e2
obstacles:
  - {shape: cylinder, radius: 0.2, at: [-2, 1]}
  - {shape: box, size: [1.0, 2.0], at: [-3, 4, 0.5], appears: 5, vanishes: 30}
  - {shape: cylinder, radius: 0.25, route: [[-1, 3], [-1, 9]], speed: 0.5}
settings: {robot: {max_speed: 5e-1}}
"""


def load(tmp_path, old="", new=""):
    (tmp_path / "s.yaml").write_text(TEXT.replace(old, new))
    return load_scenario(tmp_path / "s.yaml")


def test_every_key_is_read(tmp_path):
    scenario = load(tmp_path)
    assert scenario.goals == (Goal(-4, 2, 1.57), Goal(0, 10))
    assert (scenario.time_limit, scenario.grid.width, scenario.settings_with({}).robot.max_speed) == (
        120,
        120,
        0.5,
    )
    _, box, walker = scenario.obstacles
    assert [box.pose_at(time) for time in (4.9, 5, 30)] == [None, (-3, 4, 0.5), None]
    assert [walker.pose_at(time).y for time in (0, 6, 12, 14, 24)] == [3, 6, 9, 8, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("goals", "gaols", "did you mean 'goals'"),
        ("max_speed", "max_sped", "did you mean 'robot.max_speed'"),
        ("5e-1", "-1", "robot.max_speed: must be from"),
        ("radius: 0.2,", "", "obstacle 1: the key 'radius' is missing"),
        ("[0, 1, 0]", "[9, 1, 0]", "off the map"),
        ("[0, 010]", "[0, .inf]", "goal 2"),
        ("bounds: [-5, 0, 1, 14]", "map: gone.yaml", "gone.yaml"),
        ("[-5, 0, 1, 14]", "[1, 0, -5, 14]", "bounds"),
        ("1.2e2", "1:30", "time_limit"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"s.yaml: .*{message}"):
        load(tmp_path, old, new)


def test_a_missing_scenario_is_not_replaced_by_a_default():
    with pytest.raises(InputError, match="arena"):
        load_scenario("arean")


def test_a_map_is_a_world_with_the_start_in_open_space(tmp_path):
    save_map(room(walls=[(0, 0, 3, 4)]), tmp_path / "m.yaml")
    scenario = load_scenario(tmp_path / "m.yaml")
    assert wall_gaps(scenario.grid, [scenario.start[:2]])[0] > 0.8


def test_the_bundled_worlds():
    assert bundled_names() == ["arena", "bay", "crossing", "office", "posts", "shift", "warehouse"]
    arena = load_scenario("arena").grid
    assert arena.cells.shape == (129, 129) and arena.width * arena.resolution == pytest.approx(20, abs=0.01)


def test_settings_are_the_same_nested_dotted_and_assigned():
    nested = Settings().updated({"laser": {"beams": 90}})
    assert nested == Settings().updated(parse_assignments(["laser.beams=90"])) != Settings()
    assert Settings().robot.track == pytest.approx(0.2267)


@pytest.mark.parametrize("name", bundled_names())
def test_a_saved_scenario_reads_back(name, tmp_path):
    scenario = load_scenario(name)
    save_scenario(scenario, tmp_path / "copy.yaml")
    copy = load_scenario(tmp_path / "copy.yaml")
    assert (copy.grid.cells == scenario.grid.cells).all() and copy.grid.origin == scenario.grid.origin
    first, second = (
        dataclasses.replace(each, grid=None, file=None, site=site_keys(each.site)) for each in (copy, scenario)
    )
    assert first == second


@given(st.floats(-math.pi, math.pi), st.sampled_from([0.001, 0.1, 0.5]))
def test_a_listed_wall_has_no_gaps_at_any_angle(angle, thickness):
    end = 9 * np.array((math.cos(angle), math.sin(angle)))
    wall = {"points": [list(-end), list(end)], "thickness": thickness}
    grid = make_scenario(Grid.blank(-2, -2, 2, 2), (1.9, 1.9), walls=[wall]).grid
    assert ndimage.label(grid.cells == 0, np.ones((3, 3)))[1] == 2
    centres = grid.to_world(np.argwhere(grid.occupied())[:, ::-1] + 0.5)
    assert np.abs(centres @ (-math.sin(angle), math.cos(angle))).max() <= max(thickness, 0.072) / 2 + 1e-9


@pytest.mark.parametrize(
    ("wall", "cause"),
    [
        ("[[0, 0]]", "two or more points"),
        ("[0, 0, 1]", "two or more points"),
        ("[[0, 0], [1, x]]", "a point: expected a finite number"),
        ("[[50, 0], [60, 0]]", "off the map"),
        ("{points: [[0, 0], [1, 0]], width: 1}", "unknown key"),
        ("{shape: box, size: [1, 1], at: [1, 1], appears: 2}", "cannot move"),
        ("wall", "expected a list"),
    ],
)
def test_a_bad_wall_is_refused(tmp_path, wall, cause):
    (tmp_path / "s.yaml").write_text(f"bounds: [0, 0, 4, 4]\nwalls: [{wall}]")
    with pytest.raises(InputError, match=f"s.yaml: wall.*{cause}"):
        load_scenario(tmp_path / "s.yaml")


def test_a_scenario_with_walls_is_drawn_described_and_planned_on(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "walls: [[2, -1, 2, 1]]\ngoals: [[4, 0], [0, 0]]\nsettings: {planner: {name: jps}}"
    )
    facts = json.loads(agv("map", "s.yaml", "--json", "--plot", "s.png", cwd=tmp_path).stdout)
    assert (facts["width"], facts["occupied"]) == (160, 84) and (tmp_path / "s.png").stat().st_size > 5000
    legs = [json.loads(line) for line in agv("plan", "s.yaml", "--json", cwd=tmp_path).stdout.splitlines()]
    assert [leg["path"][-1] for leg in legs] == [[4, 0], [0, 0]] and all(4.6 < leg["length"] < 6 for leg in legs)
    assert agv("plan", "office", "--goal", 9, 2).stdout.startswith("ok: length 9.")
