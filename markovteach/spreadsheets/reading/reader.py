"""Open a file of any kind that we read, and find the table in it."""

import os
import reprlib
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

from markovteach.model.errors import ModelError, suggest
from markovteach.model.limits import require_within
from markovteach.spreadsheets.reading.cells import FILE_BYTES, SHRINK, Grid, filled, quoted
from markovteach.spreadsheets.reading.text_file import SAVE_AGAIN, TextFile

FilePath: TypeAlias = str | os.PathLike[str]
FindHeader: TypeAlias = Callable[[Grid], int | None]

UNREADABLE = {
    b"\xd0\xcf\x11\xe0": f"an old xls workbook, or has a password. {SAVE_AGAIN}",
    b"%PDF": "a PDF. Copy its table into a spreadsheet, and save that as xlsx.",
    b"\x1f\x8b": "compressed. Unpack it or, if it is R's data, save the table with write.csv.",
}


def read_table(
    path: FilePath, sheet: str | None, find_header: FindHeader, layout: str
) -> tuple[Grid, int]:
    """The cells, and which of their rows holds the headings.

    The kind of file is told from its contents. The separator, or the sheet if none is named, is
    the one with which `find_header` finds its row. `layout` says what it looks for.
    """
    name, data = _load(path)
    for signature, kind in UNREADABLE.items():
        if data.startswith(signature):
            raise ModelError(f"{name} is {kind}")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        grid = _choose_sheet(name, data, sheet, find_header, layout)
        return grid, _header(grid, find_header, layout)
    file = TextFile(name, data)
    if sheet is not None:
        raise ModelError(f"{name} is a text file, which has no sheets. Leave out sheet={sheet!r}.")
    errors = []
    for separator in file.separators:
        try:
            grid = file.grid(separator)
            return grid, _header(grid, find_header, layout)
        except ModelError as error:
            errors.append(error)
    raise errors[0]


def _load(path: FilePath) -> tuple[str, bytes]:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path is {reprlib.repr(path)}. Give a file's name, as in 'inputs.xlsx'.")
    file = Path(os.path.expanduser(os.fsdecode(path)))
    try:
        if file.is_dir():
            raise ModelError(f"{file} is a folder. Name a file in it. {_nearest('', file)}")
        if not file.is_file():
            raise ModelError(
                f"There is no file {str(file)!r} (looked in {file.absolute().parent}). "
                + _nearest(file.name, file.parent)
            )
        require_within(file.stat().st_size, FILE_BYTES, f"{file.name}: the size in bytes", SHRINK)
        return file.name, file.read_bytes()
    except OSError as error:
        raise ModelError(
            f"{str(file)!r} cannot be opened: {error.strerror}. Check the name and, if the file "
            "is open in Excel, close it."
        ) from error


def _nearest(name: str, folder: Path) -> str:
    if not folder.is_dir():
        return "That folder does not exist: check its name."
    kinds = ".csv", ".tsv", ".txt", ".xlsx", ".xlsm"
    tables = sorted(file.name for file in folder.iterdir() if file.suffix.lower() in kinds)
    return suggest(name, tables) if tables else "The folder holds no CSV or xlsx file."


def _choose_sheet(
    name: str, data: bytes, sheet: str | None, find_header: FindHeader, layout: str
) -> Grid:
    from markovteach.spreadsheets.reading.xlsx_file import XlsxFile  # openpyxl is slow to import

    book = XlsxFile(name, data)
    if sheet is not None:
        for title in book.sheets:
            if title.strip().casefold() == str(sheet).strip().casefold():
                return book.grid(title)
        raise ModelError(f"{name} has no sheet called {sheet!r}. {suggest(sheet, book.sheets)}")
    titles = book.visible
    if len(titles) != 1:
        titles = [t for t in titles if find_header(book.grid(t, corner_only=True)) is not None]
    if not titles:
        sheets = ", ".join(map(repr, book.visible))
        raise ModelError(f"{name}: no table was found on any of its sheets ({sheets}). {layout}")
    if len(titles) > 1:
        raise ModelError(
            f"{name} has such a table on several sheets: {', '.join(map(repr, titles))}. "
            f"Say which, as in sheet={titles[0]!r}."
        )
    return book.grid(titles[0])


def _header(grid: Grid, find_header: FindHeader, layout: str) -> int:
    if not grid.rows:
        raise ModelError(f"{grid.name} is empty. {layout}")
    index = find_header(grid)
    if index is None:
        likeliest = filled(max(grid.rows[:10], key=lambda row: len(filled(row))))
        found = ", ".join(quoted(cell.text) for cell in likeliest[:8])
        raise ModelError(
            f"{grid.name}: no table was found (row {likeliest[0].row} has {found}). {layout}"
        )
    return index
