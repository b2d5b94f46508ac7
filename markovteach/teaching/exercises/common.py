"""What the exercises of several lessons need."""

from dataclasses import replace
from typing import Any

from markovteach.model import Model, Strategy
from markovteach.teaching.exercise import NotYet


def timed(model: Model, **changes: Any) -> Model:
    """The model with some of its timing changed."""
    return replace(model, timing=replace(model.timing, **changes))


def require_strategy(answer: Any) -> None:
    if not isinstance(answer, Strategy):
        raise NotYet("This needs one `mt.Strategy(...)`, not a whole model or its results.")
