"""A table of parameters from a spreadsheet: base case, distributions and ranges."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

from markovteach.analysis.distributions import Distribution
from markovteach.model.errors import ModelError
from markovteach.model.table import Table
from markovteach.spreadsheets.parameter_rows import (
    Entry,
    dirichlet_of,
    distribution_of,
    read_entry,
)
from markovteach.spreadsheets.reading.cells import (
    NOTE,
    TOP,
    TOTAL,
    Grid,
    Row,
    at,
    filled,
    place,
    quoted,
)
from markovteach.spreadsheets.reading.numerals import Numerals, is_number
from markovteach.spreadsheets.reading.reader import FilePath, read_table

LAYOUT = (
    "A table of parameters has the headings 'name' and 'value', and may have 'distribution', "
    "'se', 'low', 'high' and 'source'."
)
HEADINGS = {  # where a table has more than one of a column's headings, the earliest here is read
    "name": ["name", "parametername", "parameter"],
    "value": ["value", "basevalue", "basecase", "base"],
    "distribution": ["distribution", "dist"],
    "se": ["se", "standarderror", "stderror"],
    "low": ["low", "lower"],
    "high": ["high", "upper"],
    "source": ["source"],
}
NUMERIC = "value", "se", "low", "high"


@dataclass(frozen=True, repr=False)
class ParameterTable:
    """What `mt.read_parameters` gives. In a notebook it shows as a table.

    Attributes
    ----------
    base : dict
        Every value, for `functools.partial(model, **table.base)`.
    distributions : dict
        For `mt.run_psa`: each parameter that has a distribution.
    ranges : dict
        For `mt.one_way`: `(low, high)` of each parameter that has them.
    """

    base: dict[str, Any]
    distributions: dict[str, Distribution]
    ranges: dict[str, tuple[float, float]]
    _shown: Table = field(compare=False)

    def __repr__(self) -> str:
        return repr(self._shown)

    def _repr_html_(self) -> str:
        return self._shown._repr_html_()


def read_parameters(path: FilePath, *, sheet: str | None = None) -> ParameterTable:
    """Read a row for each parameter from a CSV, TSV or xlsx file.

    The columns are `name` and `value` and, if wanted, `distribution`, `se`, `low`, `high` and
    `source`. A distribution (beta, gamma, normal, lognormal or uniform) takes its spread from
    `se` or, without one, from `low` and `high` as a 95% interval.

    Rows named `from_well.Well` and `from_well.Sick` make one parameter, the dict `from_well`.
    With the distribution `dirichlet`, their values are counts and the base case is their shares.

    Parameters
    ----------
    path : str or Path
    sheet : str, optional
        Needed only if several sheets of a workbook hold such a table.

    Returns
    -------
    ParameterTable
        With `.base`, `.distributions` and `.ranges`, each a dict by name.

    Examples
    --------
    >>> from functools import partial
    >>> from pathlib import Path
    >>> _ = Path("inputs.csv").write_text('''
    ... name,value,distribution,se,low,high
    ... quit_website,15%,beta,0.036,,
    ... fee,$80,,,25,100
    ... ''')
    >>> table = mt.read_parameters("inputs.csv")
    >>> table.base, table.ranges
    ({'quit_website': 0.15, 'fee': 80}, {'fee': (25, 100)})
    >>> model = partial(mt.examples.smoking, **table.base)
    >>> mt.run_psa(model, table.distributions, n=100, seed=1).costs.shape
    (100, 2)
    """
    grid, index = read_table(path, sheet, _find_header, LAYOUT)
    header, below = grid.rows[index], grid.rows[index + 1 :]
    columns = _columns(grid, header)
    body = _without_notes(below, columns)
    grid.require_aligned(header, body)
    _require_unsplit(grid, body, columns)
    numeric = [columns[heading] for heading in NUMERIC if heading in columns]
    numerals = Numerals(grid, (at(row, column) for row in body for column in numeric))
    if _ends_with_total(numerals, body, columns):
        body.pop()
    entries = [read_entry(numerals, {h: at(row, c) for h, c in columns.items()}) for row in body]
    if not entries:
        raise ModelError(f"{grid.name} has headings but no parameters. Give a row to each.")

    base: dict[str, Any] = {}
    distributions = {}
    for name, group in _grouped(grid, entries).items():
        if any(entry.kind == "dirichlet" for entry in group):
            distributions[name] = dirichlet_of(grid, group)
            base[name] = distributions[name].mean().to_dict()
        else:
            base[name] = {e.key: e.value for e in group} if group[0].key else group[0].value
            distributions |= {e.name: distribution_of(grid, e) for e in group if e.kind}
    ranges = {entry.name: entry.range for entry in entries if entry.range}

    read = {entry.cells["name"].row for entry in entries}
    unread = [
        f"column {quoted(c.text)}" for c in filled(header) if c.column not in columns.values()
    ]
    unread += [f"row {row[0].row}" for row in below if row[0].row not in read]
    return ParameterTable(base, distributions, ranges, _shown(grid, entries, base, unread))


def _heading(text: str) -> str:
    return re.sub(r"[ ._:-]", "", text.casefold())


def _find_header(grid: Grid) -> int | None:
    for index, row in enumerate(grid.rows[:TOP]):
        found = {_heading(cell.text) for cell in row}
        if all(found.intersection(HEADINGS[needed]) for needed in ("name", "value")):
            return index
    return None


def _columns(grid: Grid, header: Row) -> dict[str, int]:
    columns = {}
    for heading, spellings in HEADINGS.items():
        for spelling in spellings:
            if cells := [cell for cell in filled(header) if _heading(cell.text) == spelling]:
                if len(cells) > 1:
                    message = f"{quoted(cells[1].text)} is repeated from {place(cells[0])}."
                    raise grid.error(cells[1], f"{message} Keep one, or rename the other.")
                columns[heading] = cells[0].column
                break
    return columns


def _without_notes(rows: list[Row], columns: dict[str, int]) -> list[Row]:
    """Leave out footnotes and section titles, but never a parameter whose value is missing."""
    names = [at(r, columns["name"]).text for r in rows if is_number(at(r, columns["value"]))]
    names = [name for name in names if not (NOTE.match(name) or TOTAL.fullmatch(name))]
    spaced, capitalised = any(" " in n for n in names), any(n.istitle() for n in names)

    def is_parameter(row: Row) -> bool:
        name, value = at(row, columns["name"]), at(row, columns["value"])
        if NOTE.match(name.text):  # but a parameter may be called reference
            return is_number(value) and not re.search("^#|:", name.text)
        if not name.text:
            return is_number(value) or bool(value.fault)
        if len(filled(row)) > 1:
            return True
        return not (
            name.text.endswith((":", "."))
            or any(cell.merged_with == name for cell in row)
            or (" " in name.text and not spaced)
            or (name.text.isalpha() and name.text.istitle() and not capitalised)
        )

    return [row for row in rows if is_parameter(row)]


def _require_unsplit(grid: Grid, body: list[Row], columns: dict[str, int]) -> None:
    """Refuse £1,250 typed without quotes, which a comma splits into £1 and 250."""
    column = columns["value"]
    numbers_follow = column + 1 in [columns.get(heading) for heading in NUMERIC]
    start = r"[^\d\s.+-]+ ?\d{1,3}" if numbers_follow else r"\D*\d{1,3}"
    for row in body if grid.separator == "," else ():
        joined = f"{at(row, column).text},{at(row, column + 1).text}"
        is_short = len(row) <= max(columns.values())
        if re.fullmatch(rf"{start},\d{{3}}(\.\d+)?", joined) and (is_short or not numbers_follow):
            raise grid.error(
                at(row, column),
                f"{joined} may be one number, or two cells. If it is one, leave out its comma.",
            )


def _ends_with_total(numerals: Numerals, body: list[Row], columns: dict[str, int]) -> bool:
    """Whether the last row only adds up the others. A parameter may be called total, too."""
    values = [at(row, columns["value"]) for row in body]
    if len(body) < 3 or not TOTAL.fullmatch(at(body[-1], columns["name"]).text):
        return False
    total = sum(numerals.read(cell, "the value") for cell in values[:-1] if is_number(cell))
    return is_number(values[-1]) and math.isclose(
        numerals.read(values[-1], "the total"), total, rel_tol=1e-4
    )


def _grouped(grid: Grid, entries: list[Entry]) -> dict[str, list[Entry]]:
    """The rows by argument of the model function: one row, or one for each dotted entry."""
    groups: dict[str, dict[str, Entry]] = {}
    for entry in entries:
        group = groups.setdefault(entry.name.partition(".")[0], {})
        earlier = group.get(entry.key) or group.get("")
        if group and not entry.key:
            earlier = next(iter(group.values()))
        if earlier:
            clash = "is repeated from" if earlier.name == entry.name else "clashes with the name in"
            raise grid.error(
                entry.cells["name"],
                f"{quoted(entry.name)} {clash} {place(earlier.cells['name'])}. Keep one row, or "
                "rename the other.",
            )
        group[entry.key] = entry
    return {name: list(group.values()) for name, group in groups.items()}


def _shown(grid: Grid, entries: list[Entry], base: dict[str, Any], unread: list[str]) -> Table:
    """What was read, as text: one column holds probabilities and costs alike."""

    def text(number: float | None) -> str:
        if number is None or isinstance(number, bool):
            return "" if number is None else str(number)
        return f"{number:,.{6 if abs(number) < 1000 else 12}g}"

    rows = {}
    for entry in entries:
        is_share = entry.kind == "dirichlet"
        low, high = entry.range or (None, None)
        rows[entry.name] = {
            "value": text(
                base[entry.name.partition(".")[0]][entry.key] if is_share else entry.value
            ),
            "distribution": f"dirichlet, count {entry.value:,g}" if is_share else entry.kind,
            "se": text(entry.se),
            "low": text(low),
            "high": text(high),
            "source": entry.source,
        }
    used = [c for c in HEADINGS if c != "name" and any(row[c] for row in rows.values())]
    table = Table([[row[c] for c in used] for row in rows.values()], list(rows), used)
    caption = f"Parameters from {grid.name}."
    if unread:
        caption += f" Not read: {', '.join(unread[:12])}{', ...' if unread[12:] else '.'}"
    return table.styled(caption=caption)
