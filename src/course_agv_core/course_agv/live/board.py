"""What the page shows, as named values. A tab gets those that have changed since it was last sent any.

So a slow tab misses frames, nothing piles up for it, and a new tab gets everything. web/types.d.ts lists the names.
"""

from __future__ import annotations

import json
import threading
from typing import Any, Callable, Iterable, Mapping


class Board:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[int, str]] = {}  # the version in which each last changed, and its JSON
        self._version, self._lock = 0, threading.Lock()
        self.on_change: Callable[[], object] = lambda: None

    def post(self, values: Mapping[str, Any], withdrawn: Iterable[str] = ()) -> None:
        """They reach a tab together."""
        texts = {name: json.dumps(value, separators=(",", ":"), allow_nan=False) for name, value in values.items()}
        with self._lock:
            for name in withdrawn:
                self._entries.pop(name, None)
            changed = {name: text for name, text in texts.items() if self._entries.get(name, (0, ""))[1] != text}
            self._version += 1
            self._entries.update((name, (self._version, text)) for name, text in changed.items())
        if changed:
            self.on_change()

    def since(self, version: int) -> tuple[str, int]:
        """A JSON object of what has changed after that version, and the present version."""
        with self._lock:
            parts = [f'"{name}":{text}' for name, (changed, text) in self._entries.items() if changed > version]
            return "{" + ",".join(parts) + "}", self._version
