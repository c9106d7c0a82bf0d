import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import course_agv
from course_agv import plugins
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.perception.posts import posts_on, sightings_of_posts
from course_agv.planning.pipeline import PLANNERS
from course_agv.runs.metrics import measure
from course_agv.settings import Settings
from support import ROOT, agv, body_in, refusal

TINY = ROOT / "tests/data/tiny.yaml"
HEAD = "class Mine:\n    def __init__(self, *arguments): pass\n"


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), walls=st.sampled_from([0, 0.1, 0.3]))
def test_the_plain_astar_and_the_fast_one_find_ways_of_the_same_cost(seed, walls):
    rng = np.random.default_rng(seed)
    cells = np.where(rng.random((15, 20)) < walls, 100, rng.choice([0, 0, 30, 90], (15, 20))).astype(np.int8)
    cells[0, 0] = cells[-1, -1] = 0
    costmap = Costmap(Grid(cells, 0.5, Pose(1, 2, 0.7)), Settings(), point_robot=True)
    ends = Pose(*costmap.centre_of((1, 1))), Goal(*costmap.centre_of(cells.shape))

    def cost_by(search):
        try:
            way = np.array([costmap.cell_at(point) for point in search(costmap, *ends, rng)])
        except course_agv.NoPath:
            return math.inf
        return np.hypot(*np.diff(way, axis=0).T) @ costmap.traversal_costs()[tuple(way[1:].T)]

    plain = plugins.create(f"{ROOT}/examples/plain_astar.py:PlainAStar", "search", Settings())
    fast = cost_by(lambda *query: PLANNERS["astar"](Settings()).search(*query).points)
    assert cost_by(plain.search) == pytest.approx(fast, rel=1e-3)  # the fast one rounds each move to 1/408 of a cell


def test_a_scenario_names_a_plugin_relative_to_itself(tmp_path):
    (tmp_path / "mine.py").write_text((ROOT / "examples/my_planner.py").read_text())
    (tmp_path / "s.yaml").write_text(
        TINY.read_text().replace("settings: {", "settings: {planner: {name: 'mine.py:MyPlanner'}, ")
    )
    run = course_agv.run_scenario(
        tmp_path / "s.yaml", {"controller.name": f"{ROOT}/examples/my_controller.py:MyController"}
    )
    assert run.outcome == "succeeded"
    course_agv.save_run(run, tmp_path / "run")
    (tmp_path / "mine.py").unlink()
    assert course_agv.load_run(tmp_path / "run").settings == run.settings


@pytest.mark.parametrize(
    ("role", "method"), [("planner", "search"), ("controller", "command"), ("localizer", "update")]
)
@pytest.mark.parametrize(
    ("body", "cause"),
    [("return 1 / 0", "line 3: ZeroDivisionError"), ("pass", "must return"), ("exit()", "sys.exit()")],
)
def test_a_mistake_while_running_stops_the_robot_and_names_the_line(tmp_path, role, method, body, cause):
    (tmp_path / "mine.py").write_text(f"{HEAD}    def {method}(self, *arguments): {body}\n")
    run = course_agv.run_scenario(TINY, {f"{role}.name": f"{tmp_path}/mine.py:Mine"})
    assert run.reason.startswith("PluginError") and cause in run.reason and run.distance < 0.01


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def (", "line 1: SyntaxError"),
        ("class Mind: pass", "did you mean 'Mind'"),
        (HEAD, "no method 'search'"),
        ("import nothing_such", "ModuleNotFound"),
    ],
)
def test_a_file_that_does_not_load_is_bad_input(tmp_path, text, cause):
    (tmp_path / "mine.py").write_text(text)
    assert cause in refusal(agv("run", TINY, "--set", "planner.name=mine.py:Mine", cwd=tmp_path))


class Recording:
    """A localizer that adds up the odometry, and keeps what it is given."""

    made = []

    def __init__(self, settings, grid, start):
        self.pose, self.given, self.particles = start, [], "not an array"
        self.made.append((self, grid, start))

    def update(self, motion, scan, rng):
        self.given.append((motion, scan, rng))
        self.pose = self.pose.compose(Pose(motion.ahead, motion.left, motion.turn))
        return list(self.pose)


