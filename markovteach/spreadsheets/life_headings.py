"""The headings of a life table, and which of its columns to read."""

import re
from dataclasses import dataclass

from markovteach.model.errors import ModelError
from markovteach.spreadsheets.life_ages import as_band
from markovteach.spreadsheets.life_units import PERIODS, Units, kind_of, units_of, words_of
from markovteach.spreadsheets.reading.cells import (
    TOP,
    TOTAL,
    Cell,
    Grid,
    Row,
    at,
    filled,
    is_note,
    quoted,
)
from markovteach.spreadsheets.reading.numerals import DATE, is_number

LAYOUT = "A life table has a column headed 'age', and one headed 'rate' or 'probability'."
AGES = re.compile(r"((exact|start|from) )?age(s|group|band)?\b(?! (specific|standard|adjust))|x$")
DEATHS = re.compile(r"death|dying|mortality|[qm]x")


@dataclass(frozen=True)
class Column:
    """The column to read."""

    cell: Cell
    heading: str
    ages: int  # the column that holds its ages
    peers: set[int]  # the columns of the same sort, which may show the decimal mark
    units: Units


def find_header(grid: Grid) -> int | None:
    """The row that heads a column of ages. Up to two more rows of headings may follow it."""
    found = None
    for index, row in enumerate(grid.rows[:TOP]):
        if found is not None and _holds_age(at(row, _age_cells(grid.rows[found])[0].column)):
            return found if index - found <= 3 else None
        if _age_cells(row) and (len(filled(row)) > 1 or len(filled(row)[0].text) < 15):
            found = index
    return None


def choose_column(grid: Grid, index: int, wanted: str | None) -> tuple[Column, list[Row]]:
    """The column that was asked for, or the only one that could be meant; and the rows of data."""
    ages = _age_columns(grid, grid.rows[index])
    start = next(
        (i for i in range(index + 1, len(grid.rows)) if _starts_data(grid.rows[i], ages[0])), 0
    )
    block, below = grid.rows[index:start], grid.rows[start:]
    body = [row for row in below if _is_data(row, ages[0])]
    if not body:
        raise ModelError(f"{grid.name} has no rows of ages. {LAYOUT}")
    grid.require_aligned(max(block, key=len), body)
    titles = _text_of(grid.rows[:index])
    notes = _text_of([row for row in below if not _is_data(row, ages[0])])

    headings = said = _headings(grid, index, block, ages)
    if not any(map(kind_of, headings.values())) and DEATHS.search(titles.casefold()):
        said = {column: f"{titles} {heading}" for column, heading in headings.items()}
    kinds = {column: kind_of(text) for column, text in said.items()}
    column = _choose(grid, headings, kinds, wanted)
    cell = at(block[0], column)
    try:
        units = units_of(said[column], titles, notes)
    except ModelError as error:
        raise grid.error(cell, f"the heading {quoted(headings[column])} {error}") from None
    own_ages = max((c for c in ages if c < column), default=ages[0])
    return Column(cell, headings[column], own_ages, {c for c in kinds if kinds[c]}, units), body


def _text_of(rows: list[Row]) -> str:
    return " ".join(cell.text for row in rows for cell in filled(row))


def _age_columns(grid: Grid, header: Row) -> list[int]:
    """Tables for men and for women may stand side by side, each with its own ages."""
    cells = _age_cells(header)
    for cell in cells:
        if words_of(cell.text) != words_of(cells[0].text):
            raise grid.error(cell, "this is a second column of ages. Keep one, as in 55-64.")
        if PERIODS.search(words_of(cell.text)):
            raise grid.error(cell, f"the heading is {quoted(cell.text)}. Give ages in years.")
    return [cell.column for cell in cells]


def _starts_data(row: Row, ages: int) -> bool:
    age = at(row, ages)
    return _holds_age(age) or bool(age.text and any(map(is_number, row)))


def _age_cells(row: Row) -> Row:
    return [
        c
        for c in filled(row)
        if AGES.match(words_of(c.text)) and not as_band(c.text) and not kind_of(c.text)
    ]


def _holds_age(cell: Cell) -> bool:
    return bool(as_band(cell.text) or cell.fault or is_number(cell) or DATE.fullmatch(cell.text))


def _is_data(row: Row, ages: int) -> bool:
    age = at(row, ages)
    if as_band(age.text):
        return True
    if is_note(row) or TOTAL.fullmatch(age.text) or words_of(age.text) in ("all", "all ages"):
        return False
    return _holds_age(age) or any(is_number(cell) or cell.fault for cell in row)


def _headings(grid: Grid, index: int, block: list[Row], ages: list[int]) -> dict[int, str]:
    """Each column's heading, joined from its rows. "Males" may stand over several columns."""

    def joined(rows: list[Row]) -> dict[int, str]:
        parts: dict[int, list[str]] = {c.column: [] for row in block for c in filled(row)}
        for row in rows:
            over = ""
            for column in range(max(parts) + 1):
                text = at(row, column).text
                over = "" if column in ages and row is block[0] else text or over
                spreads = row is not rows[-1] and at(rows[-1], column).text
                parts.get(column, []).append(over if spreads else text)
        return {c: " ".join(filter(None, parts[c])) for c in sorted(parts) if c not in ages}

    headings = joined(block)
    if index:
        above = grid.rows[index - 1]
        repeated = len(set(headings.values())) < len(headings)
        if repeated or (not at(above, min(ages)).text and above[0].row == block[0][0].row - 1):
            return joined([above, *block])
    return headings


def _choose(grid: Grid, headings: dict[int, str], kinds: dict[int, str], wanted: str | None) -> int:
    if not headings:
        raise ModelError(f"{grid.name} has only a column of ages. {LAYOUT}")
    found = list(headings)
    if wanted is not None:
        words = _singular(str(wanted))
        found = [c for c in headings if _singular(headings[c]) == words] or [
            c for c in headings if words and words <= _singular(headings[c])
        ]
    found = [column for column in found if kinds[column]] or found
    if len(found) == 1:
        return found[0]
    choices = [headings[c] for c in found or headings]
    listed = ", ".join(map(quoted, choices[:20]))
    if not found:
        raise ModelError(f"{grid.name} has no column called {wanted!r}. Choose from {listed}.")
    mend = f"Say which, as in column={choices[0]!r}."
    if len(set(choices)) < len(choices):
        mend = "A heading is repeated: give each column its own."
    raise ModelError(f"{grid.name} has several columns that could be meant: {listed}. {mend}")


def _singular(text: str) -> set[str]:
    return {word.removesuffix("s") for word in words_of(text).split()}
