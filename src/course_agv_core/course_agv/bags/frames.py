"""The transforms in a bag, flattened to the plane, and its scans with the poses from which they were taken."""

from __future__ import annotations

import logging
from collections import defaultdict
from typing import Callable, Iterator, NamedTuple, Sequence

import numpy as np

from course_agv import messages
from course_agv.bags.reader import Bag
from course_agv.errors import InputError
from course_agv.geometry import ORIGIN, Pose
from course_agv.perception.scan import Scan

log = logging.getLogger(__name__)


class Link(NamedTuple):
    """A frame's place in its parent over time."""

    parent: str
    track: np.ndarray  # rows of t, x, y and unwrapped yaw, in order of time
    upright: bool = True

    @classmethod
    def of(cls, parent: str, rows: Sequence[tuple[float, ...]], upright: bool = True) -> Link:
        """Rows that are not finite, or absurd, are dropped."""
        track = np.array(sorted(row for row in rows if all(abs(value) < 1e7 for value in row[1:]))).reshape(-1, 4)
        track[:, 3] = np.unwrap(track[:, 3])
        return cls(parent, np.asfortranarray(track), upright)

    def at(self, time: float) -> Pose:
        return Pose(*(float(np.interp(time, self.track[:, 0], self.track[:, axis])) for axis in (1, 2, 3)))


class Frames:
    def __init__(self, bag: Bag) -> None:
        rows, upright = defaultdict(list), {}
        for topic in bag.topics("TFMessage") + bag.topics("tfMessage"):
            for _, message in bag.messages(topic):
                for each in message.transforms:
                    pair = each.header.frame_id.lstrip("/"), each.child_frame_id.lstrip("/")
                    rows[pair].append((messages.seconds(each.header.stamp), *messages.pose_from(each.transform)))
                    upright[pair] = messages.is_upright(each.transform.rotation)
        # Where a frame changed parents, the one that it had longest counts.
        links = {
            pair[1]: Link.of(pair[0], rows[pair], upright[pair])
            for pair in sorted(rows, key=lambda pair: len(rows[pair]))
        }
        self.links = {child: link for child, link in links.items() if len(link.track)}
        self._unmounted: set[str] = set()

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        frames = [frame.lstrip("/")]
        while frames[-1] in self.links and self.links[frames[-1]].parent not in frames:
            frames.append(self.links[frames[-1]].parent)
        return frames

    def lookup(self, ancestor: str, frame: str, time: float) -> tuple[Pose, bool]:
        """The frame's pose in its ancestor, and whether it is the right way up."""
        pose, upright, lineage = ORIGIN, True, self.lineage(frame)
        for child in lineage[: lineage.index(ancestor)]:
            link = self.links[child]
            pose = link.at(time).compose(pose if link.upright else Pose(pose.x, -pose.y, -pose.yaw))
            upright = upright == link.upright
        return pose, upright

    def mount(self, base: str, laser: str, time: float) -> tuple[Pose, bool]:
        """As `lookup`, but a part of the way that tf lacks is taken to be no offset."""
        lineage = self.lineage(laser)
        if base not in lineage and laser not in self._unmounted:
            self._unmounted.add(laser)
            log.warning("the bag has no transform %s -> %s, so the laser is taken as centred", base, lineage[-1])
        return self.lookup(base if base in lineage else lineage[-1], laser, time)


def odometry_link(bag: Bag, topic: str) -> tuple[str, Link]:
    """The robot's frame, and its track, from a nav_msgs/Odometry topic."""
    rows, frames = [], ("", "")
    for _, message in bag.messages(topic):
        rows.append((messages.seconds(message.header.stamp), *messages.pose_from(message.pose.pose)))
        frames = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
    return frames[1], Link.of(frames[0], rows)


def scan_topic(bag: Bag, wanted: str | None = None) -> str:
    topics = bag.topics("LaserScan")
    if wanted and f"/{wanted.lstrip('/')}" not in [f"/{topic.lstrip('/')}" for topic in topics]:
        raise InputError(f"has no LaserScan topic {wanted}; it has: {', '.join(topics) or 'none'}")
    if not topics:
        raise InputError("has no LaserScan topic")
    return bag.find("LaserScan", (wanted or "/scan").lstrip("/")) or topics[0]


def find_odometry(bag: Bag, frames: Frames, laser: str) -> tuple[str, Link]:
    """The robot's frame and its odometry. One that tf joins to the laser is preferred."""
    lineage = frames.lineage(laser)
    in_odom = {child: link for child, link in frames.links.items() if "odom" in link.parent and "odom" not in child}
    if base := next((frame for frame in lineage if frame in in_odom), None):
        return base, in_odom[base]
    topic = bag.find("Odometry", "odom", "odometry", "filtered", "")
    found = [each for each in ([odometry_link(bag, topic)] if topic else []) if len(each[1].track)]
    if len(lineage) > 1 and len(frames.links[lineage[-2]].track) > 1:  # tf's root may have any name
        found.append((lineage[-2], frames.links[lineage[-2]]))
    found += in_odom.items()
    if not found:
        raise InputError("has no odometry, neither in tf nor as a topic")
    return next((each for each in found if each[0] in lineage), found[0])


def scans_with_odometry(bag: Bag, topic: str) -> Iterator[tuple[Scan, Callable[[float], Pose]]]:
    """Each scan as it was recorded, and what gives the odometry's pose at any time."""
    frames, found = Frames(bag), {}
    for _, message in bag.messages(topic):
        laser, time = message.header.frame_id, messages.seconds(message.header.stamp)
        if laser not in found:
            found[laser] = find_odometry(bag, frames, laser)
        base, odometry = found[laser]
        yield messages.scan_from(message, *frames.mount(base, laser, time)), odometry.at
