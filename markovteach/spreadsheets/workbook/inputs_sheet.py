"""The Inputs sheet: what can be changed, then what is fixed, and why."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from markovteach.spreadsheets.workbook.arguments import Key, dotted, is_number
from markovteach.spreadsheets.workbook.book import Book, Sheet, near, printable
from markovteach.spreadsheets.workbook.formulas import Cell, Formula, Term
from markovteach.spreadsheets.workbook.recording import term_of


class Inputs:
    """Names in column A and values in column B. `checks` is the column that watches them."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.sheet = Sheet("Inputs", widths={1: 24, 2: 16, 3: 10, 4: 10, 5: 110})
        self.sheet.put(1, 1, "name", "left heading")
        self.sheet.across(1, 2, ["value", "status", "check"], "heading")
        self.sheet.put(1, 5, "note", "indented heading")
        self.checks: list[Cell] = []

    def add_live(self, name: str, cell: Cell) -> None:
        """A parameter that the formulas follow."""
        self.book.name(cell, name)
        if not 0 < abs(cell.content) < 0.001:
            cell.digits = "#,##0.00####"
        note = "" if cell.name == name else f"Formulas call it {cell.name}."
        self._add(name, cell, "input", self.book.check(Formula("ISNUMBER", cell)), note)

    def add_rate(self, name: str, rate: Any) -> Cell:
        """The cell that holds a discount rate: its parameter's, or else one of its own."""
        cell = term = term_of(rate)
        if not isinstance(term, Cell):
            cell = self.book.cell(term)
            typed = isinstance(term, float)
            cell.look = "input" if typed else ""
            self.book.name(cell, name)
            check = self.book.check(Formula("ISNUMBER", cell))
            note = "A yearly rate: 0.035 is 3.5%."
            self._add(name, cell, "input" if typed else "formula", check, note)
        check = self.sheet.cells[cell.row, 4]
        bounds = [Formula("ISNUMBER", cell), Formula(">=", cell, 0), Formula("<", cell, 1)]
        check.content = Formula("IF", Formula("AND", *bounds), *check.content.args[1:])
        return cell

    def add_fixed(self, values: Mapping[Key, Any], reasons: Mapping[Key, str]) -> None:
        """The parameters that no formula follows. Typing over one fails its check."""
        for key, value in values.items():
            if key in reasons:
                cell = Cell(_shown(value), "locked")
                check = self.book.check(_unchanged(cell))
                note = f"It {reasons[key]}. Change it in Python, and export again."
                self._add(dotted(key), cell, "fixed", check, note)

    def _add(self, name: str, cell: Cell, status: str, check: Cell, note: str) -> None:
        self.checks.append(check)
        cells: list[Cell | str | None] = [name, cell, Cell(status, "right"), check]
        self.sheet.across(
            len(self.checks) + 1, 1, [*cells, Cell(note, "wrapped") if note else None]
        )
        self.sheet.widths[1] = min(max(self.sheet.widths[1], len(name) + 3), 60)


def _shown(value: Any) -> float | str:
    if is_number(value):
        return float(value)
    if value is None or isinstance(value, str | bool | float | np.bool_):
        return printable(str(value))[:100]
    return f"({type(value).__name__})"


def _unchanged(cell: Cell) -> Term:
    value = cell.content
    if isinstance(value, float) and not value.is_integer():
        return near(cell / value, 1, 1e-12)
    return Formula("=", cell, value)
