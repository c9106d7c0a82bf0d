"""Running tasks, each in a new process with limits of time and memory. This is no protection against hostile code.

A job is a generator. It yields one task after another, gets the outcome of each, and returns its result. So one thread
can keep several jobs going, which matters because a process with several threads cannot be forked safely.
"""

from __future__ import annotations

import contextlib
import math
import multiprocessing
import os
import pickle
import re
import shutil
import signal
import sys
import tempfile
import time
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, Generator, Iterable, NamedTuple, TypeVar

from course_agv.isolation import child
from course_agv.isolation.child import Task
from course_agv.processes import describe_exit

_GRACE = 30.0  # seconds beyond a task's limit, in case the process does not end by itself
_FRAME = re.compile(r'File "(.*)", line (\d+) in ')


class Outcome(NamedTuple):
    value: Any = None
    failure: str = ""  # why there is no value
    timed_out: bool = False
    printed: str = ""


Result = TypeVar("Result")
Job = Generator[Task, Outcome, Result]


def run_jobs(jobs: Iterable[Job[Result]], at_once: int) -> Generator[tuple[int, Result], None, None]:
    """Each job's number and result, as it ends."""
    waiting = enumerate(jobs)
    running: list[tuple[int, Job[Result], _Process]] = []
    ready: list[tuple[int, Job[Result], Any]] = []
    try:
        while True:
            if len(running) + len(ready) < at_once and (entry := next(waiting, None)):
                ready.append((*entry, None))
            elif ready:
                number, job, outcome = ready.pop()
                try:
                    running.append((number, job, _Process(job.send(outcome))))
                except StopIteration as end:
                    yield number, end.value
            elif running:
                wait([process.sentinel for *_, process in running], 0.2)
                for number, job, process in [each for each in running if each[2].is_over()]:
                    running.remove((number, job, process))
                    ready.append((number, job, process.finish()))
            else:
                return
    finally:
        for *_, process in running:
            process.finish()


class _Process:
    def __init__(self, task: Task) -> None:
        if task.prepare:
            task.prepare()  # a forked process then has the code already, and another finds it on disk
        self._task, self._folder = task, Path(tempfile.mkdtemp(prefix="course_agv_"))
        context: Any = multiprocessing.get_context(
            "fork" if sys.platform == "linux" and hasattr(os, "fork") else "spawn"
        )
        self._process = context.Process(target=child.run, args=(task, self._folder))
        self._process.start()
        self.sentinel = self._process.sentinel
        self._deadline = math.inf if task.per_call else time.monotonic() + task.seconds + _GRACE

    def is_over(self) -> bool:
        return not self._process.is_alive() or time.monotonic() > self._deadline

    def finish(self) -> Outcome:
        was_alive = self._process.is_alive()
        with contextlib.suppress(AttributeError, OSError):  # Windows has no process groups
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        result, stack, printed = (self._read(name) for name in (child.RESULT, child.STACK, child.PRINTED))
        shutil.rmtree(self._folder, ignore_errors=True)
        with contextlib.suppress(Exception):  # there is no result, or only a part of one
            value, failure = pickle.loads(result)
            return Outcome(value, failure, False, printed.decode(errors="replace"))
        timed_out = was_alive or stack.startswith(b"Timeout")
        if timed_out:
            what = f"did not {'return' if self._task.per_call else 'finish'} within {self._task.seconds:g} s"
        else:
            what = f"crashed: its process {describe_exit(self._process.exitcode)}"
        place = _place_in(stack.decode(errors="replace"), self._task)
        return Outcome(None, f"{place}the code {what}", timed_out, printed.decode(errors="replace"))

    def _read(self, name: str) -> bytes:
        with contextlib.suppress(OSError):
            return (self._folder / name).read_bytes()
        return b""


def _place_in(stack: str, task: Task) -> str:
    """The innermost of the user's lines. Python writes the stack in ASCII."""
    files = {str(file).encode("ascii", "backslashreplace").decode(): file for file in task.files}
    return next((f"{files[name]}: line {line}: " for name, line in _FRAME.findall(stack) if name in files), "")
