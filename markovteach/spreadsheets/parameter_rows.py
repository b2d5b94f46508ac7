"""One row of a table of parameters, and the distribution that it describes."""

import math
import re
from dataclasses import dataclass

import numpy as np

from markovteach.analysis.distributions import WIDTH, Distribution, beta, gamma, lognormal, normal
from markovteach.analysis.joint import Dirichlet, dirichlet
from markovteach.model.errors import ModelError, suggest
from markovteach.spreadsheets.reading.cells import Cell, Grid, quoted
from markovteach.spreadsheets.reading.numerals import Numerals, is_dash

LOG_SE, NATURAL_SE = "lognormal (log se)", "lognormal (natural se)"
KINDS = ["beta", "gamma", "normal", "lognormal", "uniform", "dirichlet", LOG_SE, NATURAL_SE]
NOTHING = {"", "na", "n/a", "nan", "none"}  # in an optional column; R writes NA
FIXED = {"fixed", "constant"}


@dataclass(frozen=True)
class Entry:
    """A row, read. `kind` names its distribution, and is empty if it has none."""

    name: str
    value: float
    kind: str
    se: float | None
    range: tuple[float, float] | None
    source: str
    cells: dict[str, Cell]  # by heading

    @property
    def key(self) -> str:
        """What follows the dot in the name of one entry of a mapping."""
        return self.name.partition(".")[2]


def read_entry(numerals: Numerals, cells: dict[str, Cell]) -> Entry:
    """A row's name and numbers, checked against one another."""
    grid, name = numerals.grid, numerals.grid.label(cells["name"])
    if not name or name.startswith(".") or name.endswith("."):
        found = f"the name {quoted(name)} begins or ends with a dot" if name else "there is no name"
        raise grid.error(cells["name"], f"{found}. Name the parameter as the model function does.")
    given = {
        heading: cells[heading]
        for heading in ("distribution", "se", "low", "high")
        if heading in cells and not _is_nothing(grid.text(cells[heading]))
    }
    value = _value(numerals, cells["value"], name)
    se, low, high = (
        _whole(numerals.read(given[h], f"the {h} of {quoted(name)}")) if h in given else None
        for h in ("se", "low", "high")
    )
    if se and "distribution" not in given:
        raise grid.error(
            cells["se"],
            f"{quoted(name)} has a standard error but no distribution. Name one in a column "
            "headed 'distribution', or write 'fixed' there.",
        )
    if se and se >= 1 and "%" in cells["value"].text and "%" not in cells["se"].text:
        raise grid.error(
            cells["se"],
            f"the se of {quoted(name)} is {se:g}, beside a value of {cells['value'].text}. "
            f"Write {se:g}% for percentage points, or {se * 100:g}% if {se:g} is meant.",
        )
    for heading, number in (("se", se), ("low", min(low or 0, 0))):
        if number and "%" in cells[heading].text and "%" not in cells["value"].text:
            raise grid.error(
                cells[heading],
                f"the {heading} of {quoted(name)} is {cells[heading].text}, which may or may not "
                f"be a share of its value. Write it in the same units as the value, {value:g}.",
            )
    if (low is None) != (high is None):
        raise grid.error(
            given.get("low") or given["high"],
            f"{quoted(name)} has only one end of its range. Give low and high, or neither.",
        )
    ends = None if low is None or high is None or low == high == value else (low, high)
    if ends and not ends[0] <= value <= ends[1]:
        raise grid.error(
            cells["low" if ends[0] > value else "high"],
            f"{quoted(name)} has low {low:g}, value {value:g} and high {high:g}. They must rise "
            "in that order, and be in the same units.",
        )
    kind = _kind(grid, given["distribution"]) if "distribution" in given else ""
    source = (cells["source"].merged_with or cells["source"]).text if "source" in cells else ""
    return Entry(name, value, kind, se, ends, "" if _is_nothing(source) else source, cells)


