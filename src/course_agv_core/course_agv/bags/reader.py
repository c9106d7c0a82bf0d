"""A ROS 1 or ROS 2 bag's messages, by topic or by type."""

from __future__ import annotations

import contextlib
import logging
import os
import tempfile
from pathlib import Path
from typing import Any, Iterator

from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader as Ros2Reader
from rosbags.typesys import Stores, get_typestore

from course_agv.bags.salvage import is_unfinished, salvage
from course_agv.errors import InputError
from course_agv.files import naming

log = logging.getLogger(__name__)

_METADATA, _ROS2_SUFFIXES = "metadata.yaml", (".db3", ".mcap")


class Bag:
    def __init__(self, reader: AnyReader) -> None:
        self._reader = reader

    def topics(self, kind: str) -> list[str]:
        """Those with messages of a type such as "LaserScan", the busiest first."""
        found = (
            (topic.msgcount, name)
            for name, topic in self._reader.topics.items()
            if str(topic.msgtype).endswith(f"/{kind}")
        )
        return [name for count, name in sorted(found, reverse=True) if count]

    def find(self, kind: str, *endings: str) -> str | None:
        """The topic of this type whose name has the earliest of these endings."""
        topics = self.topics(kind)
        return next((topic for ending in endings for topic in topics if topic.endswith(ending)), None)

    def count(self, topic: str) -> int:
        return int(self._reader.topics[topic].msgcount)

    def messages(self, topic: str | None) -> Iterator[tuple[float, Any]]:
        """Each with the time at which it was recorded."""
        connections = [each for each in self._reader.connections if each.topic == topic]
        entries = self._reader.messages(connections) if connections else ()
        with _as_input_error():
            for connection, time, raw in entries:
                yield time / 1e9, self._reader.deserialize(raw, connection.msgtype)


def is_ros2_folder(path: Path) -> bool:
    return (path / _METADATA).is_file() or bool(_storage_files(path))


def bag_name(path: Path) -> str:
    """`drive`, of drive.bag, drive.bag.active, drive.mcap, or the folder drive."""
    path = Path(os.path.abspath(path))
    return path.name if path.is_dir() else Path(path.stem if path.suffix == ".active" else path).stem


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Any InputError raised inside is made to name the file."""
    with naming(path), contextlib.ExitStack() as stack:
        if not os.path.exists(path):
            raise InputError("no such file")
        with _as_input_error():
            readable = _ros2_bag(path) or _ros1_bag(path, stack)
            reader = stack.enter_context(AnyReader([readable], default_typestore=get_typestore(Stores.LATEST)))
        yield Bag(reader)


def _storage_files(folder: Path) -> list[Path]:
    return [file for suffix in _ROS2_SUFFIXES for file in folder.glob(f"*{suffix}")]


def _ros2_bag(path: Path) -> Path | None:
    if path.is_dir():
        files = _storage_files(path)
        # A recorder that crashed has written no metadata.
        return _ros2_bag(files[0]) if len(files) == 1 and not (path / _METADATA).exists() else path
    if path.suffix not in _ROS2_SUFFIXES:
        return None
    if path.suffix in getattr(Ros2Reader, "STORAGE_PLUGINS", ()):
        return path
    if not path.with_name(_METADATA).exists():
        raise InputError(f"on Python 3.8 and 3.9, rosbags needs its {_METADATA} beside it")
    return path.parent


def _ros1_bag(path: Path, stack: contextlib.ExitStack) -> Path:
    if is_unfinished(path):
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "salvaged.bag")
        if not (count := salvage(path, copy)):
            raise InputError("its recording ended before any message was written whole")
        log.warning("%s: its recording was cut short; the %d whole messages are read", path, count)
        return copy
    if path.suffix != ".bag":
        raise InputError("unpack it first" if path.suffix == ".zip" else "it is no .bag, .bag.active, .db3 or .mcap")
    return path


@contextlib.contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a damaged file fails in the parser, the decompressor or the decoder
        hint = "; if recording was cut short, `rosbag reindex` mends it" if "index" in str(error).lower() else ""
        raise InputError(f"cannot be read as a bag: {str(error).rstrip('.') or type(error).__name__}{hint}") from None
