"""Mapping, on simulated logs: the cases that go wrong in SLAM systems, and the public logs."""

import math

import numpy as np
import pytest

from course_agv.geometry import Pose, wrap
from course_agv.maps.grid import FREE, OCCUPIED, UNKNOWN
from course_agv.perception.scan import Scan
from course_agv.settings import Settings
from course_agv.slam.offline import survey
from course_agv.suites.slam import measure_log
from support import DATA, needs_data
from support.drives import RATE, along, block, campus, cells_of, classes_at, distances_to, errors, log_of, outline, post

ROOM = np.vstack((block(-3, -2, 5, 4), post(2, 2, 0.6, 0.3)))


def mapped(walls, poses, **laser):
    return survey(log_of(walls, poses, **laser), Settings())


def has_single_walls(result, walls, start, within=0.08):
    return distances_to(walls, cells_of(result.grid, OCCUPIED, start)).max() < within


def test_a_narrow_laser_that_turns_once_maps_the_whole_room():
    poses = [Pose(0, 0, wrap(yaw)) for yaw in np.linspace(2.5, 2.5 + math.tau, 50)]
    result = mapped(ROOM, poses, angles=(-math.radians(50), math.radians(0.5), 201), scale=1.03)
    corners = [(-2.8, -1.8), (4.8, -1.8), (-2.8, 3.8), (4.8, 3.0)]
    assert (classes_at(result.grid, corners, poses[0]) == FREE).all() and has_single_walls(result, ROOM, poses[0])
    assert result.grid.counts()["free"] * 0.05**2 > 0.9 * 48


