"""The rule among people: the robot can slow to a crawl before anyone could step into it."""

import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import course_agv
from course_agv.control.protective_field import Braking, allowed_share
from course_agv.control.sweep import NO_MOMENTUM
from course_agv.footprint import Footprint
from course_agv.geometry import Goal, Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.rooms import room, two_rooms
from course_agv.navigation.follower_work import work_of
from course_agv.navigation.route_finder import RouteFinder
from course_agv.perception.shadows import hiding_places
from course_agv.planning.manoeuvres import Driving
from course_agv.runs.clearance import distances_to_things
from course_agv.runs.contact import speed_towards
from course_agv.runs.metrics import measure
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.simulation.scenario import load_scenario
from course_agv.suites.people.tasks import people_scenario
from support import DATA, ROOT, agv, arrives, body_in, box, cleaned, drive, needs_data
from support.cases import case, run_case

FLOOR, GUARANTEE = Grid.blank(-3, -5, 15, 5), {"safety.person_speed": 1.6}
THOROUGH = pytest.mark.thorough


def person(*keyframes):
    return {"shape": "cylinder", "radius": 0.25, "keyframes": [*map(list, keyframes), [999, *keyframes[-1][1:]]]}


def standing(x, y, **more):
    return {"shape": "cylinder", "radius": 0.25, "at": [x, y], **more}


@given(
    st.tuples(st.floats(-3, 5), st.floats(-3, 3)),
    st.tuples(st.floats(-1, 2), st.floats(-1.5, 1.5)),
    st.sampled_from([Footprint(0.2, 0.13), Footprint(1.0, 0.55, 0.3, 0.1), Footprint(0.3, 0.3, 0.0, 0.3)]),
    st.floats(0.25, 3),
)
def test_at_the_allowed_speed_nobody_can_be_touched_at_more_than_a_crawl(place, desired, footprint, braking):
    """The stop is simulated anew, and the person tries every place that touches the outline."""
    how, radius, pace = Braking(0.3, braking, 2.0, 0.1), 0.25, 1.6
    share = allowed_share(np.array([(*place, 0, 0, radius, 0, pace)]), NO_MOMENTUM, Velocity(*desired), how, footprint)
    (v, w), pose = np.multiply(share, desired), Pose()
    touching = Footprint(*np.add(footprint, (radius, radius, 0, radius))).outline(0.05)
    slowing = max(abs(v) / how.braking, abs(w) / how.turn_braking)
    for time in np.arange(0.02, how.hold + slowing, 0.02) if footprint.gaps(np.array([place])) > radius else ():
        left = min(1 - (time - how.hold) / (slowing + 1e-9), 1)
        pose = pose.compose(Pose(0.02 * left * v, 0.0002 * left**2 * v * w, 0.02 * left * w))
        reached = touching[np.hypot(*(pose.to_parent(touching) - place).T) < pace * time - 0.03]
        assert all(speed_towards(x, y, Velocity(left * v, left * w), footprint) < 0.105 for x, y in reached[::3])


def test_the_field_is_the_manuals_equation():
    """v·T + (v² − c²) / 2b + u·(T + (v − c) / b) is the gap."""
    gap = 1.0 * 0.3 + (1.0 - 0.3**2) / (2 * 0.5) + 1.6 * (0.3 + 0.7 / 0.5)
    people, how = np.array([(0.2 + gap + 0.25, 0, 0, 0, 0.25, 0, 1.6)]), Braking(0.3, 0.5, 2.0, 0.3)
    share = allowed_share(people, NO_MOMENTUM, Velocity(2.0, 0.0), how, Footprint(0.2, 0.13))
    assert 2 * share == pytest.approx(1.0, abs=0.03)


def test_hiding_places_begin_at_a_door_frame_and_a_bare_room_has_none():
    def places(grid):
        return hiding_places(cleaned(body_in(grid, (2, 2, 0), Settings()).scan()), Pose(2, 2, 0), 6.0)

    assert not len(places(room(4, 4)))
    found = places(two_rooms(1.0))
    beyond = found[found[:, 0] > 3.2]
    assert np.abs(beyond[:, 1] - 2) == pytest.approx((beyond[:, 0] - 2) * 0.5 / 1.1, abs=0.12) and len(beyond) > 40


