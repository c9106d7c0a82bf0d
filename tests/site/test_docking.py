import math

import numpy as np
import pytest

from course_agv import InputError, Pose, Simulation, make_scenario, run_scenario
from course_agv.geometry import Goal
from course_agv.maps.rooms import room
from course_agv.matching.dock_recording import DockRecording
from course_agv.navigation.directive import Mode
from course_agv.navigation.fix import Fix
from course_agv.navigation.navigator import Navigator
from course_agv.runs.metrics import measure
from course_agv.settings import Settings
from course_agv.suites.docking import WITHIN, docking_task
from support.sites import SLOW_DRIVE, box, drive, gaps, texts, until_done

DOCK = Pose(9, 4, 0)
MCL = {"localizer.name": "mcl", **SLOW_DRIVE}


def site(pose=DOCK, **dock):
    return {"stations": {"charger": {"pose": list(pose), "dock": dock}, "home": [2, 2]}}


def is_docked(run, dock=DOCK):
    ahead, left, yaw = dock.inverse().compose(Pose(*run.trajectory[-1, 1:4]))
    return run.outcome == "succeeded" and math.hypot(ahead, left) < WITHIN[0] and abs(yaw) < WITHIN[1]


@pytest.mark.parametrize("seed", range(500, 508))
def test_a_sample_of_the_docking_suite(seed):
    scenario = docking_task(seed)
    run = run_scenario(scenario, seed=seed)
    assert is_docked(run, scenario.moved_docks["dock"]) and measure(run)["worst_docking_error"] < WITHIN[0]


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("true", [(9.3, 4, 0), (8.7, 4, 0.2), (9, 4.45, 0), (8.65, 3.65, -0.2)])
def test_the_robot_goes_to_where_the_dock_truly_is_at_the_docks_speed(true, reverse):
    turn = Pose(yaw=math.pi * reverse)
    true = Pose(*true).compose(turn)
    run = drive(
        site(DOCK.compose(turn), reverse=reverse, speed=0.12),
        (6, 5, 1),
        ["charger"],
        MCL,
        moved_docks={"charger": true},
    )
    began = next(event.time for event in run.events if event.text == "Docking")
    entering = run.trajectory[run.trajectory[:, 0] > began, 4] * (-1 if reverse else 1)
    assert is_docked(run, true) and entering.max() == pytest.approx(0.12, abs=0.01) and not run.missed_goal


@pytest.mark.parametrize("reverse", [False, True])
def test_it_undocks_straight_before_it_drives_on_also_if_it_starts_in_the_dock(reverse):
    pose = Pose(9, 4, math.pi * reverse)
    run = drive(site(pose, reverse=reverse, approach=0.8), pose, ["home", "charger", "home"], MCL)
    near = run.trajectory[run.trajectory[:, 1] > 8.3]
    assert run.outcome == "succeeded" and texts(run, "state").count("Undocking") == 2
    assert np.abs(near[:, 2] - 4).max() < 0.06 and np.abs(near[:, 4]).max() < 0.11


def test_the_docks_margin_lets_the_robot_nearer_than_it_may_go_elsewhere():
    changes = {"safety.margin": 0.1, "costmap.padding": 0.12}
    marker = {"distance": 0.21, "width": 0.5, "depth": 0.08}
    run = drive(site(marker=marker), (6, 4, 0), ["charger", "home", "charger"], changes)
    assert is_docked(run) and 0.01 < run.clearances.min() < 0.06
    assert drive(site(marker=marker, margin=0.1), (6, 4, 0), ["charger"], limit=200).reason.startswith("DockMissed")


def test_a_large_robot_with_a_laser_at_its_front_docks():
    changes = {"robot": {"length": 1.2, "width": 0.7, "body_offset": 0.3}, "laser": {"x": 0.8, "fov_deg": 240}, **MCL}
    dock = site(marker={"distance": 1.1, "width": 0.8, "depth": 0.2}, approach=1.5)
    assert is_docked(
        drive(dock, (3, 4, 0), ["charger"], changes, moved_docks={"charger": [9, 4.2, 0]}), Pose(9, 4.2, 0)
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"laser": {"rate": 4, "beams": 240, "upside_down": True}},
        {"laser": {"fov_deg": 180, "x": 0.15}, "laser2": {"fov_deg": 180, "x": -0.15, "yaw_deg": 180}},
    ],
    ids=["slow", "two"],
)
def test_other_lasers_dock_backwards_too(changes):
    pose = Pose(9, 4, math.pi)
    assert is_docked(drive(site(pose, reverse=True), (7, 4, 0), ["charger"], {**changes, **MCL}), pose)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_laser_docks_at_the_first_attempt(seed):
    run = run_scenario(
        make_scenario(room(12, 8), (7, 4, 0), ["charger"], site=site()), {"laser.noise": 0.025, **MCL}, seed
    )
    assert run.outcome == "succeeded" and texts(run, "notice") == ["Docking at 'charger'."]
    assert DOCK.distance(Pose(*run.trajectory[-1, 1:4])) < WITHIN[0]


def test_a_robot_that_cannot_see_behind_undocks_only_if_it_may_reverse_blindly():
    task, changes = (site(), (7, 4, 0), ["charger", [7, 4]]), {"laser.fov_deg": 240}
    assert "safety.blind_speed" in drive(*task, changes).reason
    assert drive(*task, {**changes, "safety.blind_speed": 0.1}).outcome == "succeeded"


def test_of_two_docks_side_by_side_the_right_one_is_taken():
    stations = {name: {"pose": [9, y, 0], "dock": True} for name, y in (("left", 4.55), ("right", 4))}
    assert is_docked(drive({"stations": stations}, (6, 4, 0), ["left", "right"], MCL))


