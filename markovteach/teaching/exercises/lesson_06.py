"""Lesson 6: cycles and units, on the monthly Well, Sick, Dead model."""

from typing import Any

import numpy as np
import pandas as pd

from markovteach.examples import well_sick_dead
from markovteach.examples.monthly_trial import EXPERIMENTAL
from markovteach.model.rates import change_cycle_length, rate_to_probability
from markovteach.teaching.exercise import Exercise, Mistake

NEW, CONTROL = "Experimental", "Control"
MONTH = 1 / 12
WTP = 20_000


def monthly_costs(arm: str = NEW, **changes: Any) -> np.ndarray:
    return well_sick_dead(**changes).run().ledger(arm)["cost"].to_numpy()[1:]


def totals(**changes: Any) -> pd.DataFrame:
    return well_sick_dead(**changes).run().totals


def icer(**changes: Any) -> float:
    extra = totals(**changes).diff().loc[NEW]
    return extra["cost"] / extra["qalys"]


def icer_of_all_rows() -> float:
    """Rows 0 to 12 are the starts of thirteen cycles."""
    return icer(same_start=True, count="start", months=13)


def life_years(alive: np.ndarray, cycle_years: float) -> float:
    return float(np.trapezoid(alive, dx=cycle_years))


def convert(probability: float, from_years: float, to_years: float) -> float:
    return change_cycle_length(probability, from_years=from_years, to_years=to_years)


def matrix(months: int = 1) -> pd.DataFrame:
    return change_cycle_length(EXPERIMENTAL, from_years=MONTH, to_years=months * MONTH)


def cell_by_cell(rest_stays: bool) -> pd.DataFrame:
    converted = 1 - (1 - matrix()) ** 3
    return converted + rest_stays * np.diag(1 - converted.sum(axis=1))


def months_alive() -> float:
    return totals(count="average", same_start=True).loc[NEW, "life_years"] / MONTH


def highest_price(wtp: float = WTP, **changes: Any) -> float:
    """Where net benefits are equal. At a price of 1, the arm's cost is its months of life."""
    settings = {"count": "average", "same_start": True} | changes
    table = totals(monthly_cost_experimental=1, **settings)
    budget = table.loc[CONTROL, "cost"] + wtp * table["qalys"].diff()[NEW]
    return budget / table.loc[NEW, "cost"]


