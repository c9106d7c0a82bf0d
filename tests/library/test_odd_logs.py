"""SLAM and MCL where the odometry, the laser's timing or the scene misleads them. Right, or else with a warning."""

import bz2
import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course_agv import Simulation
from course_agv.bags.logs import open_log
from course_agv.geometry import Pose
from course_agv.localization.mcl import Mcl
from course_agv.localization.odometry_check import Glitch, OdometryCheck
from course_agv.maps.distance import wall_distances
from course_agv.maps.grid import OCCUPIED
from course_agv.maps.reader import load_map
from course_agv.maps.rooms import room
from course_agv.perception.logged import cleaned_log
from course_agv.perception.sweep_timing import Timing
from course_agv.runs.exploration import Exploration
from course_agv.runs.metrics import measure
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.slam.offline import survey
from course_agv.suites.slam import relation_errors
from support import DATA, ROOT, agv, needs_data, session
from support.cases import case
from support.drives import along, block, campus, cells_of, distances_to, errors, log_of, outline, post
from support.glitches import glitched, with_glitches, with_odometry

CASES = ROOT / "tests/data/cases"
HALL = np.vstack((block(-3, -2, 9, 6), post(2, 2, 0.6, 0.3), post(5, 1.5, 0.8), post(7.5, 4.5, 0.5, 1.0)))
ROOMS = np.vstack((HALL, block(20, 0, 25, 3), post(22, 0.6, 0.4)))
ROUND = along([(0, 0), (7, 0), (7, 3.5), (0, 4), (0, 0.5)])
both_ways = pytest.mark.parametrize("variant", ["given", "mirrored"])


def read(file, variant="given"):
    """A log, or the same in a mirror."""
    with open_log(file) as (scans, _):
        log = list(scans)
    if variant == "given":
        return log
    return [(mirrored_scan(scan), lambda time, at=at: mirrored(at(time))) for scan, at in log]


def mirrored(pose):
    return Pose(pose.x, -pose.y, -pose.yaw)


def mirrored_scan(scan):
    return dataclasses.replace(scan, angle_min=-scan.angle_min, angle_step=-scan.angle_step, mount=mirrored(scan.mount))


def worst_wall(grid, name, start, variant):
    """Metres from the case's true walls."""
    truth, walls = load_map(CASES / name / "map.yaml"), cells_of(grid, OCCUPIED, Pose())
    columns, rows = truth.to_cells(start.to_parent(walls * (1, 1 if variant == "given" else -1))).astype(int).T
    distances = wall_distances(truth.occupied(), truth.resolution, 2.0)
    return distances[rows.clip(0, truth.height - 1), columns.clip(0, truth.width - 1)].max()


@given(st.integers(0, 10**6))
def test_the_checked_odometry_never_jumps(seed):
    poses, check = ROUND[:90], OdometryCheck()
    log = with_glitches(list(log_of(HALL, poses, seed=seed)), seed, count=2)
    steps = [check.update(*entry.cleaned) for entry in cleaned_log(log, Settings())]
    assert max(Pose().separation(step) for step in steps) < 0.35 and check.pose.distance(poses[-1]) < 0.4


@pytest.mark.parametrize("seed", range(4))
def test_stalls_restarts_and_spikes_leave_the_map_as_it_is(seed):
    result = survey(with_glitches(list(log_of(HALL, ROUND, scale=1.02, seed=seed)), seed, count=4), Settings())
    assert errors(result, ROUND).max() < 0.06 and not result.quality.warnings
    assert {Glitch.STALL, Glitch.JUMP} <= set(result.glitches.values())


@pytest.mark.parametrize("wild", [100.0, 1e6, 1e256, math.nan])
@pytest.mark.parametrize("place", [0, 40, -1])
def test_one_wild_pose_harms_nothing(wild, place):
    log = list(log_of(HALL, ROUND))
    log[place] = log[place][0], lambda time: Pose(wild, 3.0, 1.0)
    step = 0.14 * math.isnan(wild)  # a scan without any odometry is left out
    assert errors(survey(log, Settings()), ROUND).max() < 0.06 + step


@both_ways
def test_odometry_that_restarts_at_zero(variant):
    result = survey(read(CASES / "slam_odometry_restart/drive.bag", variant), Settings())
    assert np.abs(result.trajectory[-1, 1:3]) == pytest.approx((0, 0.58), abs=0.03)
    assert worst_wall(result.grid, "slam_odometry_restart", Pose(1.5, 2), variant) <= 0.1


