"""Compare answers that are words: a choice, or a set of choices."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from markovteach.teaching.exercise import NotYet


def match(text: object, options: Iterable[Any]) -> Any | None:
    """The option that the text names, in any letter case, or by whole words that only it has."""
    typed = _plain(text)
    plain = {_plain(option): option for option in options}
    if typed in plain:
        return plain[typed]
    holders = [option for name, option in plain.items() if f" {typed} " in f" {name} "]
    # "smoking" must not pass for "not smoking", nor "dominated" for "extendedly dominated".
    if len(holders) == 1 and len(typed) > 3 and not re.search(QUALIFIERS, _plain(holders[0])):
        return holders[0]
    return None


QUALIFIERS = r"\b(no|not|non|without|never|extendedly)\b"


def chosen(answer: Any, options: Sequence[str]) -> frozenset[str]:
    """The options that an answer names."""
    if isinstance(answer, bool | np.bool_):
        answer = "yes" if answer else "no"
    if isinstance(answer, str) and match(answer, options) is None:
        answer = re.split(r",| and ", answer)
    several = isinstance(answer, Iterable) and not isinstance(answer, str)
    choices = frozenset(match(each, options) for each in (answer if several else [answer]))
    if None in choices:
        listed = ", ".join(f'`"{option}"`' for option in options)
        raise NotYet(f"Answer in quotes, choosing from {listed}.")
    return choices  # type: ignore[return-value]


def _plain(text: object) -> str:
    return " ".join(re.findall(r"-?\d+(?:\.\d+)?|[^\W\d_]+", str(text).casefold()))