def test_a_localizer_gets_the_odometry_and_the_scans_and_may_be_a_class_itself(tmp_path, caplog):
    sim = course_agv.Simulation("posts", {"localizer.name": Recording, "faults.odometry_scale": 0.1})
    (own, grid, start), robot = Recording.made[-1], sim.robot
    assert start == sim.scenario.start and np.array_equal(grid.cells, sim.scenario.grid.cells)
    robot.drive(0.5, 0.2)
    sim.step(3.05)
    _, scan, rng = own.given[-1]
    assert len(own.given) == 31 and isinstance(rng, np.random.Generator) and scan.stamp == robot.scan.stamp
    assert np.array_equal(scan.ranges, robot.scan.ranges) and np.array_equal(scan.angles, robot.scan.angles)
    assert robot.pose == pytest.approx(robot.odometry) and robot.pose.distance(robot.true_pose) > 0.1
    assert [record.message for record in caplog.records] == [
        "Recording.particles is not drawn, because it is not rows of x, y and yaw"
    ]
    course_agv.save_run(sim.run(), tmp_path)
    assert course_agv.load_run(tmp_path).settings == robot.settings
    with pytest.raises(course_agv.InputError, match="Other was defined in another program"):
        course_agv.Simulation("posts", {"localizer.name": "<class 0>:Other"})


def test_a_class_itself_plans_and_its_error_names_the_line():
    class Straight:
        def __init__(self, settings):
            pass

        def search(self, costmap, start, goal, rng):
            return [start, (goal.x, goal.y + 0 / (goal.x < 4))]

    grid = course_agv.load_scenario("posts").grid
    assert course_agv.plan_path(grid, (0, 0), (3, 0), {"planner.name": Straight}).length == pytest.approx(3, abs=0.01)
    line = Straight.search.__code__.co_firstlineno + 1
    with pytest.raises(course_agv.NavigationFailure, match=f"Straight: line {line}: ZeroDivisionError"):
        course_agv.plan_path(grid, (0, 0), (5, 0), {"planner.name": Straight})


def test_a_run_by_odometry_says_how_wrong_it_is_and_exports_its_sensors(tmp_path):
    wrong = "--set", "localizer.name=odometry", "--set", "faults.odometry_scale=0.2"
    result = agv("run", TINY, *wrong, "--sensors", "--out", tmp_path)
    results, run = json.loads((tmp_path / "result.json").read_text()), course_agv.load_run(tmp_path)
    missed = math.dist(run.trajectory[-1, 1:3], run.scenario.goals[-1][:2])
    assert (
        results["outcome"] == "succeeded" and results["goal_error"] == pytest.approx(missed, abs=0.002) and missed > 0.3
    )
    assert 0.4 * missed < results["localization_error"] == results["odometry_error"] < missed
    page = (tmp_path / "report.html").read_text()
    assert (
        all(f"stopped {missed:.2f} m from a goal" in text for text in (result.stdout, page))
        and 'class="succeeded"' not in page
    )

    header = (tmp_path / "sensors.csv").read_text().partition("\n")[0].split(",")
    rows, angles = (
        np.loadtxt(tmp_path / "sensors.csv", delimiter=",", skiprows=1),
        [float(each[6:]) for each in header[7:]],
    )
    assert len(rows) == pytest.approx(run.settings.laser.rate * run.time, abs=2) and len(angles) == 90
    assert np.hypot(*rows[-1, 1:3]) == pytest.approx(1.2 * math.dist(rows[-1, 4:6], rows[0, 4:6]), rel=0.03)
    ends = Pose(*rows[-1, 4:7]).to_parent(
        rows[-1, 7:, None].clip(0, 1e3) * np.column_stack((np.cos(angles), np.sin(angles)))
    )
    seen = ends[np.isfinite(rows[-1, 7:])]
    places = filter(None, (each.place_at(rows[-1, 0]) for each in run.scenario.obstacles))
    assert min(np.hypot(*(seen - place).T).min() for place in places) < 0.3
    assert agv("run", TINY, "--out", tmp_path).returncode == 0 and not (tmp_path / "sensors.csv").exists()
    assert "localization_error" not in json.loads((tmp_path / "result.json").read_text())


