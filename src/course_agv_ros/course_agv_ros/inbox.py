"""Work handed from rospy's callback threads to a node's own thread, which then needs no locks."""

from __future__ import annotations

import queue
from concurrent.futures import Future
from typing import Any, Callable

import rospy


class Inbox:
    def __init__(self) -> None:
        self._jobs: queue.Queue[Callable[[], Any]] = queue.Queue()
        self.defer = self._jobs.put

    def service(self, name: str, kind: Any, handler: Callable[[Any], Any]) -> None:
        """Offer a service whose handler runs in `work`."""

        def call(request: Any) -> Any:
            answer: Future[Any] = Future()
            self.defer(lambda: answer.set_result(handler(request)))
            return answer.result()

        rospy.Service(name, kind, call)

    def work(self, wait: float = 0.0) -> None:
        """Do all waiting jobs, after waiting up to so many wall seconds for the first."""
        while True:
            try:
                job = self._jobs.get(timeout=wait)
            except queue.Empty:
                return
            job()
            wait = 0.0
