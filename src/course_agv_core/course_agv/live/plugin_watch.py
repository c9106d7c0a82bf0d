"""Watching a user's plug-in files: for a new version, and for a call that does not return."""

from __future__ import annotations

import ctypes
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Collection

from course_agv.live.server import LiveServer

_EVERY = 0.2  # seconds
_TOO_LONG = 2.0  # seconds for which the simulation may wait for a plug-in, before the page says so
_INTERRUPTING = "cancel", "goal", "reset", "scenario", "set"  # orders


class Interrupted(Exception):
    def __str__(self) -> str:
        return "the code was stopped here, because it did not return"


class PluginWatch:
    """Make it on the thread that calls the plug-ins, and call `is_alive` from there for each frame."""

    def __init__(self, files: Collection[Path], server: LiveServer) -> None:
        self._files, self._server, self._thread = files, server, threading.get_ident()
        self._alive_at, self._is_over = time.monotonic(), threading.Event()
        self._loaded = self._seen = self._settled = self._contents()
        if files:
            threading.Thread(target=self._watch, daemon=True).start()

    def is_alive(self) -> None:
        self._alive_at = time.monotonic()

    def take_change(self) -> bool:
        """Whether a file has been saved with other content since the last call."""
        before, self._loaded = self._loaded, self._settled
        return before != self._loaded

    def close(self) -> None:
        self._is_over.set()

    def _watch(self) -> None:
        while not self._is_over.wait(_EVERY):
            before, self._seen = self._seen, self._contents()
            if self._seen == before:  # an editor writes a file in several steps
                self._settled = self._seen
            if time.monotonic() - self._alive_at > _TOO_LONG and (place := self._running_line()):
                text = f"{place} is still running. To stop it, press Cancel or save the file."
                self._server.board.post({"busy": {"text": text, "share": None}})
                if self._settled != self._loaded or self._server.orders.has_any_of(_INTERRUPTING):
                    self.is_alive()
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self._thread), ctypes.py_object(Interrupted)
                    )

    def _running_line(self) -> str:
        frames = traceback.walk_stack(sys._current_frames()[self._thread])
        places = ((Path(frame.f_code.co_filename), line) for frame, line in frames)
        return next((f"{file.name}, line {line}," for file, line in places if file in self._files), "")

    def _contents(self) -> list[bytes | None]:
        return [_read(file) for file in self._files]


def _read(file: Path) -> bytes | None:
    try:
        return file.read_bytes()
    except OSError:
        return None
