"""The scans of any recording, with the odometry: a ROS 1 or ROS 2 bag, or a CARMEN log."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path
from typing import Callable, Iterator, Sequence, Tuple

from course_agv.bags.carmen import read_carmen
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import Pose
from course_agv.perception.scan import Scan

Scans = Iterator[Tuple[Scan, Callable[[float], Pose]]]
_BAG_SUFFIXES = ".bag", ".active", ".db3", ".mcap", ".zip"


@contextlib.contextmanager
def open_log(paths: Path | Sequence[Path], topic: str | None = None) -> Iterator[tuple[Scans, int]]:
    """The scans, and how many they are. Any InputError raised inside is made to name the file."""
    path, *others = [paths] if isinstance(paths, Path) else paths
    if others or os.path.isdir(path) or path.suffix in _BAG_SUFFIXES:
        from course_agv.bags.recording import open_recording  # with rosbags, which is slow to import

        with open_recording(paths, topic) as recording:
            yield ((scan, recording.odometry.at) for scan in recording.scans()), recording.scan_count()
        return
    if topic:
        raise InputError(f"{path}: is not a bag, so it has no topics")
    scans = read_carmen(path)
    with naming(path):
        yield ((scan, _always(odometry)) for scan, odometry in scans), len(scans)


def _always(pose: Pose) -> Callable[[float], Pose]:
    return lambda time: pose
