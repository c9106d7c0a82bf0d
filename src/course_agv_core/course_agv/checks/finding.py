"""What a check finds, and the hints that fit any kind of class."""

from __future__ import annotations

from typing import Callable, NamedTuple, Optional

from matplotlib.figure import Figure

from course_agv.settings import Settings


class Finding(NamedTuple):
    """A failure."""

    fault: str  # what happened
    hint: str  # the mistake that probably caused it
    picture: Callable[[], Figure] | None = None


class NotApplicable(Exception):
    """The check is about something that the class does not claim to do."""


Check = Callable[[Settings, int], Optional[Finding]]  # it gets the settings that name the class, and a seed

ENDLESS = (
    "A loop does not end, or the code is very slow. Check that the loop's condition can become false. "
    "A search must not visit a place twice, and must raise NoPath when nothing is left to try."
)
_BY_TEXT = {
    "NotImplementedError": "This function is still empty. Write it as its docstring describes.",
    "SystemExit": "Do not call sys.exit() or exit(). Return a result, or raise an exception such as NoPath.",
    "MemoryError": "The code has used more than 1 GB of memory. Look for a list or an array that grows without end.",
    "not None": "The method returned None. Check that each branch of it ends with a return statement.",
    "'NoneType' object": "A value is None. A function without a return statement returns None.",
    "EOFError": "Do not call input(). Nobody is there to type an answer.",
    "SyntaxError": "Python cannot read this line. Check its brackets, colons and indentation.",
    "IndentationError": "Python cannot read this line. Check its indentation.",
    "ModuleNotFoundError": "Import only Python's own modules, numpy, scipy, course_agv, and files in the same folder.",
    "positional argument": "The number of parameters is wrong. Compare the method with the one in an example.",
    "takes no arguments": "The class needs an __init__ method, with the same parameters as the one in an example.",
    "crashed": "The code has ended its own process. Do not call os._exit, and check any call of compiled code.",
}


def hint_for_error(text: str, otherwise: str = "Read the error message, and look at the line that it names.") -> str:
    return next((hint for part, hint in _BY_TEXT.items() if part in text), otherwise)
