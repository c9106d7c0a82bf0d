"""Where a scan says little, or looks like another place. All is judged by the true pose."""

import html
import json
import math

import numpy as np
import pytest

from course_agv import load_run, save_run
from course_agv.bags.logs import open_log
from course_agv.geometry import ORIGIN, Pose
from course_agv.localization.ambiguity import Ambiguity
from course_agv.localization.calibration import Calibration, LearnedHitNoise
from course_agv.localization.clusters import heaviest_cluster
from course_agv.localization.laser_model import LikelihoodField
from course_agv.localization.mcl import Mcl
from course_agv.localization.returns import Returns
from course_agv.localization.uncertainty import Uncertainty, suspicion
from course_agv.maps.reader import load_map
from course_agv.maps.rooms import room
from course_agv.perception.cleaning import ScanCleaner
from course_agv.runs.metrics import measure
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.suites.soak import results
from course_agv.suites.soak.tasks import soak_scenario
from support import DATA, body_in, cleaned, drive, needs_data, states
from support.cases import case

MCL = {"localizer.name": "mcl"}
FURNISHED = room(8, 5, walls=[(0, 0, 1.5, 1), (4, 3, 4.3, 5), (6, 1, 6.5, 1.4)])
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 20))]


def scan_from(pose, grid=FURNISHED, changes=None):
    return cleaned(body_in(grid, pose, Settings().updated(changes or {})).scan())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("name", "within"),
    [("teleport", 0.1), ("unmapped_view", 0.3), ("open_floor", 0.1), ("corridor", 0.1), ("far_face", 0.1)],
)
def test_a_case_gives_its_right_result(name, within, seed):
    """In `unmapped_view` the last 12 m are by odometry alone, and the gyro's bias tells."""
    scenario = case(f"mcl_{name}")
    run = simulate(scenario, scenario.settings_with({}), seed)
    assert run.outcome == "succeeded" and "Lost" not in states(run)
    assert math.dist(run.trajectory[-1, 1:3], scenario.goals[-1][:2]) <= within
    assert measure(run)["pose_rmse"] < 0.2 and (within <= 0.1 or "uncertainty" in run.reason)


def test_doubt_at_the_goal_is_told_in_the_result_and_the_report(tmp_path):
    run = drive(room(20, 12), (5, 6, 0), [(10, 6)], changes={**MCL, "laser.range": 3})
    save_run(run, tmp_path)
    assert run.outcome == "succeeded" and "uncertainty of the robot's position is 0." in run.summary()
    assert run.reason in html.unescape((tmp_path / "report.html").read_text())
    assert json.loads((tmp_path / "result.json").read_text())["reason"] == run.reason
    assert np.array_equal(load_run(tmp_path).estimates, run.estimates)
    assert drive(FURNISHED, (2, 2, 0), [(3.5, 2)], changes=MCL).reason == ""


@pytest.mark.parametrize("yaw", [0.0, 0.5, 2.0, -2.5])
def test_a_return_does_not_match_the_far_face_of_a_wall(yaw):
    grid, pose = room(30, 30, walls=[(16, 5, 16.3, 25)]), Pose(15, 15, yaw)
    returns = Returns.by_beam(scan_from(pose, grid, {"laser.range": 3}))
    near, far = LikelihoodField(grid, 0.08).score(np.array([pose, pose._replace(x=15.3)]), returns)
    assert near > -0.2 and far < -2.5


@pytest.mark.parametrize(
    ("grid", "spread", "matters"),
    [
        (room(20, 1.2), (1.0, 0.03), False),
        (room(20, 1.2), (0.03, 0.6), True),
        (room(20, 20), (1.0, 1.0), False),
        (room(20, 20, unknown=[(0, 10.5, 20, 11)]), (1.0, 1.0), True),
    ],
    ids=["along a corridor", "across it", "on open floor", "beside a kerb"],
)
def test_doubt_matters_only_across_the_way(grid, spread, matters):
    centre = (10, grid.height * grid.resolution / 2, 0)
    particles = np.random.default_rng(0).normal(centre, (*spread, 0.02), (500, 3))
    estimate = heaviest_cluster(particles, np.full(500, 1 / 500))
    assert Ambiguity(grid, LikelihoodField(grid, 0.08), Settings()).matters(estimate, particles) == matters


