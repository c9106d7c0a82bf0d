"""Finding one robot's topics in a bag that may hold several robots, or several lasers."""

from __future__ import annotations

import logging

from course_agv.bags.reader import Bag, absolute
from course_agv.errors import InputError

log = logging.getLogger(__name__)


class Topics:
    """Those of the robot that has the scan topic `wanted`. Raises InputError if there is no such topic."""

    def __init__(self, bag: Bag, wanted: str | None = None) -> None:
        self._bag, lasers = bag, bag.topics("LaserScan")
        if wanted and absolute(wanted) not in lasers:
            raise InputError(f"has no LaserScan topic {wanted}; it has: {', '.join(lasers) or 'none'}")
        self.scan = absolute(wanted) if wanted else _by_name(lasers, "scan") or next(iter(lasers), None)
        self._own = self.scan or next(iter(bag.topics("Odometry") + bag.topics("TFMessage")), "/")
        # Another robot is a namespace with a laser, and with odometry or transforms of its own.
        homes = {_namespace(topic) for topic in bag.topics("Odometry") + bag.topics("TFMessage")}
        robots = {max((home for home in homes if laser.startswith(home)), key=len, default="/") for laser in lasers}
        self._others = tuple(home for home in robots if not self._own.startswith(home))
        if self._others and not wanted:
            log.warning("the bag holds several robots; that of %s is used, and --topic chooses another", self.scan)

    def find(self, kind: str, *endings: str) -> str | None:
        """The topic of this type whose name has the earliest of these endings."""
        topics = self._nearest_first(kind)
        return next(filter(None, (_by_name(topics, ending, self._own) for ending in endings)), None)

    def transforms(self) -> list[str]:
        """The static ones and the others, each from the namespace that is nearest to the scans."""
        chosen = []
        for is_static in (True, False):
            topics = [topic for topic in self._nearest_first("TFMessage") if ("static" in topic) == is_static]
            above = [topic for topic in topics if self._own.startswith(_namespace(topic))]
            chosen += [topic for topic in above if _namespace(topic) == _namespace(above[0])] or topics
        return chosen

    def _nearest_first(self, kind: str) -> list[str]:
        topics = (topic for topic in self._bag.topics(kind) if not topic.startswith(self._others))
        return sorted(topics, key=lambda topic: -_shared_depth(topic, self._own))


def _by_name(topics: list[str], ending: str, beside: str = "/") -> str | None:
    """The exact name, in a namespace above `beside`, wins over one that only ends so."""
    matches = [topic for topic in topics if topic.endswith(ending)]
    whole = [topic for topic in matches if topic.endswith(absolute(ending))]
    exact = [topic for topic in whole if beside.startswith(topic[: -len(absolute(ending))] + "/")]
    return next(iter(exact + whole + matches), None)


def _namespace(topic: str) -> str:
    return topic.rpartition("/")[0] + "/"


def _shared_depth(one: str, other: str) -> int:
    pairs = list(zip(one.split("/")[:-1], other.split("/")[:-1]))
    return next((depth for depth, (a, b) in enumerate(pairs) if a != b), len(pairs))
