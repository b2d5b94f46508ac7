"""Lesson 3: combination therapy for HIV."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from markovteach.examples.hiv_therapy import COUNTS, FROM_A, FROM_B, FROM_C, hiv
from markovteach.model import REST, Clock, Model, Strategy
from markovteach.teaching.exercise import Exercise, Mistake
from markovteach.teaching.exercises.common import require_strategy

MONO, COMBINATION = "Monotherapy", "Combination"
STATES = ["A", "B", "C", "Dead"]
ROWS = {"A": FROM_A, "B": FROM_B, "C": FROM_C}
TOTALS = {state: sum(row.values()) for state, row in COUNTS.items()}
WORSE_FROM_B = COUNTS["B"]["C"] + COUNTS["B"]["Dead"]
RR, PRICE = 0.509, 2086.5
PRINTED_A_TO_C = 0.03376


def matrix(rr: float = 1) -> pd.DataFrame:
    mono = pd.DataFrame({**ROWS, "Dead": {"Dead": 1}}, index=STATES).T.fillna(0)
    return rr * mono + (1 - rr) * np.eye(len(STATES))


def cohort(*shares: float) -> pd.Series:
    return pd.Series(shares, index=STATES, dtype=float)


def year_cost(year: int, column: str = "cost", **changes: Any) -> float:
    return hiv(**changes).run().ledger(MONO).loc[year, column]


def state_costs() -> pd.Series:
    return pd.Series(hiv().strategies[MONO].costs).reindex(STATES, fill_value=0)


def life_gained() -> pd.Series:
    result = hiv().run()
    return result.trace(MONO)["Dead"] - result.trace(COMBINATION)["Dead"]


def row_a(rr: float = RR) -> pd.Series:
    return hiv(rr=rr).run().trace(COMBINATION).loc[1]


def switching_trace(start: Any, first: Any, later: Any, years: int, cycles: int) -> np.ndarray:
    power = np.linalg.matrix_power
    rows = [
        start.to_numpy() @ power(first, min(t, years)) @ power(later, max(t - years, 0))
        for t in range(cycles + 1)
    ]
    return np.array(rows)


def bill(
    years: Sequence[int], rate: float = 0.06, early: int = 0, strategy: str = COMBINATION
) -> float:
    """Lamivudine for those alive in these rows, each discounted by `early` years too few."""
    alive = 1 - hiv().run().trace(strategy)["Dead"]
    return sum(PRICE * alive[year] / (1 + rate) ** (year - early) for year in years)


def total(strategy: str, column: str, **changes: Any) -> float:
    return hiv(**changes).run().totals.loc[strategy, column]


def extra(column: str, **changes: Any) -> float:
    return total(COMBINATION, column, **changes) - total(MONO, column, **changes)


def icer(**changes: Any) -> float:
    return extra("cost", **changes) / extra("qalys", **changes)


def fading(risks: Sequence[float] = (RR, RR, 0.75, 0.75), paid_years: int = 2) -> Strategy:
    """Combination therapy with these relative risks in the first years, and none after."""

    def risk(usual: float) -> Callable[[Clock], float]:
        return lambda t: usual * (risks[t.cycle - 1] if t.cycle <= len(risks) else 1)

    transitions: dict[str, dict[str, Any]] = {
        state: {to: REST if to == state else risk(usual) for to, usual in row.items()}
        for state, row in ROWS.items()
    }
    paid = hiv(treatment_years=paid_years).strategies[COMBINATION]
    return replace(paid, transitions=transitions)


def totals_of(strategy: Any) -> pd.Series:
    require_strategy(strategy)
    model = Model({"Fading": strategy}, start="A", dead="Dead", timing=hiv().timing)
    return model.run().totals.loc["Fading"]


def switching(change: Callable[..., Any]) -> Callable[..., np.ndarray]:
    """The right trace, of inputs that `change` has got wrong."""
    return lambda *inputs: switching_trace(*change(*inputs))


EXERCISES = {
    "3.1": Exercise(
        title="From counts to a probability",
        solution=lambda: 1 - FROM_B["B"],
        praise="Moves out of one state exclude each other, so their probabilities add.",
        hints=[
            "Everything that you need is in row B of `counts`.",
            "Add the two counts of those who got worse. Divide by everyone who began in B.",
        ],
        mistakes=[
            Mistake(
                "a move left out",
                "That is the chance of reaching C alone. Dying is getting worse too.",
                lambda: FROM_B["C"],
            ),
            Mistake(
                "odds, not probability",
                "That divides by those who stayed. Divide by everyone who began the year in B.",
                lambda: WORSE_FROM_B / COUNTS["B"]["B"],
            ),
            Mistake(
                "wrong denominator",
                "That divides by the total of row A. Each row has a total of its own.",
                lambda: WORSE_FROM_B / TOTALS["A"],
            ),
            Mistake(
                "wrong denominator",
                "That divides by the whole table. Only those who began in B could make the move.",
                lambda: WORSE_FROM_B / sum(TOTALS.values()),
            ),
            Mistake(
                "transposed matrix",
                'That divides by column B: those who ended there. `counts.loc["B"]` is the row.',
                lambda: WORSE_FROM_B / (COUNTS["A"]["B"] + COUNTS["B"]["B"]),
            ),
            Mistake(
                "staying and moving swapped",
                "That is the chance of staying in B.",
                lambda: FROM_B["B"],
            ),
            Mistake(
                "a move left out",
                "That is the chance of dying alone. Reaching C is getting worse too.",
                lambda: FROM_B["Dead"],
            ),
        ],
    ),
    "3.2": Exercise(
        title="One year's discounted cost",
        solution=lambda: year_cost(2),
        praise="That is more than year 1 costs, even after discounting, as people move into C.",
        hints=[
            "Year 2 counts the row at its end. `@ state_costs` turns a row into a cost.",
            "The end of year 2 is two years away, so divide by 1.06 twice.",
        ],
        mistakes=[
            Mistake(
                "not discounted",
                "That is the cost when it is paid. Now discount it.",
                lambda: year_cost(2, "undiscounted_cost"),
            ),
            Mistake(
                "discounting off by one",
                "That is discounted a year too little. Unlike lesson 1, this model discounts from "
                "the end of the cycle.",
                lambda: year_cost(2) * 1.06,
            ),
            Mistake(
                "wrong rows counted",
                "That is the row at the start of year 2. This model counts the row at its end.",
                lambda: year_cost(1) / 1.06,
            ),
            Mistake(
                "wrong rows counted",
                "That is the cost of year 1. Year 2 ends at row 2.",
                lambda: year_cost(1),
            ),
            Mistake(
                "wrong discount rate",
                "That uses lesson 1's rate. Here costs are discounted at 6%.",
                lambda: year_cost(2, cost_discount=0.035),
            ),
            Mistake(
                "rate subtracted",
                "Taking 6% off each year is not quite the same as dividing by 1.06.",
                lambda: year_cost(2, "undiscounted_cost") * 0.94**2,
            ),
            Mistake(
                "not added up",
                "That is a cost for each state. Use `@` in place of `*` to add them up.",
                lambda: hiv().run().trace(MONO).loc[2] * state_costs() / 1.06**2,
            ),
        ],
    ),
    "3.3": Exercise(
        title="Apply a relative risk",
        solution=row_a,
        within=0.0001,  # for those who type in the four decimals that `mono` shows
        decimals=3,
        praise="Each move is about halved, more people stay, and the row still sums to 1.",
        hints=[
            '`mono.loc["A", "B"]` is one move on monotherapy. Multiply each of the three by `rr`.',
            "The first entry of the row is not multiplied. It is 1 minus the other three.",
        ],
        mistakes=[
            Mistake(
                "relative risk on the whole row",
                "Staying has been scaled too, so half of the cohort vanishes. It is the remainder.",
                lambda: RR * row_a(1),
            ),
            Mistake(
                "row does not sum to 1",
                "The moves are right, but the row no longer sums to 1. If fewer leave, more stay.",
                lambda: cohort(FROM_A["A"], *row_a().iloc[1:]),
            ),
            Mistake(
                "a move left out",
                "The chance of dying has not changed. The relative risk applies to it too.",
                lambda: row_a() + (1 - RR) * FROM_A["Dead"] * cohort(-1, 0, 0, 1),
            ),
            Mistake(
                "risk reduction, not relative risk",
                "That takes 0.509 of each risk away. The relative risk is the share that is left.",
                lambda: row_a(1 - RR),
            ),
            Mistake(
                "the other strategy",
                "That is the row on monotherapy. Apply the relative risk to its moves.",
                lambda: row_a(1),
            ),
            Mistake(
                "staying left out",
                "Those are the three moves. Put the chance of staying in A before them.",
                lambda: row_a().to_numpy()[1:],
            ),
        ],
    ),
    "3.4": Exercise(
        title="A trace that switches matrix",
        solution=switching_trace,
        cases=[
            (cohort(1, 0, 0, 0), matrix(RR), matrix(), 2, 20),
            (cohort(0.5, 0.3, 0.2, 0), matrix(0.2), matrix(0.9), 4, 7),
        ],
        praise="At the switch the matrix changes, but the cohort carries on from where it is.",
        hints=[
            "It is the loop that made `mono_trace`, with an `if` and an `else` inside it.",
            "`range(1, cycles + 1)` counts from 1 to `cycles`, since a range stops before its end.",
            "If `cycle <= years`, append `rows[-1] @ first`. Otherwise do the same with `later`.",
        ],
        mistakes=[
            Mistake(
                "treatment a cycle too long",
                "Treatment lasts one cycle too long. Does your loop count from 0 or from 1?",
                switching(lambda start, a, b, years, cycles: (start, a, b, years + 1, cycles)),
            ),
            Mistake(
                "treatment a cycle too short",
                "Treatment stops one cycle too soon. Cycle number `years` is still treated.",
                switching(lambda start, a, b, years, cycles: (start, a, b, years - 1, cycles)),
            ),
            Mistake(
                "treatment never stops",
                "Every cycle uses `first`. After cycle number `years`, use `later`.",
                switching(lambda start, a, b, years, cycles: (start, a, a, years, cycles)),
            ),
            Mistake(
                "matrices swapped",
                "The matrices are the wrong way round. The early cycles use `first`.",
                switching(lambda start, a, b, years, cycles: (start, b, a, years, cycles)),
            ),
            Mistake(
                "a cycle too few",
                "The last row is missing. A range stops before its end.",
                lambda *inputs: switching_trace(*inputs)[:-1],
            ),
            Mistake(
                "row 0 left out",
                "Row 0 is missing. The trace begins with the starting cohort.",
                lambda *inputs: switching_trace(*inputs)[1:],
            ),
            Mistake(
                "return inside the loop",
                "The function stops after one cycle. Move `return` left, level with `for`.",
                lambda *inputs: switching_trace(*inputs)[:2],
            ),
        ],
    ),
    "3.5": Exercise(
        title="Mend the bill for lamivudine",
        solution=lambda: extra("cost") - extra("cost", lamivudine=0),
        praise="The faulty sum stopped the drug's effect after two years, but not its cost.",
        hints=[
            "For how many years does the faulty line charge for the drug?",
            "Year 1 costs `lamivudine * alive.loc[1] * factors[0]`. Add the like for year 2.",
        ],
        mistakes=[
            Mistake(
                "treatment never stops",
                "That is the faulty bill. For how many years does it charge?",
                lambda: bill(range(1, 21)),
            ),
            Mistake(
                "treatment a cycle too long",
                "That is three years of the drug. `.loc` keeps both ends of a slice.",
                lambda: bill([1, 2, 3]),
            ),
            Mistake(
                "treatment a cycle too short",
                "That is only the first year of the drug.",
                lambda: bill([1]),
            ),
            Mistake(
                "wrong rows counted",
                "Those are rows 0 and 1 of `alive`. This model counts the end of each cycle.",
                lambda: bill([0, 1], early=-1),
            ),
            Mistake(
                "the dead counted",
                "That charges everyone who started. Only those who are alive take the drug.",
                lambda: PRICE / 1.06 + PRICE / 1.06**2,
            ),
            Mistake(
                "not discounted",
                "Those are the right years, but they are not discounted.",
                lambda: bill([1, 2], rate=0),
            ),
            Mistake(
                "discounting off by one",
                "That is discounted a year too much. `factors[0]` is for year 1.",
                lambda: bill([1, 2], early=-1),
            ),
            Mistake(
                "discounting off by one",
                "That is discounted a year too little. In this model, year 1 is discounted too.",
                lambda: bill([1, 2], early=1),
            ),
            Mistake(
                "no allowance for death or time",
                "That is the most that it could cost. Allow for deaths, and discount each year.",
                lambda: 2 * PRICE,
            ),
            Mistake(
                "not added up",
                "Those are the costs of the two years. Now add them up.",
                lambda: [bill([1]), bill([2])],
            ),
            Mistake(
                "the other strategy",
                "That counts those alive on monotherapy. Use `alive`.",
                lambda: bill([1, 2], strategy=MONO),
            ),
        ],
    ),
    "3.6": Exercise(
        title="Discount the life years too",
        solution=lambda: icer(qaly_discount=0.06),
        praise="The ICER rises by more than half, because the life that is gained comes late.",
        hints=[
            "The extra cost does not change. Only the bottom of the ratio does.",
            '`mono_table["life years"] @ factors` gives one strategy\'s discounted life years.',
        ],
        mistakes=[
            Mistake(
                "not discounted",
                "That is the ICER as before. Multiply each year's life years by its factor.",
                icer,
            ),
            Mistake(
                "discounted twice",
                'The costs have been discounted twice. The column "cost" is discounted already.',
                lambda: icer(qaly_discount=0.06, cost_discount=1.06**2 - 1),
            ),
            Mistake(
                "total discounted once",
                "That discounts all of the life gained by one year. Each year has its own factor.",
                lambda: icer() * 1.06,
            ),
            Mistake(
                "discounting off by one",
                "The life years are discounted a year too little. Use the same factors as costs.",
                lambda: icer(qaly_discount=0.06) / 1.06,
            ),
            Mistake(
                "one strategy discounted",
                "Discount the life years of monotherapy too.",
                lambda: (
                    extra("cost")
                    / (total(COMBINATION, "qalys", qaly_discount=0.06) - total(MONO, "qalys"))
                ),
            ),
            Mistake(
                "divided by the factors",
                "The factors are already below 1, so multiply by them.",
                lambda: extra("cost") / (life_gained() @ 1.06 ** np.arange(21)),
            ),
        ],
    ),
    "3.7": Exercise(
        title="Find the move that differs",
        solution=lambda: "A to C",
        options=[f"{state} to {to}" for state, row in COUNTS.items() for to in row],
        praise="Staying in A is out by about as much, because it is the remainder of that row.",
        hints=[
            "Show `(printed - combination).abs().round(5)`, and look for the largest gaps.",
            "Two gaps stand out. The row is where a move comes from, and the column where it goes.",
        ],
        mistakes=[
            Mistake(
                "remainder taken for the cause",
                "That one does differ, but it is the remainder of its row, so it only follows a "
                "change in a move. Which move?",
                lambda: "A to A",
            ),
            Mistake(
                "rounding taken for a fault",
                "That gap is small enough to be rounding. Another is several times as large.",
                lambda: "A to B",
            ),
            Mistake(
                "rounding taken for a fault",
                "That gap is small enough to be rounding. Another is several times as large.",
                lambda: "B to C",
            ),
        ],
    ),
    "3.8": Exercise(
        title="Find the total that was used",
        solution=lambda: float(TOTALS["C"]),
        within=0.5,  # the printed probability has only four figures
        decimals=0,
        praise="Now show `totals`, and see which row that number belongs to.",
        hints=[
            "If probability = rr × count / total, then total = rr × count / probability.",
            "Take the count from `counts` and the probability from `printed`, for the same move.",
        ],
        mistakes=[
            Mistake(
                "our matrix, not the printed one",
                "That is the total that should have been used. Work back from `printed`.",
                lambda: TOTALS["A"],
            ),
            Mistake(
                "relative risk left out",
                "The printed probability includes the relative risk. Allow for it.",
                lambda: COUNTS["A"]["C"] / PRINTED_A_TO_C,
            ),
            Mistake(
                "rounded too far",
                "That is very near. Give it to the nearest whole number, and use every digit of "
                "the printed probability.",
                lambda: round(TOTALS["C"], -1),
            ),
        ],
    ),
    "3.9": Exercise(
        title="Stretch: an effect that fades",
        solution=fading,
        read=totals_of,
        praise="I ran your strategy, and its cost and life years are right. How long an effect "
        "lasts is often the most disputed input of an appraisal.",
        hints=[
            "In `fading_rr`, test `t.cycle <= 2` first. A `return` ends the function at once.",
            'The last row is `"C": {"C": mt.REST, "Dead": fading_risk("C", "Dead")}`.',
            "`mt.Strategy` needs only `transitions` and `costs`.",
        ],
        mistakes=[
            Mistake(
                "effect stops at once",
                "The effect stops with the drug. Years 3 and 4 need a relative risk of their own.",
                lambda: fading([RR] * 2),
            ),
            Mistake(
                "effect does not fade",
                "Years 3 and 4 have the full effect. It should be weaker by then.",
                lambda: fading([RR] * 4),
            ),
            Mistake(
                "treatment never stops",
                "The weaker effect goes on for ever. From year 5 the risks are the usual ones.",
                lambda: fading([RR] * 2 + [0.75] * 18),
            ),
            Mistake(
                "conditions in the wrong order",
                "Years 1 and 2 have the weaker effect. Test for the earliest years first.",
                lambda: fading([0.75] * 4),
            ),
            Mistake(
                "cost outlasts the treatment",
                "The drug is paid for in years 3 and 4, but it is no longer taken then.",
                lambda: fading(paid_years=4),
            ),
            Mistake(
                "treatment cost left out",
                "The risks are right, but lamivudine is missing from the costs.",
                lambda: fading(paid_years=0),
            ),
            Mistake(
                "treatment a cycle too short",
                "Each step comes a year too soon. `t.cycle` counts from 1, so use `<=`.",
                lambda: fading([RR, 0.75, 0.75]),
            ),
        ],
    ),
}
