"""What the separate process does: it sets its limits, calls the function, and leaves the results in a folder."""

from __future__ import annotations

import contextlib
import faulthandler
import io
import logging
import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from pathlib import Path
from typing import IO, Any, Callable, Iterator, NamedTuple, Sequence

from course_agv import plugins
from course_agv.processes import end_with_parent

RESULT, STACK, PRINTED = "result", "stack", "printed"  # the files in that folder
MOST_MEMORY = 1 << 30  # bytes, beyond what the process has at its start
_MEMORY_TO_REPORT = 1 << 29
_LARGEST_FILE, _MOST_PRINTED = 100 * 10**6, 20_000  # bytes


class Task(NamedTuple):
    """All of it must be picklable."""

    function: Callable[[], Any]
    files: Sequence[Path]  # the user's, to tell on which line the code stood
    seconds: float
    per_call: bool = False  # the time limit is for each call of a plug-in, and not for the whole function
    prepare: Callable[[], object] | None = None  # loads compiled code, before the clock runs
    in_scratch_folder: bool = False  # so that files which the code writes do not stay


def run(task: Task, folder: Path) -> None:
    _detach()
    if task.prepare:
        task.prepare()
    if task.in_scratch_folder:
        (folder / "work").mkdir()
        os.chdir(folder / "work")
    _divert_output(folder / PRINTED)
    with (folder / STACK).open("w") as stack:
        faulthandler.enable(stack)
        plugins.around_calls = lambda: _watching(task, stack)
        _limit("RLIMIT_FSIZE", _LARGEST_FILE)
        _limit_memory(MOST_MEMORY)
        if not task.per_call:  # this timer works even while the interpreter is held by one long operation
            faulthandler.dump_traceback_later(task.seconds, file=stack, exit=True)
        try:
            result = task.function(), ""
        except BaseException as error:
            _limit_memory(_MEMORY_TO_REPORT)
            result = None, f"{type(error).__name__}: {error}"[:500].rstrip(": ")
        faulthandler.cancel_dump_traceback_later()
        (folder / RESULT).write_bytes(pickle.dumps(result))
        os._exit(0)  # without waiting for threads that the code has started


@contextlib.contextmanager
def _watching(task: Task, stack: IO[str]) -> Iterator[None]:
    if task.per_call:
        faulthandler.dump_traceback_later(task.seconds, file=stack, exit=True)
    try:
        yield
    except MemoryError:
        _limit_memory(_MEMORY_TO_REPORT)
        raise
    finally:
        if task.per_call:
            faulthandler.cancel_dump_traceback_later()


def _detach() -> None:
    """In a process group of its own, the parent can end it together with all that it starts."""
    if hasattr(os, "setsid"):
        os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        if sys.platform == "linux":
            end_with_parent(signal.SIGKILL, parent.pid)
        else:
            threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


def _divert_output(file: Path) -> None:
    nothing = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nothing, descriptor)
    sys.stdout = sys.stderr = io.TextIOWrapper(_ShortLog(file, "w"), "utf-8", "backslashreplace", write_through=True)
    logging.getLogger().handlers = [logging.StreamHandler()]


class _ShortLog(io.FileIO):
    """It drops what comes after the first few pages."""

    _room = _MOST_PRINTED

    def write(self, data: Any) -> int:
        if self._room > 0:
            super().write(bytes(data)[: self._room] + b"\n[The rest was not kept.]\n" * (len(data) >= self._room))
            self._room -= len(data)
        return len(data)


def _limit_memory(more: int) -> None:
    """Only on Linux."""
    with contextlib.suppress(OSError):
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        _limit("RLIMIT_AS", pages * mmap.PAGESIZE + more)


def _limit(name: str, value: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not on Windows, nor above a limit that is set already
        import resource

        kind = getattr(resource, name)
        resource.setrlimit(kind, (value, resource.getrlimit(kind)[1]))
