"""What may stand where a model needs a number."""

import math
import reprlib
from enum import Enum
from numbers import Real
from typing import Any, NoReturn, TypeAlias

import numpy as np

from markovteach.model.errors import ModelError

# A float, or an array with the draws on its last axis. Inside a tunnel the first axis is its steps.
Numbers: TypeAlias = Any
# What a user may write: a number, an array of draws, a function of the clock, or REST.
Value: TypeAlias = Any


class Rest(Enum):
    """The type of `REST`: whatever is left of a row of probabilities."""

    REST = "REST"

    def __repr__(self) -> str:
        return "mt.REST"

    __str__ = __repr__


REST = Rest.REST


class Draws(np.ndarray):
    """A parameter's draws, which refuse to be boiled down to one number.

    `np.max(p)` or `np.all(p < 1)` in a model function would mix one draw with another. The error
    sends the analysis draw by draw, where such code means what its author meant.
    """

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("it combines one draw with another")

    all = any = max = min = mean = sum = prod = std = var = cumsum = cumprod = _refuse

    # `new = old` and then `new += fee` leaves `old` as it was, just as with plain numbers.
    def _anew(self, other: Any) -> Any:
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = __iand__ = __ior__ = _anew

    def __add__(self, other: Any) -> Any:
        if self.dtype == bool and np.asarray(other).dtype == bool:
            raise TypeError("it adds True to True, which for arrays makes True and not 2")
        return super().__add__(other)

    __radd__ = __add__

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        result = super().__array_function__(function, types, args, options)
        return result.view(Draws) if function is np.where and len(args) == 3 else result


def as_numbers(value: Value, where: str, draws: int = 1) -> Numbers:
    """The value as a float or, in a batch of draws, as an array with a float for each draw."""
    if type(value) is float:
        return value
    # Stand-ins for numbers, such as those that the workbook export uses, offer theirs this way.
    value = getattr(value, "base_value", value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        if value.size == 1:
            return float(value.item())
        if value.shape == (draws,):
            return np.asarray(value, dtype=float)
    if isinstance(value, Real | np.bool_):
        return float(value)
    raise ModelError(f"{where} is {reprlib.repr(value)}, which is not a number. {_mend(value)}")


def as_number(value: Value, where: str) -> float:
    """The value as one finite float."""
    number = as_numbers(value, where)
    if not math.isfinite(number):
        raise ModelError(f"{where} is {number}. Give a finite number.")
    return number


def as_count(value: Value, where: str, least: int = 1) -> int:
    """The value as a whole number. Rounding error, as in 0.3 / 0.1, is forgiven."""
    number = as_number(value, where)
    if number < least or abs(number - round(number)) > 1e-9:
        raise ModelError(f"{where} is {number:g}. Give a whole number, {least} or more.")
    return round(float(value) if hasattr(value, "base_value") else number)


def _mend(value: Value) -> str:
    if isinstance(value, str):
        return "Write a number without quotes or symbols, such as 0.15 for 15%."
    if value is REST:
        return "mt.REST can only stand by itself, in a row of transitions or in start."
    if hasattr(value, "rvs"):
        return "Put the base-case number here, and give the distribution to mt.run_psa."
    if hasattr(value, "__len__"):
        return (
            "Give one number. For a value that changes with time, write a function such as "
            "lambda t: values[t.cycle - 1]; for draws, use mt.run_psa."
        )
    return "Give a number."