EXERCISES = {
    "6.1": Exercise(
        title="Costs in each month",
        solution=monthly_costs,
        decimals=0,
        praise="The cost falls month by month, since only the living are treated.",
        hints=[
            'It is the sum that made `by_month`, on `traces["Experimental"]`, with costs in place '
            "of utilities.",
            "You need a cost for each of the three states. What do the dead cost?",
        ],
        mistakes=[
            Mistake(
                "wrong rows counted",
                "Those are rows 0 to 11. The report counts the row at the end of each month.",
                lambda: monthly_costs(count="start"),
            ),
            Mistake(
                "all rows counted",
                "That is all thirteen rows, but there are only twelve months. Leave out row 0.",
                lambda: monthly_costs(count="start", months=13),
            ),
            Mistake(
                "the dead counted",
                "The cost is the same every month, so the dead are being treated too.",
                lambda: np.full(12, 954.0),
            ),
            Mistake(
                "a month's cost scaled again",
                "The cost is already for a month, which is one cycle. It needs no scaling.",
                lambda: monthly_costs() / 12,
            ),
            Mistake(
                "the other strategy",
                "Those are the control arm's costs.",
                lambda: monthly_costs(CONTROL),
            ),
            Mistake(
                "added up",
                "That is the total. Give the twelve monthly costs that make it up.",
                lambda: monthly_costs().sum(),
            ),
            Mistake(
                "whole cohort, not per person",
                "That is for 10,000 people. Give the cost per person.",
                lambda: 10_000 * monthly_costs(),
            ),
            Mistake(
                "cost weighted by utility",
                "Those costs are weighted by the utilities. Everyone alive costs the same, so "
                "start from the trace.",
                lambda: 954 * well_sick_dead().run().ledger(NEW)["qalys"].to_numpy()[1:] / MONTH,
            ),
        ],
    ),
    "6.2": Exercise(
        title="Mend the units",
        solution=icer,
        within=6,  # for those who start from the rounded 2,344
        praise="The costs were per month already, but the QALYs were twelve times too many. The "
        "bargain is gone.",
        hints=[
            "Each row lasts one month. For how many years does its utility last?",
            "A monthly cost, added up over months, is in euros. Only the QALYs need scaling.",
        ],
        mistakes=[
            Mistake(
                "months taken for years",
                "That is still the cost of a quality-adjusted month. If you scaled both costs and "
                "QALYs, the two cancelled: were the costs wrong?",
                lambda: icer() / 12,
            ),
            Mistake(
                "scaled the wrong way",
                "That makes the treatment cheaper still. A year of health must cost more than a "
                "month of it.",
                lambda: icer() / 144,
            ),
            Mistake(
                "a year's cost each cycle",
                "The costs have been multiplied by 12 too. They were already for one month each.",
                lambda: icer() * 12,
            ),
        ],
    ),
    "6.3": Exercise(
        title="Start both arms alike",
        solution=lambda: icer(same_start=True),
        praise="The ICER rises, now that an earlier month is counted.",
        hints=[
            "The starting cohort is `pd.Series([1, 0, 0], index=states)`. Give it to `make_trace` "
            'with `monthly["Control"]`, and keep `.iloc[1:]`.',
            "An arm's cost is `(control @ [435, 435, 0]).sum()`. Its QALYs are made in the same "
            "way from `utilities`, and scaled to years.",
        ],
        mistakes=[
            Mistake(
                "months taken for years",
                "That is per quality-adjusted month. Scale the utilities to years.",
                lambda: icer(same_start=True) / 12,
            ),
            Mistake(
                "starting cohorts unchanged",
                "That comes from the report's starting cohorts. Make new traces.",
                icer,
            ),
            Mistake(
                "wrong rows counted",
                "That counts rows 0 to 11. Count the end of each month.",
                lambda: icer(same_start=True, count="start"),
            ),
            Mistake(
                "all rows counted",
                "That counts all thirteen rows. Leave out row 0.",
                icer_of_all_rows,
            ),
            Mistake(
                "one cost for both arms",
                "Both arms are charged the experimental arm's cost. The control is cheaper.",
                lambda: icer(same_start=True, monthly_cost_control=954),
            ),
        ],
    ),
    "6.4": Exercise(
        title="Predict: counting the end",
        solution=lambda: (
            "too low"
            if (totals()["life_years"] < totals(count="average")["life_years"]).all()
            else "too high"
        ),
        options=["too high", "too low", "right"],
        praise="Someone who dies on the last day of a month gets no credit for any of it.",
        hints=[
            "Think of a patient who dies on the 20th of the month.",
            "In which state is that patient at the month's end? How much of it did they live?",
        ],
        mistakes=[
            Mistake(
                "start and end confused",
                "That is so when the start is counted, and those who die get the whole month.",
                lambda: "too high",
            ),
            Mistake(
                "moves taken as instant",
                "They would be right only if every death fell in the first moment of a month.",
                lambda: "right",
            ),
        ],
    ),
    "6.5": Exercise(
        title="The half-cycle correction",
        solution=life_years,
        cases=[
            (0.8 * 0.7 ** np.arange(13), MONTH),
            (np.array([1, 0.9, 0.81]), 1),
            (np.array([1, 0.95, 0.8, 0.7, 0.4]), 0.5),
        ],
        praise="It comes to counting half of the first row, half of the last, and all of the rest.",
        hints=[
            "`alive[:-1]` is every cycle's opening row, and `alive[1:]` is every closing row.",
            "Add those two and halve them. Then take the `.sum()`, times the length of a cycle.",
        ],
        mistakes=[
            Mistake(
                "a cycle taken for a year",
                "That is the number of cycles lived. Multiply by the length of a cycle.",
                lambda alive, cycle_years: life_years(alive, 1),
            ),
            Mistake(
                "wrong rows counted",
                "That counts only the end of each cycle. Average it with the start.",
                lambda alive, cycle_years: alive[1:].sum() * cycle_years,
            ),
            Mistake(
                "wrong rows counted",
                "That counts only the start of each cycle. Average it with the end.",
                lambda alive, cycle_years: alive[:-1].sum() * cycle_years,
            ),
            Mistake(
                "all rows counted",
                "That counts every row in full, which is one more than there are cycles.",
                lambda alive, cycle_years: alive.sum() * cycle_years,
            ),
            Mistake(
                "last row not halved",
                "You have halved the first row, but the last one needs halving too.",
                lambda alive, cycle_years: (alive.sum() - alive[0] / 2) * cycle_years,
            ),
            Mistake(
                "rows added, not averaged",
                "That is twice too much. Halve the sum of the opening and closing rows.",
                lambda alive, cycle_years: 2 * life_years(alive, cycle_years),
            ),
            Mistake(
                "cycle length fixed",
                "That takes every cycle to be a month. Use `cycle_years` in place of the 12.",
                lambda alive, cycle_years: life_years(alive, MONTH),
            ),
            Mistake(
                "scaled the wrong way",
                "That divides by the length of a cycle. Shorter cycles hold fewer years, so "
                "multiply.",
                lambda alive, cycle_years: life_years(alive, 1 / cycle_years),
            ),
        ],
    ),
    "6.6": Exercise(
        title="From a rate to a probability",
        solution=lambda: rate_to_probability(90 / 60, MONTH),
        praise="A rate can be above 1, and the probability that it gives never is.",
        hints=[
            "The yearly rate is the deaths divided by the person-years.",
            "Put that rate in the first formula, with one month as a fraction of a year.",
        ],
        mistakes=[
            Mistake(
                "rate used as a probability",
                "That is the rate per month. Now turn it into a probability.",
                lambda: 90 / 60 * MONTH,
            ),
            Mistake(
                "a cycle taken for a year",
                "That is the probability over a whole year. In the formula, t is in years.",
                lambda: rate_to_probability(90 / 60),
            ),
            Mistake(
                "probability scaled like a rate",
                "That divides a year's probability by 12. Scale the rate, and convert afterwards.",
                lambda: rate_to_probability(90 / 60) * MONTH,
            ),
            Mistake(
                "survival, not the event",
                "That is the probability of surviving the month.",
                lambda: 1 - rate_to_probability(90 / 60, MONTH),
            ),
            Mistake(
                "rate upside down",
                "The rate is deaths per person-year, so the deaths go on top.",
                lambda: rate_to_probability(60 / 90, MONTH),
            ),
            Mistake(
                "rate used as a probability",
                "That is the yearly rate. Now turn it into a probability for one month.",
                lambda: 90 / 60,
            ),
        ],
    ),
    "6.7": Exercise(
        title="Convert a probability",
        solution=convert,
        cases=[(0.2, MONTH, 1), (0.19, 1, 0.5), (0.6, 5, 2)],
        praise="Use it whenever a study's follow-up differs from your cycle.",
        hints=[
            "The second formula gives the rate, with `from_years` as t.",
            "The first formula turns that rate back into a probability, with `to_years` as t.",
        ],
        mistakes=[
            Mistake(
                "probability scaled like a rate",
                "That scales the probability itself, and can pass 1. Go by way of the rate.",
                lambda p, old, new: p * new / old,
            ),
            Mistake(
                "probability used as a rate",
                "That uses the probability as if it were a rate. Convert it first, with `np.log`.",
                lambda p, old, new: rate_to_probability(p / old, new),
            ),
            Mistake(
                "scaled the wrong way",
                "The two lengths have changed places. A longer time gives a higher probability.",
                lambda p, old, new: convert(p, new, old),
            ),
            Mistake(
                "rate not per year",
                "The rate must be per year. Divide it by `from_years`.",
                lambda p, old, new: convert(p, 1, new),
            ),
            Mistake(
                "survival, not the event",
                "That is the probability of escaping the event. Take it from 1.",
                lambda p, old, new: 1 - convert(p, old, new),
            ),
            Mistake(
                "minus sign lost",
                "That is below 0. Each of the two formulas has a minus sign: look for both.",
                lambda p, old, new: 1 - 1 / (1 - convert(p, old, new)),
            ),
            Mistake(
                "rate used as a probability",
                "That is the rate times the new length of time. Now turn it into a probability.",
                lambda p, old, new: -np.log(1 - p) / old * new,
            ),
        ],
    ),
    "6.8": Exercise(
        title="A three-month matrix",
        solution=lambda: matrix(3),
        praise="Each row sums to 1, and it allows for every route that three months make possible.",
        hints=[
            "After three months, a cohort is `start @ one_cycle @ one_cycle @ one_cycle`.",
            "Leave out the cohort. What is left does all three months in one step.",
        ],
        mistakes=[
            Mistake(
                "probability scaled like a rate",
                "Those rows sum to 3. Apply the matrix three times, with `@`.",
                lambda: 3 * matrix(),
            ),
            Mistake(
                "matrix squared entry by entry",
                "`**` and `*` work entry by entry, which loses everyone who changes state on the "
                "way. Use `@` for each month.",
                lambda: matrix() ** 3,
            ),
            Mistake(
                "converted cell by cell",
                "That converts each cell by itself, as the colleague did. Work on the "
                "whole matrix.",
                lambda: cell_by_cell(rest_stays=True),
            ),
            Mistake(
                "converted cell by cell",
                "That converts each cell by itself, and the rows no longer sum to 1. Work on the "
                "whole matrix.",
                lambda: cell_by_cell(rest_stays=False),
            ),
            Mistake("a cycle too few", "That is only two months.", lambda: matrix(2)),
            Mistake("a cycle too many", "That is four months.", lambda: matrix(4)),
            Mistake(
                "one row only",
                "That is the row for Well. Give the whole matrix, with no cohort in front.",
                lambda: matrix(3).loc["Well"],
            ),
        ],
    ),
    "6.9": Exercise(
        title="Stretch: the highest price",
        solution=highest_price,
        praise="The maker would have to cut its price by about 30%.",
        hints=[
            '`trial("average", same_start=True).run().totals` has all that you need.',
            "The arm may cost as much as the control does, plus the value of its extra QALYs. Over "
            "how many months of life is that spread?",
        ],
        mistakes=[
            Mistake(
                "years taken for months",
                "That is the cost of a year alive. The question asks for a month.",
                lambda: 12 * highest_price(),
            ),
            Mistake(
                "cost in one strategy only",
                "The control costs money too, and choosing the new treatment saves that.",
                lambda: highest_price(monthly_cost_control=0),
            ),
            Mistake(
                "price scaled with the ICER",
                "The ICER is not in proportion to the price, because the control's cost stays put.",
                lambda: 954 * WTP / icer(count="average", same_start=True),
            ),
            Mistake(
                "wrong rows counted",
                'That counts the end of each month. The half-cycle correction is `"average"`.',
                lambda: highest_price(count="end"),
            ),
            Mistake(
                "starting cohorts unchanged",
                "That uses the report's starting cohorts. Start everyone Well.",
                lambda: highest_price(same_start=False),
            ),
            Mistake(
                "added up",
                "That is the most that the arm may cost in all. Spread it over the months of life.",
                lambda: highest_price() * months_alive(),
            ),
            Mistake(
                "the dead counted",
                "That spreads the cost over twelve months, but only months alive are paid for.",
                lambda: highest_price() * months_alive() / 12,
            ),
        ],
    ),
}
