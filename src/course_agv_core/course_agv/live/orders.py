"""The messages that the page sends: their forms, and the queue in which they wait."""

from __future__ import annotations

import json
import threading
from collections import deque
from typing import Any, Callable, Collection, NamedTuple

from course_agv import values
from course_agv.errors import InputError

SLOWEST, FASTEST = 0.25, 10.0  # times real time
_MOST_WAITING = 64
_LONGEST_NAME = 80

Reader = Callable[[Any, str], Any]


def _within(low: float, high: float) -> Reader:
    return lambda value, key: values.number(value, key, low, high)


def _optional(reader: Reader) -> Reader:
    return lambda value, key: None if value is None else reader(value, key)


def _count(value: Any, key: str) -> int:
    return values.whole_number(value, key, 0, 10**6)


def _name(value: Any, key: str) -> str:
    name = values.name(value or "", key)
    if len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"{key}: expected one line of at most {_LONGEST_NAME} characters")
    return name


def _corners(value: Any, key: str) -> list[list[float]]:
    return [values.numbers(corner, key, 2) for corner in values.items(value, key)]


def _dock(value: Any, key: str) -> str:
    return values.choice(value, key, ("none", "forward", "reverse"))


_METRES, _SHARE = _within(-1e8, 1e8), _within(-1, 1)
_PLACE = {"x": _METRES, "y": _METRES}
_POSE = {**_PLACE, "yaw": _optional(_within(-7, 7))}
_SPEED, _REACH = _optional(_within(0.001, 100)), _within(0, 1e6)
SITE_FORMS: dict[str, dict[str, Reader]] = {  # of the site's editor
    "draw_keep_out": {"name": _name, "corners": _corners},
    "draw_speed_limit": {"name": _name, "corners": _corners, "max_speed": _SPEED},
    "draw_lane": {
        **_PLACE,
        "to_x": _METRES,
        "to_y": _METRES,
        "two_way": values.truth,
        "max_speed": _SPEED,
        "reach": _REACH,
    },
    "draw_station": {**_POSE, "name": _name, "dock": _dock},
    "record_dock": {"name": _name, "dock": _dock},
    "save_site": {},
    "erase": {**_PLACE, "reach": _REACH},
    "switch_zone": {"name": values.text, "enabled": values.truth},
}
FORMS: dict[str, dict[str, Reader]] = {
    **SITE_FORMS,
    "station": {"name": values.text},
    "goal": _POSE,
    "cancel": {},
    "keys": {"ahead": _SHARE, "left": _SHARE},
    "estimate": _POSE,
    "set": {"key": values.text, "value": values.text},
    "save_map": {},
    # These need a simulation:
    "mission": {},
    "pause": {"paused": values.truth},
    "step": {},
    "reset": {},
    "speed": {"factor": _within(SLOWEST, FASTEST)},
    "box": _PLACE,
    "pedestrian": {**_PLACE, "to_x": _optional(_METRES), "to_y": _optional(_METRES)},
    "move": {"number": _count, "dx": _METRES, "dy": _METRES},
    "remove": {"number": _count},
    "carry": _POSE,
    "add_robot": _POSE,
    "select": {"index": _count},
    "scenario": {"name": values.text},
    "save_run": {},
    "save_scenario": {},
}


class Order(NamedTuple):
    kind: str
    arguments: dict[str, Any]


def read_order(message: str | bytes, kinds: Collection[str]) -> Order:
    """From a JSON object with "type" and the keys of that type's form. Raises InputError."""
    try:
        keys = values.mapping(json.loads(message), "the message", "type")
    except (ValueError, RecursionError):
        raise InputError('a message must be a JSON object with a "type"') from None
    kind = values.choice(keys.pop("type"), "type", kinds)
    values.check_keys(keys, FORMS[kind])
    return Order(kind, {key: read(keys.get(key), key) for key, read in FORMS[kind].items()})


class Orders:
    """From the server's thread to the one that carries them out."""

    def __init__(self) -> None:
        self._waiting: deque[Order] = deque()
        self._arrived = threading.Condition()

    def put(self, order: Order) -> None:
        with self._arrived:
            if len(self._waiting) >= _MOST_WAITING:
                raise InputError("the program is busy, and too many commands are waiting")
            self._waiting.append(order)
            self._arrived.notify()

    def take(self, wait: float) -> list[Order]:
        """All of them, after waiting up to so many seconds for the first."""
        with self._arrived:
            self._arrived.wait_for(lambda: self._waiting, max(wait, 0.0))
            return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def has_any_of(self, kinds: Collection[str]) -> bool:
        with self._arrived:
            return any(order.kind in kinds for order in self._waiting)
