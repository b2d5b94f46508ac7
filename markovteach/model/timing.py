"""When things happen: cycles, which rows of the trace count, and discounting."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from markovteach.model import limits
from markovteach.model.errors import ModelError, suggest
from markovteach.model.values import as_count, as_number

# For each rule: the shares of a cycle's opening and closing rows, and when it is discounted.
CYCLE_RULES = {"start": (1, 0, "start"), "end": (0, 1, "end"), "average": (0.5, 0.5, "middle")}
COUNTS = (*CYCLE_RULES, "trapezoid", "simpson")
DISCOUNT_POINTS = ("start", "middle", "end", "year")


class Share(NamedTuple):
    """A row of the trace that a cycle counts: for how many years, and on which ledger line."""

    row: int
    years: float
    line: int


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The length and number of cycles, the counting rule and the discount rates.

    Row 0 of the trace is the start, and cycle t leads from row t - 1 to row t.

    Parameters
    ----------
    cycles : int
        How many cycles to run.
    count : str or sequence of float
        Which rows a cycle counts: "start", "end" or "average" (the half-cycle correction).
        Or a weight for every row: "trapezoid", "simpson" or `cycles + 1` numbers.
    cycle_years : float
        The length of a cycle in years: 1 / 12 for a month.
    cost_discount, qaly_discount : float
        Yearly rates, such as 0.035.
    discount_at : str, optional
        "start", "middle" or "end" of the cycle, or "year" for the whole years passed at its
        start. By default it follows `count`. Weighted rows are discounted at their own times.

    Examples
    --------
    >>> mt.Timing(cycles=60, cycle_years=1 / 12, count="average", cost_discount=0.035).cycles
    60
    """

    cycles: int
    count: str | Sequence[float]
    cycle_years: float = 1
    cost_discount: float = 0
    qaly_discount: float = 0
    discount_at: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cycles", as_count(self.cycles, "Timing: cycles"))
        limits.require_within(
            self.cycles, limits.CYCLES, "Timing: cycles", "Use longer cycles or a shorter horizon."
        )
        if as_number(self.cycle_years, "Timing: cycle_years") <= 0:
            raise ModelError(
                f"Timing: cycle_years is {self.cycle_years}. Give the cycle's length in years, "
                "such as 1 / 12 for a month."
            )
        object.__setattr__(self, "cycle_years", _tidy(float(self.cycle_years)))
        for name in ("cost_discount", "qaly_discount"):
            _check_discount(name, as_number(getattr(self, name), f"Timing: {name}"))
        object.__setattr__(self, "count", _checked_count(self.count, self.cycles))
        if self.discount_at is not None:
            _check_discount_point(self.discount_at, self.count)

    def _years(self, cycles: float) -> float:
        """Years since time 0, after so many cycles."""
        return _tidy(cycles * self.cycle_years)

    @cached_property
    def _row_weights(self) -> list[float] | None:
        """The weight of each row of the trace, or None where the rule goes cycle by cycle."""
        if not isinstance(self.count, str):
            return list(self.count)
        if self.count in CYCLE_RULES:
            return None
        if self.count == "trapezoid" or self.cycles == 1:
            return [0.5, *[1.0] * (self.cycles - 1), 0.5]
        return _simpson_weights(self.cycles)

    def _shares(self, cycle: int) -> list[Share]:
        """The rows to which this cycle's yearly costs and utilities apply."""
        weights = self._row_weights
        if weights is None:
            opening, closing, _ = CYCLE_RULES[str(self.count)]
            shares = [(cycle - 1, opening, cycle), (cycle, closing, cycle)]
        else:  # A row between two cycles gives half its weight to each.
            shares = [
                (row, weights[row] if row in (0, self.cycles) else weights[row] / 2, row)
                for row in (cycle - 1, cycle)
            ]
        return [Share(row, part * self.cycle_years, line) for row, part, line in shares if part]

    @cached_property
    def _discount_years(self) -> list[float]:
        """The time at which each line of the ledger, 0 to `cycles`, is discounted."""
        point = "end" if self._row_weights else self.discount_at or CYCLE_RULES[str(self.count)][2]
        into_cycle = {"start": 0, "year": 0, "middle": 0.5, "end": 1}[point]
        times = [self._years(done + into_cycle) for done in range(self.cycles)]
        return [0, *(map(math.floor, times) if point == "year" else times)]

    def _discount_factors(self, rate: float) -> list[float]:
        growth = 1 + as_number(rate, "The discount rate")
        return [growth**-years for years in self._discount_years]


def _tidy(years: float) -> float:
    """Remove floating-point dust, so that 49 cycles of 1 / 49 make the whole number 1."""
    rounded = round(years, 6)
    if abs(years - rounded) > 1e-14 * years:
        return years
    return int(rounded) if rounded == int(rounded) else rounded


def _simpson_weights(cycles: int) -> list[float]:
    """Simpson's 1/3 rule on pairs of cycles; an odd number ends with the 3/8 rule on three."""
    weights = [0.0] * (cycles + 1)
    paired = cycles - 3 if cycles % 2 else cycles
    panels = [(first, [1 / 3, 4 / 3, 1 / 3]) for first in range(0, paired, 2)]
    if cycles % 2:
        panels.append((paired, [3 / 8, 9 / 8, 9 / 8, 3 / 8]))
    for first, panel in panels:
        for row, weight in enumerate(panel, start=first):
            weights[row] += weight
    return weights


def _check_discount(name: str, rate: float) -> None:
    if rate >= 1:
        raise ModelError(
            f"Timing: {name} is {rate:g}, which is {rate:.0%} a year. "
            f"For {rate:g}%, write {rate / 100:g}."
        )
    if rate < 0:
        raise ModelError(f"Timing: {name} is {rate:g}. Give 0 or more, such as 0.035 for 3.5%.")


def _checked_count(count: str | Sequence[float], cycles: int) -> str | tuple[float, ...]:
    if isinstance(count, str) and count in COUNTS:
        return count
    if isinstance(count, str) or not hasattr(count, "__len__"):
        raise ModelError(
            f"Timing: count is {count!r}, which is no counting rule. {suggest(count, COUNTS)} "
            "The half-cycle correction is 'average'."
        )
    if len(count) != cycles + 1:
        raise ModelError(
            f"Timing: count has {len(count)} weights. Give {cycles + 1}, one for each row of the "
            f"trace from 0 to {cycles}."
        )
    for row, weight in enumerate(count):
        if as_number(weight, f"Timing: the weight of row {row}") < 0:
            raise ModelError(f"Timing: the weight of row {row} is {weight}. Give 0 or more.")
    return tuple(map(float, count))


def _check_discount_point(point: str, count: str | Sequence[float]) -> None:
    if point not in DISCOUNT_POINTS:
        raise ModelError(f"Timing: discount_at is {point!r}. {suggest(point, DISCOUNT_POINTS)}")
    if count not in CYCLE_RULES:
        raise ModelError(
            f"Timing: discount_at is {point!r}, but weighted rows are each discounted at their "
            "own time. Leave it out, or use count='start', 'end' or 'average'."
        )
