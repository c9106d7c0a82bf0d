"""Live settings through dynamic_reconfigure. The description comes from the settings' own definitions."""

from __future__ import annotations

import contextlib
import types
from typing import Any, Callable

import rospy
from dynamic_reconfigure.server import Server

from course_agv import plugins
from course_agv.errors import InputError
from course_agv.settings import OPTIONS, RENAMED, Settings
from course_agv.settings.option import Option
from course_agv.values import shown, truth
from course_agv_ros import params


class LiveSettings:
    """Offers the given sections on this node, with `planner.name` as `planner_name`.

    `on_change` is called from one of rospy's threads.
    """

    def __init__(self, settings: Settings, sections: tuple[str, ...], on_change: Callable[[Settings], None]) -> None:
        self._settings, self._on_change = settings, on_change
        self._keys = {key.replace(".", "_"): key for key in (*OPTIONS, *RENAMED) if key.split(".")[0] in sections}
        self._launched_with = set(self._values().values())
        self._any_plugin = truth(rospy.get_param(params.ANY_PLUGIN, False), "allow_plugins")  # read only now
        for name in self._keys:
            with contextlib.suppress(KeyError):
                rospy.delete_param(f"~{name}")  # the server would prefer what an earlier run left there
        self._server = Server(self._description(), self._on_request)

    def _values(self) -> dict[str, Any]:
        return {name: self._settings.get(key) for name, key in self._keys.items()}

    def _description(self) -> Any:
        values = self._values()
        entries = [_entry(name, OPTIONS[RENAMED.get(key, key)], values[name]) for name, key in self._keys.items()]
        group = {
            "name": "Default",
            "type": "",
            "id": 0,
            "parent": 0,
            "state": True,
            "groups": [],
            "parameters": entries,
        }
        columns = {
            column: {entry["name"]: entry[column] for entry in entries} for column in ("min", "max", "level", "type")
        }
        return types.SimpleNamespace(config_description=group, defaults=values, all_level=0, **columns)

    def _on_request(self, config: dict[str, Any], level: int) -> dict[str, Any]:
        changes = {self._keys[name]: config[name] for name, value in self._values().items() if config[name] != value}
        try:
            self._refuse_new_plugins(changes)
            changed = self._settings.updated(changes)
            if changes:
                self._on_change(changed)
            self._settings = changed
            for key in changes:
                rospy.set_param(params.name_of(key), changed.get(key))
        except InputError as error:
            rospy.logerr("%s", error)
        config.update(self._values())
        return config

    def _refuse_new_plugins(self, changes: dict[str, Any]) -> None:
        """Loading a file runs it, and anyone who can reach the ROS master can send a request."""
        for key, value in changes.items():
            if plugins.is_plugin(value) and not self._any_plugin and value.strip() not in self._launched_with:
                raise InputError(f"{key}: {shown(value)} was not named at launch; allow_plugins:=true allows any file")


def _entry(name: str, option: Option, value: Any) -> dict[str, Any]:
    kind = type(value)
    low, high = {str: ("", ""), bool: (False, True)}.get(kind) or (kind(option.low), kind(min(option.high, 1e9)))
    type_name = "double" if kind is float else kind.__name__
    choices = [{"name": each, "value": kind(each), "type": type_name, "description": ""} for each in option.choices]
    return {
        "name": name,
        "type": type_name,
        "level": 0,
        "description": f"{option.help} ({option.unit})" if option.unit else option.help,
        "default": value,
        "min": low,
        "max": high,
        "edit_method": repr({"enum": choices, "enum_description": option.help}) if choices else "",
    }
