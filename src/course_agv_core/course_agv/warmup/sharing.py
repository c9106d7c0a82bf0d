"""Sharing the compiling among all cores.

numba compiles one function at a time in a process. So when it first has to, other processes are started. Each takes
the next job that nobody has taken, and leaves the compiled code on disk for this one to load.
"""

from __future__ import annotations

import contextlib
import functools
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Callable, Iterator, Sequence

from numba.core import event

from course_agv.processes import core_count
from course_agv.warmup import jobs as job_list

_MOST_HELPERS = 4  # each takes about 400 MB
_REPORT_EVERY = 0.5  # seconds between looks at the progress
_done: set[str] = set()  # in this process
_observers: list[Callable[[int, int], None]] = []


@contextlib.contextmanager
def observing(observer: Callable[[int, int], None]) -> Iterator[None]:
    """While code is compiled, `observer` is told how many jobs of how many are done, from another thread."""
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


def run_jobs(shared: Sequence[str], afterwards: Sequence[str] = ()) -> None:
    """Jobs are named as `name` or `name:argument`. Those that are `shared` have little code in common."""
    shared, afterwards = ([job for job in jobs if job not in _done] for jobs in (shared, afterwards))
    if not (shared or afterwards):
        return
    with contextlib.closing(_Team(shared)) as team, event.install_listener("numba:compile", team):
        for job in shared:
            if team.take(job):
                _run(job)
                team.note_done(job)
        team.wait()
        for job in (*shared, *afterwards):
            _run(job)


def take_jobs(folder: Path, jobs: Sequence[str]) -> None:
    """What a helper does. It ends early if the folder has gone."""
    for job in jobs:
        if _claim(folder, job):
            _run(job)
            _mark(folder, job, "done").touch()


class _Team(event.Listener):
    """This process and its helpers. It does nothing until something must be compiled."""

    def __init__(self, jobs: Sequence[str]) -> None:
        self._jobs, self._stack = jobs, contextlib.ExitStack()
        self._taken: list[str] = []
        self._folder: Path | None = None
        self._helpers: list[subprocess.Popen[bytes]] = []
        self._has_begun, self._is_over = False, threading.Event()

    def on_start(self, happening: event.Event) -> None:
        # The workers of a sweep use all cores already, and its progress is shown.
        if self._has_begun or multiprocessing.parent_process():
            return
        self._has_begun = True
        _announce()
        with contextlib.suppress(OSError):  # then this process does all
            self._start_helpers()

    def on_end(self, happening: event.Event) -> None:
        pass

    def take(self, job: str) -> bool:
        self._taken.append(job)
        return self._folder is None or _claim(self._folder, job)

    def note_done(self, job: str) -> None:
        if self._folder:
            _mark(self._folder, job, "done").touch()

    def wait(self) -> None:
        for helper in self._helpers:
            helper.wait()

    def close(self) -> None:
        for helper in self._helpers:
            helper.kill()
        self.wait()
        self._is_over.set()
        self._stack.close()

    def _start_helpers(self) -> None:
        self._folder = folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="course_agv_")))
        for job in self._taken:
            _claim(folder, job)
        for job in self._taken[:-1]:
            self.note_done(job)
        reporter = threading.Thread(target=self._report, args=(folder,), daemon=True)
        reporter.start()
        self._stack.callback(reporter.join)
        command = [sys.executable, "-m", __package__, str(folder), *self._jobs]
        # The same library as here, whichever folder this process was started in.
        search_path = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.getenv("PYTHONPATH"))))
        quiet, environment = subprocess.DEVNULL, {**os.environ, "PYTHONPATH": search_path}
        for _ in range(min(core_count() - 1, len(self._jobs) - len(self._taken), _MOST_HELPERS)):
            self._helpers.append(
                subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, cwd=folder, env=environment)
            )

    def _report(self, folder: Path) -> None:
        began, said = time.monotonic(), 0
        while not self._is_over.wait(_REPORT_EVERY):
            if (done := len(list(folder.glob("*.done")))) > said:
                said = done
                _say(f"Compiling: {done} of {len(self._jobs)} ({time.monotonic() - began:.0f} s)")
            for observer in _observers[:]:
                observer(done, len(self._jobs))


def _run(job: str) -> None:
    if job not in _done:
        name, *arguments = job.split(":")
        getattr(job_list, name)(*arguments)
        _done.add(job)


def _claim(folder: Path, job: str) -> bool:
    try:
        _mark(folder, job, "taken").touch(exist_ok=False)
    except OSError:
        return False
    return True


def _mark(folder: Path, job: str, what: str) -> Path:
    return folder / f"{job.replace(':', '_')}.{what}"


@functools.lru_cache(maxsize=None)
def _announce() -> None:
    _say("Compiling the algorithms. This happens once, and takes up to a minute.")


def _say(text: str) -> None:
    if sys.stderr:
        print(text, file=sys.stderr, flush=True)