@pytest.mark.parametrize("walls", [[], [(9.4, 0, 9.5, 8)], [(9.4, 0, 9.5, 8), (8.9, 4.3, 9.5, 4.4)]])
def test_a_dock_that_is_not_there_is_never_driven_into(walls):
    run = drive(site(retries=1), (6, 4, 0), ["charger"], grid=room(12, 8, walls), moved_docks={"charger": "missing"})
    assert run.reason.startswith("DockNotSeen") and "'charger'" in run.reason
    assert run.trajectory[:, 1].max() < 8.05 and texts(run, "notice").count("Docking at 'charger'.") == 2


def test_the_robot_stops_when_the_dock_disappears():
    sim = Simulation(make_scenario(room(12, 8), (7.5, 4, 0), site=site()))
    sim.robot.go_to("charger")
    while sim.robot.true_pose.x < 8.4:
        sim.step()
    for number in (1, 2):
        sim.remove_obstacle(number)
    assert until_done(sim) == "failed" and sim.robot.failure.name == "DockNotSeen"
    assert sim.run().trajectory[:, 1].max() < 8.5


@pytest.mark.parametrize("station", ["charger", "home"])
def test_an_occupied_station_is_waited_for_or_retried_as_the_mission_says(station):
    place = {"charger": [8.9, 4], "home": [2, 2]}[station]
    cart = {"shape": "box", "size": [0.4, 0.4], "at": place, "vanishes": 45}
    run = drive(site(), (6, 4, 0), [station], obstacles=[cart])
    assert run.reason.startswith("StationOccupied") and f"'{station}'" in run.reason and run.time > 12
    assert run.trajectory[:, 1].max() < 8.05
    run = drive(site(), (6, 4, 0), [{"go": station, "on_failure": "retry"}], obstacles=[cart])
    assert run.outcome == "succeeded" and run.time > 45 and measure(run)["failures"]["StationOccupied"] >= 1


def test_a_pedestrian_who_steps_into_the_dock_is_waited_for():
    pedestrian = {
        "shape": "cylinder",
        "radius": 0.2,
        "keyframes": [[0, 9, 7], [6, 9, 7], [9, 9, 4], [15, 9, 4], [18, 9, 1], [200, 9, 1]],
    }
    run = drive(site(), (7, 4, 0), ["charger"], {"safety.person_speed": 1.6}, obstacles=[pedestrian])
    assert is_docked(run) and "DockOccupied" in texts(run, "state")


def test_a_goal_that_is_replaced_halfway_into_the_dock_backs_out_first():
    sim = Simulation(make_scenario(room(12, 8), (7.5, 4, 0), site=site()))
    sim.robot.go_to("Charger")
    while sim.robot.true_pose.x < 8.6:
        sim.step()
    sim.robot.go_to("home")
    assert until_done(sim) == "reached" and texts(sim.run(), "notice")[-1].startswith("Undocking")
    with pytest.raises(InputError, match="no station 'hom'.*'home'"):
        sim.robot.go_to("hom")


def test_a_goal_that_comes_while_the_pose_is_stale_begins_with_undocking_too():
    scenario = make_scenario(room(12, 8), DOCK, site=site())
    navigator = Navigator(scenario.grid, Settings(), np.random.default_rng(0))
    navigator.use_site(scenario.site)
    navigator.go_to(Goal(2, 2), 0.0)
    navigator.step(0.1, None, None)
    assert navigator.directive.mode is Mode.WAIT
    navigator.step(0.2, Fix("map", DOCK, 0.2), None)
    assert navigator.directive.mode is Mode.UNDOCK


def test_a_zone_that_is_switched_on_ends_a_docking_and_lets_a_docked_robot_leave():
    zone = {"name": "service", "polygon": box(8.75, 3, 10, 5), "enabled": False}
    sim = Simulation(make_scenario(room(12, 8), (7.5, 4, 0), site={**site(), "keep_out": [zone]}))
    sim.robot.go_to("charger")
    while sim.robot.true_pose.x < 8.2:
        sim.step()
    sim.switch_zone("service", True)
    assert until_done(sim) == "failed" and gaps(sim.run(), zone["polygon"]).min() > 0
    assert sim.robot.failure.name == "GoalInKeepOut" and "'service'" in str(sim.robot.failure)
    sim.switch_zone("service", False)
    sim.robot.go_to("charger")
    assert until_done(sim) == "reached"
    sim.switch_zone("service", True)
    sim.robot.go_to("home")
    assert until_done(sim) == "reached"


def test_a_zone_holds_while_docking():
    run = drive(
        {**site(), "speed_limits": [{"polygon": box(8.5, 3, 10, 5), "max_speed": 0.04}]}, (7, 4, 0), ["charger"]
    )
    assert is_docked(run) and measure(run)["zone_overspeed"] < 0.005


@pytest.mark.parametrize("reverse", [False, True])
def test_a_recorded_outline_brings_the_robot_back_to_where_it_was_recorded(reverse):
    shelf = [
        {"shape": "box", "size": size, "at": at} for size, at in (([0.2, 1.4], [9.55, 4]), ([0.5, 0.2], [9.2, 4.45]))
    ]
    pose = Pose(9, 4, math.pi * reverse + 0.05)
    sim = Simulation(make_scenario(room(12, 8), pose, obstacles=shelf))
    recording = DockRecording(sim.robot.odometry, sim.robot.settings.robot.footprint, reverse)
    while not (outline := recording.add(sim.robot.scans.values(), sim.robot.odometry)):
        sim.step()
    mapped = pose.compose(Pose(0.15, -0.2, 0.05))
    dock = site(mapped, outline=[line.tolist() for line in outline], reverse=reverse)
    assert is_docked(drive(dock, (6, 5, 0), ["charger"], MCL, obstacles=shelf), pose)
