"""The settings that the page may change. It can never name a file: it only chooses among the names listed here."""

from __future__ import annotations

import math
from typing import Any, Collection, Iterable

from course_agv import plugins, values
from course_agv.errors import InputError
from course_agv.settings import LIVE_SECTIONS, OPTIONS, SECTIONS, Settings, check_changes

SIMULATED_SECTIONS = tuple(each for each in SECTIONS if each not in ("explore", "landmarks", "map_topic", "soccer"))


class Form:
    """`named` are the settings from the command line or the launch. Their plug-ins can be chosen too."""

    def __init__(self, sections: Collection[str], named: Iterable[Settings]) -> None:
        self._options = {key: each for key, each in OPTIONS.items() if key.split(".")[0] in sections and not each.file}
        self._choices = {key: [name for name in each.choices if name != "landmarks"] for key, each in OPTIONS.items()}
        for settings in named:
            for key in plugins.METHODS:
                self._choices[key] += [settings.get(key)] * (settings.get(key) not in self._choices[key])

    def description(self) -> list[dict[str, Any]]:
        return [
            {
                "key": key,
                "help": option.help,
                "unit": option.unit,
                "default": option.default,
                "kind": "choice" if option.choices else type(option.default).__name__,
                "low": option.low,
                "high": option.high if option.high < math.inf else None,
                "choices": [(name, _label(name)) for name in self._choices[key]],
                "restarts": not is_live(key),
            }
            for key, option in self._options.items()
        ]

    def values_of(self, settings: Settings) -> dict[str, Any]:
        return {key: settings.get(key) for key in self._options}

    def read(self, key: str, value: str) -> dict[str, Any]:
        """As a checked change. Raises InputError."""
        if key not in self._options:
            raise InputError(f"{values.shown(key)} is no setting that this page can change")
        if self._choices[key] and value not in self._choices[key]:
            listed = ", ".join(map(_label, self._choices[key]))
            raise InputError(f"{key}: expected one of {listed}, got {values.shown(value)}")
        return check_changes({key: value})


def is_live(key: str) -> bool:
    """Whether the setting can change while the robot drives."""
    return key.partition(".")[0] in LIVE_SECTIONS


def _label(name: str) -> str:
    return f"{plugins.file_of(name).name}:{name.rpartition(':')[2]}" if plugins.is_plugin(name) else name
