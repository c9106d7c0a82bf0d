"""A run from a bag, whether of Gazebo, MuJoCo or a real robot. What the bag lacks is left out of the report."""

from __future__ import annotations

import dataclasses
import json
from collections import deque
from pathlib import Path
from typing import Any, Iterator, Mapping

import numpy as np

from course_agv import messages
from course_agv.bags.frames import Frames, Link, find_odometry, odometry_link, scan_topic
from course_agv.bags.reader import Bag, bag_name, open_bag
from course_agv.control.interface import DriveEstimate
from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, STOP, Goal, Pose, Velocity, all_finite, wrap
from course_agv.maps.grid import Grid
from course_agv.navigation.state import REACHED
from course_agv.perception.cleaning import ScanCleaner
from course_agv.runs.record import Recorder, Run
from course_agv.runs.setup import read_setup
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario

_SUCCEEDED = 3  # of actionlib_msgs/GoalStatus
_COMMAND_LIFE = 0.5  # seconds
_LEAST_SHARE = 0.1  # of the track's length, that measured speeds must explain
_MOST_ROWS = 500_000


def run_from_bag(path: Path, changes: Mapping[str, Any], grid: Grid | None = None) -> Run:
    """`grid` stands in for the bag's own map, and `changes` for its settings."""
    with open_bag(path) as bag:
        frames = Frames(bag)
        base, track = _robot_track(bag, frames)
        scenario, settings, seed = _setup(bag, bag_name(path), grid or _map(bag, frames, track))
        settings, goals = settings.updated(changes), _goals(bag, frames, track.parent)
        first, last = track.track[[0, -1], 0].tolist()
        epoch = goals[0][0] if goals and first < goals[0][0] < last else first

        recorder = Recorder()
        times = np.arange(epoch, last + 1e-6, max(1 / settings.controller.rate, (last - epoch) / _MOST_ROWS))
        _record_motion(recorder, bag, track, times)
        _record_scans(recorder, bag, frames, base, track, epoch, ScanCleaner(settings.robot.footprint))
        _record_planning(recorder, bag, frames, track.parent, epoch)
        _record_maps(recorder, bag, frames, track.parent, epoch)
        for time, goal in goals:
            recorder.goal(time - epoch, goal)
        for _, status in bag.messages(bag.find("DriveStatus", "")):
            recorder.drive = DriveEstimate(status.delay, status.lag, status.uncertainty)
        outcome, reason = _outcome(recorder, bag, goals, epoch)
    scenario = dataclasses.replace(scenario, start=track.at(epoch), goals=tuple(goal for _, goal in goals))
    return dataclasses.replace(recorder.finish(scenario, settings, seed, outcome, reason, None), epoch=epoch)


def _robot_track(bag: Bag, frames: Frames) -> tuple[str, Link]:
    """The robot's frame and its track: the true one, else the one in tf's map frame, else odometry's."""
    if topic := bag.find("Odometry", "ground_truth"):
        base, track = odometry_link(bag, topic)
        track = track._replace(parent=frames.lineage(track.parent)[-1])  # the world, whatever SLAM calls `map`
    else:
        scans = bag.messages(scan_topic(bag)) if bag.topics("LaserScan") else ()
        usual = (name for name in ("robot_base", "base_footprint", "base_link") if name in frames.links)
        base, track = find_odometry(bag, frames, next((scan.header.frame_id for _, scan in scans), next(usual, "")))
        if "map" in frames.lineage(base)[1:]:
            track = Link.of("map", [(time, *frames.lookup("map", base, time)[0]) for time in track.track[:, 0]])
    if len(track.track) < 2:
        raise InputError("has fewer than two poses of the robot")
    return base, track


def _maps(bag: Bag, frames: Frames, fixed: str) -> Iterator[tuple[float, Grid]]:
    """Those that can be placed in the fixed frame."""
    for time, message in bag.messages(bag.find("OccupancyGrid", "/map")):
        if len(message.data) and fixed in frames.lineage(message.header.frame_id):
            grid, place = messages.grid_from(message), _placed(frames, fixed, message.header.frame_id, time)
            yield time, dataclasses.replace(grid, origin=place.compose(grid.origin))


def _map(bag: Bag, frames: Frames, track: Link) -> Grid:
    for _, last in deque(_maps(bag, frames, track.parent), maxlen=1):
        return last
    (left, bottom), (right, top) = track.track[:, 1:3].min(axis=0) - 5, track.track[:, 1:3].max(axis=0) + 5
    return Grid.blank(left, bottom, right, top, max(right - left, top - bottom) / 100)


def _setup(bag: Bag, name: str, grid: Grid) -> tuple[Scenario, Settings, int]:
    for _, message in list(bag.messages(bag.find("String", "course_agv/setup")))[-1:]:
        try:
            return read_setup(json.loads(message.data), grid)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"its course_agv/setup message is damaged: {error}") from None
    return Scenario(name, grid, ORIGIN), Settings(), 0


def _placed(frames: Frames, fixed: str, frame: str, time: float) -> Pose:
    return frames.lookup(fixed, frame, time)[0] if fixed in frames.lineage(frame) else ORIGIN


