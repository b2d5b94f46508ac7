"""The outcome of running a model once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markovteach.model.checks import Faults
from markovteach.model.decision import checked_wtp, icer_table
from markovteach.model.engine import simulate, whole_state
from markovteach.model.errors import ModelError, require_known, warn
from markovteach.model.progress import with_progress
from markovteach.model.schedule import Schedule
from markovteach.model.table import Table
from markovteach.model.values import Numbers, as_number

if TYPE_CHECKING:
    from markovteach.model.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `Model.run` returns: totals, traces and ledgers, all per person.

    Examples
    --------
    >>> result = mt.examples.smoking().run()
    >>> result.totals
                       cost   qalys  life_years
    SoC                0.00  4.5153      5.0000
    SoC with website  50.00  4.5284      5.0000
    """

    model: Model
    _traces: dict[str, np.ndarray]
    _ledgers: dict[str, dict[str, np.ndarray]]

    @property
    def totals(self) -> pd.DataFrame:
        """By strategy: discounted `cost` and `qalys`, and undiscounted `life_years`."""
        columns = ["cost", "qalys", "life_years"]
        rows = [[ledger[column].sum() for column in columns] for ledger in self._ledgers.values()]
        return Table(rows, index=list(self._ledgers), columns=columns)

    def trace(self, strategy: str, cohort: float = 1) -> pd.DataFrame:
        """Where a cohort of this size is at the start (row 0) and after each cycle."""
        require_known(strategy, self._traces, "strategy")
        size = as_number(cohort, "cohort")
        if size <= 0:
            raise ModelError(f"cohort is {size:g}. Give the number of people, such as 1000.")
        trace = self._traces[strategy] * size
        return Table(trace, index=self._rows(), columns=list(self.model.states)).styled(
            decimals=4 if size < 100 else 2
        )

    def ledger(self, strategy: str) -> pd.DataFrame:
        """Each cycle's life years, costs and QALYs, before and after discounting.

        Line 0 holds the upfront cost. Under row weights a line is a row of the trace, with the
        moves that led to it. `cost`, `qalys` and `life_years` add up to the totals.
        """
        require_known(strategy, self._ledgers, "strategy")
        return Table(self._ledgers[strategy], index=self._rows(), copy=True)

    def icers(self) -> pd.DataFrame:
        """The strategies, cheapest first, with increments, ICERs and dominance."""
        return icer_table(self.totals)

    def net_benefit(self, wtp: float, comparator: str | None = None) -> pd.Series:
        """`wtp * qalys - cost` for each strategy, less the comparator's if one is named."""
        totals = self.totals
        benefit = (checked_wtp(wtp) * totals["qalys"] - totals["cost"]).rename("net_benefit")
        if comparator is None:
            return benefit
        require_known(comparator, totals.index, "strategy", "comparator")
        return (benefit - benefit[comparator]).rename("inc_net_benefit")

    def _rows(self) -> pd.Index:
        return pd.RangeIndex(self.model.timing.cycles + 1, name="cycle")

    def __repr__(self) -> str:
        return repr(self.totals)

    def _repr_html_(self) -> str:
        return self.totals._repr_html_()


def run(model: Model, faults: Faults) -> Result:
    """Run every strategy once, keeping its trace and ledger."""
    traces, ledgers = {}, {}
    for name in model.strategies:
        traces[name], ledgers[name] = _record(Schedule(model, name, faults))
    for message in faults.doubts:
        warn(message)
    return Result(model, traces, ledgers)


def _record(inputs: Schedule) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    model, timing = inputs.model, inputs.model.timing
    rows = timing.cycles + 1
    trace = np.empty((rows, len(model.states)))
    life_years, cost, qalys = np.zeros((3, rows))
    for row, (cohort, entries) in enumerate(with_progress(simulate(inputs), rows, inputs.name)):
        trace[row] = [_plain(whole_state(share)) for share in cohort.values()]
        for entry in entries:
            cost[entry.line] += entry.weight * _plain(entry.cost)
            qalys[entry.line] += entry.weight * _plain(entry.qalys)

    alive = trace @ np.array([state not in model.dead for state in model.states])
    for cycle in range(1, rows):
        for share in timing._shares(cycle):
            life_years[share.line] += share.years * alive[share.row]
    cost_factor = np.array(timing._discount_factors(timing.cost_discount))
    qaly_factor = np.array(timing._discount_factors(timing.qaly_discount))
    return trace, {
        "life_years": life_years,
        "undiscounted_cost": cost,
        "cost_factor": cost_factor,
        "cost": cost * cost_factor,
        "undiscounted_qalys": qalys,
        "qaly_factor": qaly_factor,
        "qalys": qalys * qaly_factor,
    }


def _plain(numbers: Numbers) -> float:
    return numbers if isinstance(numbers, float) else numbers.item()
