"""A bag's messages, by topic or by type."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path
from typing import Any, Iterator

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from course_agv.errors import InputError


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


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Any InputError raised inside is made to name the file."""
    try:
        if not os.path.exists(path):
            raise InputError("no such file")
        with contextlib.ExitStack() as stack:
            with _as_input_error():
                reader = stack.enter_context(AnyReader([path], default_typestore=get_typestore(Stores.LATEST)))
            yield Bag(reader)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextlib.contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a damaged file fails in the parser, the decompressor or the decoder
        hint = "; if recording was cut short, `rosbag reindex` mends it" if "index" in str(error).lower() else ""
        raise InputError(f"cannot be read as a bag: {str(error).rstrip('.') or type(error).__name__}{hint}") from None
