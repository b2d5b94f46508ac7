"""The ages of a life table: 60, 55-64, under 1, 85+."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise

from markovteach.spreadsheets.reading.cells import Cell, Grid, place, quoted
from markovteach.spreadsheets.reading.numerals import DATE, PLAIN

AGE = r"([0-9]{1,3})(?:[.,]0)?"
FORMS = {
    "single": AGE,
    "band": rf"{AGE}(?:-|to){AGE}",
    "up to": rf"\[?{AGE}(?:-<|to<|tounder|[,;](?=.*\))){AGE}\)?",
    "under": rf"(?:<|under|lessthan){AGE}",
    "open": rf"{AGE}(?:\+|plus|(?:and|or|&)(?:over|older|above|more))|(?:>=|≥){AGE}",
    "over": rf"(?:>|over){AGE}",
}


@dataclass(frozen=True)
class Band:
    """The ages from `first` up to, but not including, `end`."""

    first: float
    end: float
    text: str
    form: str


def as_band(text: str) -> Band | None:
    """The ages that some text stands for, taken by itself."""
    bare = re.sub(r"\b(aged?|ages)\b|years?( old)?|yrs?|\s", "", text.translate(PLAIN).casefold())
    for form, pattern in FORMS.items():
        if match := re.fullmatch(pattern, bare):
            ages = [int(age) for age in match.groups() if age]
            first, end = {
                "up to": (ages[0], ages[-1]),
                "under": (0, ages[0]),
                "open": (ages[0], math.inf),
                "over": (ages[0] + 1, math.inf),
            }.get(form, (ages[0], ages[-1] + 1))
            return Band(first, end, text, form) if first < end else None
    return None


def read_bands(grid: Grid, cells: list[Cell], ages_open_bands: bool) -> list[Band]:
    """Each row's ages. With `ages_open_bands`, a single age stands for all up to the next."""
    bands = [_read(grid, cell) for cell in cells]
    order = sorted(range(len(bands)), key=lambda i: bands[i].first)
    neighbours = list(pairwise(order))
    overlaps = [bands[i].end - bands[j].first for i, j in neighbours if _both_ends(bands, i, j)]
    if overlaps and set(overlaps) == {1}:  # 55-65, 65-75: each stops short of its second age
        bands = [
            replace(b, end=b.end - 1) if b.form == "band" and b.end - b.first > 1 else b
            for b in bands
        ]
    for i, j in neighbours:
        if bands[j].form == "over" and bands[i].end == bands[j].first - 1:  # 75-84, over 85
            bands[j] = replace(bands[j], first=bands[i].end)
        if bands[i].end > bands[j].first:
            raise grid.error(
                cells[j],
                f"age {bands[j].first:g} is repeated from {place(cells[i])} ({bands[i].text}). "
                "Give each age once, with a column or a sheet for each sex or year.",
            )
        if ages_open_bands and bands[i].form == "single":
            bands[i] = replace(bands[i], end=bands[j].first)
    last = order[-1]
    if ages_open_bands and bands[last].form == "single":
        bands[last] = replace(bands[last], end=math.inf)
    return bands


def _both_ends(bands: list[Band], i: int, j: int) -> bool:
    """Whether a band and the next show if a band includes its second age."""
    return bands[i].form == "band" and bands[j].form != "over"


def _read(grid: Grid, cell: Cell) -> Band:
    text = grid.text(cell)
    if band := as_band(text):
        return band
    mend = "Write whole years, as in 60, 55-64 or 85+. Begin a note with 'Note:'."
    if DATE.fullmatch(text) or re.fullmatch(r"[34]\d{4}", text):
        mend = (
            "Excel turns a band such as 1-4 into a date: format the column as Text and type it "
            "again, or write '1 to 4'."
        )
    raise grid.error(cell, f"the age is {quoted(text) if text else 'blank'}. {mend}")