def _goals(bag: Bag, frames: Frames, fixed: str) -> list[tuple[float, Goal]]:
    stamped = [(time, each.goal.target_pose) for time, each in bag.messages(bag.find("MoveBaseActionGoal", "goal"))]
    for topic in ("course_agv/goal", "move_base_simple/goal"):
        stamped += bag.messages(bag.find("PoseStamped", topic))
    # The planner's own word is best: a recorder can miss the one message of a sender that has just started.
    stamped = list(bag.messages(bag.find("PoseStamped", "move_base/current_goal"))) or stamped
    goals: list[tuple[float, Goal]] = []
    for time, message in sorted(stamped, key=lambda each: each[0]):
        x, y, yaw = _placed(frames, fixed, message.header.frame_id, time).compose(messages.pose_from(message.pose))
        goal = Goal(x, y, None if messages.heading_from(message.pose.orientation) is None else yaw)
        # move_base sends itself each clicked goal again, as an action.
        if all_finite(*goal) and not (goals and goals[-1][1] == goal and time - goals[-1][0] < 0.2):
            goals.append((time, goal))
    return goals


def _record_motion(recorder: Recorder, bag: Bag, track: Link, times: np.ndarray) -> None:
    x, y, yaw = (np.interp(times, track.track[:, 0], track.track[:, axis]) for axis in (1, 2, 3))
    v, w = _velocities(bag, times, x, y, yaw)
    commands = bag.find("Twist", "course_agv/velocity", "cmd_vel", "") or bag.find("TwistStamped", "cmd_vel")
    sent = [(time, messages.velocity_from(getattr(each, "twist", each))) for time, each in bag.messages(commands)]
    sent = [(-np.inf, STOP), *(each for each in sent if all_finite(*each[1]))]
    for i, latest in enumerate(np.searchsorted([time for time, _ in sent], times, "right") - 1):
        command = sent[latest][1] if times[i] - sent[latest][0] < _COMMAND_LIFE else STOP
        recorder.step(times[i] - times[0], Pose(x[i], y[i], wrap(yaw[i])), Velocity(v[i], w[i]), command)


def _velocities(
    bag: Bag, times: np.ndarray, x: np.ndarray, y: np.ndarray, yaw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As measured, unless those are missing or far too small for the track: some drivers leave them empty."""
    dx, dy, turning = (np.gradient(axis, times) if len(times) > 1 else np.zeros(1) for axis in (x, y, yaw))
    speed = dx * np.cos(yaw) + dy * np.sin(yaw)
    twists = np.array(
        [
            (messages.seconds(each.header.stamp), *messages.velocity_from(each.twist.twist))
            for _, each in bag.messages(bag.find("Odometry", "ground_truth", "odom"))
        ]
    )
    if not len(twists):
        return speed, turning
    v, w = (np.interp(times, twists[:, 0], np.nan_to_num(twists[:, axis])) for axis in (1, 2))
    return (v, w) if np.abs(v).sum() >= _LEAST_SHARE * np.abs(speed).sum() else (speed, turning)


def _record_scans(
    recorder: Recorder, bag: Bag, frames: Frames, base: str, track: Link, epoch: float, cleaner: ScanCleaner
) -> None:
    for _, message in bag.messages(scan_topic(bag) if bag.topics("LaserScan") else None):
        time, laser = messages.seconds(message.header.stamp), message.header.frame_id
        mount = frames.mount(base, laser, time)
        if time >= epoch - 0.2 and (cleaned := cleaner.clean(messages.scan_from(message, *mount), track.at)):
            scan, pose = cleaned
            recorder.scan(scan.stamp - epoch, pose.to_parent(scan.returns))


def _record_maps(recorder: Recorder, bag: Bag, frames: Frames, fixed: str, epoch: float) -> None:
    """A map server sends one map, and SLAM many."""
    if (topic := bag.find("OccupancyGrid", "/map")) and bag.count(topic) > 1:
        for time, grid in _maps(bag, frames, fixed):
            recorder.map(time - epoch, grid)


def _record_planning(recorder: Recorder, bag: Bag, frames: Frames, fixed: str, epoch: float) -> None:
    for time, message in bag.messages(bag.find("Path", "global_path", "/plan", "global_plan")):
        path = messages.path_from(message, _placed(frames, fixed, message.header.frame_id, time))
        recorder.path(time - epoch, path.points if path else None)
    for time, status in bag.messages(bag.find("FollowerStatus", "")):
        recorder.state(max(time - epoch, 0.0), status.state)
        if status.state != "Idle":
            recorder.timing("controller", status.seconds)
    for _, message in bag.messages(bag.find("Float64", "plan_seconds")):
        recorder.timing("planner", message.data)


def _outcome(recorder: Recorder, bag: Bag, goals: list[tuple[float, Goal]], epoch: float) -> tuple[str, str]:
    results = [(time, each.status) for time, each in bag.messages(bag.find("MoveBaseActionResult", "result"))]
    for time, status in results:
        if status.status == _SUCCEEDED:
            recorder.event(time - epoch, "reached", status.text.partition(f"{REACHED} ")[2])
    for _, contact in bag.messages(bag.find("String", "course_agv/contact")):
        return "collided", f"touched {contact.data}"
    for _, message in bag.messages(bag.find("String", "course_agv/explored")):
        is_home, _, summary = message.data.partition(": ")
        return "succeeded" if is_home == "succeeded" else "failed", summary
    if not goals:
        return "succeeded", "no goal was given"
    ends = [status for _, status in results if "replaced" not in status.text]
    if failures := [status.text for status in ends if status.status != _SUCCEEDED]:
        return "failed", failures[0]
    if ends and len(results) >= len(goals):
        return "succeeded", ""
    return "timed_out", "the bag ends before the last goal does"
