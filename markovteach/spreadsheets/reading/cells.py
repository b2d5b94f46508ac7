"""A file's cells, as text that knows where it stands."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from markovteach.model.errors import ModelError

FILE_BYTES = 10_000_000
UNPACKED_BYTES = 50_000_000  # an xlsx file is a zip archive
CELLS = 300_000  # rows x columns
TOP = 100  # the headings are looked for in so many rows
SHRINK = "Copy the table by itself into a new file."

INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
SPACES = re.compile(r"[\s\x00-\x1f\x7f]+")
NOTE = re.compile(r"(notes?|sources?|references?)( ?:|$)|[*†‡#]", re.IGNORECASE)
TOTAL = re.compile(r"((row|column|grand) )?(totals?|sums?):?", re.IGNORECASE)
# Text from another code page, read as the Western one, has runs of accents or symbols in its words.
GARBLED = re.compile(
    r"[^ -~]{3}|(?<![a-zA-Z])[À-ÿ]{2}(?![a-zA-Z])|[^ -~À-ÿŒœŠšŽž£€°µ²³–—‘’“”]|[a-zA-Z][³£][a-z]"
)


@dataclass(frozen=True, slots=True)
class Cell:
    """One cell. Rows count from 1, as a spreadsheet shows them, and columns from 0."""

    row: int
    column: int
    text: str = ""
    number: float | None = None  # only where a workbook stores a number as a number
    fault: str = ""  # why the cell cannot be used, and how to mend it
    merged_with: "Cell | None" = None  # the cell whose contents are shown across this one


Row: TypeAlias = list[Cell]


@dataclass
class Grid:
    """The rows of a text file, or of one sheet, that are not empty."""

    name: str
    rows: list[Row] = field(default_factory=list)
    separator: str = ""  # none, for a workbook
    code_page_guessed: bool = False

    def where(self, cell: Cell) -> str:
        return f"{self.name}, {place(cell)}"

    def error(self, cell: Cell, message: str) -> ModelError:
        return ModelError(f"{self.where(cell)}: {message}")

    def text(self, cell: Cell) -> str:
        """The text of a cell that the result depends on."""
        if cell.fault:
            raise self.error(cell, cell.fault)
        if cell.merged_with and cell.merged_with.text:
            raise self.error(
                cell,
                f"this cell is merged with {place(cell.merged_with)}, so it has no value of its "
                "own. Unmerge them, and fill in each.",
            )
        return cell.text

    def label(self, cell: Cell) -> str:
        """The name of a state or a parameter."""
        if self.code_page_guessed and GARBLED.search(cell.text):
            raise self.error(
                cell,
                f"the name reads as {quoted(cell.text)}, because the file does not say which "
                "alphabet (encoding) it uses. Save it as CSV UTF-8, or as xlsx.",
            )
        return self.text(cell)

    def require_aligned(self, header: Row, body: Sequence[Row]) -> None:
        """Refuse a line of text with more cells than the headings: its values have slid along."""
        ragged = len({len(row) for row in body}) > 1
        for row in body if self.separator else ():
            extra = row[len(header) :]
            if extra and (ragged or filled(extra)):
                raise self.error(
                    extra[0],
                    f"the row has {len(row)} cells, but the headings have {len(header)}. Give "
                    f"every column a heading, the first too, and put quotes around any value "
                    f'with {self.separator!r} in it, as in "1,250.50".',
                )


def tidy(text: str) -> str:
    """Text as it looks: one form of each accent, and single plain spaces between words."""
    return SPACES.sub(" ", INVISIBLE.sub("", unicodedata.normalize("NFC", text))).strip()


def at(row: Row, column: int) -> Cell:
    """The cell in this column, which is blank if the row stops short of it."""
    return row[column] if column < len(row) else Cell(row[0].row, column)


def filled(row: Row) -> Row:
    return [cell for cell in row if cell.text]


def is_note(row: Row) -> bool:
    """Whether the row begins as a footnote does: "Source:", "Notes", "*" and so on."""
    first, *others = filled(row)
    is_starred_data = first.text[0] in "*†‡" and any(c.text[0].isdigit() for c in others)
    return bool(NOTE.match(first.text)) and not is_starred_data


def place(cell: Cell) -> str:
    letters, number = "", cell.column + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"row {cell.row}, column {letters}"


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
