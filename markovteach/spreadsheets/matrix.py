"""A transition matrix from a spreadsheet."""

import re

import pandas as pd

from markovteach.model.checks import TOLERANCE
from markovteach.model.errors import ModelError, suggest
from markovteach.model.values import REST, Value
from markovteach.spreadsheets.reading.cells import (
    TOP,
    TOTAL,
    Cell,
    Grid,
    Row,
    at,
    filled,
    is_note,
    place,
    quoted,
)
from markovteach.spreadsheets.reading.numerals import Numerals, is_dash, is_number
from markovteach.spreadsheets.reading.reader import FilePath, read_table

LAYOUT = (
    "A matrix has the states' names along its top, and the same names down its first column, "
    "each followed by the probabilities of moving from that state."
)
REST_WORDS = {"rest", "mt.rest", "remainder", "#"}
REMARKS = re.compile(
    r"(notes?|sources?|comments?|remarks?|references?|description|(sum )?check)", re.I
)
LABELS_WITHIN = 10  # columns from the left


def read_matrix(path: FilePath, *, sheet: str | None = None) -> pd.DataFrame:
    """Read a transition matrix from a CSV, TSV or xlsx file, ready for `transitions`.

    The first column names the states that people move from, and the headings those that they move
    to. A blank or a dash is 0, and `rest` or `#` is `mt.REST`. A dead state needs no row.

    Parameters
    ----------
    path : str or Path
    sheet : str, optional
        Needed only if several sheets of a workbook hold a matrix.

    Returns
    -------
    DataFrame
        With its columns in the order of its rows.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("moves.csv").write_text('''
    ... From;Well;Sick;Dead
    ... Well;85%;10%;5%
    ... Sick;-;0,8;0,2
    ... ''')
    >>> mt.read_matrix("moves.csv")
          Well  Sick  Dead
    Well  0.85   0.1  0.05
    Sick  0.00   0.8  0.20
    """
    grid, index = read_table(path, sheet, _find_header, LAYOUT)
    header, below = grid.rows[index], grid.rows[index + 1 :]
    first = _label_column(header, _labels(below)) or 0
    headings = [cell for cell in filled(header[first + 1 :]) if not TOTAL.fullmatch(cell.text)]
    known = {_key(cell.text) for cell in headings}
    body = [row for row in below if _is_state_row(row, first, known)]
    grid.require_aligned(header, body)
    rows, columns = _match_states(grid, headings, body, first)
    _require_headings(grid, header, body, first)

    numerals = Numerals(grid, (at(row, c) for row in body for c in columns.values()))
    matrix = {
        source: {t: _probability(numerals, at(row, c), source, t) for t, c in columns.items()}
        for source, row in rows.items()
    }
    for source, row in rows.items():
        _check_row(grid, matrix, source, {t: at(row, c) for t, c in columns.items()})
    has_rest = any(p is REST for row in matrix.values() for p in row.values())
    values = [list(row.values()) for row in matrix.values()]
    return pd.DataFrame(values, list(rows), list(columns), dtype=object if has_rest else float)


def _key(name: str) -> str:
    return name.casefold()


def _as_r_writes(name: str) -> str:
    """R's data frames turn "Not smoking" into "Not.smoking", and "1" into "X1"."""
    return _key(re.sub(r"\W", ".", name if name[:1].isalpha() else f"X{name}"))


def _labels(rows: list[Row]) -> list[set[str]]:
    """What stands in each of the first few columns, in rows that have more after it."""
    labels: list[set[str]] = [set() for _ in range(LABELS_WITHIN)]
    for row in rows:
        for cell in filled(row)[:-1][:LABELS_WITHIN]:
            if cell.column < LABELS_WITHIN:
                labels[cell.column] |= {_key(cell.text), _as_r_writes(cell.text)}
    return labels


def _label_column(header: Row, labels: list[set[str]]) -> int | None:
    """The column whose names match most of the headings to its right, if any does."""
    matches = [0] * len(labels)
    for column, names in enumerate(labels):
        if is_number(at(header, column)):
            break
        headings = filled(header[column + 1 :])
        numbers = [cell.text for cell in headings if is_number(cell)]
        numbered = all(n.isdecimal() and len(n) < 4 for n in numbers) and (
            sorted(map(int, numbers)) in ([*range(s, s + len(numbers))] for s in (0, 1))
        )
        if numbered:  # states may be called 1, 2, 3; any other number marks a row of data
            matches[column] = sum(_key(cell.text) in names for cell in headings)
    return matches.index(max(matches)) if any(matches) else None


def _find_header(grid: Grid) -> int | None:
    for index, row in enumerate(grid.rows[:TOP]):
        below = grid.rows[index + 1 : index + TOP]
        if len(filled(row)) > 1 and _label_column(row, _labels(below)) is not None:
            return index
    return None


