"""Where the live view saves. Each result gets a new folder, whose name the page cannot choose."""

from __future__ import annotations

import contextlib
import itertools
import time
from pathlib import Path

from course_agv.errors import InputError
from course_agv.files import make_folder


def new_folder(parent: Path, kind: str) -> Path:
    """Raises InputError."""
    make_folder(parent)
    name, endings = time.strftime(f"%Y-%m-%d_%H-%M-%S_{kind}"), (f"_{count}" for count in itertools.count(2))
    folder = parent / name
    while True:
        try:
            with contextlib.suppress(FileExistsError):
                folder.mkdir()
                return folder
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
        folder = parent / f"{name}{next(endings)}"
