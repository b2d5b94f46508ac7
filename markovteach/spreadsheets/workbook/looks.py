"""How cells and sheets look, by the modellers' custom: blue for a typed number, black for a sum."""

import textwrap
from typing import Any

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from markovteach.spreadsheets.workbook.book import OK, Sheet

NAVY, BLUE, GREY = "1F3864", "0000FF", "595959"


def _font(**options: Any) -> Font:
    return Font(**{"name": "Calibri", "size": 11, **options})


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", start_color=colour, end_color=colour)


def _heading(side: str, indent: int = 0) -> dict[str, Any]:
    alignment = Alignment(side, "center", wrap_text=True, indent=indent)
    return {"font": _font(bold=True, color="FFFFFF"), "fill": _fill(NAVY), "alignment": alignment}


RIGHT = Alignment(horizontal="right")
BOX = Border(*[Side("thin", color="BFBFBF")] * 4)
LOOKS: dict[str, dict[str, Any]] = {
    "": {},
    "title": {"font": _font(bold=True, size=14, color=NAVY)},
    "section": {"font": _font(bold=True, color=NAVY)},
    "heading": _heading("right"),
    "left heading": _heading("left"),
    "indented heading": _heading("left", indent=1),
    "note": {"font": _font(color=GREY)},
    "wrapped": {
        "font": _font(color=GREY),
        "alignment": Alignment("left", wrap_text=True, indent=1),
    },
    "pointer": {"font": _font(color=GREY, italic=True), "alignment": RIGHT},
    "right": {"alignment": RIGHT},
    "check": {"alignment": RIGHT},
    "total": {"font": _font(bold=True)},
    "typed": {"font": _font(color=BLUE)},
    "fixed": {"font": _font(color=GREY), "fill": _fill("EDEDED")},
    "input": {"font": _font(color=BLUE), "fill": _fill("FFF2CC"), "border": BOX},
    "locked": {"font": _font(color=GREY), "fill": _fill("EDEDED"), "alignment": RIGHT},
}
# What Excel says to a wrong entry in a cell of each look, and the rule that it has broken.
ENTRY_RULES = {
    "input": ("Type a number.", {"type": "decimal", "formula1": "-1E+300", "formula2": "1E+300"}),
    "locked": (
        "No formula follows this value. Change it in Python, and export again.",
        {"type": "custom", "formula1": "1=0"},
    ),
}


def dress(cell: Any, look: str, digits: str) -> None:
    """Style one of openpyxl's cells."""
    for part, style in LOOKS[look].items():
        setattr(cell, part, style)
    cell.number_format = digits


def arrange(worksheet: Any, sheet: Sheet) -> None:
    """Set widths, frozen panes and the page; guard the inputs; and turn failed checks red."""
    worksheet.freeze_panes = sheet.freeze
    for column, width in sheet.widths.items():
        worksheet.column_dimensions[get_column_letter(column)].width = width
    for (row, column), cell in sheet.cells.items():
        if cell.look.endswith(("heading", "wrapped")):  # not every viewer makes room by itself
            lines = len(textwrap.wrap(cell.content, int(sheet.widths.get(column, 10)) - 2))
            size = worksheet.row_dimensions[row]
            size.height = max(size.height or 0, 15 * min(lines, 8) + 2)
    worksheet.page_setup.orientation = "landscape"
    worksheet.page_setup.fitToHeight = 0
    worksheet.sheet_properties.pageSetUpPr.fitToPage = len(sheet.widths) <= 24

    for look, (message, rule) in ENTRY_RULES.items():
        for cells in _ranges(sheet, look):
            guard = DataValidation(sqref=cells, showErrorMessage=True, error=message, **rule)
            worksheet.add_data_validation(guard)
    for cells in _ranges(sheet, "check"):
        failed = f'IFERROR({cells.partition(":")[0]}<>"{OK}",TRUE)'
        red = FormulaRule([failed], font=Font(bold=True, color="9C0006"), fill=_fill("FFC7CE"))
        worksheet.conditional_formatting.add(cells, red)


def _ranges(sheet: Sheet, look: str) -> list[str]:
    """The cells of this look, as unbroken runs down a column."""
    runs: list[list[int]] = []
    for column, row in sorted((c.column, c.row) for c in sheet.cells.values() if c.look == look):
        if runs and runs[-1][::2] == [column, row - 1]:
            runs[-1][2] = row
        else:
            runs.append([column, row, row])
    letters = {column: get_column_letter(column) for column, _, _ in runs}
    return [f"{letters[column]}{top}:{letters[column]}{bottom}" for column, top, bottom in runs]
