"""Loading a user's planner, controller or localizer: a class that is named as `my_file.py:MyClass`, or given itself."""

from __future__ import annotations

import contextlib
import inspect
import os
import re
import sys
import traceback
import types
from pathlib import Path
from typing import Any, Callable, ContextManager, Iterator

from course_agv import values
from course_agv.errors import InputError, NavigationFailure, PluginError

# The method that a class needs, by the setting that names it.
METHODS = {"planner.name": "search", "controller.name": "command", "localizer.name": "update"}
_IN_MEMORY = re.compile(r"<class (\d+)>:\w*")
_classes: list[type] = []  # that a program has given in place of a name

# It surrounds each call of the user's code. A process that must not hang puts a timer here.
around_calls: Callable[[], ContextManager[Any]] = contextlib.nullcontext


def is_plugin(name: object) -> bool:
    return isinstance(name, str) and (is_in_a_file(name) or bool(_IN_MEMORY.fullmatch(name)))


def is_in_a_file(name: str) -> bool:
    return name.rpartition(":")[0].lower().endswith(".py")


def name_for(given: type) -> str:
    """For a class that has no file, such as one from a notebook's cell. The name holds in this process only."""
    if given not in _classes:
        _classes.append(given)
    return f"<class {_classes.index(given)}>:{given.__name__}"


def anchored(name: str, folder: Path) -> str:
    """The name with an absolute path, so that it means the same in every process."""
    return name if _IN_MEMORY.fullmatch(name) else os.path.abspath(folder / os.path.expanduser(name))


def file_of(name: str) -> Path:
    return Path(name.rpartition(":")[0])


def load_module(file: Path) -> types.ModuleType:
    """Runs the file. Raises InputError."""
    if not file.is_file():
        raise InputError(f"{file}: no such file")
    module = types.ModuleType(f"course_agv_plugin_{file.stem}")
    module.__file__, sys.modules[module.__name__] = str(file), module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # it may import the files beside it
    with _loading(f"{file}:"):
        # Python's own cache of the code would miss a second edit within one second.
        exec(compile(file.read_bytes(), str(file), "exec", dont_inherit=True), vars(module))
    return module


def load_class(name: str, *methods: str) -> Any:
    """The class, which must have one of the methods. Raises InputError."""
    file, class_name = file_of(name), name.rpartition(":")[2]
    if is_in_a_file(name):
        module = load_module(file)
        found = getattr(module, class_name, None)
        if not isinstance(found, type):
            raise InputError(f"{file}: has no class '{class_name}'{values.did_you_mean(class_name, vars(module))}")
    elif not (found := _given_class(name)):
        raise InputError(
            f"{class_name} was defined in another program; save it in a file, and name it as FILE.py:CLASS"
        )
    if not any(callable(getattr(found, method, None)) for method in methods):
        place = f"{file}: " * is_in_a_file(name)
        raise InputError(f"{place}{class_name} has no method {' or '.join(map(repr, methods))}")
    return found


def create(name: str, method: str, *arguments: Any, **offered: Callable[[], Any]) -> Any:
    """Each of the `offered` values is made and passed only if `__init__` has a parameter of that name."""
    loaded = load_class(name, method)
    wanted = {key: make() for key, make in offered.items() if has_parameter(loaded, key)}
    with _loading(name):
        return loaded(*arguments, **wanted)


def has_parameter(function: Any, name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


@contextlib.contextmanager
def guarded(name: str) -> Iterator[None]:
    """A mistake in the user's code ends the goal with a PluginError, and does not end the program."""
    try:
        with around_calls():
            yield
    except NavigationFailure:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(_located(error, name)) from None


@contextlib.contextmanager
def _loading(name: str) -> Iterator[None]:
    try:
        with around_calls():
            yield
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, name)) from None


def _given_class(name: str) -> type | None:
    match = _IN_MEMORY.fullmatch(name)
    number = int(match[1]) if match else len(_classes)
    return _classes[number] if number < len(_classes) and name_for(_classes[number]) == name else None


def _located(error: BaseException, name: str) -> str:
    """One line, with the place in the user's own code."""
    place, files = str(file_of(name)), {str(file_of(name))}
    if given := _given_class(name):
        functions = (each for _, each in inspect.getmembers(given, inspect.isfunction))
        place, files = given.__name__, {each.__code__.co_filename for each in functions}
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
    line, text = lines[-1] if lines else None, str(error)
    if isinstance(error, SyntaxError) and not lines:
        line, text = error.lineno, error.msg
    elif isinstance(error, SystemExit):
        text = "the code has called sys.exit()"
    return ": ".join(
        filter(None, (place, f"line {line}" if line else "", type(error).__name__, " ".join(text.split())[:300]))
    )
