"""Loading a user's planner or controller, named as `my_file.py:MyClass`."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import sys
import traceback
from pathlib import Path
from typing import Any, Iterator

from course_agv import values
from course_agv.errors import InputError, NavigationFailure, PluginError

METHODS = {"planner.name": "search", "controller.name": "command"}  # that a class needs, by the setting that names it


def is_plugin(name: object) -> bool:
    return isinstance(name, str) and name.rpartition(":")[0].endswith(".py")


def anchored(name: str, folder: Path) -> str:
    """The name with an absolute path, so that it means the same in every process."""
    return os.path.abspath(folder / os.path.expanduser(name))


def file_of(name: str) -> Path:
    return Path(name.rpartition(":")[0])


def load_class(name: str, *methods: str) -> Any:
    """The class, which must have one of the methods. Raises InputError."""
    file, class_name = file_of(name), name.rpartition(":")[2]
    spec = importlib.util.spec_from_file_location(f"course_agv_plugin_{file.stem}", file)
    if not (file.is_file() and spec and spec.loader):
        raise InputError(f"{file}: no such file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # it may import the files beside it
    try:
        # Python's own cache of the code would miss a second edit within one second.
        exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, file)) from None
    found = getattr(module, class_name, None)
    if not isinstance(found, type):
        raise InputError(f"{file}: has no class '{class_name}'{values.did_you_mean(class_name, vars(module))}")
    if not any(callable(getattr(found, method, None)) for method in methods):
        raise InputError(f"{file}: {class_name} has no method {' or '.join(map(repr, methods))}")
    return found


def create(name: str, method: str, settings: Any) -> Any:
    loaded = load_class(name, method)
    try:
        return loaded(settings)
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, file_of(name))) from None


@contextlib.contextmanager
def guarded(name: str) -> Iterator[None]:
    """A mistake in the user's code ends the goal by name, and not the node."""
    try:
        yield
    except NavigationFailure:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(_located(error, file_of(name))) from None


def _located(error: BaseException, file: Path) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(file)]
    line, text = (
        (error.lineno, error.msg) if isinstance(error, SyntaxError) else (lines[-1] if lines else None, str(error))
    )
    return f"{file}: {f'line {line}: ' if line else ''}{type(error).__name__}: {' '.join(text.split())}"