def example(name):
    return f"{ROOT}/examples/{name}"


@pytest.mark.parametrize(
    ("name", "sketch"),
    [
        ("particle_filter.py:ParticleFilter", "particles"),
        ("ekf_slam.py:EkfSlam", "landmarks"),
        ("ekf_localization.py:EkfLocalization", None),
        ("icp_odometry.py:IcpOdometry", None),
    ],
)
def test_the_example_localizers_drive_with_wrong_odometry(name, sketch):
    scenario = course_agv.load_scenario("posts")
    scenario = dataclasses.replace(scenario, goals=scenario.goals[:2])
    run = course_agv.run_scenario(scenario, {"localizer.name": example(name), "faults.odometry_scale": 0.05})
    results = measure(run)
    assert run.outcome == "succeeded" and results["localization_error"] < 0.1 < 0.25 < results["odometry_error"]
    assert list(run.sketches) == [sketch] * bool(sketch) and ("in_ellipse" in results) == name.startswith("ekf")


def test_the_report_draws_the_work_of_plug_ins(tmp_path, page):
    sim = course_agv.Simulation(
        "posts",
        {
            "planner.name": example("plain_astar.py:PlainAStar"),
            "controller.name": example("plain_dwa.py:PlainDwa"),
            "localizer.name": example("occupancy_mapping.py:OccupancyMapping"),
        },
    )
    sim.add_robot((8, 4), {"planner.name": example("plain_rrt.py:PlainRrt"), "localizer.name": "truth"}).go_to(8, 0)
    sim.robot.go_to(4, 3.2)
    sim.step(2.0)
    course_agv.save_run(sim.run(), tmp_path)
    run = course_agv.load_run(tmp_path)
    searched, rollouts = run.sketches["searched"][0].points, run.sketches["rollouts"][-1].points
    assert (
        len(searched) > 500 and np.hypot(*(searched - (4, 3.2)).T).min() < 0.2 and len(run.others[0].sketches["tree"])
    )
    assert np.hypot(*(rollouts - sim.robot.true_pose[:2]).T).max() < 1.2 and len(rollouts) > 100
    assert measure(run)["mapped_share"] > 0.3 and measure(run)["wall_error"] < 0.2
    page.goto((tmp_path / "report.html").as_uri())
    page.press("#slider", "End")
    assert all(
        words in page.inner_text("body") for words in ("the searched cells", "the rollouts", "the estimated track")
    )


@given(st.floats(-math.pi, math.pi), st.floats(0, 8), st.sampled_from([0, 100]))
def test_sightings_are_of_the_posts_on_the_map(yaw, x, mounting):
    grid, pose = course_agv.load_scenario("posts").grid, Pose(x, 0.2, yaw)
    scan = body_in(grid, pose, Settings().updated({"laser.x": 0.1, "laser.yaw_deg": mounting})).scan()
    (ranges, bearings), posts = sightings_of_posts(scan).T, posts_on(grid)
    seen = pose.to_parent(ranges[:, None] * np.column_stack((np.cos(bearings), np.sin(bearings))))
    assert len(posts) == 10 and len(seen) >= 2
    assert np.hypot(*(seen[:, None] - posts).T).min(axis=0).max() < 0.15


def test_the_localization_error_leaves_out_the_wild_odometry_that_the_robot_ignores():
    run = course_agv.run_scenario("arena", {"localizer.name": "mcl", "faults.odometry_spikes": 20})
    results = measure(run)
    assert run.outcome == "succeeded" and results["localization_error"] < 0.1 < 1 < results["odometry_error"]