@needs_data
@pytest.mark.parametrize(("variant", "scans"), [("given", 8), pytest.param("mirrored", 12, marks=pytest.mark.thorough)])
def test_a_real_robots_odometry_that_stalls_in_its_sharpest_turns(variant, scans):
    log = read(DATA / "slam/fr079.clf.bz2", variant)
    poses = [odometry_at(scan.stamp) for scan, odometry_at in log]
    yaws = np.unwrap([pose.yaw for pose in poses])
    turns = np.abs(yaws[scans:] - yaws[:-scans])
    for part in np.array_split(np.arange(len(turns)), 10):
        first = part[turns[part].argmax()]
        poses[first + 1 : first + scans] = [poses[first]] * (scans - 1)
    result = survey(with_odometry(log, poses), Settings())
    track = result.trajectory * (1, 1, *[1 if variant == "given" else -1] * 2)
    assert relation_errors(track, np.loadtxt(DATA / "slam/fr079.relations"))[:, 0].mean() < 0.033
    assert not result.quality.warnings


@needs_data
@pytest.mark.parametrize("name", ["intel", "fr101"])
def test_mcl_on_a_real_log_with_glitches(name):
    truth = np.loadtxt(DATA / f"laser/{name}_reference.csv", delimiter=",", skiprows=1)[:, 1:]
    scans, odometry = zip(*(entry.cleaned for entry in cleaned_log(read(DATA / f"laser/{name}.bag"), Settings())))
    mcl, misses = Mcl(load_map(DATA / f"laser/{name}.yaml"), Settings(), np.random.default_rng(0)), []
    mcl.start_at(Pose(*truth[0]), odometry[0])
    for scan, pose, right in zip(scans, glitched(odometry, 0), truth):
        mcl.observe(scan, pose)
        misses.append(mcl.pose.distance(Pose(*right)))
    assert np.sqrt(np.mean(np.square(misses))) < 0.036


@pytest.mark.parametrize("localizer", ["mcl", "slam"])
def test_the_robot_arrives_although_its_odometry_has_glitches(localizer):
    changes = {
        "localizer.name": localizer,
        **{f"faults.odometry_{kind}": 10 for kind in ("stalls", "restarts", "spikes")},
    }
    run = session(room(9, 5, walls=[(4, 0, 4.4, 3)]), (1, 1, 0), [(8, 1), (1, 1)], changes=changes).finish()
    assert run.outcome == "succeeded" and math.dist(run.trajectory[-1, 1:3], (1, 1)) < 0.2


@pytest.mark.parametrize(("variant", "speed", "seed"), [("given", 0.3, 0), ("mirrored", 0.2, 1), ("mirrored", 0.5, 2)])
def test_a_pedestrian_ahead_in_a_plain_corridor_does_not_drag_the_pose(variant, speed, seed):
    scenario = case("slam_follows_walker", variant)
    scenario = dataclasses.replace(scenario, obstacles=(dataclasses.replace(scenario.obstacles[0], speed=speed),))
    run = simulate(scenario, scenario.settings_with({}), seed)
    assert run.outcome == "succeeded" and run.trajectory[-1, 1] == pytest.approx(26, abs=0.2)


@both_ways
def test_beams_that_are_listed_against_the_order_of_time(variant):
    log = read(CASES / "slam_clockwise_laser/drive.bag", variant)
    learned, told, misled = (
        worst_wall(survey(log, Settings().updated(changes)).grid, "slam_clockwise_laser", Pose(14, 6.5), variant)
        for changes in ({}, *({"laser.beam_order": order, "laser.stamp": "start"} for order in ("reversed", "forward")))
    )
    assert max(learned, told) <= 0.11 and misled > 0.2


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("at_end", [False, True])
@pytest.mark.parametrize("laser", [{"rate": 5}, {"rate": 10, "upside_down": True, "fov_deg": 270}], ids=str)
def test_the_timing_is_learned_from_the_first_turns_and_not_before(is_reversed, at_end, laser):
    faults = {"sweep": True, "reversed_beams": is_reversed, "stamp_at_end": at_end}
    sim = Simulation("office", {"laser": laser, "faults": faults, "localizer.name": "odometry"})
    learner = sim.robot.system.cleaners[1].timing
    sim.step(1.0)
    assert learner.timing is None
    for turn_rate in (1.2, 0.0, -1.2, 0.0):
        sim.robot.drive(0.0, turn_rate)
        sim.step(1.5)
    assert learner.timing == Timing(is_reversed, float(at_end))


@pytest.mark.parametrize(
    ("variant", "seed", "shift"),
    [("given", 0, Pose()), ("mirrored", 1, Pose(0.02, 0.03)), ("given", 2, Pose(0.1, 0, 0.7))],
)
def test_a_door_that_the_robot_fits_through_stays_open_in_its_map(variant, seed, shift):
    scenario = case("slam_door_too_narrow", variant)
    scenario = dataclasses.replace(scenario, start=scenario.start.compose(shift))
    run = Exploration(scenario, scenario.settings_with({}), seed).run()
    assert run.outcome == "succeeded" and measure(run)["mapped_share"] > 0.99


