"""Decide whether an answer is correct, a known mistake, something else, or still a blank."""

import contextlib
import copy
import inspect
import io
import re
import warnings
from collections.abc import Callable, Mapping
from types import CodeType
from typing import Any

import numpy as np
import pandas as pd

from markovteach.model.errors import ModelError
from markovteach.teaching import numeric, words
from markovteach.teaching.exercise import (
    CORRECT,
    NOT_ATTEMPTED,
    NOT_YET,
    Exercise,
    NotYet,
    Verdict,
)

BLANK = Verdict(NOT_ATTEMPTED, "Replace each `...` with your answer, and run the cell again.")

# Words in Python's messages, and what they usually mean in a beginner's code.
USUAL_ERRORS = {
    r"for \^|xor": "Python writes a power as `**`, and not as `^`.",
    "not aligned|shape mismatch|mismatch in its core|broadcast": "The two sides of a sum must have "
    "the same states, with the same labels. Use the function's own arguments for both.",
    "attribute 'append'": "Only a list has `.append`. Begin one with square brackets: `[start]`.",
    "truth value": "`if`, `and` and `max` need one value, and got many. For arrays there are "
    "`np.allclose`, `np.maximum` and `.all()`.",
    "multiply sequence": "A plain list cannot do sums. Put it inside `np.array(...)`.",
}


def judge(exercise: Exercise, answer: Any) -> Verdict:
    """The verdict on an answer. Whatever the answer is or does, this raises no error."""
    if answer is None or _holds_blank(answer):
        return BLANK
    quiet = contextlib.redirect_stdout(io.StringIO())
    with quiet, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            verdict = _compare(exercise, answer)
            unfinished = verdict.status != CORRECT and not exercise.cases
        except NotYet as reason:
            verdict, unfinished = Verdict(NOT_YET, str(reason)), True
        except (Exception, SystemExit) as error:
            message = f"I could not check that answer. {_in_words(error)}"
            verdict, unfinished = Verdict(NOT_YET, message), True
    return BLANK if unfinished and _has_blank_in_code(answer) else verdict


def _compare(exercise: Exercise, answer: Any) -> Verdict:
    given = _outputs(exercise, answer)
    right = _outputs_of(exercise, exercise.solution)
    if _same(exercise, given, right, exactly=True):
        return Verdict(CORRECT, exercise.praise)
    wrong = [(mistake, _outputs_of(exercise, mistake.answer)) for mistake in exercise.mistakes]
    made = [mistake for mistake, outputs in wrong if _same(exercise, given, outputs, exactly=True)]
    if not made:
        made = [mistake for mistake, outputs in wrong if _same(exercise, given, outputs)]
        if _same(exercise, given, right):
            if made:
                return Verdict(NOT_YET, "That is rounded too far to tell. Give more digits.")
            return Verdict(CORRECT, exercise.praise)
    if made:
        return Verdict(NOT_YET, made[0].message, made[0].name)
    return Verdict(NOT_YET, _describe_miss(exercise, given, right))


def _outputs_of(exercise: Exercise, author: Callable[..., Any]) -> list[Any]:
    return _outputs(exercise, author if exercise.cases else author())


def _outputs(exercise: Exercise, answer: Any) -> list[Any]:
    """What is compared: the answer itself or, for a function, its result in each case."""
    if exercise.cases and not callable(answer):
        raise NotYet("This needs the function itself. Give its name, with no brackets after it.")
    results = [_call(exercise, answer, case) for case in exercise.cases] or [answer]
    if exercise.read:
        results = [exercise.read(result) for result in results]
    if exercise.options:
        return [words.chosen(result, exercise.options) for result in results]
    return [numeric.as_numbers(result) for result in results]


def _call(exercise: Exercise, function: Callable[..., Any], case: Any) -> Any:
    inputs = copy.deepcopy(case)  # the function may change what it is given
    try:
        result = function(**inputs) if isinstance(inputs, dict) else function(*inputs)
    except (Exception, SystemExit) as error:
        stopped = f"Your function stopped{_when(exercise, case)}. {_in_words(error)}"
        raise NotYet(stopped) from None
    if result is None or _holds_blank(result):
        raise NotYet(
            f"Your function gave nothing back{_when(exercise, case)}. It must reach a line with "
            "`return` and the result."
        )
    return result


def _same(exercise: Exercise, given: list[Any], wanted: list[Any], exactly: bool = False) -> bool:
    if exercise.options:
        return given == wanted
    entries = (_entries(exercise, *pair, exactly) for pair in zip(given, wanted, strict=True))
    return all(right is not None and right.all() for right in entries)


def _entries(exercise: Exercise, answer: Any, wanted: Any, exactly: bool) -> np.ndarray | None:
    """Which entries are right, or None if the shapes differ."""
    given, wanted = numeric.aligned(answer, wanted)
    if given.shape != wanted.shape:
        return None
    within = exercise.within() if callable(exercise.within) else exercise.within
    if np.ndim(within) and np.shape(within) != wanted.shape[-np.ndim(within) :]:
        within = 0  # a mistake of another shape than the solution
    right = numeric.close(given, wanted, within)
    return right if exactly else right | numeric.rounded(given, wanted, exercise.decimals)


def _describe_miss(exercise: Exercise, given: list[Any], right: list[Any]) -> str:
    missed = [i for i in range(len(right)) if not _same(exercise, [given[i]], [right[i]])]
    answer, wanted = given[missed[0]], right[missed[0]]
    if not exercise.options:
        entries = _entries(exercise, answer, wanted, exactly=False)
        miss = numeric.describe_miss(answer, wanted, entries)
    elif answer < wanted:
        miss = "There is more to name."
    else:
        miss = "That names too many." if answer > wanted else "That is not the right choice."
    if not exercise.cases:
        return miss
    tried = f"I tried your function{_when(exercise, exercise.cases[missed[0]])}. {miss}"
    if len(missed) < len(right):
        tried += " It is right for other inputs. A number typed in place of an argument can do so."
    return tried


def _when(exercise: Exercise, case: Any) -> str:
    """A case in words, as in " with `rate=0.03`". Tables and the like go by name alone."""
    names = inspect.signature(exercise.solution).parameters
    inputs = case if isinstance(case, dict) else dict(zip(names, case, strict=False))
    parts = [
        f"`{name}={value:.6g}`" if isinstance(value, int | float) else f"my own `{name}`"
        for name, value in inputs.items()
    ]
    return f" with {', '.join(parts)}" if parts else ""


def _in_words(error: BaseException) -> str:
    text = str(error)[:500]
    text += "" if text.endswith((".", "?")) else "."
    if isinstance(error, ModelError):
        return text
    advice = [said for sign, said in USUAL_ERRORS.items() if re.search(sign, text)]
    return " ".join([f"{type(error).__name__}: {text}", *advice[:1]])


def _holds_blank(answer: Any, depth: int = 4) -> bool:
    if isinstance(answer, pd.Series | pd.DataFrame | np.ndarray):
        array = np.asarray(answer)
        answer = array.ravel().tolist() if array.dtype == object else []
    if isinstance(answer, Mapping):
        answer = list(answer.values())
    if depth and isinstance(answer, list | tuple | set):
        return any(_holds_blank(part, depth - 1) for part in answer)
    return answer is Ellipsis


def _has_blank_in_code(function: Any) -> bool:
    code = function if isinstance(function, CodeType) else getattr(function, "__code__", None)
    constants = code.co_consts if isinstance(code, CodeType) else ()
    return any(constant is Ellipsis or _has_blank_in_code(constant) for constant in constants)
