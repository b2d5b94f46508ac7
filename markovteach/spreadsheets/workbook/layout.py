"""From a recorded model to a whole workbook in memory."""

from collections.abc import Mapping
from dataclasses import dataclass

from markovteach.model import Model
from markovteach.spreadsheets.workbook.arguments import Key, dotted
from markovteach.spreadsheets.workbook.book import Book
from markovteach.spreadsheets.workbook.cycles_sheet import Cycles
from markovteach.spreadsheets.workbook.formulas import Cell
from markovteach.spreadsheets.workbook.inputs_sheet import Inputs
from markovteach.spreadsheets.workbook.results_sheets import results_sheets
from markovteach.spreadsheets.workbook.strategy_sheet import StrategySheet
from markovteach.spreadsheets.workbook.strategy_values import StrategyValues
from markovteach.spreadsheets.workbook.trace import Trace
from markovteach.spreadsheets.workbook.workings import Workings


@dataclass
class Layout:
    """A model's formulas, from its live inputs to each strategy's totals."""

    model: Model
    live: Mapping[Key, Cell]
    book: Book
    inputs: Inputs
    strategies: dict[str, StrategySheet]

    @property
    def totals(self) -> list[Cell]:
        """Cost, QALYs and life years, strategy by strategy."""
        traces = (each.trace for each in self.strategies.values())
        return [cell for t in traces for cell in (t.cost, t.qalys, t.life_years)]

    def finish(self, values: Mapping[Key, object], fixed: Mapping[Key, str]) -> Book:
        """Add the fixed parameters and the results, and work everything out."""
        self.inputs.add_fixed(values, fixed)
        self.book.sheets += results_sheets(self.book, self.strategies, self.inputs.checks)
        self.book.recalculate()
        return self.book


def lay_out(model: Model, live: Mapping[Key, Cell]) -> Layout:
    """The sheets of a model that was built from recording values for these cells."""
    book, timing = Book(), model.timing
    inputs = Inputs(book)
    for key, cell in live.items():
        inputs.add_live(dotted(key), cell)
    cost_rate = inputs.add_rate("discount rate for costs", timing.cost_discount)
    qaly_rate = inputs.add_rate("discount rate for QALYs", timing.qaly_discount)
    cycles = Cycles(book, timing, cost_rate, qaly_rate)
    workings = Workings(book, cycles)
    strategies = {}
    for name in model.strategies:
        trace = Trace(StrategyValues(book, workings, model, name), cycles)
        strategies[name] = StrategySheet(trace, book.title(name))
    sheets = [inputs.sheet, workings.sheet(), cycles.sheet, *(s.sheet for s in strategies.values())]
    book.sheets += [sheet for sheet in sheets if sheet]
    return Layout(model, live, book, inputs, strategies)