@pytest.mark.parametrize("y", [2.0, 2.01, 2.025])
def test_a_thin_partition_that_is_seen_from_both_sides_has_no_hole(y):
    walls = np.vstack((block(-3, -2, 9, 6), block(1, y, 6, y + 0.02)))
    cells = cells_of(survey(log_of(walls, ROUND), Settings()).grid, OCCUPIED, ROUND[0])
    gaps = [np.hypot(*(cells - (x, y)).T).min() for x in np.arange(1.05, 6, 0.05)]
    assert max(gaps) < 0.08 and distances_to(walls, cells).max() < 0.08


@pytest.mark.parametrize(("variant", "seed"), [("given", 1), ("mirrored", 3)])
def test_in_a_plain_aisle_the_stated_uncertainty_covers_the_error(variant, seed):
    scenario = case("aisle_overconfident", variant)
    run = simulate(scenario, scenario.settings_with({}), seed)
    results, (_, _, _, xx, _, yy) = measure(run), run.estimates.T
    assert run.outcome == "succeeded" and results["in_ellipse"] > 0.85 and not results["goals_missed_unwarned"]
    assert math.sqrt(xx.max()) > 0.4 and math.sqrt(yy.max()) < 0.1


def test_a_doubled_map_is_reported_with_its_place_and_time():
    walls, lap = campus(1, 1, 20, np.random.default_rng(0)), [(0, 0), (20, 0), (20, 20), (0, 20)]
    log = list(log_of(walls, along([*lap, (0, 0), (20, 0)]), reach=6.0, scale=1.02, veer=0.01))
    closed = survey(log, Settings())
    log[300:] = [(dataclasses.replace(scan, ranges=1.06 * scan.ranges), at) for scan, at in log[300:]]
    doubled = survey(log, Settings().updated({"slam.close_loops": False}))
    assert closed.quality.consistency > 0.99 and not closed.quality.warnings
    assert doubled.quality.consistency < 0.98 and "shifted or doubled" in doubled.quality.warnings[0]
    assert any(abs(flaw.y) < 3 and flaw.last > 120 for flaw in doubled.quality.flaws)


def carried(to, walls=ROOMS):
    """The odometry does not know of it."""
    first, second = along([(0, 0), (7, 0)]), along(to)
    shift = first[-1].compose(second[0].inverse())
    return first + second, with_odometry(log_of(walls, first + second), first + [shift.compose(p) for p in second])


def test_a_robot_that_is_carried_to_a_known_place_is_found_there():
    walls = np.vstack((outline((-3, -2), (9, -2), (9, 1), (5, 6), (-1, 6), (-3, 3)), post(2, 2, 0.6)))
    poses, log = carried([(3, 4.5), (0, 4), (-1, 0), (4, -1)], walls)
    result = survey(log, Settings())
    assert errors(result, poses)[-1] < 0.05 and not result.quality.warnings


@pytest.mark.parametrize("to", [[(21, 2), (24, 2)], [(3, 4.5), (0, 4), (-1, 0)]], ids=["new", "one of two alike"])
def test_a_robot_that_is_carried_to_another_place_warns(to):
    assert (
        "the track was lost"
        in survey(carried(to, np.delete(ROOMS, range(4, 16), axis=0))[1], Settings()).quality.warnings[0]
    )


def test_the_command_warns_and_its_report_shows_what_was_rejected(tmp_path):
    log, lines = carried([(21, 2), (24, 2)])[1], []
    for number, (scan, odometry_at) in enumerate(log):
        pose = "{} {} {}".format(*(Pose(1e6) if number == 20 else odometry_at(0)))
        ranges = " ".join(f"{each:.3f}" for each in np.minimum(scan.ranges[90:271], 81.83))
        lines.append(f"FLASER 181 {ranges} {pose} {pose} {scan.stamp} host 0\n")
    (tmp_path / "<b>.clf.bz2").write_bytes(bz2.compress("".join(lines).encode()))
    result = agv("slam", "<b>.clf.bz2", "--out", "out", cwd=tmp_path)
    assert result.returncode == 0 and "warning: <b>.clf.bz2: the map may have shifted or doubled walls" in result.stderr
    facts, page = json.loads((tmp_path / "out/result.json").read_text()), (tmp_path / "out/report.html").read_text()
    assert facts["rejected_odometry_steps"] >= 2 and facts["flaws"][0]["first"] == pytest.approx(10.4, abs=0.5)
    assert "The odometry jumped" in page and "the map may be wrong" in page and "<b>" not in page


def test_one_wild_stamp_does_not_stop_the_odometrys_check():
    check, entries = OdometryCheck(), [each.cleaned for each in cleaned_log(log_of(HALL, ROUND[:9]), Settings())]
    for number, (scan, odometry) in enumerate(entries):
        check.update(scan._replace(stamp=1e200) if number == 5 else scan, odometry)
    assert check.pose.distance(ROUND[8]) < 0.05
