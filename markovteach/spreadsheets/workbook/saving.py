"""Writing a workbook in memory as the bytes of an .xlsx file."""

import io
import re
import zipfile
from copy import copy
from typing import Any
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName

from markovteach.model import limits
from markovteach.model.progress import with_progress
from markovteach.spreadsheets.workbook import looks
from markovteach.spreadsheets.workbook.book import Book, Sheet, printable
from markovteach.spreadsheets.workbook.formulas import ERROR, Arithmetic, Cell, as_text

FORMULA_LENGTH = 8_192  # Excel's limit
# A formula as openpyxl writes it, with no value.
BARE_FORMULA = re.compile(r'<c r="([A-Z]+\d+)"([^>]*)>(<f>[^<]*</f>)<v(?: ?/>|></v>)')


def as_bytes(book: Book) -> bytes:
    """The file's contents."""
    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.creator = "markovteach"
    for sheet in with_progress(book.sheets, len(book.sheets), "Writing sheets"):
        _fill(workbook.create_sheet(sheet.title), sheet)
    for cell in book.names.values():
        place = f"{cell.sheet}!${get_column_letter(cell.column)}${cell.row}"
        workbook.defined_names[cell.name] = DefinedName(cell.name, attr_text=place)
    bare = io.BytesIO()
    workbook.save(bare)
    sheets = {s.path.lstrip("/"): sheet for s, sheet in zip(workbook, book.sheets, strict=True)}
    return _with_values(bare, sheets)


def _fill(worksheet: Any, sheet: Sheet) -> None:
    styles: dict[tuple[str, str], Any] = {}  # openpyxl is slow to look a style up
    for (row, column), cell in sheet.cells.items():
        if cell.content is None:
            continue
        written = worksheet.cell(row, column)
        if (style := (cell.look, cell.digits)) in styles:
            written._style = copy(styles[style])
        else:
            looks.dress(written, *style)
            styles[style] = copy(written._style)
        if isinstance(cell.content, Arithmetic):
            written.value = _formula(cell)
        elif isinstance(cell.content, str):
            written.value = printable(cell.content)
            written.data_type = "s"  # even if it starts with =
            written.quotePrefix = cell.content.startswith(("=", "+", "-", "@", "'"))
        else:
            written.value = cell.content
    looks.arrange(worksheet, sheet)


def _formula(cell: Cell) -> str:
    text = "=" + as_text(cell.content, cell.sheet)
    what = f"Sheet {cell.sheet!r}, cell {cell.address}: the length of the formula"
    mend = "Excel takes no more. Use fewer states, or a tunnel in place of a chain of states."
    limits.require_within(len(text), FORMULA_LENGTH, what, mend)
    return text


def _with_values(bare: io.BytesIO, sheets: dict[str, Sheet]) -> bytes:
    """Store each formula's value beside it, which openpyxl cannot do.

    A preview, Excel's Protected View and pandas all show stored values, and compute nothing.
    """
    filled = io.BytesIO()
    with zipfile.ZipFile(bare) as old, zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, _store(part.decode(), sheets[name]) if name in sheets else part)
    return filled.getvalue()


def _store(xml: str, sheet: Sheet) -> str:
    values = {cell.address.replace("$", ""): cell.value for cell in sheet.cells.values()}

    def with_value(match: re.Match[str]) -> str:
        address, attributes, formula = match.groups()
        value = values[address]
        if value is ERROR:
            kind, text = "e", "#NUM!"
        elif isinstance(value, str):
            kind, text = "str", escape(printable(value))
        else:
            kind, text = "n", repr(float(value))
        return f'<c r="{address}"{attributes} t="{kind}">{formula}<v>{text}</v>'

    return BARE_FORMULA.sub(with_value, xml)
