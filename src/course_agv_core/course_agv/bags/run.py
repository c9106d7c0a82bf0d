"""A run from a bag, whether of Gazebo, MuJoCo or a real robot. What the bag lacks is left out of the report."""

from __future__ import annotations

import dataclasses
import json
from typing import Any, Mapping

import numpy as np

from course_agv import messages, values
from course_agv.bags.frames import Track
from course_agv.bags.goals import goals_in, outcome_of, record_goals, record_mission
from course_agv.bags.pieces import bag_name
from course_agv.bags.reader import Paths, as_list
from course_agv.bags.recording import Recording, open_recording
from course_agv.control.interface import DriveEstimate
from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, STOP, Pose, Velocity, all_finite, wrap
from course_agv.maps.grid import Grid
from course_agv.perception.logged import cleaned_log
from course_agv.runs.record import Run
from course_agv.runs.recorder import Recorder
from course_agv.runs.setup import read_setup
from course_agv.runs.shift import as_the_mission_ended
from course_agv.settings import Settings
from course_agv.settings.planning import MapTopicSettings
from course_agv.simulation.scenario import Scenario

_COMMAND_LIFE = 0.5  # seconds
_LEAST_SHARE = 0.1  # of the track's length, that measured speeds must explain
_FASTEST = 1000.0  # m/s or rad/s; a measurement beyond this is damaged
_FARTHEST = 1e8  # metres
_MOST_ROWS = 500_000


def run_from_bag(paths: Paths, changes: Mapping[str, Any], grid: Grid | None = None, topic: str | None = None) -> Run:
    """`grid` stands in for the bag's own map, and `changes` for its settings. `topic` is the robot's scan topic."""
    with open_recording(paths, topic) as bag:
        base, track, velocities = _robot_track(bag)
        scenario, settings, seed = _setup(bag, bag_name(as_list(paths)[0]))
        settings, goals = settings.updated(changes), goals_in(bag, track.parent)
        results = [(time, each.status) for time, each in bag.messages("MoveBaseActionResult", "result")]
        first, last = track.rows[[0, -1], 0].tolist()
        epoch = goals[0][0] if goals and first < goals[0][0] < last else first

        recorder = Recorder()
        times = np.arange(epoch, last + 1e-6, max(1 / settings.controller.rate, (last - epoch) / _MOST_ROWS))
        _record_motion(recorder, bag, track, velocities, times)
        if settings.localizer.name != "truth":
            _record_beliefs(recorder, bag, track, times)
        _record_scans(recorder, bag, base, track, epoch, settings)
        _record_planning(recorder, bag, track.parent, epoch)
        last_map = _record_maps(recorder, bag, track.parent, epoch, settings.map_topic)
        record_goals(recorder, goals, results, scenario.site, epoch)
        for _, status in bag.messages("DriveStatus", ""):
            recorder.drive = DriveEstimate(status.delay, status.lag, status.uncertainty)
        outcome, reason = outcome_of(recorder, bag, goals, results, epoch)
        mission = record_mission(recorder, bag, epoch)
        if not bag.topics.find("Odometry", "ground_truth"):  # then nothing tells how exactly the robot has docked
            unknown = dict.fromkeys(each.name for each in scenario.site.stations if each.dock)
            scenario = dataclasses.replace(scenario, moved_docks=unknown)
    grid, places = grid or last_map or _floor_round(track), tuple(goal for _, goal in goals)
    scenario = dataclasses.replace(scenario, grid=grid, start=track.at(epoch), goals=places)
    run = dataclasses.replace(recorder.finish(scenario, settings, seed, outcome, reason, None), epoch=epoch)
    if not mission:
        return run
    state, message = mission["state"], values.text(mission["message"], "a mission's message")
    return as_the_mission_ended(run, state in ("succeeded", "failed"), message * (state == "failed"), message)


def _robot_track(bag: Recording) -> tuple[str, Track, np.ndarray | None]:
    """The robot's frame, its track and its measured velocities.

    The track is the true one, else the one in tf's map frame, else odometry's.
    """
    velocities: np.ndarray | None
    if truth := bag.odometry_topic("ground_truth"):
        base, track, velocities = truth
        track = track._replace(parent=bag.frames.lineage(track.parent)[-1])  # the world, whatever SLAM calls `map`
    else:
        base, track, measured = bag.base, bag.odometry, bag.odometry_topic("odom")
        velocities = measured[2] if measured else None
        if "map" in bag.frames.lineage(base)[1:]:
            track = Track.of("map", track.rows[:, 0], bag.frames.lookup("map", base, track.rows[:, 0])[0])
    if len(track.rows) < 2:
        raise InputError("has fewer than two poses of the robot")
    return base, track, velocities


def _floor_round(track: Track) -> Grid:
    (left, bottom), (right, top) = track.rows[:, 1:3].min(axis=0) - 5, track.rows[:, 1:3].max(axis=0) + 5
    return Grid.blank(left, bottom, right, top, max(right - left, top - bottom) / 100)