def _is_state_row(row: Row, first: int, headings: set[str]) -> bool:
    label = at(row, first).text
    if _key(label) in headings:
        return True
    return not (TOTAL.fullmatch(label) or is_note(row)) and bool(filled(row[first + 1 :]))


def _match_states(
    grid: Grid, headings: Row, body: list[Row], first: int
) -> tuple[dict[str, Row], dict[str, int]]:
    """Each state's row and column. A state is spelt as in the first column."""
    unclaimed = _by_key(grid, headings)
    for row in body:
        if not grid.label(label := at(row, first)):
            raise grid.error(label, "the row has no name. Name the state that it moves from.")
    rows, columns = {}, {}
    for row, label in zip(body, _by_key(grid, [at(r, first) for r in body]).values(), strict=True):
        heading = unclaimed.pop(_key(label.text), None)
        heading = heading or unclaimed.pop(_as_r_writes(label.text), None)
        if heading is None:
            raise grid.error(
                label,
                f"no column is headed {quoted(label.text)}. "
                f"{suggest(label.text, [cell.text for cell in headings])} If the name is right, "
                "add its column, even if empty; if the row is a note, begin it with 'Note:'.",
            )
        rows[label.text], columns[label.text] = row, heading.column
    columns |= {c.text: c.column for c in unclaimed.values() if not REMARKS.fullmatch(c.text)}
    if not rows:
        raise ModelError(f"{grid.name}: the matrix has no rows. {LAYOUT}")
    return rows, columns


def _by_key(grid: Grid, names: Row) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for cell in names:
        earlier = cells.setdefault(_key(grid.label(cell)), cell)
        if earlier is not cell:
            raise grid.error(
                cell,
                f"{quoted(cell.text)} is repeated from {place(earlier)}. Name each state once, "
                "and put a second matrix on a sheet or in a file of its own.",
            )
    return cells


def _require_headings(grid: Grid, header: Row, body: list[Row], first: int) -> None:
    """A probability under no heading would otherwise go missing, or into `mt.REST`."""
    for row in body:
        for cell in filled(row[first + 1 :]):
            if not at(header, cell.column).text and (is_number(cell) or cell.fault):
                raise grid.error(
                    cell,
                    f"{quoted(cell.text)} stands under no heading. Head the column with its "
                    "state, or with 'Total' or 'Notes'.",
                )


def _probability(numerals: Numerals, cell: Cell, source: str, target: str) -> Value:
    text = numerals.grid.text(cell)
    if not text or is_dash(text):
        return 0.0
    if text.casefold() in REST_WORDS:
        return REST
    mend = (
        "Write a probability, 0 for a move that cannot happen, or 'rest'. If the column is not "
        "a state, head it 'Notes'."
    )
    return numerals.read(cell, f"the probability from {source!r} to {target!r}", mend)


def _check_row(
    grid: Grid, matrix: dict[str, dict[str, Value]], source: str, cells: dict[str, Cell]
) -> None:
    given = {target: p for target, p in matrix[source].items() if p is not REST}
    rests = [cell for target, cell in cells.items() if target not in given]
    total = sum(given.values())
    if len(rests) > 1:
        raise grid.error(rests[1], "a row can hold only one 'rest'. Give this its probability.")
    for target, p in given.items():
        if not -TOLERANCE <= p <= 1 + TOLERANCE:
            found = f"the probability from {source!r} to {target!r} is {p:g}"
            raise grid.error(cells[target], f"{found}. {_mend(p, total)}")
    # A row of zeros may be a dead state's, which only the model can tell.
    if total > 1 + TOLERANCE or (not rests and 0 < total < 1 - TOLERANCE):
        mend = "Correct them, or write 'rest' for one, which then takes what is left."
        if _columns_sum_to_one(matrix):
            mend = "The columns do sum to 1: transpose it, so that each row is a state moved from."
        raise ModelError(
            f"{grid.name}, row {cells[source].row}: the probabilities from {source!r} sum to "
            f"{total:.10g}, not 1. {mend}"
        )


def _mend(p: float, total: float) -> str:
    if p < 0:
        return "Give a number from 0 to 1. Rates need converting first: see mt.rates_to_matrix."
    percent = f"If it is a percentage, write {p:g}% or {p / 100:g}. " if p <= 100 else ""
    return (
        f"Give a number from 0 to 1. {percent}If these are counts of people, divide each by its "
        f"row's total (here {total:g}), or give them to mt.read_parameters as dirichlet rows."
    )


def _columns_sum_to_one(matrix: dict[str, dict[str, Value]]) -> bool:
    columns = [[row[state] for row in matrix.values()] for state in matrix]
    return all(REST not in column and abs(sum(column) - 1) < 1e-6 for column in columns)
