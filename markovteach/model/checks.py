"""Checks on a model's numbers. Nothing is ever clipped or rescaled to make it pass."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovteach.model.errors import ModelError
from markovteach.model.values import REST, Numbers, as_numbers

if TYPE_CHECKING:
    from markovteach.model.model import Model

TOLERANCE = 1e-9  # for rounding error in a probability or the sum of a row
HIGHEST_UTILITY = 1.5  # above 1 is the tail of a distribution; above this, a slip in the units
LARGEST = 1e300  # anything beyond is as good as infinite


class Faults:
    """Where checks report. A single run stops at its first fault; a batch marks the draws."""

    def __init__(self, draws: int | None = None) -> None:
        self.draws = draws or 1
        self.invalid = np.zeros(draws, dtype=bool) if draws else None
        self.doubts: dict[str, Numbers] = {}  # a warning, and the draws that it is about

    def require(self, value: Numbers, low: float, high: float, say: Callable[[float], str]) -> None:
        """Refuse a value outside its bounds. `say` words the error, given the value found."""
        if within(value, low, high):
            return
        outside = np.logical_not((value >= low) & (value <= high))
        if self.invalid is not None and (np.ndim(value) or self.draws == 1):
            self.invalid |= _by_draw(outside)
            return
        first = int(np.argmax(outside))
        step = f" This is where t.in_state is {first + 1}." if np.ndim(value) == 2 else ""
        raise ModelError(say(float(np.ravel(value)[first])) + step)

    def doubt(self, applies: Numbers, message: str) -> None:
        """Note a warning, which is given once however many cycles and draws it applies to."""
        self.doubts[message] = self.doubts.get(message, False) | _by_draw(applies)


def within(value: Numbers, low: float, high: float) -> bool:
    """Whether every number is between the bounds. NaN never is."""
    if isinstance(value, float):
        return low <= value <= high
    return bool(value.min() >= low and value.max() <= high)


def _by_draw(flags: Numbers) -> Numbers:
    return flags.any(axis=0) if np.ndim(flags) == 2 else flags


def complete_row(
    row: Mapping[str, Numbers], where: str, faults: Faults, advice: Callable[[], str] = str
) -> dict[str, Numbers]:
    """Check a row of probabilities, and put what is left of it in place of REST."""
    given = {target: p for target, p in row.items() if p is not REST}
    for target, p in given.items():
        _check_probability(p, f"{where}: the probability of {target!r}", faults)
    total: Numbers = sum(given.values(), start=0.0)
    if len(given) == len(row):
        faults.require(
            total,
            1 - TOLERANCE,
            1 + TOLERANCE,
            lambda found: (
                f"{where}: the probabilities sum to {found:.10g}, not 1. {advice()}"
                "Correct them, or write mt.REST for one, which then takes what is left."
            ),
        )
        return given
    faults.require(
        total,
        -1.0,
        1 + TOLERANCE,
        lambda found: (
            f"{where}: the probabilities sum to {found:.10g} before mt.REST, which is "
            "more than 1. Lower them; a ratio is safer applied to a rate than to a probability."
        ),
    )
    rest = 1 - total
    if not within(rest, 1e-15, math.inf):  # rounding error, as in 1 - (0.7 + 0.2 + 0.1)
        rest = rest * (rest >= 1e-15) + 0.0
    return {target: given.get(target, rest) for target in row}


def _check_probability(p: Numbers, what: str, faults: Faults) -> None:
    def say(found: float) -> str:
        mend = "Give a number from 0 to 1."
        if 2 <= found <= 100:
            mend += f" For {found:g}%, write {found / 100:g}."
        elif found > 1:
            mend += " If a ratio raised it, apply the ratio to the rate, not the probability."
        elif math.isnan(found):
            mend += " For a move that cannot happen, write 0."
        return f"{what} is {found:.10g}. {mend}"

    faults.require(p, -TOLERANCE, 1 + TOLERANCE, say)


def check_dead_row(state: str, row: Mapping[str, Numbers], where: str, faults: Faults) -> None:
    """Nobody leaves a dead state. A row of zeros is as good as no row."""
    if not all(p is not REST and within(p, 0, 0) for p in row.values()):
        stay = row if any(p is REST for p in row.values()) else {**row, state: REST}
        for target, p in complete_row(stay, where, faults).items():
            if target != state:
                _check_nobody_moves(p, f"{where}: the probability of {target!r}", state, faults)
        complete_row(row, where, faults)


def _check_nobody_moves(p: Numbers, what: str, state: str, faults: Faults) -> None:
    faults.require(
        p,
        -TOLERANCE,
        TOLERANCE,
        lambda found: (
            f"{what} is {found:.10g}, but nobody may leave the dead state {state!r}. "
            "Remove its row: a dead state needs none."
        ),
    )


def check_amount(amount: Numbers, what: str, faults: Faults) -> None:
    """A cost, or an amount per move, may be any finite number."""
    faults.require(amount, -LARGEST, LARGEST, lambda found: f"{what} is {found}. Give a number.")


def check_utility(utility: Numbers, state: str, what: str, faults: Faults) -> None:
    """A utility may be negative, but full health is 1."""
    if within(utility, -LARGEST, 1 + TOLERANCE):
        return
    check_amount(utility, what, faults)
    faults.require(
        utility,
        -LARGEST,
        HIGHEST_UTILITY,
        lambda found: (
            f"{what} is {found:g}, but full health is 1. "
            f"For {found:g} out of 100, write {found / 100:g}."
        ),
    )
    faults.doubt(
        utility > 1 + TOLERANCE,
        f"The utility of {state!r} is above 1, which is better than full health. It is used as "
        "given; in a probabilistic analysis, mt.beta would keep it below 1.",
    )


def check_dead_amount(
    amount: Numbers, state: str, what: str, is_utility: bool, faults: Faults
) -> None:
    """The dead have no utility. They may have a yearly cost, but it is seldom what was meant."""
    if is_utility:
        mend = "but it is a dead state. Leave it out, or write 0."
        faults.require(amount, 0, 0, lambda found: f"{what} is {found:g}, {mend}")
    elif not within(amount, 0, 0):
        faults.doubt(
            amount != 0,
            f"The dead state {state!r} has a cost, which is charged in every year after death. "
            "For a cost paid once, on dying, use transition_costs.",
        )


def starting_shares(
    people: Mapping[str, Numbers], where: str, faults: Faults
) -> dict[str, Numbers]:
    """Shares or head counts as shares. Fractions that miss 1 are a slip, not a head count."""
    rests = sum(n is REST for n in people.values())
    if rests > 1:
        raise ModelError(f"{where}: mt.REST stands twice. Keep one, and give the other its share.")
    if rests:
        return complete_row(people, where, faults)
    for n in people.values():
        faults.require(
            n, 0, LARGEST, lambda found: f"{where} holds {found:g}. Give 0 or more for each state."
        )
    total: Numbers = sum(people.values(), start=0.0)
    any_above_one: Numbers = sum(n > 1 for n in people.values()) > 0
    all_whole: Numbers = sum(n % 1 != 0 for n in people.values()) == 0
    head_count = any_above_one | (all_whole & (total > 0))
    faults.require(
        total * (1 - head_count) + head_count,
        1 - TOLERANCE,
        1 + TOLERANCE,
        lambda found: (
            f"{where}: the shares sum to {found:.10g}, not 1. Correct them, write "
            "mt.REST for one, or give head counts."
        ),
    )
    return {state: n / total for state, n in people.items()}


def check_fixed_rows(model: Model, name: str, faults: Faults) -> None:
    """Check the rows that hold plain numbers, as soon as the model is described."""
    for state, row in model.strategies[name].transitions.items():
        if all(p is REST or isinstance(p, int | float | str | None) for p in row.values()):
            where = f"Strategy {name!r}, row {state!r}"
            numbers = {
                target: p if p is REST else as_numbers(p, f"{where}: the probability of {target!r}")
                for target, p in row.items()
            }
            checked_row(model, name, state, numbers, where, faults)


def checked_row(
    model: Model, name: str, state: str, row: Mapping[str, Numbers], where: str, faults: Faults
) -> dict[str, Numbers]:
    """The probabilities of the moves that exist out of a state: none, for a dead one."""
    rows = model.strategies[name].transitions
    if state in model.dead:
        try:
            check_dead_row(state, row, where, faults)
        except ModelError as error:
            raise ModelError(f"{error} {_if_transposed(rows)}".strip()) from None
        return {}
    completed = complete_row(row, where, faults, lambda: _if_transposed(rows))
    return {to: p for to, p in completed.items() if not (isinstance(p, float) and p == 0)}


def _if_transposed(rows: Mapping[str, Mapping[str, object]]) -> str:
    if not all(isinstance(p, int | float) for row in rows.values() for p in row.values()):
        return ""
    matrix = pd.DataFrame.from_dict(dict(rows), orient="index")
    if np.allclose(matrix.sum(axis=0), 1) and not np.allclose(matrix.sum(axis=1), 1):
        return (
            "The columns sum to 1, so the matrix may be transposed: a row is the state that "
            "people leave, and .T turns a DataFrame round. "
        )
    return ""


def doubt_absorbing(state: str, utility: Numbers, faults: Faults) -> None:
    """Warn of a state that nobody leaves and that looks like death, but is not named in `dead`."""
    if within(utility, 0, 0) or re.search(r"\b(dead|death|died|deceased)\b", state.lower()):
        faults.doubt(
            True,
            f"Nobody leaves {state!r}, but it is not named in dead, so time there counts as "
            f"life years. If it is a dead state, add dead={state!r} to the model.",
        )
