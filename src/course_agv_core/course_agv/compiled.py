"""Decorators that turn a hot loop into machine code, once, and keep it on disk.

They change a function's speed and not its meaning, so read on as if they were not there.
"""

from __future__ import annotations

import functools
import math
from typing import Any, Callable, TypeVar, cast

import numba
import numpy as np
from numba.core import ir, types
from numba.cpython.unsafe import numbers
from numba.extending import overload

from course_agv.code_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

# These let the compiler use vector instructions. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}

# Marks a constant as 32-bit in a compiled loop, where one 64-bit number would halve the speed of the rest.
single = cast(Callable[[Any], float], np.float32)
# Marks an index as not negative. Python's rule for negative ones costs three instructions a look-up.
at = cast(Callable[[Any], int], np.uint64)


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set. Compiled, this is one instruction."""
    return (int(bits) & -int(bits)).bit_length() - 1


@overload(lowest_bit)
def _lowest_bit(bits: Any) -> Any:
    trailing_zeros: Any = numbers.trailing_zeros

    def compiled_form(bits: Any) -> Any:
        return trailing_zeros(bits)

    return compiled_form


if not hasattr(ir.Var, "__deepcopy__"):
    # To inline a function, the last numba for Python 3.8 copies all its variables and its whole source file for each
    # statement, which takes many minutes. Neither is changed afterwards, so they can be shared.
    cast(Any, ir.Var).__deepcopy__ = lambda variable, memo: ir.Var(variable.scope, variable.name, variable.loc)
    cast(Any, ir.Loc).__deepcopy__ = lambda place, memo: place


def compiled(function: Function) -> Function:
    """Compile with numba. Run with NUMBA_DISABLE_JIT=1 to step through the function as plain Python."""
    return _compile(function)


def inlined(function: Function) -> Function:
    """As `compiled`, for a small helper in an inner loop: its body is copied into each caller."""
    return _compile(function, inline="always")


def in_place(function: Function) -> Function:
    """As `compiled`, for a function that makes and returns no array or list, but works in those that it is given.

    numba then counts no references to them. That counting is what makes helpers slow that take a tuple of arrays.
    """
    return _compile(function, _nrt=False)


def quick_atan2(y: float, x: float) -> float:
    """`math.atan2`. Compiled, it is a series that is good to 1e-7, and several times as fast."""
    return math.atan2(y, x)


@overload(quick_atan2, jit_options={"error_model": "numpy", "fastmath": _FAST_MATH})
def _quick_atan2(y: Any, x: Any) -> Any:
    def compiled_form(y: Any, x: Any) -> Any:
        # The tangent of the angle from the nearer axis, and of half of that: there the Taylor series ends sooner.
        small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
        tangent = small / (large + math.sqrt(x * x + y * y) + 1e-300)
        squared, series = tangent * tangent, 0.0
        for power in (15, 13, 11, 9, 7, 5, 3, 1):
            series = 1 / power - squared * series
        angle = 2 * tangent * series
        angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
        return math.copysign(math.pi - angle if x < 0 else angle, y)

    return compiled_form


def variables(**values: Any) -> Any:
    """Named numbers that compiled code can change, which a named tuple's are not. They are the result's [0]."""
    layout = _layout(*zip(values, map(np.result_type, values.values())))
    return np.array([tuple(values.values())], layout)


@functools.lru_cache(maxsize=None)  # numba looks into each layout that it is shown, and keeps it for good
def _layout(*fields: Any) -> Any:
    return np.dtype((np.record, np.dtype(list(fields), align=True)))


def _compile(function: Any, **more: Any) -> Any:
    options = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH, "no_cfunc_wrapper": True}
    result = cast(Any, numba.njit)(**options, **more)(function)
    if result is not function:
        result._cache = cache_for(function)  # what cache=True does, with a cache of our own
        # Or numba compiles the function again for each constant that another function passes to it.
        typed_call = result.get_call_template
        result.get_call_template = lambda kinds, named: typed_call(tuple(map(types.unliteral, kinds)), named)
    return result
