"""One setting: its default, unit, range and help, written in one place."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path
from typing import Any

from course_agv import plugins, values


@dataclasses.dataclass(frozen=True)
class Option:
    default: Any
    help: str
    unit: str = ""
    low: float = 0.0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    plugin: bool = False  # FILE.py:CLASS is allowed too
    file: bool = False  # a file's name, or nothing

    def read(self, value: Any, key: str, folder: Path) -> Any:
        """`value`, perhaps text, as this option's type, or InputError. A file's name is relative to `folder`."""
        if self.plugin and isinstance(value, type):
            return plugins.name_for(value)
        if self.plugin and plugins.is_plugin(value):
            return plugins.anchored(value.strip(), folder)
        if self.file:
            name = "" if value is None else values.text(value, key).strip()
            return name and plugins.anchored(name, folder)
        if isinstance(self.default, bool):
            return values.truth(value, key)
        if isinstance(self.default, int):
            whole = values.whole_number(value, key, self.low, self.high)
            return int(values.choice(whole, key, self.choices)) if self.choices else whole
        if isinstance(self.default, float):
            return values.number(value, key, self.low, self.high)
        return values.choice(value, key, self.choices)


def option(default: Any, help: str, unit: str = "", low: float = 0.0, high: float = math.inf, **more: Any) -> Any:
    """A dataclass field that carries its `Option`."""
    return dataclasses.field(default=default, metadata={"option": Option(default, help, unit, low, high, **more)})
