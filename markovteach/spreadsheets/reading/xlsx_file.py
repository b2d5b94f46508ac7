"""Workbooks, cell by cell.

This goes straight to openpyxl, the engine of `pandas.read_excel`, because that function gives the
same blank for an empty cell, an error, a merged cell and a formula that was never calculated.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from markovteach.model.errors import ModelError
from markovteach.model.limits import require_within
from markovteach.spreadsheets.reading.cells import (
    CELLS,
    SHRINK,
    TOP,
    UNPACKED_BYTES,
    Cell,
    Grid,
    at,
    filled,
    tidy,
)

SCANNED = 10 * CELLS  # empty cells that have only a colour or a border take time too
MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class XlsxFile:
    """A workbook, any sheet of which can be read as cells."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        with self._opening():
            archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(part.file_size for part in archive.infolist())
            require_within(size, UNPACKED_BYTES, f"{name}: the size in bytes, unpacked,", SHRINK)
            # Some programs store 0 for every formula, and leave Excel to calculate on opening.
            self.zeros_are_stale = bool(NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
            self.values, self.formulas = (
                openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False
                )
                for data_only in (True, False)
            )
            sheets = self.values.worksheets
            self.sheets: list[str] = [sheet.title for sheet in sheets]
            self.visible: list[str] = [s.title for s in sheets if s.sheet_state == "visible"]

    def grid(self, sheet: str, *, corner_only: bool = False) -> Grid:
        """A sheet's cells; or only its top left corner, which shows what kind of table it is."""
        grid = Grid(f"{self.name}, sheet {sheet!r}")
        bounds = {"max_row": TOP, "max_col": TOP} if corner_only else {}
        scanned = width = 0
        with self._opening():
            values, formulas = self.values[sheet], self.formulas[sheet]
            values.reset_dimensions()  # the range that a sheet declares is often wrong
            formulas.reset_dimensions()
            rows = zip(values.iter_rows(**bounds), formulas.iter_rows(**bounds), strict=True)
            for number, (stored, typed) in enumerate(rows, start=1):
                scanned += len(stored) + 1
                if scanned > SCANNED:
                    what = f"{grid.name}: the number of cells so far, with formatted empty ones,"
                    require_within(scanned, SCANNED, what, SHRINK)
                if used := [i for i, cell in enumerate(typed) if cell.value is not None]:
                    width = max(width, used[-1] + 1)
                    what = f"{grid.name}: the number of cells down to row {number}"
                    require_within(number * width, CELLS, what, SHRINK)
                    row = [self._cell(number, i, stored[i], typed[i]) for i in range(used[-1] + 1)]
                    grid.rows += [row] if filled(row) else []
            if not corner_only:
                with values._get_source() as source:  # read-only sheets have no merged_cells
                    _mark_merged(grid, MERGED.findall(source.read()), width)
        return grid

    def _cell(self, row: int, column: int, stored: Any, typed: Any) -> Cell:
        value = stored.value
        missing = value is None and stored.data_type != "str"  # a formula may give empty text
        if typed.data_type == "f" and (missing or (value == 0 and self.zeros_are_stale)):
            fault = (
                "the formula has no stored value. Open the workbook in Excel or LibreOffice, "
                "let it calculate and save it; or type the value in place of the formula."
            )
            return Cell(row, column, "=", fault=fault)
        if value is None:
            return Cell(row, column)
        if stored.data_type == "e":
            fault = f"the cell shows the error {value}. Mend its formula, or type the value."
            return Cell(row, column, tidy(str(value)) or "#", fault=fault)
        if stored.data_type == "d":
            text = str(value).removesuffix(" 00:00:00")
            fault = (
                f"the cell holds a date or time, {text}. Excel makes one of 1-4 or 1/12: format "
                "the cell as Text for an age band, or as Number, and type it again."
            )
            return Cell(row, column, text, fault=fault)
        if isinstance(value, str | bool):
            return Cell(row, column, tidy(str(value)))
        style = stored.number_format or ""
        if re.search(r'\\%|" ?%"', style):
            fault = (
                f"the cell shows {value}% but holds {value}. Type {value / 100:g} or {value}, "
                "whichever is meant, and format it as Number."
            )
            return Cell(row, column, f"{value}%", fault=fault)
        text = f"{value * 100:.15g}%" if "%" in style else f"{value:.15g}"
        return Cell(row, column, text, float(value))

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about features that openpyxl could not save
                yield
        except ModelError:
            raise
        except Exception as error:  # a damaged archive can raise almost anything
            raise ModelError(
                f"{self.name} is damaged, or is not an xlsx workbook (it may be ods, xlsb or "
                "Numbers). Open it in a spreadsheet, and save it as xlsx or as CSV UTF-8."
            ) from error


def _mark_merged(grid: Grid, ranges: list[bytes], width: int) -> None:
    """Point each cell that a merge covers to the cell that is shown there."""
    rows = {row[0].row: row for row in grid.rows}
    bottom, covered = max(rows, default=0), 0
    for reference in ranges:
        left, top, right, last = range_boundaries(reference.decode())
        if top not in rows:
            continue
        shown = at(rows[top], left - 1)
        numbers, columns = range(top, min(last, bottom) + 1), range(left - 1, min(right, width))
        covered += len(numbers) * max(len(columns), 1)
        require_within(covered, CELLS, f"{grid.name}: the number of merged cells", SHRINK)
        for row in (rows[number] for number in numbers if number in rows):
            row += [at(row, column) for column in range(len(row), columns.stop)]
            for column in columns:
                if (row[0].row, column) != (top, left - 1):
                    row[column] = Cell(row[0].row, column, merged_with=shown)
    grid.rows = [row for row in grid.rows if filled(row)]