def _setup(bag: Recording, name: str) -> tuple[Scenario, Settings, int]:
    grid = Grid.blank(0, 0, 1, 1)  # until the map is read
    for _, message in list(bag.messages("String", "course_agv/setup"))[-1:]:
        try:
            return read_setup(json.loads(message.data), grid)
        except (ValueError, RecursionError) as error:
            raise InputError(f"its course_agv/setup message is damaged: {error}") from None
    return Scenario(name, grid, ORIGIN), Settings(), 0


def _record_motion(
    recorder: Recorder, bag: Recording, track: Track, measured: np.ndarray | None, times: np.ndarray
) -> None:
    x, y, yaw = (np.interp(times, track.rows[:, 0], track.rows[:, axis]) for axis in (1, 2, 3))
    v, w = _velocities(measured, times, x, y, yaw)
    commands = list(bag.messages("Twist", "course_agv/velocity", "cmd_vel", "")) or list(
        bag.messages("TwistStamped", "cmd_vel")
    )
    sent = [(time, messages.velocity_from(getattr(each, "twist", each))) for time, each in commands]
    sent = [(-np.inf, STOP), *(each for each in sent if all_finite(*each[1]))]
    for i, latest in enumerate(np.searchsorted([time for time, _ in sent], times, "right") - 1):
        command = sent[latest][1] if times[i] - sent[latest][0] < _COMMAND_LIFE else STOP
        recorder.step(times[i] - times[0], Pose(x[i], y[i], wrap(yaw[i])), Velocity(v[i], w[i]), command)


def _record_beliefs(recorder: Recorder, bag: Recording, truth: Track, times: np.ndarray) -> None:
    """Only a simulator's bag has a true track, with which those of tf and of the odometry can be compared."""
    if not bag.topics.find("Odometry", "ground_truth") or truth.parent not in bag.frames.lineage(bag.base)[1:]:
        return
    odometry_frame = truth.at(times[0]).compose(bag.odometry.at(times[0]).inverse())
    for time, estimate in zip(times.tolist(), bag.frames.lookup(truth.parent, bag.base, times)[0].tolist()):
        recorder.belief(time - times[0], Pose(*estimate), odometry_frame.compose(bag.odometry.at(time)))


def _velocities(
    measured: np.ndarray | None, times: np.ndarray, x: np.ndarray, y: np.ndarray, yaw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As measured, unless those are missing or far too small for the track: some drivers leave them empty."""
    dx, dy, turning = (np.gradient(axis, times) if len(times) > 1 else np.zeros(1) for axis in (x, y, yaw))
    speed = dx * np.cos(yaw) + dy * np.sin(yaw)
    if measured is None:
        return speed, turning
    sound = np.where(np.abs(measured) < _FASTEST, measured, 0.0)
    v, w = (np.interp(times, measured[:, 0], sound[:, axis]) for axis in (1, 2))
    return (v, w) if np.abs(v).sum() >= _LEAST_SHARE * np.abs(speed).sum() else (speed, turning)


def _record_scans(
    recorder: Recorder, bag: Recording, base: str, track: Track, epoch: float, settings: Settings
) -> None:
    for entry in cleaned_log(((raw, track.at) for raw in bag.scans(base) if raw.stamp >= epoch - 0.2), settings):
        if entry.cleaned:
            scan, pose = entry.cleaned
            recorder.scan(scan.stamp - epoch, pose, scan.returns)


def _record_maps(recorder: Recorder, bag: Recording, fixed: str, epoch: float, rule: MapTopicSettings) -> Grid | None:
    """Returns the last that can be placed in the fixed frame. A map server sends one map, and SLAM many."""
    topic, grid = bag.topics.find("OccupancyGrid", "/map"), None
    by_slam = topic is not None and bag.bag.count(topic, "OccupancyGrid") > 1
    for time, message in bag.messages("OccupancyGrid", "/map"):
        if messages.is_sound_map(message) and fixed in bag.frames.lineage(message.header.frame_id):
            grid, place = messages.grid_from(message), bag.frames.place(fixed, message.header.frame_id, time)
            grid = dataclasses.replace(grid, origin=place.compose(grid.origin))
            if by_slam:
                grid = grid.classified(rule.free_threshold, rule.occupied_threshold)
                recorder.map(time - epoch, grid)
    return grid


def _record_planning(recorder: Recorder, bag: Recording, fixed: str, epoch: float) -> None:
    for time, message in bag.messages("Path", "global_path", "/plan", "global_plan"):
        path = messages.path_from(message, bag.frames.place(fixed, message.header.frame_id, time))
        recorder.path(time - epoch, path.points if path else None)
    for time, status in bag.messages("FollowerStatus", ""):
        recorder.state(max(time - epoch, 0.0), status.state)
        if status.state != "Idle":
            recorder.timing("controller", status.seconds)
    for time, marker in bag.messages("Marker", "protective_field"):
        outline = np.array([(point.x, point.y) for point in marker.points]).reshape(-1, 2)
        if time >= epoch and (np.abs(outline) < _FARTHEST).all():
            place = bag.frames.place(fixed, marker.header.frame_id, time)
            recorder.field(time - epoch, place, outline.copy, marker.color.r > marker.color.g)
    for _, message in bag.messages("Float64", "plan_seconds"):
        recorder.timing("planner", message.data)
