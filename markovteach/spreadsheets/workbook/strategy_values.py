"""A strategy's probabilities, starting cohort, costs and utilities, each in its cell or cells."""

from collections.abc import Mapping
from typing import Any

from markovteach.model import REST, Model
from markovteach.model.values import Value
from markovteach.spreadsheets.workbook.book import MONEY, PROBABILITY, SHARE, Book
from markovteach.spreadsheets.workbook.formulas import Cell, Formula, Span, Term
from markovteach.spreadsheets.workbook.recording import formula
from markovteach.spreadsheets.workbook.series import (
    ALWAYS,
    Series,
    When,
    reached,
    series_of,
    tabulate,
)
from markovteach.spreadsheets.workbook.workings import Workings


class StrategyValues:
    """What `Schedule` is to the engine. Each table holds a `Series` of cells."""

    def __init__(self, book: Book, workings: Workings, model: Model, name: str) -> None:
        self.book, self.workings, self.model, self.name = book, workings, model, name
        strategy, cycles = model.strategies[name], model.timing.cycles
        self.living = [state for state in strategy.transitions if state not in model.dead]
        self.states = [state for state in model.states if state in (*self.living, *model.dead)]
        self.steps = {s: min(strategy.tunnels.get(s, 1), cycles + 1) for s in self.states}
        # What varies has no room in the tables at the top of the sheet.
        self.by_cycle: list[tuple[str, list[Cell]]] = []
        self.by_step: list[tuple[str, str, list[Cell]]] = []

        self.sums: dict[str, Cell] = {}
        self.probabilities = {s: self._row(s, strategy.transitions[s]) for s in self.living}
        self.start = self._start(model._start_of(name))
        self.everyone = book.cell(Formula("SUM", Span(list(self.start.values()))), anchored=True)

        utilities = strategy.utilities or dict.fromkeys(self.living, 1.0)
        self.costs = {
            state: self._amount(strategy.costs.get(state, 0), state, f"cost of {state}", MONEY)
            for state in self.states
        }
        self.utilities = {
            state: self._amount(utilities[state], state, f"utility of {state}", SHARE)
            for state in self.living
        }
        self.upfront_cost = self._amount(strategy.upfront_cost, "", "upfront cost", MONEY).at(1)
        self.move_costs = self._per_move(strategy.transition_costs, "cost", MONEY)
        self.move_qalys = self._per_move(strategy.transition_qalys, "QALYs", SHARE)

    def _times(self, state: str, ahead: bool = False) -> list[When]:
        return reached(self.model.timing.cycles, self.steps.get(state, 1), ahead)

    def _terms(self, value: Value, state: str, label: str, ahead: bool = False) -> Series:
        times = self._times(state, ahead) if callable(value) else []
        terms = series_of(value, self.model.timing, state, times).terms
        return Series(self.workings.shorten(terms, f"{self.name}: {label}"))

    def _cells(self, series: Series, state: str, label: str, digits: str) -> Series:
        """A cell for each term, and an empty one for each step that nobody has reached."""
        cycles = range(1, self.model.timing.cycles + 1) if series.by_cycle else range(1)
        steps = range(1, self.steps[state] + 1) if series.by_step else range(1)
        cells = {
            (cycle, step): self.book.cell(
                series.terms.get((cycle, step)), digits, anchored=not series.by_cycle
            )
            for cycle in cycles
            for step in steps
        }
        if series.by_cycle:
            for step in steps:
                heading = f"{label}, step {step}" if step else label
                self.by_cycle.append((heading, [cells[cycle, step] for cycle in cycles]))
        elif series.by_step:
            self.by_step.append((label, state, list(cells.values())))
        return Series(cells)

    def _amount(self, value: Value, state: str, label: str, digits: str) -> Series:
        # A cycle's closing row, if it is counted, reaches one step further into a tunnel.
        terms = self._terms(value, state, label, ahead=self.model.timing.count != "start")
        return self._cells(terms, state, label, digits)

    def _per_move(self, amounts: Mapping[Any, Value], kind: str, digits: str) -> dict[Any, Series]:
        cells = {}
        for (source, target), value in amounts.items():
            if target in self.probabilities.get(source, {}):
                label = f"{kind} of {source} → {target}"
                terms = self._terms(value, source, label)
                cells[source, target] = self._cells(terms, source, label, digits)
        return cells

    def _row(self, source: str, values: Mapping[str, Value]) -> dict[str, Series]:
        """The moves that exist out of a state, and the sum of its row that is furthest from 1."""
        labels = {to: f"{source} → {to}" for to in self.states if to in values}
        terms = {to: self._terms(values[to], source, label) for to, label in labels.items()}
        terms = {to: series for to, series in terms.items() if series.terms != {ALWAYS: 0}}
        row = {
            to: self._cells(series, source, labels[to], PROBABILITY)
            for to, series in terms.items()
            if not series.holds(REST)
        }
        varies = any(ALWAYS not in series.terms for series in terms.values())
        times = self._times(source) if varies else [(1, 1)]
        known = terms | row

        def completed(target: str) -> Series:
            def term_at(cycle: int, step: int) -> Term:
                if (term := terms[target].at(cycle, step)) is not REST:
                    return term
                others = [series.at(cycle, step) for to, series in known.items() if to != target]
                return formula("-", 1.0, *others) if others else 1.0

            return self._cells(tabulate(term_at, times), source, labels[target], PROBABILITY)

        row = {to: row[to] if to in row else completed(to) for to in terms}
        if varies:
            sums = tabulate(lambda *when: formula("+", *(p.at(*when) for p in row.values())), times)
            (span,) = spans({"": self._cells(sums, source, f"sum of {source}'s row", SHARE)})
            low, high = Formula("MIN", span), Formula("MAX", span)
            worst = Formula("IF", Formula(">", high + low, 2), high, low)
        else:
            worst = Formula("SUM", *spans(row))
        self.sums[source] = self.book.cell(worst, SHARE)
        return row

    def _start(self, start: Mapping[str, Value]) -> dict[str, Cell]:
        """The starting cohort as it was given: shares or head counts."""
        if len(start) == 1:  # everyone, however many they are
            start = dict.fromkeys(start, 1.0)
        people = {
            state: self._amount(value, "", f"start in {state}", "General").at(1)
            for state in self.states
            if (value := start.get(state, 0)) is not REST
        }
        for i, state in enumerate(self.states):
            if state not in people:
                sides = (self.states[:i], self.states[i + 1 :])
                others = [Span([people[other] for other in side]) for side in sides if side]
                rest = Formula("-", 1, Formula("SUM", *others))
                people[state] = self.book.cell(rest, anchored=True)
        return {state: people[state] for state in self.states}


def spans(table: Mapping[str, Series]) -> list[Span]:
    """Ranges over a row of a table at the top of the sheet, and over its entries that vary."""
    steady = [series.at(1) for series in table.values() if ALWAYS in series.terms]
    varying = [list(each.terms.values()) for each in table.values() if ALWAYS not in each.terms]
    return [Span(cells) for cells in (steady, *varying) if cells]
