"""The public API for stepping a world."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest

import course_agv
from course_agv import InputError, Simulation, make_grid, make_scenario
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.reports.exports import save_animation
from support import ROOT, box

FLOOR = make_scenario(Grid.blank(-3, -4, 9, 4), (0, 0, 0))


def in_a_room(*arguments, **keywords):
    return Simulation(make_scenario(room(), (1, 2, 0)), *arguments, **keywords)


def until_done(sim, limit=60):
    end = sim.time + limit
    while any(robot.status == "driving" for robot in sim.robots):
        sim.step()
        assert sim.time < end and not any(robot.contact for robot in sim.robots)
    return [robot.status for robot in sim.robots]


def script(code, folder):
    return subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True).splitlines()


def test_the_manuals_example(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/simulation.md").read_text(encoding="utf-8"), re.DOTALL)
    scan, poses, end = script(code, tmp_path)
    assert (scan, poses.count("Pose(x="), end) == ("(360,) (360,) 0.1", 3, "reached None")
    run = course_agv.load_run(tmp_path / "runs/mine")
    assert run.outcome == "succeeded" and run.others[0].trajectory[0, 1:4] == pytest.approx((6, 0, 3.14))


@pytest.mark.parametrize(("name", "least_distance"), [("wall_follower", 18), ("two_robots", 10)])
def test_the_examples(tmp_path, name, least_distance):
    code = (ROOT / "examples" / f"{name}.py").read_text(encoding="utf-8")
    printed, run = script(code, tmp_path), course_agv.load_run(tmp_path / "runs" / name)
    assert len(code.splitlines()) < 40 and run.outcome == "succeeded" and run.distance > least_distance
    if run.others:
        assert sum("reached" in line for line in printed) == 5 and run.others[0].distance > least_distance
    else:
        assert run.clearances.min() > 0.2 and run.clearances.max() < 0.7


def test_a_command_holds_until_the_next_and_may_end_in_a_contact():
    sim = in_a_room()
    robot = sim.robot
    assert (robot.status, robot.scan.stamp, robot.contact, robot.path) == ("idle", 0, None, None)
    robot.drive(0.5, 0)
    sim.step(4)
    assert robot.velocity.v == pytest.approx(0.5, abs=0.01) and robot.odometry.x == pytest.approx(1.87, abs=0.02)
    ahead = np.abs(robot.scan.angles).argmin()
    assert robot.scan.ranges[ahead] == pytest.approx(5.95 - robot.true_pose.x, abs=0.04) and robot.pose.x > 2.8
    robot.cancel()
    sim.step(1)
    assert abs(robot.velocity.v) < 0.001
    robot.drive(1e9, 0)
    sim.step(5)
    assert robot.contact == "a wall" and robot.status == "idle"
    robot.drive(-0.5, 0)
    sim.step(2)
    sim.step()
    assert robot.contact is None and (sim.run().outcome, sim.run().reason) == ("collided", "touched a wall")


def test_the_angles_of_a_laser_that_is_mounted_otherwise():
    robot = in_a_room({"laser": {"yaw_deg": 90, "upside_down": True, "noise": 0}}).robot
    assert robot.scan.ranges[np.abs(robot.scan.angles).argmin()] == pytest.approx(4.95)
    assert robot.scan.points.max(axis=0) == pytest.approx((4.95, 1.95))


def test_the_length_of_the_steps_does_not_matter_and_a_reset_repeats_the_run():
    sim, ends = in_a_room({"localizer.name": "mcl", "faults.slip": 0.02}, seed=3), []
    robot = sim.robot
    for seconds, count, seed in ((3.0, 1, None), (0.004, 750, None), (3.0, 1, 4)):
        sim.reset(seed)
        assert (sim.time, robot.status, robot.true_pose) == (0, "idle", (1, 2, 0))
        robot.go_to(5, 3)
        for _ in range(count):
            sim.step(seconds)
            if count > 1 and 1 < sim.time < 1.05:
                sim.run()
        ends.append((sim.time, robot.pose, len(sim.run().trajectory)))
    assert ends[0] == ends[1] != ends[2]


@pytest.mark.parametrize(("goal", "name"), [((1e300, 2), "GoalOffMap"), ((5, 0.02), "GoalBlocked"), ((5, 1), "NoPath")])
def test_a_goal_fails_by_name_and_the_next_works(tmp_path, goal, name):
    sim = Simulation(make_scenario(two_rooms(0.2), (1, 1, 0)))
    sim.robot.go_to(*goal)
    assert until_done(sim) == ["failed"] and sim.robot.failure.name == name
    sim.robot.go_to(2, 2, 1.0)
    assert until_done(sim) == ["reached"] and sim.robot.failure is None
    assert sim.robot.true_pose == pytest.approx((2, 2, 1), abs=0.1)
    course_agv.save_run(sim.run(), tmp_path)
    assert course_agv.load_run(tmp_path).reason.startswith(name)


@pytest.mark.parametrize("localizer", ["truth", "mcl", "slam"])
def test_goals_and_driving_by_hand_take_turns(localizer):
    sim = in_a_room({"localizer.name": localizer})
    robot = sim.robot
    robot.go_to(5, 2)
    sim.step(1.5)
    assert robot.path.points[-1] == pytest.approx((5, 2)) and sim.run().outcome == "timed_out"
    robot.cancel()
    sim.step(1.5)
    assert (robot.status, robot.failure, robot.path) == ("idle", None, None) and abs(robot.velocity.v) < 0.001
    robot.go_to(5, 2)
    sim.step(0.5)
    robot.drive(0.4, 1.0)
    sim.step(3.03)
    assert robot.status == "idle" and robot.velocity == pytest.approx((0.4, 1.0), abs=0.03)
    robot.go_to(5, 1)
    assert until_done(sim) == ["reached"] and math.dist(robot.true_pose[:2], (5, 1)) < 0.15


def test_obstacles_come_and_go_and_the_run_knows_when(tmp_path):
    sim = in_a_room({"laser.noise": 0})
    first = sim.add_obstacle(box(1, 3, 0.5, 0.5))
    sim.step(1)
    second = sim.add_obstacle(shape="cylinder", radius=0.25, route=np.array([(3, 2), (5, 2)]), speed=0.5)
    sim.step(1)
    assert (first, second) == (1, 2) and sim.robot.scan.ranges[[180, 270]] == pytest.approx((2.25, 0.75))
    sim.remove_obstacle(first)
    sim.step(1)
    assert sim.robot.scan.ranges[[180, 270]] == pytest.approx((2.75, 1.95))
    course_agv.save_run(sim.run(), tmp_path)
    stored = course_agv.load_run(tmp_path).scenario.obstacles
    assert [stored[0].pose_at(2.5), stored[1].pose_at(0.5), stored[1].pose_at(2)] == [None, None, (3.5, 2, 0)]
    sim.reset()
    assert sim.robot.scan.ranges[[180, 270]] == pytest.approx((4.95, 0.75))


def test_the_costmap_shows_an_added_obstacle_and_the_path_goes_round_it():
    sim = in_a_room()
    sim.robot.go_to(5, 2)
    sim.add_obstacle(box(3, 2, 0.4, 0.8))
    sim.step(1.5)
    assert not sim.robot.costmap.is_clear((2, 2), (4, 2)) and np.abs(sim.robot.path.points[:, 1] - 2).max() > 0.5
    assert until_done(sim) == ["reached"]


def test_a_map_that_is_out_of_date():
    """A wall of the map has gone, and the robot still drives round it."""
    sim = in_a_room(robot_map=room(walls=[(3, 0, 3.1, 3)]).cells)
    sim.robot.go_to(5, 2)
    assert until_done(sim) == ["reached"] and sim.run().trajectory[:, 2].max() > 3.1


def test_grids_and_scenarios_from_arrays():
    walls = np.pad(np.zeros((38, 78), bool), 1, constant_values=True)
    for cells in (walls, walls.astype(int), 100.0 * walls, walls.tolist(), np.asfortranarray(walls)):
        assert np.array_equal(make_grid(cells).cells, 100 * walls)
    grid = make_grid(walls, 0.1, np.array((-1, -1)))
    run = course_agv.run_scenario(make_scenario(grid, (0, 0), np.array([(3, 1)]), [box(1.5, 0.5, 0.3, 0.3)]))
    assert run.outcome == "succeeded" and run.trajectory[-1, 1:3] == pytest.approx((3, 1), abs=0.1)
    assert course_agv.run_scenario(course_agv.load_scenario("bay")).outcome == "succeeded"


@pytest.mark.parametrize(
    "call",
    [
        lambda sim: Simulation(None),
        lambda sim: Simulation("nowhere"),
        lambda sim: Simulation("arena", [1]),
        lambda sim: Simulation("arena", {"robot.speed": 1}),
        lambda sim: Simulation("arena", {"controller.name": "missing.py:C"}),
        lambda sim: Simulation("arena", seed=-1),
        lambda sim: Simulation("arena", robot_map=5),
        lambda sim: sim.step(-1),
        lambda sim: sim.step(math.inf),
        lambda sim: sim.reset("x"),
        lambda sim: sim.robot.drive(math.nan, 0),
        lambda sim: sim.robot.drive("fast", 0),
        lambda sim: sim.robot.go_to((1, 2), None),
        lambda sim: sim.robot.go_to(1, 2, math.inf),
        lambda sim: sim.add_robot((1,)),
        lambda sim: sim.add_robot((50, 2)),
        lambda sim: sim.add_robot((1.1, 2)),
        lambda sim: sim.add_robot((3, 0.1)),
        lambda sim: sim.add_robot((3, 2), name="robot 1"),
        lambda sim: sim.add_robot((3, 2), {"localizer.name": "landmarks"}),
        lambda sim: sim.add_obstacle("box"),
        lambda sim: sim.add_obstacle(shape="box", at=(1, 1)),
        lambda sim: sim.remove_obstacle(1),
        lambda sim: make_grid([[0, 1], [0]]),
        lambda sim: make_grid([[0.5]]),
        lambda sim: make_grid([[255]]),
        lambda sim: make_grid([[math.nan]]),
        lambda sim: make_grid([[0]], 0),
        lambda sim: make_scenario(room(), goals=[(1, 2, 3, 4)]),
        lambda sim: course_agv.run_scenario(sim.scenario),
    ],
)
def test_a_malformed_argument_is_refused_in_one_line_and_changes_nothing(call):
    sim = in_a_room({"laser.noise": 0})
    with pytest.raises(InputError, match=r"\A.*\Z"):
        call(sim)
    sim.step(0.1)
    assert (len(sim.robots), sim.robot.status, sim.time) == (1, "idle", 0.1)
    assert sim.robot.scan.ranges[180] == pytest.approx(4.95)


def test_every_public_object_has_a_short_repr():
    sim = Simulation("office")
    robot = sim.robot
    robot.go_to(9, 2)
    sim.step(0.5)
    things = sim, robot, robot.scan, robot.path, robot.costmap, robot.map, robot.pose, robot.settings, sim.scenario
    assert max(len(repr(thing)) for thing in (*things, sim.run())) < 200
    assert (ROOT / "src/course_agv_core/course_agv/py.typed").exists()


@pytest.mark.parametrize("seed", range(20))
def test_two_robots_swap_places_head_on(seed):
    """Every other pair has late commands and scans, as over ROS."""
    late = {"command_delay": 0.15, "motor_lag": 0.1, "scan_latency": 0.08, "scan_jitter": 0.05}
    sim = Simulation(FLOOR, {"faults": late if seed % 2 else {}}, seed)
    sim.add_robot((6, 0, math.pi)).go_to(0, 0)
    sim.robot.go_to(6, 0)
    assert until_done(sim, 30) == ["reached", "reached"]
    track = sim.run().trajectory
    assert track[np.abs(track[:, 1] - 3).argmin(), 2] < 0  # it has kept right


@pytest.mark.parametrize("shape", [{}, {"corner_radius": 0.1, "body_offset": 0.05}])
def test_robots_see_and_touch_each_other(tmp_path, shape):
    sim = Simulation(FLOOR, {"laser.noise": 0})
    sim.step(0.33)
    other = sim.add_robot((2, 0, math.pi), {"robot": {"length": 0.6, **shape}}, name="<b>cart")
    sim.step(0.1)
    nose = other.settings.robot.footprint.nose
    assert (sim.robot.scan.ranges[180], other.scan.ranges[180]) == pytest.approx((2 - nose, 1.8), abs=0.002)
    other.drive(0.3, 0)
    sim.step(6)
    assert other.contact == "robot 1" and other.true_pose.x - sim.robot.true_pose.x == pytest.approx(
        0.2 + nose, abs=0.01
    )
    assert sim.robot.contact == "<b>cart"
    course_agv.save_run(sim.run(), tmp_path)
    run = course_agv.load_run(tmp_path)
    assert run.outcome == "collided" and (run.clearances[0], run.clearances.min()) == pytest.approx((2, 0), abs=0.005)
    assert json.loads((tmp_path / "result.json").read_text())["others"][0]["distance"] > 1.3
    assert "&lt;b&gt;cart" in (tmp_path / "report.html").read_text()
    if shape:
        save_animation(run, tmp_path / "run.gif")
    sim.reset()
    assert other.true_pose.x == 2 and sim.robots == (sim.robot, other)
