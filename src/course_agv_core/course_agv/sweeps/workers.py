"""Running a function over numbered tasks elsewhere. A task whose process dies gives None, and the rest go on."""

from __future__ import annotations

import functools
import multiprocessing
import os
import signal
import threading
import uuid
from multiprocessing.connection import Connection, wait
from typing import Any, Callable, Generator, Mapping

from course_agv.errors import InputError

Results = Generator["tuple[int, Any]", None, None]


def elsewhere(function: Callable[[Any], Any], tasks: Mapping[int, Any], jobs: int, scheduler: str | None) -> Results:
    return on_cluster(function, tasks, scheduler) if scheduler else on_cores(function, tasks, jobs)


def on_cores(function: Callable[[Any], Any], tasks: Mapping[int, Any], jobs: int) -> Results:
    """With no jobs at all, the tasks run in this process.

    The standard pools will not do: one dead worker breaks them whole, and they cannot say whose fault it was.
    """
    if jobs == 0:
        yield from ((number, function(task)) for number, task in tasks.items())
        return
    waiting = list(tasks.items())[::-1]
    busy: dict[Any, tuple[_Worker, int]] = {}
    idle: list[_Worker] = []
    try:
        while waiting or busy:
            idle += [_Worker(function) for _ in range(min(jobs - len(busy), len(waiting)) - len(idle))]
            while waiting and idle:
                worker, (number, task) = idle.pop(), waiting.pop()
                busy[worker.pipe] = worker, number
                worker.pipe.send(task)
            for pipe in wait(list(busy)):
                worker, number = busy.pop(pipe)
                try:
                    result = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    result = None
                    worker.end()
                yield number, result
    finally:
        for worker in idle + [worker for worker, _ in busy.values()]:
            worker.end()


class _Worker:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(function, theirs), daemon=True)
        # Ctrl-C is for the parent to handle. The child inherits this, and so is deaf even while it starts.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        self._process.start()
        signal.signal(signal.SIGINT, handler)
        theirs.close()

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    while True:
        try:
            pipe.send(function(pipe.recv()))
        except (EOFError, OSError):
            return


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def on_cluster(function: Callable[[Any], Any], tasks: Mapping[int, Any], address: str) -> Results:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'course-agv[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address}: {error}") from None
    with client:
        numbers = {
            client.submit(functools.partial(function, task), pure=False, key=f"run-{uuid.uuid4()}"): number
            for number, task in tasks.items()
        }
        for future in distributed.as_completed(numbers):
            try:
                yield numbers[future], future.result()
            except distributed.KilledWorker:
                yield numbers[future], None
