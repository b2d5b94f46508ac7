"""What an author writes to define an exercise, and what a learner is told."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

CORRECT, NOT_YET, NOT_ATTEMPTED = "correct", "not yet", "not attempted"


class Mistake(NamedTuple):
    """A usual mistake. `answer` makes it, in the same way as the exercise's `solution`."""

    name: str  # a few words, for the instructor's report
    message: str  # for the learner: what went wrong, and never the right answer
    answer: Callable[..., Any]


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """One checked exercise. Text may hold `code` in backticks.

    Parameters
    ----------
    title : str
        A few words, for the progress table and the instructor's report.
    solution : function
        Computes the right answer: numbers (best labelled, as a Series or DataFrame), one of
        `options`, or a set of them. With `cases`, it is itself the right function.
    praise : str
        What a right answer means, in a sentence.
    hints : list of str
        From a nudge to nearly the method.
    mistakes : list of Mistake
    cases : list of tuple or dict
        The answer is a function, which is tried on each of these arguments.
    options : list of str
        The answer is in words, chosen from these.
    read : function
        Turns an answer (or a function's output) into what is compared, such as a model into its
        totals. It may raise `NotYet`.
    within : float, or a function that gives a float or an array
        The error to allow, where the learner makes their own random draws.
    decimals : int
        The coarsest rounding to accept, in place of three significant figures.
    """

    title: str
    solution: Callable[..., Any]
    praise: str
    hints: Sequence[str]
    mistakes: Sequence[Mistake] = ()
    cases: Sequence[tuple[Any, ...] | dict[str, Any]] = ()
    options: Sequence[str] = ()
    read: Callable[[Any], Any] | None = None
    within: float | Callable[[], Any] = 0
    decimals: int | None = None


class Verdict(NamedTuple):
    """The outcome of one check. `mistake` is a named mistake, or empty."""

    status: str
    message: str
    mistake: str = ""


class NotYet(Exception):
    """An answer cannot be compared at all. The message tells the learner why."""