def distribution_of(grid: Grid, entry: Entry) -> Distribution:
    """The distribution of a single number."""
    reason = "Its numbers are too large or too small to work with. Check them."
    try:
        with np.errstate(all="ignore"):
            distribution = _build(entry)
            if math.isfinite(distribution.mean()):
                return distribution
    except ModelError as error:
        reason = str(error)
    except (ArithmeticError, ValueError):
        pass
    message = f"{quoted(entry.name)} cannot have this {entry.kind} distribution. {reason}"
    raise grid.error(entry.cells["distribution"], message)


def dirichlet_of(grid: Grid, entries: list[Entry]) -> Dirichlet:
    """The distribution of rows that share the part of their name before the dot."""
    for entry in entries:
        name = quoted(entry.name)
        if entry.kind != "dirichlet" or not entry.key or len(entries) < 2:
            raise grid.error(
                entry.cells["distribution"],
                f"{name} is not one of a set of dirichlet rows. Give a row for each state, named "
                "as in from_well.Well and from_well.Sick, and write 'dirichlet' in every one.",
            )
        if entry.se or entry.range:
            raise grid.error(
                entry.cells["se" if entry.se else "low"],
                f"{name} is a dirichlet count, and cannot vary by itself. Leave se, low and high "
                "blank: the counts give the uncertainty.",
            )
        is_share = "%" in entry.cells["value"].text or sum(e.value for e in entries) < 1.5
        if entry.value < 0 or is_share:
            raise grid.error(
                entry.cells["value"],
                f"{name} is {entry.cells['value'].text}, but dirichlet rows need counts of "
                "people. Multiply each probability by the number of people observed.",
            )
    return dirichlet({entry.key: entry.value for entry in entries})


def _build(entry: Entry) -> Distribution:
    from scipy import stats

    kind, value, se = entry.kind, entry.value, entry.se
    low, high = entry.range or (None, None)
    if kind == "uniform":
        if low is None or high is None:
            raise ModelError("Give its low and high.")
        return stats.uniform(low, high - low)
    if se is None and (low is None or kind in (LOG_SE, NATURAL_SE)):
        raise ModelError("Give its se, or low and high; or write 'fixed' for its distribution.")
    if kind == LOG_SE:
        return lognormal(median=value, log_se=se)
    if kind == NATURAL_SE:
        return lognormal(mean=value, se=se)
    if kind == "lognormal":
        if se is not None and not _interval_agrees(se, entry.range):
            raise ModelError(
                f"Its se may be that of the logarithm, as for a ratio, or on the value's own "
                f"scale, as for a cost. Write {LOG_SE!r} or {NATURAL_SE!r}; or leave se blank, "
                "and give the 95% interval as low and high."
            )
        return lognormal(median=value, low=low, high=high)
    build = beta if kind == "beta" else gamma if kind == "gamma" else normal
    return build(mean=value, low=low, high=high) if se is None else build(mean=value, se=se)


def _interval_agrees(se: float, ends: tuple[float, float] | None) -> bool:
    """Whether the standard error, on either scale, says only what the interval says."""
    if ends is None or ends[0] <= 0:
        return False
    widths = ends[1] - ends[0], math.log(ends[1] / ends[0])
    return any(math.isclose(se, width / WIDTH, rel_tol=0.05) for width in widths)


def _value(numerals: Numerals, cell: Cell, name: str) -> float:
    text = numerals.grid.text(cell).casefold()
    if text in ("true", "false"):
        return text == "true"
    mend = "Write a number, and nothing else; for a zero, write 0."
    if not text:
        mend = "Give it one. If the row is a title or a note, end it with a colon."
    return _whole(numerals.read(cell, f"the value of {quoted(name)}", mend))


def _whole(number: float) -> float:
    """A whole number as an int, so that it can count cycles."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _kind(grid: Grid, cell: Cell) -> str:
    def letters(text: str) -> str:
        return re.sub(r"[ ()_-]", "", text.casefold())

    if letters(cell.text) in FIXED:
        return ""
    for kind in KINDS:
        if letters(cell.text) == letters(kind):
            return kind
    nearest = suggest(cell.text[:60], [*KINDS, "fixed"])
    raise grid.error(cell, f"there is no distribution called {quoted(cell.text)}. {nearest}")


def _is_nothing(text: str) -> bool:
    return text.casefold() in NOTHING or is_dash(text)
