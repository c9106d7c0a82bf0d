"""The messages of a ROS 1 or ROS 2 recording, by topic or by type. A recording may be split into several files."""

from __future__ import annotations

import contextlib
import heapq
import logging
import os
from collections import defaultdict
from pathlib import Path
from typing import Any, Iterator, Mapping, Sequence, Union

from rosbags import rosbag1

from course_agv.bags.decoding import decoder, kind_of
from course_agv.bags.pieces import as_input_error, open_pieces
from course_agv.errors import InputError
from course_agv.files import naming

log = logging.getLogger(__name__)

Paths = Union[Path, Sequence[Path]]
_OVERLAP, _GAP = 1.0, 10.0  # seconds between one piece's end and the next one's start, beyond which it is no split


class Bag:
    """Every topic's name begins with a slash here, whether or not it was recorded with one."""

    def __init__(self, readers: Mapping[Path, Any]) -> None:
        self._readers = readers
        # By topic and type, and then by file. A topic may have been published with several types.
        self._connections: dict[tuple[str, str], dict[Path, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for file, reader in readers.items():
            for connection in filter(lambda each: each.msgcount, reader.connections):
                self._connections[absolute(connection.topic), kind_of(connection)][file].append(connection)
        self._check_that_it_is_one_recording()

    def topics(self, kind: str) -> list[str]:
        """Those with messages of a type such as "LaserScan", the busiest first."""
        found = [topic for topic, its_kind in self._connections if its_kind == kind]
        return sorted(found, key=lambda topic: (self.count(topic, kind), topic), reverse=True)

    def count(self, topic: str, kind: str) -> int:
        return sum(each.msgcount for listed in self._connections[topic, kind].values() for each in listed)

    def messages(self, topic: str | None, kind: str) -> Iterator[tuple[float, Any]]:
        """Each with the time at which it was recorded."""
        decoders = {}
        with as_input_error():
            for time, raw, connection, is_ros1 in self._entries(topic, kind):
                if id(connection) not in decoders:
                    decoders[id(connection)] = decoder(connection, is_ros1)
                yield time, decoders[id(connection)](raw)

    def _entries(self, topic: str | None, kind: str) -> Iterator[tuple[float, bytes, Any, bool]]:
        def of_file(reader: Any, connections: list[Any]) -> Iterator[tuple[float, bytes, Any, bool]]:
            is_ros1 = isinstance(reader, rosbag1.Reader)
            return ((time / 1e9, raw, each, is_ros1) for each, time, raw in reader.messages(connections))

        files = self._connections.get((topic or "", kind), {})
        streams = [of_file(self._readers[file], connections) for file, connections in files.items()]
        return heapq.merge(*streams, key=lambda entry: entry[0])

    def _check_that_it_is_one_recording(self) -> None:
        """Judged by the files that have the same laser or odometry."""
        busiest = [(topic, kind) for kind in ("LaserScan", "Odometry") for topic in self.topics(kind)[:1]]
        for topic, kind in busiest:
            files = sorted(self._connections[topic, kind], key=lambda file: self._readers[file].start_time)
            for one, following in zip(files, files[1:]):
                gap = (self._readers[following].start_time - self._readers[one].end_time) / 1e9
                if not -_OVERLAP < gap < _GAP:
                    fault = "cover the same time" if gap < 0 else f"are {gap:.0f} s apart"
                    raise InputError(f"{one.name} and {following.name} {fault}, so they are not one recording")


def absolute(topic: str) -> str:
    return f"/{topic.lstrip('/')}"


def as_list(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, (str, os.PathLike)) else list(paths)


@contextlib.contextmanager
def open_bag(paths: Paths) -> Iterator[Bag]:
    """Any InputError raised inside is made to name the recording."""
    first, *others = as_list(paths)
    with contextlib.ExitStack() as stack:
        readers = open_pieces([first, *others], stack)
        with naming(f"{first} and {len(others)} more" if others else first):
            yield Bag(readers)
