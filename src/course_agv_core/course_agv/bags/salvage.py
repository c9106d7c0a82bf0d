"""Saving what is whole of a ROS 1 bag whose recorder crashed.

Such a file lacks the index at its end, and its last chunk is cut short. A bag of format 2.0 is a row of records, each a
header of `name=value` fields and then data. A chunk's data, once unpacked, is again a row of records.
"""

from __future__ import annotations

import bz2
import io
import struct
from pathlib import Path
from typing import IO, Iterator

import lz4.frame
from rosbags.rosbag1 import Writer
from rosbags.typesys.msg import normalize_msgtype

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_UNPACKERS = {b"bz2": bz2.BZ2Decompressor, b"lz4": lz4.frame.LZ4FrameDecompressor}


def is_unfinished(path: Path) -> bool:
    """The recorder writes the index's place into the first record, and drops `.active` from the name, as it ends."""
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            return False
        first, _ = next(_records(file), ({}, b""))
    return path.suffix == ".active" or first.get("index_pos") == bytes(8)


def salvage(path: Path, copy: Path) -> int:
    """Write the whole messages to a new bag, and count them."""
    by_number, by_topic, count = {}, {}, 0
    with path.open("rb") as file, Writer(copy) as writer:
        file.seek(len(MAGIC))
        for fields, data in _records_in_chunks(file):
            if fields.get("op") == _CONNECTION:
                about = {name: value.decode(errors="replace") for name, value in _fields(data).items()}
                topic, kind = fields["topic"].decode(errors="replace"), normalize_msgtype(about["type"])
                if (topic, kind) not in by_topic:
                    by_topic[topic, kind] = writer.add_connection(
                        topic, kind, msgdef=about["message_definition"], md5sum=about["md5sum"]
                    )
                by_number[fields["conn"]] = by_topic[topic, kind]
            elif fields.get("op") == _MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", fields["time"])
                writer.write(by_number[fields["conn"]], seconds * 10**9 + nanoseconds, data)
                count += 1
    return count


def _records_in_chunks(file: IO[bytes]) -> Iterator[tuple[dict[str, bytes], bytes]]:
    for fields, data in _records(file):
        if fields.get("op") == _CHUNK:
            data = data or file.read()  # the length of the chunk that was being written is still 0
            unpacker = _UNPACKERS.get(fields["compression"])
            try:
                unpacked = unpacker().decompress(data) if unpacker else data
            except (OSError, RuntimeError):
                return
            yield from _records(io.BytesIO(unpacked))


def _records(file: IO[bytes]) -> Iterator[tuple[dict[str, bytes], bytes]]:
    """Up to the first that is cut short. The beginning of a chunk is still of use."""
    while True:
        header, whole = _block(file)
        if not (header and whole):
            return
        fields, (data, whole) = _fields(header), _block(file)
        if not (whole or fields.get("op") == _CHUNK):
            return
        yield fields, data


def _fields(header: bytes) -> dict[str, bytes]:
    stream, fields = io.BytesIO(header), {}
    while field := _block(stream)[0]:
        name, _, value = field.partition(b"=")
        fields[name.decode(errors="replace")] = value
    return fields


def _block(file: IO[bytes]) -> tuple[bytes, bool]:
    """The bytes that follow a 32-bit length, and whether they are all there."""
    prefix = file.read(4)
    data = file.read(length := int.from_bytes(prefix, "little"))
    return data, len(prefix) == 4 and len(data) == length
