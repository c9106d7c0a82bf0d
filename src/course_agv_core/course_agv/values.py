"""Turning the text of a file or a flag into checked values."""

from __future__ import annotations

import difflib
import math
from typing import Any, Iterable, Mapping

from course_agv.errors import InputError

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def shown(value: Any) -> str:
    """A value as it may stand in a one-line message."""
    if isinstance(value, (list, tuple, dict)):
        return f"a {'mapping' if isinstance(value, dict) else 'list'} of {len(value)}"
    return "nothing" if value is None else repr(_text(value)[:60])


def _text(value: Any) -> str:
    """Never a whole collection, which may be huge, nor a number with thousands of digits."""
    if isinstance(value, (list, tuple, dict, set)):
        return ""
    return "a huge number" if isinstance(value, int) and value.bit_length() > 1024 else str(value)


def number(value: Any, key: str, low: float = -math.inf, high: float = math.inf) -> float:
    try:
        result = float(value.replace("\u2212", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result) or isinstance(value, bool):
        hint = " (write decimals with a point)" if isinstance(value, str) and "," in value else ""
        raise InputError(f"{key}: expected a finite number, got {shown(value)}{hint}")
    if not low <= result <= high:
        limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{key}: must be {limits}, got {result:g}")
    return result


def whole_number(value: Any, key: str, low: float = -math.inf, high: float = math.inf) -> int:
    result = number(value, key, low, high)
    if not result.is_integer():
        raise InputError(f"{key}: expected a whole number, got {shown(value)}")
    return int(result)


def numbers(value: Any, key: str, *counts: int) -> list[float]:
    """A list of finite numbers whose length is one of `counts`."""
    if not isinstance(value, (list, tuple)) or len(value) not in counts:
        raise InputError(f"{key}: expected a list of {' or '.join(map(str, counts))} numbers, got {shown(value)}")
    return [number(item, key, -1e8, 1e8) for item in value]


def plain(value: Any, depth: int = 4) -> Any:
    """A program's tuples, arrays and mappings as the lists and dictionaries that a file gives."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if depth and isinstance(value, Mapping):
        return {key: plain(item, depth - 1) for key, item in value.items()}
    return [plain(item, depth - 1) for item in value] if depth and isinstance(value, (list, tuple)) else value


def items(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{key}: expected a list, got {shown(value)}")
    return value


def mapping(value: Any, key: str, *required: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{key}: expected keys and values, got {shown(value)}")
    require_keys(value, required)
    return value


def text(value: Any, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key}: expected text, got {shown(value)}")
    return value


def name(value: Any, key: str) -> str:
    """Text that can be shown, and used in a path."""
    given = text(value, key)
    if "\0" in given:
        raise InputError(f"{key}: expected text, got {shown(given)}")
    if "\ufffd" in given:
        raise InputError(f"{key}: has characters of an unknown encoding; save the file as UTF-8")
    return given.strip()


def truth(value: Any, key: str) -> bool:
    word = _text(value).strip().lower()
    word = word[:-2] if word in ("0.0", "1.0") else word
    if word not in _TRUTH:
        raise InputError(f"{key}: expected true or false, got {shown(value)}")
    return _TRUTH[word]


def choice(value: Any, key: str, options: Iterable[str]) -> str:
    word, options = _text(value).strip().lower(), list(options)
    if word not in options:
        raise InputError(f"{key}: expected one of {', '.join(options)}, got {shown(value)}")
    return word


def did_you_mean(word: str, options: Iterable[str]) -> str:
    close = difflib.get_close_matches(word[:100], list(options), n=1)
    return f" (did you mean '{close[0]}'?)" if close else ""


def check_keys(mapping: Mapping[str, Any], known: Iterable[str], required: Iterable[str] = ()) -> None:
    known = list(known)
    for key in mapping:
        if key not in known:
            raise InputError(f"unknown key {shown(key)}{did_you_mean(str(key), known)}")
    require_keys(mapping, required)


def require_keys(mapping: Mapping[str, Any], required: Iterable[str]) -> None:
    for key in required:
        if mapping.get(key) is None:
            raise InputError(f"the key '{key}' is missing")
