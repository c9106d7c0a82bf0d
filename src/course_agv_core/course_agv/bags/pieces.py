"""The files of one recording, each opened for reading: ROS 1 bags, or the folders and storage files of ROS 2."""

from __future__ import annotations

import contextlib
import logging
import os
import tempfile
from pathlib import Path
from typing import Any, Iterator, Sequence

from rosbags import rosbag1, rosbag2

from course_agv.bags.salvage import MAGIC, is_unfinished, salvage
from course_agv.errors import InputError
from course_agv.files import naming

log = logging.getLogger(__name__)

_METADATA, _ROS2_SUFFIXES, _ROS1_PATTERNS = "metadata.yaml", (".db3", ".mcap"), ("*.bag", "*.bag.active")
_HOW_TO_CONVERT = "`rosbag fix OLD.bag NEW.bag` writes it again in the present format"
_HOW_TO_REPAIR = f"`rosbag reindex` repairs a recording that was cut short, and {_HOW_TO_CONVERT}"


def holds_bags(folder: Path) -> bool:
    return os.path.isfile(folder / _METADATA) or bool(_files_in(folder))


def bag_name(path: Path) -> str:
    """`drive`, of drive.bag, drive.bag.active, drive.mcap, or the folder drive."""
    path = Path(os.path.abspath(path))
    return path.name if os.path.isdir(path) else Path(path.stem if path.suffix == ".active" else path).stem


def open_pieces(paths: Sequence[Path], stack: contextlib.ExitStack) -> dict[Path, Any]:
    """A reader for each file. An InputError names the file."""
    files = {}
    for path in paths:
        if not os.path.exists(path):
            raise InputError(f"{path}: no such file")
        inside = _files_in(path) if os.path.isdir(path) and not os.path.isfile(path / _METADATA) else [path]
        if not inside:
            raise InputError(f"{path}: holds no .bag, .db3 or .mcap file")
        for file in inside:
            with naming(file):
                readable = _readable(file)
            files[os.path.realpath(readable)] = readable
    readers = {}
    for file in files.values():
        with naming(file):
            readers[file] = _open_ros2(file, stack) if _is_ros2(file) else _open_ros1(file, stack)
    return readers


@contextlib.contextmanager
def as_input_error(hint: str = "") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in the parser, the decompressor or the decoder
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(f"cannot be read as a bag: {cause}{'; ' * bool(hint)}{hint}") from None


def _files_in(folder: Path) -> list[Path]:
    """Without the copy that `rosbag reindex` leaves, and without hidden files."""
    patterns = (*_ROS1_PATTERNS, *(f"*{suffix}" for suffix in _ROS2_SUFFIXES))
    files = (file for pattern in patterns for file in folder.glob(pattern))
    return sorted(file for file in files if not file.name.startswith(".") and ".orig." not in file.name)


def _is_ros2(path: Path) -> bool:
    return os.path.isdir(path) or path.suffix in _ROS2_SUFFIXES


def _readable(path: Path) -> Path:
    if os.path.isdir(path) or not _is_ros2(path) or path.suffix in getattr(rosbag2.Reader, "STORAGE_PLUGINS", ()):
        return path
    if not path.with_name(_METADATA).exists():
        raise InputError(f"on Python 3.8 and 3.9, rosbags needs its {_METADATA} beside it")
    return path.parent


def _open_ros2(path: Path, stack: contextlib.ExitStack) -> Any:
    with as_input_error():
        return stack.enter_context(rosbag2.Reader(path))


def _open_ros1(path: Path, stack: contextlib.ExitStack) -> Any:
    with as_input_error():
        with path.open("rb") as file:
            first_line = file.readline(32)
        if first_line.startswith((b"#ROSRECORD V", b"#ROSLOG V", b"#ROSBAG V")) and first_line != MAGIC:
            version = first_line.partition(b" V")[2].decode(errors="replace").strip()[:5]
            raise InputError(f"has the bag format {version!r}, and only 2.0 is read; {_HOW_TO_CONVERT}")
        if is_unfinished(path):
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "salvaged.bag")
            if not (count := salvage(path, copy)):
                raise InputError("its recording ended before any message was complete")
            log.warning("%s: its recording was cut short; the %d complete messages are read", path, count)
            path = copy
        elif path.suffix != ".bag":
            raise InputError(
                "unpack it first" if path.suffix == ".zip" else "it is not a .bag, .bag.active, .db3 or .mcap"
            )
    with as_input_error(_HOW_TO_REPAIR if first_line == MAGIC else ""):
        return stack.enter_context(rosbag1.Reader(path))