@pytest.mark.parametrize("later", [-1, pytest.param(-0.5, marks=THOROUGH), 0, 0.5, 1])
def test_doorway_swerve(chosen, later):
    scenario = case("doorway_swerve")
    pedestrian = scenario.obstacles[0]
    pedestrian = dataclasses.replace(
        pedestrian, route=((6.7, 0.8 - later), *pedestrian.route[1:]), times=(0, 6.6 + later, 999)
    )
    run = simulate(dataclasses.replace(scenario, obstacles=(pedestrian,)), scenario.settings_with(chosen))
    if later == 0.5:
        # The pedestrian shows 1.1 m before the robot's nose, which needs 1.3 m to stop: no braking avoids the contact.
        assert measure(run).get("contact_speed_towards", 0) < 0.3
    else:
        assert run.outcome == "succeeded", run.reason
    first_slowed = run.slowed_by_people[0][0]
    speeds = run.trajectory[run.trajectory[:, 0] >= first_slowed, 4][:13]
    assert speeds.max() < speeds[0] + 0.01 and speeds[-1] < speeds[0] - 0.2  # it brakes first


@needs_data
@pytest.mark.parametrize("later", [0, *(pytest.param(each, marks=THOROUGH) for each in (-0.5, 0.5)), -1, 1])
def test_speeds_up_into_walker(chosen, later):
    scenario = load_scenario(DATA.parent / "cases/speeds_up_into_walker/scenario.yaml")
    pedestrian = dataclasses.replace(scenario.obstacles[0], phase=-later)
    scenario = dataclasses.replace(scenario, obstacles=(pedestrian,), time_limit=60)
    run = simulate(scenario, scenario.settings_with(chosen))
    if run.outcome != "succeeded":
        # The pedestrian may turn round when the robot is already too near their line to stop short of it. Then no
        # braking avoids the contact.
        turned_at, again = later + (run.time - later) // 5.2 * 5.2, course_agv.Simulation(scenario, chosen)
        again.robot.go_to(*scenario.goals[0])
        while again.time < run.time + 1 and not again.robot.contact:
            if again.time >= turned_at:
                again.robot.drive(0, 0)
            again.step(0.01)
        assert again.robot.contact
        assert later and measure(run)["contact_speed_towards"] < 0.2


def test_heavy_close_pass(chosen):
    run = run_case("heavy_close_pass", chosen)
    assert run.outcome == "succeeded" and run.clearances.min() > 0.3
    assert (run.clearances > 0.9 * 0.15 * run.trajectory[:, 4] ** 2 / (2 * 0.25)).all()


def test_a_standing_person_gets_a_wide_berth_or_a_low_speed(chosen):
    run = arrives(FLOOR, (0, 0, 0), [(10, 0)], [standing(5, 0)], {**chosen, "robot.max_speed": 1.5})
    approaching = run.trajectory[:, 1] < 5
    assert run.trajectory[approaching & (run.clearances < 0.5), 4].max(initial=0) < 0.45


@pytest.mark.parametrize("sets_off", [pytest.param(3.5, marks=THOROUGH), 4.5, pytest.param(5.5, marks=THOROUGH)])
def test_a_person_who_cuts_in_meets_a_slow_robot(chosen, sets_off):
    cutting_in = person((0, 5, 1.2), (sets_off, 5, 1.2), (sets_off + 0.75, 5, 0), (sets_off + 3, 5, 0), (12, 5, -3))
    run = drive(FLOOR, (0, 0, 0), [(8, 0)], [cutting_in], {**chosen, "robot.max_speed": 1.5})
    assert run.outcome == "succeeded" or measure(run)["contact_speed_towards"] < 0.3


@pytest.mark.parametrize(
    "controller", ["dwa", f"{ROOT}/examples/my_controller.py:MyController"], ids=["dwa", "plug-in"]
)
@pytest.mark.parametrize("short_of_the_door", [0.2, 0.8])
def test_the_guarantee_holds_for_someone_who_steps_out_from_behind_a_door_frame(controller, short_of_the_door):
    def contact_speed(changes):
        sim = course_agv.Simulation(course_agv.make_scenario(two_rooms(1.2), (0.5, 2, 0), []), changes)
        sim.robot.go_to(5, 2)
        while sim.robot.true_pose.x < 3.1 - short_of_the_door:
            sim.step()
        sim.add_obstacle(person((0, 3.4, 0.9), (0.7, 3.4, 2), (1.2, 2.6, 2), (2.2, 1, 2)))
        while not sim.robot.contact and sim.robot.status == "driving":
            sim.step(0.01)
        return measure(sim.run()).get("contact_speed_towards", 0.0)

    weak = {"controller.name": controller, "robot.max_brake": 0.3}
    assert contact_speed({**weak, **GUARANTEE}) <= 0.1
    assert short_of_the_door > 0.5 or contact_speed(weak) > 0.1


