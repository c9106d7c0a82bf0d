"""One robot's drive in a bag: its topics, transforms, odometry and scans, all on one timeline."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import math
from collections import defaultdict
from typing import Any, Iterator

import numpy as np

from course_agv import messages
from course_agv.bags.frames import Frames, Link, Track, link_row
from course_agv.bags.reader import Bag, Paths, open_bag
from course_agv.bags.timeline import IN_STEP, Timeline
from course_agv.bags.topics import Topics
from course_agv.errors import InputError
from course_agv.geometry import Pose
from course_agv.perception.scan import Scan

log = logging.getLogger(__name__)

_USUAL_BASES = "robot_base", "base_footprint", "base_link"
_POST_DATED = 3.0  # seconds by which a localizer may date its transform ahead
_LEVEL = math.cos(math.radians(15))


class Recording:
    """`base` is the robot's frame, and `odometry` its track. Raises InputError."""

    def __init__(self, bag: Bag, scan_topic: str | None = None) -> None:
        self.bag, self.topics = bag, Topics(bag, scan_topic)
        self.frames = Frames(self._read_transforms())
        self._first_scan = next((message for _, message in bag.messages(self.topics.scan, "LaserScan")), None)
        usual = next((name for name in _USUAL_BASES if name in self.frames.links), "")
        laser = self._first_scan.header.frame_id if self._first_scan else usual
        self.base, odometry = self._find_odometry(laser)
        self._timeline = Timeline(odometry.times)
        # The chain from the robot's laser to the map. Other frames, such as its wheels', are not looked up.
        chained = {
            self.frames.links[child]: child for end in (laser, self.base) for child in self.frames.lineage(end)[:-1]
        }
        for link, child in {**chained, odometry: self.base}.items():
            if link.moves or link is odometry:
                link.put_on_timeline(self._timeline.of_stamps(link.times, f"{link.parent} -> {child}", _POST_DATED))
        self.odometry = odometry.track()

    def messages(self, kind: str, *endings: str) -> Iterator[tuple[float, Any]]:
        """Of the topic that `Topics.find` gives, each with the time at which it was recorded."""
        for recorded, message in self.bag.messages(self.topics.find(kind, *endings), kind):
            yield float(self._timeline.of_recording(np.array(recorded))), message

    def odometry_topic(self, *endings: str) -> tuple[str, Track, np.ndarray] | None:
        """The robot's frame, its track, and rows of t, speed and turn rate, from a nav_msgs/Odometry topic."""
        found = self._read_odometry(self.topics.find("Odometry", *endings))
        if found is None:
            return None
        base, link, velocities = found
        stamps = self._timeline.of_stamps(link.times, f"{link.parent} -> {base}")
        link.put_on_timeline(stamps)
        return base, link.track(), np.column_stack((stamps, velocities))[np.argsort(stamps, kind="stable")]

    def scan_count(self) -> int:
        if self.topics.scan is None:
            raise InputError("has no LaserScan topic")
        return self.bag.count(self.topics.scan, "LaserScan")

    def scans(self, base: str | None = None) -> Iterator[Scan]:
        """Each with its stamp on the timeline, and the laser's mounting on `base`, by default the odometry's frame."""
        if self.topics.scan is None or self._first_scan is None:
            return
        recorded = self.bag.messages(self.topics.scan, "LaserScan")
        times = np.array([(time, messages.seconds(message.header.stamp)) for time, message in recorded])
        first = messages.scan_from(self._first_scan, Pose(), True)
        stamps, mounts = self._timeline.of_stamps(times, self.topics.scan, age=max(first.duration, 0.0)), {}
        self._check_that_the_odometry_covers(stamps)
        for number, (_, message) in enumerate(self.bag.messages(self.topics.scan, "LaserScan")):
            laser = message.header.frame_id
            if laser not in mounts:
                mounts[laser] = self._mounts(base or self.base, laser, stamps)
            poses, upward = mounts[laser]
            scan = messages.scan_from(message, Pose(*poses[number].tolist()), bool(upward[number] > 0))
            yield dataclasses.replace(scan, stamp=float(stamps[number]))

    def _mounts(self, base: str, laser: str, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A part of the chain that tf lacks is taken to be no offset."""
        lineage = self.frames.lineage(laser)
        if base not in lineage:
            log.warning(
                "the bag has no transform %s -> %s, so the laser is assumed to be at the robot's centre",
                base,
                lineage[-1],
            )
        poses, upward = self.frames.lookup(base if base in lineage else lineage[-1], laser, times)
        if (level := float(np.median(np.abs(upward)))) < _LEVEL:
            log.warning(
                "the laser %s is tilted by %.0f°, but is assumed to be level", laser, math.degrees(math.acos(level))
            )
        return poses, upward

    def _check_that_the_odometry_covers(self, stamps: np.ndarray) -> None:
        first, last = self.odometry.rows[[0, -1], 0]
        outside = np.count_nonzero((stamps < first - IN_STEP) | (stamps > last + IN_STEP))
        if outside == len(stamps):
            raise InputError("all of its scans lie outside the time of its odometry")
        if outside:
            log.warning(
                "%d of %d scans have no odometry; the robot is assumed to stand still there", outside, len(stamps)
            )

    def _read_transforms(self) -> dict[str, Link]:
        rows, static = defaultdict(list), set()
        for topic in self.topics.transforms():
            for recorded, message in self.bag.messages(topic, "TFMessage"):
                for each in message.transforms:
                    pair = each.header.frame_id.lstrip("/"), each.child_frame_id.lstrip("/")
                    stamp, transform = messages.seconds(each.header.stamp), each.transform
                    rows[pair].append(link_row(recorded, stamp, transform.translation, transform.rotation))
                    if "static" in topic:
                        static.add(pair)
        # Of a static transform, the last counts. Where a frame changed parents, the one that it had longest counts.
        pairs = sorted(rows, key=lambda pair: len(rows[pair]))
        links = {pair[1]: Link(pair[0], rows[pair][-1:] if pair in static else rows[pair]) for pair in pairs}
        return {child: link for child, link in links.items() if len(link.times)}

    def _read_odometry(self, topic: str | None) -> tuple[str, Link, np.ndarray] | None:
        rows, velocities, parent, base = [], [], "", ""
        for recorded, message in self.bag.messages(topic, "Odometry"):
            pose, parent, base = message.pose.pose, message.header.frame_id, message.child_frame_id
            rows.append(link_row(recorded, messages.seconds(message.header.stamp), pose.position, pose.orientation))
            velocities.append(messages.velocity_from(message.twist.twist))
        link = Link(parent.lstrip("/"), rows)
        return (base.lstrip("/"), link, np.array(velocities)[link.kept]) if len(link.times) else None

    def _find_odometry(self, laser: str) -> tuple[str, Link]:
        """The robot's frame and its odometry. One that tf joins to the laser is preferred."""
        links, lineage = self.frames.links, self.frames.lineage(laser)
        in_odom = {child: link for child, link in links.items() if "odom" in link.parent and "odom" not in child}
        if base := next((frame for frame in lineage if frame in in_odom), None):
            return base, in_odom[base]
        topic = self._read_odometry(self.topics.find("Odometry", "odom", "odometry", "filtered", ""))
        found = [topic[:2]] if topic else []
        if len(lineage) > 1 and len(links[lineage[-2]].times) > 1:  # tf's root may have any name
            found.append((lineage[-2], links[lineage[-2]]))
        found += in_odom.items()
        if not found:
            raise InputError("has no odometry, neither in tf nor as a topic")
        return next((each for each in found if each[0] in lineage), found[0])


@contextlib.contextmanager
def open_recording(paths: Paths, scan_topic: str | None = None) -> Iterator[Recording]:
    """Any InputError raised inside is made to name the file."""
    with open_bag(paths) as bag:
        yield Recording(bag, scan_topic)
