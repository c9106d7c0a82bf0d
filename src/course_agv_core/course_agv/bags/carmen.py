"""CARMEN logs: a line of text for each message, whose last three words are its stamp, a host and another stamp.

    FLASER       n  n ranges  laser's x y yaw  robot's x y yaw  …
    ROBOTLASER1  type  first angle  field of view  step  top range  accuracy  mode  n  n ranges  m  m remissions
                 laser's x y yaw  robot's x y yaw  …

Both poses are odometry's.
"""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import logging
import math
import zlib
from collections import deque
from pathlib import Path
from typing import IO, Iterator, NamedTuple

import numpy as np

from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import ORIGIN, Pose, all_finite
from course_agv.perception.scan import Scan

log = logging.getLogger(__name__)

_NO_RETURN = 50.0  # metres, from which a range means that
_USUAL_BEAMS = 180, 181, 360, 361  # over half a turn
_TWIN_WITHIN = 8  # scans, for a log that has each in both forms
_STEADY, _LONGEST_ARM = 0.05, 2.0  # metres: how much the laser's place on the robot may vary, and its distance at most
_FARTHEST = 1e8  # metres
_LONGEST_LINE = 10**6  # characters
_MOST_DAMAGED = 0.1  # share of the scans' lines


class _Line(NamedTuple):
    kind: str
    stamp: float
    ranges: np.ndarray
    first_angle: float
    step: float
    top_range: float
    laser: Pose
    robot: Pose


def read_carmen(path: Path) -> list[tuple[Scan, Pose]]:
    """Each scan with the robot's pose by odometry, in the file's order. Raises InputError."""
    with naming(path):
        lines = list(_without_twins(_scan_lines(path)))
        if not lines:
            raise InputError("is not a bag, and not a CARMEN log: it has no complete FLASER or ROBOTLASER1 line")
    mount = _mount(lines)
    return [
        (
            Scan(line.stamp, line.ranges, line.first_angle, line.step, 0.0, line.top_range, mount or ORIGIN),
            line.robot if mount else line.laser,
        )
        for line in lines
    ]


def _scan_lines(path: Path) -> Iterator[_Line]:
    damaged, whole, resolution, is_last = [], 0, None, False
    for number, text in enumerate(_text_lines(path), 1):
        if text.lstrip().startswith(("FLASER", "ROBOTLASER1", "PARAM laser_front_laser_resolution")):
            words = text.split()
            try:
                if words[0] == "PARAM":
                    resolution = math.radians(float(words[2]))
                    continue
                line = _flaser(words, resolution) if words[0] == "FLASER" else _robotlaser(words)
                if not (all_finite(line.stamp) and sum(map(abs, line.laser + line.robot)) < _FARTHEST):
                    raise ValueError
            except (ValueError, IndexError, ZeroDivisionError):
                damaged.append(number)
                is_last = True
                continue
            whole += 1
            yield line
        is_last = is_last and not text.strip()
    if len(damaged) - is_last > _MOST_DAMAGED * (whole + len(damaged)):
        raise InputError(f"line {damaged[0]}: is not a complete scan, and neither are {len(damaged) - 1} more")
    if whole and len(damaged) > is_last:
        log.warning("%s: %d damaged scans are left out, the first in line %d", path, len(damaged), damaged[0])
    elif whole and damaged:
        log.warning("%s: is cut off in line %d; the scans before that are read", path, damaged[0])


def _flaser(words: list[str], resolution: float | None) -> _Line:
    count = _count(words[1])
    if len(words) != count + 11:
        raise ValueError
    gaps = count - count % 2
    step = resolution if resolution and count not in _USUAL_BEAMS else math.pi / gaps
    x, y, yaw, *robot, stamp = map(float, words[count + 2 : count + 9])
    ranges = np.array(words[2 : count + 2], np.float32)
    return _Line(words[0], stamp, ranges, -step * gaps / 2, step, _NO_RETURN, Pose(x, y, yaw), Pose(*robot))


def _robotlaser(words: list[str]) -> _Line:
    first_angle, _, step, top_range = map(float, words[2:6])
    count = _count(words[8])
    poses = 10 + count + _count(words[9 + count])
    x, y, yaw, *robot = map(float, words[poses : poses + 6])
    if len(words) - poses not in (13, 14):  # speeds and safety distances, with or without the turning axis
        raise ValueError
    ranges, top_range = np.array(words[9 : 9 + count], np.float32), min(top_range, _NO_RETURN)
    return _Line(words[0], float(words[-3]), ranges, first_angle, step, top_range, Pose(x, y, yaw), Pose(*robot))


def _count(word: str) -> int:
    if not word.isdigit():
        raise ValueError
    return int(word)


def _without_twins(lines: Iterator[_Line]) -> Iterator[_Line]:
    recent: deque[_Line] = deque(maxlen=_TWIN_WITHIN)
    for line in lines:
        others = [each for each in recent if each.kind != line.kind]
        if not any(each.stamp == line.stamp or np.array_equal(each.ranges, line.ranges) for each in others):
            recent.append(line)
            yield line


def _mount(lines: list[_Line]) -> Pose | None:
    """The laser's place on the robot. None if the two poses are of different frames, as in a corrected log."""
    mounts = np.array([line.robot.inverse().compose(line.laser) for line in lines[:: len(lines) // 200 + 1]])
    usual = np.sort(mounts, axis=0)[len(mounts) // 2]
    is_steady = np.percentile(np.hypot(*(mounts - usual)[:, :2].T), 90) < _STEADY
    return Pose(*usual.tolist()) if is_steady and math.hypot(*usual[:2]) < _LONGEST_ARM else None


def _text_lines(path: Path) -> Iterator[str]:
    try:
        with _opened(path) as file:
            is_wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            file.seek(0)
            text = io.TextIOWrapper(file, "utf-16" if is_wide else "utf-8-sig", errors="replace")
            for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE + 1), ""), 1):
                if len(line) > _LONGEST_LINE and line.strip("\0"):  # a crash may leave zeros at the end
                    raise InputError(f"line {number}: is longer than the limit of {_LONGEST_LINE:,} characters")
                yield line
    except EOFError:
        log.warning("%s: is cut off; the complete part is read", path)
    except (OSError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or 'it is damaged'}") from None


def _opened(path: Path) -> IO[bytes]:
    """By what the file is, whatever its name."""
    with path.open("rb") as file:
        start = file.read(3)
    opener = gzip.open if start[:2] == b"\x1f\x8b" else bz2.open if start == b"BZh" else open
    return opener(path, "rb")  # type: ignore[return-value]
