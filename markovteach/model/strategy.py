"""One option under comparison: its transitions, costs and utilities."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from markovteach.model.errors import ModelError
from markovteach.model.values import Value, as_count

Move: TypeAlias = tuple[str, str]
Start: TypeAlias = str | Mapping[str, Value]


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """One option: how people move between states, and what each state costs and is worth.

    Any probability, cost, utility or amount per move may be a function of a clock `t`, which has
    `t.cycle` (from 1), `t.start` and `t.end` (in years) and, in a tunnel, `t.in_state`.

    Parameters
    ----------
    transitions : dict or DataFrame
        `{from: {to: probability per cycle}}`. A missing entry is 0, and `mt.REST` is what is
        left of its row.
    costs, utilities : dict
        By state, per year. A missing cost is 0. Without `utilities`, every living state has 1.
    upfront_cost : float
        Paid by everyone at time 0.
    transition_costs, transition_qalys : dict
        `{(from, to): amount per move}`.
    tunnels : dict
        `{state: cycles}`: how far `t.in_state` counts in that state.
    start : str or dict, optional
        This strategy's own starting cohort, in place of the model's.

    Examples
    --------
    >>> drug = mt.Strategy(
    ...     transitions={"Well": {"Well": mt.REST, "Dead": 0.1}},
    ...     costs={"Well": lambda t: 500 if t.cycle <= 2 else 0},
    ... )
    >>> drug.transitions
    {'Well': {'Well': mt.REST, 'Dead': 0.1}}
    """

    transitions: Mapping[str, Mapping[str, Value]]
    costs: Mapping[str, Value] = field(default_factory=dict)
    utilities: Mapping[str, Value] | None = None
    upfront_cost: Value = 0
    transition_costs: Mapping[Move, Value] = field(default_factory=dict)
    transition_qalys: Mapping[Move, Value] = field(default_factory=dict)
    tunnels: Mapping[str, int] = field(default_factory=dict)
    start: Start | None = None

    def __post_init__(self) -> None:
        # Every table is copied to a plain dict, so a later edit of the original changes nothing.
        tunnels = by_name(self.tunnels, "tunnels", "{'Sick': 5}")
        copies: dict[str, Any] = {
            "transitions": as_rows(self.transitions, "transitions"),
            "costs": by_name(self.costs, "costs", "{'Sick': 1200}"),
            "transition_costs": _by_move(self.transition_costs, "transition_costs"),
            "transition_qalys": _by_move(self.transition_qalys, "transition_qalys"),
            "tunnels": {s: as_count(n, f"The tunnel of {s!r}") for s, n in tunnels.items()},
        }
        if self.utilities is not None:
            copies["utilities"] = by_name(self.utilities, "utilities", "{'Well': 1, 'Sick': 0.7}")
        if self.start is not None:
            copies["start"] = as_start(self.start)
        for name, copy in copies.items():
            object.__setattr__(self, name, copy)


def by_name(table: Any, what: str, example: str) -> dict[str, Any]:
    """A dict or Series as a dict whose keys are distinct pieces of text."""
    if callable(table):
        raise ModelError(
            f"{what} is a function. Give it by name, as in {example}. In a strategy, each entry "
            "may then be a function of t."
        )
    if not isinstance(table, dict | Mapping | pd.Series | pd.DataFrame):
        raise ModelError(f"{what} is {reprlib.repr(table)}. Give it by name, as in {example}.")
    named: dict[str, Any] = {}
    for name, value in table.items():
        if not isinstance(name, str):
            raise ModelError(f"{what} has the label {name!r}. Use names, as in {example}.")
        if name in named:
            raise ModelError(f"{what} has {name!r} twice. Give each name once.")
        named[str(name)] = value
    return named


def as_start(start: Any) -> Start:
    """A starting cohort as one state, or a dict by state."""
    if isinstance(start, str):
        return start
    return by_name(start, "start", "'Well' or {'Well': 0.8, 'Sick': 0.2}")


def as_rows(transitions: Any, what: str) -> dict[str, dict[str, Value]]:
    """A matrix labelled by state, as a dict of dicts."""
    example = (
        "{'Well': {'Well': mt.REST, 'Dead': 0.1}} "
        "or pd.DataFrame(matrix, index=states, columns=states)"
    )
    if isinstance(transitions, pd.DataFrame):
        transitions = transitions.T  # whose items are then the rows
    rows = by_name(transitions, what, example)
    if not rows:
        raise ModelError(f"{what} is empty. Give a row for each living state: {example}.")
    return {s: by_name(row, f"The row of {s!r}", example) for s, row in rows.items()}


def _by_move(table: Any, what: str) -> dict[Move, Value]:
    if isinstance(table, Mapping) and all(isinstance(m, tuple) and len(m) == 2 for m in table):
        return dict(table)
    raise ModelError(
        f"{what} is {reprlib.repr(table)}. Give it by move, as in {{('Sick', 'Dead'): 1000}}."
    )
