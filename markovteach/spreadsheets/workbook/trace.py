"""A strategy's trace and ledger as formulas: the engine's loop, a row for each cycle."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from markovteach.model.progress import with_progress
from markovteach.spreadsheets.workbook.book import MONEY, SHARE, near
from markovteach.spreadsheets.workbook.cycles_sheet import Cycles
from markovteach.spreadsheets.workbook.formulas import Cell, Formula, Span, Term, total
from markovteach.spreadsheets.workbook.series import ALWAYS, Series
from markovteach.spreadsheets.workbook.strategy_values import StrategyValues

DRIFT = 1e-6  # how far rounding error may take the sum of a row from 1, over all the cycles


class Trace:
    """`rows[r][state]` is the share in a state, and `tunnels[r][state]` the same by step."""

    def __init__(self, values: StrategyValues, cycles: Cycles) -> None:
        self.values, self.cycles, self.book = values, cycles, values.book
        self.rows: list[dict[str, Cell]] = []
        self.tunnels: list[dict[str, list[Cell]]] = []
        lines = range(len(cycles.number))
        for line in with_progress(lines, len(lines), values.name):
            self._add_row(line)
        spans = [Span(list(row.values())) for row in self.rows]
        self.sums = [self.book.cell(Formula("SUM", span), SHARE) for span in spans]
        self.checks = [self.book.check(near(cell, 1, DRIFT)) for cell in self.sums]

        self.ledger: dict[str, list[Cell]] = {}
        years = self._column("life years", [self._yearly(line, None) for line in lines], SHARE)
        cost = self._discounted("cost", values.costs, values.move_costs, cycles.cost_factor)
        qalys = self._discounted("QALYs", values.utilities, values.move_qalys, cycles.qaly_factor)
        self.totals = {
            heading: self.book.cell(Formula("SUM", Span(cells)), cells[0].digits)
            for heading, cells in self.ledger.items()
        }
        self.cost, self.qalys, self.life_years = (self.totals[h] for h in (cost, qalys, years))

    def _add_row(self, cycle: int) -> None:
        values = self.values
        arrivals: dict[str, list[Term]] = {state: [] for state in values.states}
        if cycle == 0:
            arrivals = {state: [n / values.everyone] for state, n in values.start.items()}
        else:
            for source in values.states:
                if source not in values.probabilities:  # the dead stay dead
                    arrivals[source].append(self.rows[-1][source])
                for target, p in values.probabilities.get(source, {}).items():
                    if target != source or values.steps[source] == 1:
                        arrivals[target].append(self._times(cycle - 1, source, cycle, p))
        row, tunnels = {}, {}
        for state, terms in arrivals.items():
            share = total(terms)
            if values.steps[state] > 1:
                tunnels[state] = [self._cell(t) for t in (share, *self._stayers(state, cycle))]
                share = Formula("SUM", Span(tunnels[state]))
            row[state] = self._cell(share)
        self.rows.append(row)
        self.tunnels.append(tunnels)

    def _stayers(self, state: str, cycle: int) -> list[Term]:
        """Those who stay go one step along the tunnel, or stay at its last."""
        stay = self.values.probabilities[state].get(state)
        if cycle == 0 or stay is None:
            return [0] * (self.values.steps[state] - 1)
        before = enumerate(self.tunnels[-1][state], start=1)
        *stayers, last = (share * stay.at(cycle, step) for step, share in before)
        return [*stayers[:-1], stayers[-1] + last]

    def _times(self, row: int, state: str, cycle: int, *factors: Series) -> Term:
        """The share in a state times some of a cycle's values, step by step in a tunnel."""
        steps = range(1, self.values.steps[state] + 1)
        ranges = [Span([f.at(cycle, step) for step in steps]) for f in factors if f.by_step]
        term: Term = self.rows[row][state]
        if ranges:
            term = Formula("SUMPRODUCT", Span(self.tunnels[row][state]), *ranges)
        for factor in factors:
            term = term if factor.by_step else term * factor.at(cycle)
        return term

    def _worth(self, row: int, cycle: int, table: Mapping[str, Series] | None) -> Term:
        """A row of the trace times a cycle's yearly values; with no table, the share alive."""

        def kind(state: str) -> str:
            if state not in (self.values.living if table is None else table):
                return "left out"
            return "steady" if table is None or ALWAYS in table[state].terms else "varying"

        terms: list[Term] = []
        for found, neighbours in groupby(self.values.states, kind):
            states = list(neighbours)
            shares = Span([self.rows[row][state] for state in states])
            if found == "left out":
                continue
            if table is None:
                terms.append(Formula("SUM", shares))
            elif found == "steady" and len(states) > 1:
                terms.append(Formula("SUMPRODUCT", shares, Span([table[s].at(1) for s in states])))
            else:
                terms += [self._times(row, state, cycle, table[state]) for state in states]
        return total(terms)

    def _yearly(self, line: int, table: Mapping[str, Series] | None) -> Term:
        """What yearly values come to on a line of the ledger."""
        varies = table is not None and any(series.by_cycle for series in table.values())
        counted = dict.fromkeys(
            (r, cycle if varies else 1) for r, cycle in self.cycles.counted[line]
        )
        if not counted:
            return 0
        worth = self.cycles.years[line] * total(self._worth(*each, table) for each in counted)
        return worth / 2 if len(counted) == 2 else worth

    def _moves(self, cycle: int, amounts: Mapping[Any, Series]) -> Term:
        """The share who make each move, times its amount."""
        return total(
            self._times(cycle - 1, source, cycle, self.values.probabilities[source][target], amount)
            for (source, target), amount in amounts.items()
        )

    def _discounted(
        self, what: str, table: Mapping[str, Series], moves: Mapping[Any, Series], by: list[Cell]
    ) -> str:
        """Add the columns for costs or for QALYs, and give the heading of the last."""
        lines, digits = range(len(by)), MONEY if what == "cost" else SHARE
        parts = [[self._yearly(line, table)] for line in lines]
        if what == "cost":
            parts[0].append(self.values.upfront_cost)
        if moves:
            terms = [self._moves(line, moves) if line else 0 for line in lines]
            heading = self._column(f"{what} of moves", terms, digits)
            for part, cell in zip(parts, self.ledger[heading], strict=True):
                part.append(cell)
        sums = [total(term for term in part if term != 0) for part in parts]
        plain = self.ledger[self._column(f"undiscounted {what}", sums, digits)]
        return self._column(f"discounted {what}", [plain[n] * by[n] for n in lines], digits)

    def _column(self, heading: str, terms: list[Term], digits: str) -> str:
        self.ledger[heading] = [self._cell(term, digits) for term in terms]
        return heading

    def _cell(self, term: Term, digits: str = SHARE) -> Cell:
        return Cell(0, digits=digits) if term == 0 else self.book.cell(term, digits)
