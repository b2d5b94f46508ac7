"""Numbers as people write them: 15%, £1,250.50, 1.250,50 €, (300), 0·15."""

import math
import re
from collections.abc import Iterable

from markovteach.spreadsheets.reading.cells import Cell, Grid, place, quoted

PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width digits and signs
PLAIN |= str.maketrans("−–—‐‑‒·’", "------.'")
CURRENCY = r"(?:[£€¥₹₩₽]|(?:US|AU?|CA?|NZ|R)?\$|GBP|EUR|USD|CAD|AUD|CHF|SEK|NOK|DKK|kr\.?|zł)"
WRITTEN = re.compile(
    rf"(?P<before>[-+(]? ?(?:{CURRENCY} ?)?[-+(]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:[eE](?P<power>[-+]?[0-9]{1,3}))?"
    rf"(?P<after>\)? ?(?:%|{CURRENCY})?\)?)"
)
# How the digits may be laid out, where the decimal mark is a point and where it is a comma.
DIGITS = {
    ".": re.compile(
        r"(\d*|[1-9]\d{0,2}([, '])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"  # last: lakhs
    ),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(\2\d{3})*)(,\d+)?"),
}
DASH = re.compile(rf"({CURRENCY} ?)?-{{1,3}}( ?{CURRENCY})?")
MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
DATE = re.compile(rf"\d+[-. ]+({MONTH})\w*|({MONTH})\w*[-. ]+\d+|\d+[-/.]\d+[-/.]\d+.*", re.I)


def readings(text: str) -> dict[str, float]:
    """What the text means, by each decimal mark with which it is a number."""
    written = WRITTEN.fullmatch(text.translate(PLAIN)) if len(text) < 100 else None
    if not written:
        return {}
    signs = re.sub(r"[^-+()]", "", written["before"] + written["after"])
    if signs not in ("", "+", "-", "()"):
        return {}
    sign = "-" if signs in ("-", "()") else ""
    power = int(written["power"] or 0) - 2 * ("%" in written["after"])
    numbers = {}
    for mark, layout in DIGITS.items():
        grouped = re.search(rf"[^\d{mark}]", written["digits"])
        if layout.fullmatch(written["digits"]) and not (grouped and written["power"]):
            digits = re.sub(rf"[^\d{mark}]", "", written["digits"]).replace(",", ".")
            numbers[mark] = float(f"{sign}{digits}e{power}") + 0.0  # -0.0 becomes 0.0
    if len(numbers) == 2 and "£" in text and "," in text:  # £1,250 is never a pound and a quarter
        del numbers[","]
    return numbers


def is_number(cell: Cell) -> bool:
    return cell.number is not None or bool(readings(cell.text))


def is_dash(text: str) -> bool:
    return bool(DASH.fullmatch(text.translate(PLAIN)))


class Numerals:
    """Reads the numbers of one table. Those that are clear settle those that are not."""

    def __init__(self, grid: Grid, cells: Iterable[Cell]) -> None:
        self.grid = grid
        self.evidence: dict[str, Cell] = {}  # a decimal mark, and the first cell that proves it
        for cell in cells:
            if cell.number is None and len(marks := readings(cell.text)) == 1:
                self.evidence.setdefault(next(iter(marks)), cell)
        if len(self.evidence) == 2:
            point, comma = self.evidence["."], self.evidence[","]
            raise grid.error(
                comma,
                f"{comma.text!r} is written for a decimal comma, but {point.text!r} in "
                f"{place(point)} for a decimal point. Write every number the same way.",
            )

    def read(self, cell: Cell, what: str, mend: str = "Write a number, and nothing else.") -> float:
        """The cell's number. `what` names it in an error, as in "the value of 'fee'"."""
        text = self.grid.text(cell)
        number = cell.number if cell.number is not None else self._settle(cell, what, mend)
        if not math.isfinite(number):
            raise self.grid.error(cell, f"{what} is {quoted(text)}. Give a finite number.")
        return number

    def _settle(self, cell: Cell, what: str, mend: str) -> float:
        numbers = readings(cell.text)
        if not numbers:
            found = f"{quoted(cell.text)}, which is not a number" if cell.text else "blank"
            if DATE.fullmatch(cell.text):
                mend = "It looks like a date, which Excel may have made of it. Type it again."
            raise self.grid.error(cell, f"{what} is {found}. {mend}")
        if len(set(numbers.values())) == 1:
            return next(iter(numbers.values()))
        if self.evidence:
            return numbers[next(iter(self.evidence))]
        if self.grid.separator == "," and "," not in cell.text:
            return numbers["."]  # where the decimal mark is a comma, files are not split by commas
        small, large = sorted(numbers.values(), key=abs)
        raise self.grid.error(
            cell,
            f"{what} is {cell.text!r}, which may mean {large:g} or {small:g}, and no other number "
            f"in the table shows which. Write {large:g} or {small:.{_decimals(small)}f}.",
        )


def _decimals(number: float) -> int:
    """Enough decimals to be exact, but never the three that would be ambiguous again."""
    needed = len(f"{number:.10f}".rstrip("0").partition(".")[2])
    return 4 if needed == 3 else needed
