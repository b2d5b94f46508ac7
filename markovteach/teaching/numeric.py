"""Compare answers that are numbers, in whatever form and to whatever sensible rounding."""

import math
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovteach.teaching.exercise import NotYet
from markovteach.teaching.words import match

Numbers: TypeAlias = np.ndarray | pd.Series | pd.DataFrame

FIGURES = 3  # the fewest significant figures that a rounded answer may have


def as_numbers(answer: Any) -> Numbers:
    """An array, or a Series or DataFrame if the answer has labels."""
    if isinstance(answer, str):
        raise NotYet("That is text. Give a number, with no quotes, commas or symbols.")
    if isinstance(answer, Iterator | KeysView | ValuesView):
        answer = list(answer)
    if isinstance(answer, pd.Series | pd.DataFrame):
        return answer
    try:
        if not isinstance(answer, Mapping):
            return np.asarray(answer, dtype=float)
        if all(isinstance(row, Mapping) for row in answer.values()):
            return pd.DataFrame(list(answer.values()), index=list(answer)).fillna(0)
        return (pd.DataFrame if any(map(np.ndim, answer.values())) else pd.Series)(dict(answer))
    except (TypeError, ValueError):
        if callable(answer):
            raise NotYet("That is a function. Call it, with brackets, to get its result.") from None
        raise NotYet(_NOT_NUMBERS.format(type(answer).__name__)) from None


_NOT_NUMBERS = "I could not read that {} as numbers. Show it in a cell to see what it holds."


def aligned(answer: Numbers, wanted: Numbers) -> tuple[np.ndarray, np.ndarray]:
    """Both as plain arrays. Labels that they share put the answer in the wanted order."""
    if isinstance(answer, pd.DataFrame) and isinstance(wanted, pd.Series) and 1 in answer.shape:
        answer = answer.iloc[:, 0] if answer.shape[1] == 1 else answer.iloc[0]
    if isinstance(answer, pd.Series) and isinstance(wanted, pd.Series):
        answer = answer.iloc[_order(answer.index, wanted.index) or slice(None)]
    elif isinstance(answer, pd.DataFrame) and isinstance(wanted, pd.DataFrame):
        if not _order(answer.columns, wanted.columns) and _order(answer.index, wanted.columns):
            answer = answer.T
        answer = answer.iloc[_order(answer.index, wanted.index) or slice(None)]
        answer = answer.iloc[:, _order(answer.columns, wanted.columns) or slice(None)]
    try:
        given = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        raise NotYet(_NOT_NUMBERS.format(type(answer).__name__)) from None
    return given.squeeze(), np.asarray(wanted, dtype=float).squeeze()


def _order(labels: pd.Index, wanted: pd.Index) -> list[int]:
    """Where each wanted label stands, if all are there. Spare rows must have names to be let go."""
    named = all(isinstance(label, str) for label in wanted)
    if len(labels) > 100 or (len(labels) != len(wanted) and not named):
        return []
    found = [match(label, wanted) for label in labels]
    if any(found.count(label) != 1 for label in wanted):
        return []
    return [found.index(label) for label in wanted]


def close(given: np.ndarray, wanted: np.ndarray, within: Any = 0) -> np.ndarray:
    """Which entries are the same, but for the computer's own rounding and `within`."""
    dust = 1e-12 + 1e-10 * _largest(wanted)
    return np.isclose(given, wanted, rtol=1e-6, atol=dust + np.asarray(within), equal_nan=True)


def rounded(
    given: np.ndarray, wanted: np.ndarray, decimals: int | None = None, figures: int = FIGURES
) -> np.ndarray:
    """Which entries are the wanted ones, exact or rounded to at least `decimals` places.

    By default an entry keeps `figures` significant figures; but the small entries of a table may
    be rounded like its largest, to two decimals or more.
    """
    fewest: Any = decimals
    if decimals is None:
        own = figures - 1 - np.floor(np.log10(np.maximum(np.abs(np.nan_to_num(wanted)), 1e-30)))
        fewest = np.minimum(own, max(2, figures - 1 - math.floor(math.log10(_largest(wanted)))))
    passes = close(given, wanted)
    for more in range(12):
        unit = 10.0 ** -(fewest + more)
        is_round = np.abs(given / unit - np.round(given / unit)) < 1e-6
        passes = passes | (is_round & (np.abs(given - wanted) <= 0.500001 * unit))
    return passes


def _largest(numbers: np.ndarray) -> float:
    return float(np.abs(numbers[np.isfinite(numbers)]).max(initial=1e-30))


def describe_miss(answer: Numbers, solution: Numbers, right: np.ndarray | None) -> str:
    """What can be said of a wrong answer without giving away the right one.

    `right` marks the entries that are right, and is None if the shapes differ.
    """
    given, wanted = aligned(answer, solution)
    if right is None:
        if given.shape == wanted.shape[::-1] and wanted.ndim == 2:
            return "The rows and columns are the wrong way round. `.T` turns a table round."
        # Python reads 3,803 as the two numbers 3 and 803.
        in_pieces = (given.ndim, wanted.ndim) == (1, 0) and len(given) <= 3 and given[0] % 1 == 0
        typed = " A number is typed without commas." if in_pieces else ""
        return f"I found {_shape(given)}, and expected {_shape(wanted)}.{typed}"
    if not np.isfinite(given[~right]).all():
        return "That holds NaN or infinity. Look for a division by zero, or labels that differ."
    slips = [
        (given.T, "The rows and columns are the wrong way round. `.T` turns a table round."),
        (np.flip(given), "The numbers are in the reverse order."),
        (np.fliplr(np.atleast_2d(given)), "The columns are in the reverse order."),
        (-given, "The sign is wrong. Check which is subtracted from which."),
        (given / 100, "That is 100 times too large. Write 15% as 0.15."),
    ]
    for mended, message in slips:
        changed = mended.shape == wanted.shape and not np.array_equal(mended, given)
        if changed and rounded(mended, wanted).all():
            return message
    if rounded(given, wanted, figures=2).all():
        return "That may be right, but it is rounded too far to tell. Give more digits."
    if np.allclose(given, wanted, rtol=0.005, atol=0):
        return "That is close. Check each input, and do not round until the end."
    if wanted.ndim == 0:
        return f"That is too {'high' if given > wanted else 'low'}."
    if not right.any():
        return "It has the right shape, but not the right numbers."
    return f"Part of it is right. The first to differ is {_place(~right, solution)}."


def _place(wrong: np.ndarray, solution: Numbers) -> str:
    """The first wrong entry: by its labels, where the solution has names."""
    first = np.argwhere(wrong)[0]
    axes = solution.axes if hasattr(solution, "axes") and solution.shape == wrong.shape else []
    names = [axis[i] for axis, i in zip(axes, first, strict=False)]
    named = bool(names) and all(isinstance(name, str) for name in names)
    parts = [f"`{name}`" for name in names] if named else first
    place = f"entry {parts[0]}" if wrong.ndim == 1 else f"row {parts[0]}, column {parts[1]}"
    return place if named else f"{place}, counting from 0"


def _shape(numbers: np.ndarray) -> str:
    if numbers.ndim < 2:
        return "one number" if numbers.ndim == 0 else f"{numbers.size:,} numbers"
    if numbers.ndim == 2:
        return "{:,} rows of {:,} numbers".format(*numbers.shape)
    return f"an array of shape {numbers.shape}"
