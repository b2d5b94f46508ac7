"""The Cycles sheet: the years that each cycle counts for, and its discount factors."""

from markovteach.model.timing import CYCLE_RULES, Timing
from markovteach.spreadsheets.workbook.book import SHARE, Book, Sheet
from markovteach.spreadsheets.workbook.formulas import Cell, Formula, Term

HEADINGS_ROW = 4
RULES = {
    "start": "Each cycle counts its opening row of the trace.",
    "end": "Each cycle counts its closing row of the trace.",
    "average": "Each cycle counts the mean of its opening and closing rows of the trace.",
    "trapezoid": "Each row of the trace counts for its weight by the trapezoid rule.",
    "simpson": "Each row of the trace counts for its weight by Simpson's rule.",
}


class Cycles:
    """Columns with a cell for each line of the ledger, 0 to `cycles`."""

    def __init__(self, book: Book, timing: Timing, cost_rate: Cell, qaly_rate: Cell) -> None:
        self.book, self.timing = book, timing
        self.sheet = Sheet("Cycles", freeze=f"B{HEADINGS_ROW + 1}")
        self._columns = 0
        lines = range(timing.cycles + 1)

        # For each line: the rows of the trace that it counts, each with the cycle whose costs and
        # utilities apply. Where there are two, the engine gives them equal shares.
        self.counted: list[list[tuple[int, int]]] = [[] for _ in lines]
        years = [0.0 for _ in lines]
        for cycle in lines[1:]:
            for share in timing._shares(cycle):
                self.counted[share.line].append((share.row, cycle))
                years[share.line] += share.years

        self.number = self._fixed("cycle", list(lines), "0")
        self.start = self._fixed("start, in years", [0, *map(timing._years, lines[:-1])])
        self.end = self._fixed("end, in years", list(map(timing._years, lines)))
        self.years = self._fixed("years counted", years)
        times = self._fixed("discounted at year", timing._discount_years)
        self.cost_factor = self._factors("discount factor for costs", cost_rate, times)
        self.qaly_factor = self._factors("discount factor for QALYs", qaly_rate, times)

        rule = RULES.get(str(timing.count), "Each row of the trace counts for its given weight.")
        if timing.count not in CYCLE_RULES:
            rule += " Between two cycles it takes the mean of their costs and utilities."
        self.sheet.put(1, 1, "Cycles and discounting", "title")
        self.sheet.put(2, 1, f"{rule} The grey numbers are set in Python.", "note")

    def column(self, heading: str, cells: list[Cell]) -> list[Cell]:
        """Add a column, from line 0."""
        self._columns += 1
        self.sheet.put(HEADINGS_ROW, self._columns, heading, "heading")
        self.sheet.down(HEADINGS_ROW + 1, self._columns, cells)
        self.sheet.widths[self._columns] = 20 if len(heading) < 30 else 26
        return cells

    def _fixed(self, heading: str, numbers: list[Term], digits: str = SHARE) -> list[Cell]:
        return self.column(heading, [Cell(number, "fixed", digits) for number in numbers])

    def _factors(self, heading: str, rate: Cell, times: list[Cell]) -> list[Cell]:
        factors = (Formula("/", 1, Formula("^", Formula("+", 1, rate), time)) for time in times)
        return self.column(heading, [self.book.cell(factor, SHARE) for factor in factors])