@pytest.mark.parametrize(("reading", "floor"), [(np.inf, FREE), (np.nan, UNKNOWN)])
def test_in_a_wide_hall_inf_frees_cells_and_nan_does_not(reading, floor):
    ranges = np.full(360, np.inf)
    ranges[170:190], ranges[250:290] = 2.0, reading
    scans = [(Scan(k / RATE, ranges, -math.pi, math.tau / 360, 0.05, 4.0), lambda time: Pose()) for k in range(10)]
    grid = survey(scans, Settings()).grid
    assert classes_at(grid, [(0, 3), (-3.8, 0), (-4.2, 0)], Pose()).tolist() == [floor, FREE, UNKNOWN]
    assert np.hypot(*cells_of(grid, OCCUPIED, Pose()).T).max() < 2.1


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_corridor_keeps_its_length(seed):
    poses = along([(1, 0), (39, 0)])
    walls = cells_of(mapped(block(0, -1, 40, 1), poses, seed=seed).grid, OCCUPIED, poses[0])
    assert np.ptp(walls[:, 0]) == pytest.approx(40, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_aisles_that_look_alike_stay_apart_and_a_real_return_closes_the_loop(seed):
    walls = np.vstack([block(-2, -1, 22, 11), *(block(0, y + 0.7, 20, y + 1.3) for y in range(0, 10, 2))])
    ends = [(x, y) for y in range(0, 12, 2) for x in ((-1, 21), (21, -1))[y // 2 % 2]]
    poses = along([*ends, (-1, 0), (5, 0)])
    result = mapped(walls, poses, reach=5.0, scale=1.01, veer=0.004, seed=seed)
    assert errors(result, poses).max() < 0.35 and errors(result, poses)[-1] < 0.05
    joined = poses[0].to_parent(result.loops)
    assert len(joined) and np.linalg.norm(joined[:, 0] - joined[:, 1], axis=1).max() < 5


def test_a_long_loop_is_closed_and_a_second_lap_adds_little():
    walls, lap = campus(1, 1, 30, np.random.default_rng(0)), [(0, 0), (30, 0), (30, 30), (0, 30)]
    poses = along([*lap, (0, 0), (8, 0)])
    once = mapped(walls, poses, reach=6.0, scale=1.02, veer=0.005)
    assert len(once.loops) and errors(once, poses)[-1] < 0.05
    assert mapped(walls, along(3 * lap), reach=6.0, scale=1.02, veer=0.005).key_frames < 1.15 * once.key_frames


def test_the_map_does_not_depend_on_how_the_angles_are_given():
    poses, step = along([(0, 0), (4, 0), (4, 3)]), math.tau / 360
    first, *others = (
        cells_of(mapped(ROOM, poses, angles=(start, step, count), noise=0.0).grid, OCCUPIED, poses[0])
        for start in (-math.pi, 0.0)
        for count in (360, 361)
    )
    for other in others:
        gaps = np.abs(first[:, None] - other).max(axis=2)
        assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 0.051


def test_table_legs_stay_and_a_pedestrians_trail_goes():
    legs = [(1.0, 0.7), (1.0, -0.6), (0.2, 0.8), (0.2, -0.7)]
    standing = np.vstack([block(-2, -3, 9, 3), *(post(x, y, 0.03) for x, y in legs)])

    def world(now):
        return np.vstack((standing, post(4.0, -2.5 + 0.6 * now, 0.35))) if now < 8 else standing

    poses = along([(-1, 0), (7, 0.05)]) + [Pose(7, 0.05)] * int(60 * RATE)
    walls = cells_of(mapped(world, poses).grid, OCCUPIED, poses[0])
    assert all(np.hypot(*(walls - leg).T).min() < 0.06 for leg in legs)
    assert distances_to(standing, walls).max() < 0.08


def test_no_floor_is_drawn_behind_a_wall_that_gives_no_return_at_a_slant():
    walls, poses = block(-1, -1, 12, 1), along([(0, 0), (11, 0)])
    log = list(log_of(walls, poses, reach=5.0))
    for (scan, _), pose in zip(log, poses):
        is_by_the_side = np.abs(pose.x + scan.directions[:, 0] * scan.ranges.clip(0, 5) - 5.5) < 6.3
        scan.ranges[is_by_the_side & (np.abs(scan.directions[:, 1]) < 0.45)] = np.inf
    assert np.abs(cells_of(survey(log, Settings()).grid, FREE, poses[0])[:, 1]).max() < 1.1


def test_the_map_grows_towards_minus_x_and_y_and_old_walls_keep_their_places():
    walls = outline((2, 1.2), (-61.2, 1.2), (-61.2, -62), (-58.8, -62), (-58.8, -1.2), (2, -1.2))
    walls = np.vstack([walls, *(post(-k, 1.1, 0.4) for k in range(3, 60, 5))])
    poses = [Pose(), *(Pose(x, y, wrap(yaw + math.pi)) for x, y, yaw in along([(0, 0), (-60, 0), (-60, -60)]))]
    early, late = (cells_of(mapped(walls, part).grid, OCCUPIED, Pose()) for part in (poses[:30], poses))
    assert late[:, 0].min() < -60 and late[:, 1].min() < -60
    assert np.abs(early[:, None] - late[late[:, 0] > -20]).max(axis=2).min(axis=1).max() < 0.051


def test_slipping_wheels_and_odometry_that_takes_reversing_for_driving_ahead():
    poses = along([(0, 0), (4, 0)])
    poses += poses[::-1]
    log = list(log_of(ROOM, poses))
    log = [(scan, lambda time, k=k: Pose(k * 4 / 29 + 0.3 * (k > 15))) for k, (scan, _) in enumerate(log)]
    assert errors(survey(log, Settings()), poses).max() < 0.05


@needs_data
@pytest.mark.parametrize(("log", "metres", "degrees"), [("intel", 0.022, 0.45), ("fr079", 0.040, 0.53)])
def test_the_public_logs(log, metres, degrees):
    (file,) = (DATA / "slam").glob(f"{log}.*.bz2")
    row = measure_log(file, Settings())[1]
    assert row["metres"] <= metres and row["degrees"] <= degrees
