"""Listening to a running robot for `agv doctor`, which runs this in a process of its own. It publishes nothing."""

from __future__ import annotations

import json
import sys
import time
from typing import Any, Iterator

import rosgraph
import rospy
from sensor_msgs.msg import LaserScan

from course_agv.checks.scans import Finding, check_scans
from course_agv.errors import InputError
from course_agv.messages import is_upright, pose_from, scan_from
from course_agv.settings import Settings
from course_agv_ros import params
from course_agv_ros.clock import NO_CLOCK
from course_agv_ros.frames import Frames

_LISTEN = 3.0  # seconds


def findings(changes: dict[str, Any], scan_topic: str | None, base_frame: str | None) -> Iterator[Finding]:
    settings, frames = Settings().updated({**params.stored_changes(), **changes}), Frames()
    frames.base = (base_frame or frames.base).lstrip("/")
    topic = scan_topic or _scan_topic()
    if not (topic or base_frame or _publishes_tf()):
        yield Finding("robot", "none runs")
        return
    heard: list[tuple[LaserScan, float]] = []
    if topic:
        rospy.Subscriber(topic, LaserScan, lambda scan: heard.append((scan, rospy.get_time())), tcp_nodelay=True)
    time.sleep(_LISTEN)
    scans = list(heard)
    if not rospy.get_time():
        yield Finding("clock", "none", NO_CLOCK)

    yield _transform(
        frames, frames.odom, frames.base, "the robot's driver must publish it; check base_frame:=", settings
    )
    yield _transform(frames, frames.map, frames.base, "start nav.launch with a localizer", settings)
    if not scans:
        yield Finding(
            "scans", f"none on {topic}" if topic else "no LaserScan topic", "start the laser; check scan_topic:="
        )
        return
    laser = scans[-1][0].header.frame_id
    yield _transform(
        frames, frames.base, laser, "publish the laser's mounting, as by static_transform_publisher", settings
    )
    found = frames.lookup(frames.base, laser)
    mount = (
        (pose_from(found.transform), is_upright(found.transform.rotation)) if found else (settings.laser.mount, True)
    )
    yield Finding("scans", f"{len(scans)} on {topic}")
    yield from check_scans([(scan_from(scan, *mount), arrived) for scan, arrived in scans], settings)


def _scan_topic() -> str | None:
    """The one that the local planner listens to, or else any."""
    master = rosgraph.Master(rospy.get_name())
    topics = sorted(topic for topic, kind in master.getTopicTypes() if kind == "sensor_msgs/LaserScan")
    used = (topic for topic, nodes in master.getSystemState()[1] if topic in topics and "/local_planner" in nodes)
    return next(used, next(iter(topics), None))


def _publishes_tf() -> bool:
    return any(topic == "/tf" for topic, _ in rosgraph.Master(rospy.get_name()).getSystemState()[0])


def _transform(frames: Frames, parent: str, child: str, remedy: str, settings: Settings) -> Finding:
    what, found = f"tf {parent} → {child}", frames.lookup(parent, child)
    if found is None:
        # A simulator's truth goes straight from the map to the robot.
        direct = parent == frames.odom and frames.lookup(frames.map, child)
        return Finding(what, "none, and none needed") if direct else Finding(what, "missing", remedy)
    if found.header.stamp.is_zero():
        return Finding(what, "static")
    age = (rospy.Time.now() - found.header.stamp).to_sec()
    late = abs(age) > (settings.safety.timeout if parent == frames.odom else 1.0)
    return Finding(what, f"{age:.2f} s old", "check its publisher, and that all clocks agree" * late)


if __name__ == "__main__":
    rospy.init_node("agv_doctor", anonymous=True, disable_rosout=True, argv=[])
    try:
        print(json.dumps(list(findings(**json.loads(sys.argv[1])))))
    except InputError as error:
        print(json.dumps([Finding("settings", "refused", str(error))]))