@pytest.mark.parametrize(
    ("obstacle", "outcome"), [(standing(3.05, 2), "succeeded"), (box(3.05, 2, 0.1, 0.9), "failed")]
)
def test_the_robot_waits_a_minute_for_a_person_in_the_only_door_and_says_why(obstacle, outcome):
    run = drive(two_rooms(0.9), (1, 2, 0), [(5, 2)], [{**obstacle, "vanishes": 60}], limit=90)
    who = "a person" if outcome == "succeeded" else "an obstacle"
    assert run.outcome == outcome
    assert [event.text for event in run.events if event.kind == "waiting"][-1] == f"Waiting: {who} blocks the path."


def test_the_speed_before_a_contact_and_the_field_are_stored(tmp_path):
    sim = course_agv.Simulation(course_agv.make_scenario(FLOOR, (0, 0, 0), [], [standing(2, 0)]))
    sim.robot.go_to(4, 0)
    sim.step(2)
    sim.robot.drive(0.7, 0)
    sim.add_obstacle(standing(*sim.robot.true_pose.compose(Pose(0.9))[:2]))
    while not sim.robot.contact:
        sim.step(0.01)
    course_agv.save_run(sim.run(), tmp_path)
    result, stored = json.loads((tmp_path / "result.json").read_text()), course_agv.load_run(tmp_path)
    assert (result["contact_speed"], result["contact_speed_towards"]) == pytest.approx((0.7, 0.7), abs=0.03)
    assert stored.slowed_by_people == sim.run().slowed_by_people and max(len(each.points) for each in stored.fields)
    assert all(end <= 2.01 for _, end in stored.slowed_by_people)


@pytest.mark.parametrize("seed", range(3))
def test_the_suites_pedestrians_keep_their_speeds_and_out_of_walls(seed):
    scenario = people_scenario(seed, {})
    assert len(scenario.goals) >= 2 and scenario.grid.width * scenario.grid.resolution <= 40
    for each in scenario.obstacles:
        speeds = np.hypot(*np.diff(each.route, axis=0).T) / np.diff(each.times)
        assert ((speeds < 1e-3) | ((speeds > 0.299) & (speeds < 1.601))).all() and each.route[0] == each.route[-1]
        assert distances_to_things(scenario, np.array(each.route)).min() > each.size[0] / 2


def test_bench_people():
    row = json.loads(agv("bench", "people", "--seeds", 1, "--seed", 3, "--jobs", 1, "--json").stdout)
    assert row["successes"] + row["collisions"] == 1 and row["of_those_in_sight"] == 0
    assert math.isfinite(row["percent_of_the_rest"])


@pytest.mark.parametrize("seed", [0, 3, 9, 16])
def test_a_wall_beside_a_distant_pedestrian_is_not_tracked(seed):
    sim = course_agv.Simulation("office", seed=seed)
    sim.add_obstacle(shape="cylinder", radius=0.25, route=[(6, -0.5), (11, -0.5)], speed=0.6)
    sim.robot.go_to(14.5, -3.5)
    sim.step(0.6)
    for _ in range(40):
        sim.step(0.1)
        tracked = work_of(sim.robot.system.stack.follower, sim.time).pedestrians
        assert tracked[:, 2:4].any(axis=1).sum() == 1 and (np.abs(tracked[tracked[:, 0] > 5, 1]) < 0.8).all()


@pytest.mark.parametrize(("walked", "least", "most"), [(((6, 1), (6, 3.2)), 0, 0.05), (((4, 3), (8, 3)), 0.4, 2)])
def test_a_path_keeps_off_a_trail_that_it_would_follow_but_does_not_bend_around_one_that_it_crosses(
    walked, least, most
):
    routes = RouteFinder(room(12, 6), Settings(), np.random.default_rng(0))
    for step, (x, y) in enumerate(np.linspace(*walked, 30)):
        routes.trails.update(0.1 * step, np.array([(x, y, 1.0, 0.0, 0.25)]))
    path = routes.plan(Pose(1, 3), Goal(11, 3), Driving(0.0)).path
    assert least <= np.abs(path.points[:, 1] - 3).max() <= most