def test_a_robot_that_is_carried_off_while_it_drives_never_trusts_a_wrong_pose_and_recovers():
    mcl, start, elsewhere = Mcl(FURNISHED, Settings(), np.random.default_rng(0)), Pose(2, 2, 0), Pose(4, 4.2, 0)
    mcl.start_at(start, ORIGIN)
    errors, trusted = [], []
    for step in range(30):
        odometry = Pose(0.11 * step)
        truth = (start if step < 8 else elsewhere).compose(odometry)
        mcl.observe(scan_from(truth), odometry)
        errors.append(mcl.estimate.pose.distance(truth))
        trusted.append(mcl.trusted)
    assert all(error < 0.05 or not is_trusted for error, is_trusted in zip(errors, trusted))
    assert max(errors[:8]) < 0.05 and errors[-1] < 0.05 and trusted[-1]


@pytest.mark.parametrize("seed", range(5))
def test_a_rough_first_pose_is_narrowed_down_at_rest(seed):
    mcl, truth = Mcl(FURNISHED, Settings(), np.random.default_rng(seed)), Pose(3, 2, 0.5)
    mcl.start_at(Pose(3.3, 1.7, 0.7), ORIGIN, (0.5, 0.5, 0.26))
    for jitter in (1e-4, 2e-4, 3e-4):
        mcl.observe(scan_from(truth), Pose(jitter))
    assert mcl.trusted and mcl.estimate.pose == pytest.approx(truth, abs=0.03)


def test_a_lost_robot_drives_about_to_find_itself(chosen):
    """From the middle of the hall its laser reaches nothing but two walls that look alike."""
    hall = room(14, 3, walls=[(2, 0, 3, 0.6), (11.5, 2.2, 12, 3), (10.5, 0, 10.8, 0.3)])
    changes = {**chosen, "localizer": {"name": "mcl", "start_known": False}, "laser.range": 2.5}
    run = drive(hall, (7, 1.5, 0.4), [(1, 2)], changes=changes, limit=90)
    assert run.outcome == "succeeded" and "Lost" in states(run)
    assert math.dist(run.trajectory[-1, 1:3], (1, 2)) < 0.15


@pytest.mark.parametrize("laser", [{}, {"fov_deg": 220, "x": 0.15}])
def test_where_it_cannot_it_fails_by_name_and_untouched(laser):
    changes = {"localizer": {"name": "mcl", "start_known": False}, "laser": laser, "faults.command_delay": 0.2}
    run = drive(room(), (2, 1, 0), [(4, 3)], changes=changes, limit=90)
    assert run.reason.startswith("Lost") and run.time < 60 and run.distance > 3
    assert run.trajectory[:, 6].max() <= 0.31 and run.clearances.min() > 0.05


@pytest.mark.parametrize(("error", "least", "most"), [(0.0, 0.01, 0.02), (0.1, 0.07, 0.09)])
def test_the_odometrys_noise_is_learned(error, least, most):
    calibration, pose = Calibration(0.08, 0.09), ORIGIN
    for _ in range(200):
        pose = pose.compose(Pose(0.1 * (1 + error), 0, 0.1 * error))
        calibration.compare(Pose(0.1), pose, is_fixed=lambda: True)
    assert all(least < noise <= most for noise in calibration.motion[:2])


