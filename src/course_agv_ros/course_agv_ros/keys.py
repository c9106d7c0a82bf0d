"""Single key presses from a terminal."""

from __future__ import annotations

import contextlib
import os
import re
import select
import sys
import termios
import tty
from typing import Iterator

from course_agv.errors import InputError

_ARROWS = {"A": "w", "B": "s", "C": "d", "D": "a"}
_ESCAPE_SEQUENCE = re.compile(r"\x1b[\[O][0-9;]*(.)")


@contextlib.contextmanager
def unbuffered_terminal() -> Iterator[None]:
    if not sys.stdin.isatty():
        raise InputError("the keyboard node needs a terminal: start it with rosrun")
    saved = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield
    finally:
        with contextlib.suppress(termios.error):  # the terminal may have been closed
            termios.tcsetattr(sys.stdin, termios.TCSANOW, saved)


def read_keys(timeout: float) -> str:
    """The keys pressed, in lower case, with the arrows as WASD. Raises EOFError once the terminal is gone."""
    if not select.select([sys.stdin], [], [], timeout)[0]:
        return ""
    try:
        typed = os.read(sys.stdin.fileno(), 256).decode(errors="ignore")
    except OSError:
        raise EOFError from None
    if not typed or "\x04" in typed:
        raise EOFError
    return _ESCAPE_SEQUENCE.sub(lambda match: _ARROWS.get(match[1], ""), typed).lower()
