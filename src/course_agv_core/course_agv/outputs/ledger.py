"""A hidden file in an output folder, which says what command wrote each file there, and what it wrote."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import NamedTuple

from course_agv.files import write_text
from course_agv.outputs.released import released_writers

NAME = ".agv_outputs.json"
ANY_CONTENT = "*"  # in place of a digest, for a log that is written where it stands


class Entry(NamedTuple):
    command: str
    digest: str
    subject: str = ""  # files of one subject belong together


class Ledger:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            listed = json.loads((folder / NAME).read_bytes())
            self.entries = {name: Entry(*map(str, entry)) for name, entry in listed.items()}
        except (OSError, ValueError, TypeError, AttributeError, RecursionError):
            self.entries = {}  # then every file counts as the user's

    def writers(self, name: str) -> tuple[str, ...]:
        """The command that wrote this file, changed since or not; several, if an earlier release leaves that open."""
        if name in self.entries:
            return (self.entries[name].command,)
        return released_writers(self._folder, name, set(self.entries))

    def is_changed(self, name: str) -> bool:
        entry = self.entries.get(name)
        return entry is not None and entry.digest not in (ANY_CONTENT, digest(self._folder / name))

    def save(self, folder: Path) -> None:
        write_text(folder / NAME, json.dumps(self.entries, indent=1))


def digest(file: Path) -> str | None:
    """None for anything but a readable file."""
    if not os.path.isfile(file):
        return None
    result = hashlib.sha256()
    try:
        with file.open("rb") as stream:
            while block := stream.read(1 << 20):
                result.update(block)
    except OSError:
        return None
    return result.hexdigest()
