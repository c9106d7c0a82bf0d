"""The keys `goals` and `repeat`, of a scenario file or of a mission that is sent over ROS."""

from __future__ import annotations

import re
from typing import Any

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.geometry import Goal
from course_agv.maps.site.site import Site
from course_agv.navigation.mission import ON_FAILURE, RETRIES, Itinerary, Order, Target

_SECONDS = {"s": 1, "min": 60, "h": 3600}
_LONGEST = 1e7  # seconds


def read_goal(given: Any, key: str) -> Goal:
    """A yaw of None means any heading."""
    return Goal(*values.numbers(given[:2] if isinstance(given, list) and given[2:] == [None] else given, key, 2, 3))


def read_itinerary(keys: dict[str, Any], site: Site) -> Itinerary:
    """Other keys are ignored. Raises InputError."""
    goals = enumerate(values.items([] if keys.get("goals") is None else keys["goals"], "goals"), 1)
    return Itinerary(
        tuple(_order(goal, f"goal {number}", site) for number, goal in goals), *_repeat(keys.get("repeat"))
    )


def itinerary_keys(itinerary: Itinerary) -> dict[str, Any]:
    orders, laps, duration = itinerary
    repeat = {"repeat": {"duration": duration}} if duration is not None else {} if laps == 1 else {"repeat": laps}
    return {"goals": list(map(_order_keys, orders)), **repeat}


def goal_of(target: Target, site: Site) -> Goal:
    """Raises InputError."""
    return site.station(target).goal if isinstance(target, str) else target


def _order(given: Any, key: str, site: Site) -> Order:
    if not isinstance(given, dict):
        return Order(_target(given, key, site))
    with naming(key):
        values.check_keys(given, Order._fields, ["go"])
        keys = {**Order._field_defaults, **{name: value for name, value in given.items() if value is not None}}
        on_failure = values.choice(keys["on_failure"], "on_failure", ON_FAILURE)
        retries = RETRIES if on_failure == "retry" and given.get("retries") is None else keys["retries"]
        return Order(
            _target(keys["go"], "go", site),
            _seconds(keys["wait"], "wait"),
            on_failure,
            values.whole_number(retries, "retries", 0),
            _seconds(keys["retry_wait"], "retry_wait"),
            values.truth(keys["delivers"], "delivers"),
        )


def _target(given: Any, key: str, site: Site) -> Target:
    if not isinstance(given, str):
        return read_goal(given, key)
    if not site.stations and not re.search(r"[^\W\d]", given):
        return read_goal(given, key)  # numbers without their brackets
    with naming(key):
        return site.station(given).name


def _repeat(given: Any) -> tuple[int | None, float | None]:
    """The laps, or else the duration."""
    if isinstance(given, dict):
        with naming("repeat"):
            values.check_keys(given, ("times", "duration"))
            if len(given) != 1:
                raise InputError("give either 'times' or 'duration'")
        if "duration" in given:
            return None, _seconds(given["duration"], "repeat: duration", 0.01)
        given = given["times"]
    if isinstance(given, str) and given.strip().lower().endswith(tuple(_SECONDS)):
        return None, _seconds(given, "repeat", 0.01)
    return 1 if given is None else values.whole_number(given, "repeat", 1, 10**9), None


def _seconds(given: Any, key: str, least: float = 0.0) -> float:
    """A number of seconds, or a number with one of the units s, min and h."""
    found = re.fullmatch(r"(.*[\d.]) ?(s|min|h)", given.strip().lower()) if isinstance(given, str) else None
    number, unit = found.groups() if found else (given, "s")
    return values.number(values.number(number, key) * _SECONDS[unit], key, least, _LONGEST)


def _order_keys(order: Order) -> Any:
    go = order.go if isinstance(order.go, str) else [value for value in order.go if value is not None]
    plain = Order(order.go, retries=RETRIES * (order.on_failure == "retry"))
    more = {key: value for key, value in order._asdict().items() if value != getattr(plain, key)}
    return {"go": go, **more} if more else go