@pytest.mark.parametrize(
    ("seeds", "least", "most"), [(12, 90, 100), pytest.param(60, 90, 99, marks=pytest.mark.thorough)]
)
def test_a_sample_of_the_soak_suite_in_changed_places(seeds, least, most):
    """The errors of one run are correlated, so a small sample has wider bounds on the share inside the ellipse."""
    scenarios = [soak_scenario(seed, MCL) for seed in range(seeds)]
    rows = [measure(simulate(each, each.settings_with(MCL), seed)) for seed, each in enumerate(scenarios)]
    figures = results.summary(rows)
    assert (figures["successes"], figures["off_unwarned"]) == (seeds, 0)
    assert least <= figures["percent_in_ellipse"] <= most
    assert sum((each.robot_map.cells != each.grid.cells).any() for each in scenarios if each.robot_map) > 1


@pytest.mark.parametrize(
    "seed",
    [30426, 90722, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (30034, 30211, 30460, 30491, 90821))],
)
def test_things_that_were_moved_a_little_do_not_mislead_it_without_a_warning(seed):
    scenario = soak_scenario(seed, MCL)
    figures = measure(simulate(scenario, scenario.settings_with(MCL), seed))
    assert (figures["outcome"], figures["goals_missed_unwarned"]) == ("succeeded", 0)


def test_a_scan_is_suspect_if_it_fits_in_part_or_shows_little_and_fits_loosely():
    field, pose = LikelihoodField(FURNISHED, 0.08), Pose(3, 2, 0.5)
    whole, beside = Returns.by_surface(scan_from(pose), 180), Pose(3.05, 2.05, 0.5)
    little = whole._replace(points=whole.points[:15], lasers=whole.lasers[:15])
    assert little.surface_length < 3 and whole.surface_length > 15
    assert suspicion(1.0, beside, whole, field) == suspicion(1.0, pose, little, field) == 0
    assert suspicion(0.5, pose, whole, field) == suspicion(1.0, beside, little, field) == 1


def test_what_a_suspect_scan_drags_stays_unclassified_and_fades():
    cloud, uncertainty = np.eye(3) * 1e-4, Uncertainty()
    assert uncertainty.covariance(cloud, 1.0, 0.02)[0, 0] < 1e-4
    uncertainty.drag(np.array((0.2, 0.0)))
    assert np.diag(uncertainty.covariance(cloud, 0.5, 0.02))[:2] == pytest.approx((0.04, 0), abs=2e-4)
    uncertainty.drive(20.0)
    assert uncertainty.covariance(cloud, 1.0, 0.02)[0, 0] < 1e-4


@pytest.mark.parametrize(("error", "least", "most"), [(0.0, 0.02, 0.025), (0.06, 0.05, 0.08)])
def test_the_hit_noise_is_learned(error, least, most):
    field, noise, pose = LikelihoodField(FURNISHED, 0.08), LearnedHitNoise(0.08), Pose(3, 2, 0.5)
    returns, rng = Returns.by_beam(scan_from(pose), 360), np.random.default_rng(0)
    for _ in range(30):
        blurred = returns._replace(points=returns.points + rng.normal(0, error, returns.points.shape))
        noise.add(field.median_miss(pose, blurred))
    assert least <= noise.value <= most


@needs_data
def test_on_a_map_that_is_out_of_date_the_pose_never_jumps():
    mcl = Mcl(load_map(next(DATA.glob("bags/**/meeting.yaml"))), Settings(), np.random.default_rng(0))
    cleaner, jumps = ScanCleaner(Settings().robot.footprint), []
    with open_log(next(DATA.glob("bags/**/trace0.bag"))) as (recorded, _):
        for scan, odometry in filter(None, (cleaner.clean(*each) for each in recorded)):
            predicted, is_locked = mcl.correction.compose(odometry), mcl.trusted or bool(jumps)
            mcl.observe(scan, odometry)
            jumps += [mcl.correction.compose(odometry).distance(predicted)] * is_locked
    assert len(jumps) > 700 and max(jumps) < 0.5
