"""Lesson 1: the deterministic smoking model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from markovteach.examples import smoking
from markovteach.model import REST, Model, Strategy
from markovteach.teaching.exercise import Exercise, Mistake
from markovteach.teaching.exercises.common import require_strategy, timed

SOC, WEBSITE = "SoC", "SoC with website"
STATES = ["Smoking", "Not smoking"]


def matrix(quit: float, relapse: float = 0.08) -> pd.DataFrame:
    return pd.DataFrame([[1 - quit, quit], [relapse, 1 - relapse]], index=STATES, columns=STATES)


def row(cycle: int, strategy: str = WEBSITE) -> pd.Series:
    return smoking().run().trace(strategy).loc[cycle]


def trace(start: Any, matrix: Any, cycles: int) -> np.ndarray:
    return np.array(
        [start.to_numpy() @ np.linalg.matrix_power(matrix, t) for t in range(cycles + 1)]
    )


def cycle_qalys(strategy: str, **timing: Any) -> np.ndarray:
    return timed(smoking(), **timing).run().ledger(strategy)["undiscounted_qalys"].to_numpy()[1:]


def total(strategy: str, column: str, model: Model | None = None) -> float:
    return (model or smoking()).run().totals.loc[strategy, column]


def extra(column: str, model: Model | None = None) -> float:
    return total(WEBSITE, column, model) - total(SOC, column, model)


def icer(model: Model | None = None) -> float:
    return extra("cost", model) / extra("qalys", model)


def coach(quit: float = 0.18, relapse: float = 0.06, **changes: Any) -> Strategy:
    rows = [{"Smoking": REST, "Not smoking": quit}, {"Smoking": relapse, "Not smoking": REST}]
    strategy = Strategy(
        transitions=dict(zip(STATES, rows, strict=True)),
        utilities={"Smoking": 0.95, "Not smoking": 1},
        upfront_cost=120,
    )
    return replace(strategy, **changes)


def totals_of(strategy: Any) -> pd.Series:
    require_strategy(strategy)
    return replace(smoking(), strategies={"Coach": strategy}).run().totals.loc["Coach"]


def three_states() -> tuple[pd.Series, pd.DataFrame]:
    names = ["Well", "Sick", "Dead"]
    rows = [[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.0, 0.0, 1.0]]
    return pd.Series([0.8, 0.2, 0.0], index=names), pd.DataFrame(rows, index=names, columns=names)


EXERCISES = {
    "1.1": Exercise(
        title="Write a transition matrix",
        solution=lambda: matrix(0.12),
        praise="Only the first row differs from the website's, and each row sums to 1.",
        hints=[
            "The first row is today's smokers: what share still smoke, and what share have quit?",
            "Copy the line that made `website`, and change its first row so that 0.12 quit.",
        ],
        mistakes=[
            Mistake(
                "transposed matrix",
                "That matrix is transposed: its columns sum to 1. Each row should say where the "
                "people in one state go.",
                lambda: matrix(0.12).T,
            ),
            Mistake(
                "the other strategy",
                "That is the website's matrix. Fewer people quit under SoC.",
                lambda: matrix(0.15),
            ),
            Mistake(
                "row does not sum to 1",
                "The first row no longer sums to 1. If fewer quit, more must keep smoking.",
                lambda: matrix(0.15).replace(0.15, 0.12),
            ),
            Mistake(
                "staying and moving swapped",
                "The first row is back to front. Its first entry is those who keep smoking.",
                lambda: matrix(0.88),
            ),
            Mistake(
                "staying and moving swapped",
                "The second row is back to front. Its first entry is those who relapse.",
                lambda: matrix(0.12, 0.92),
            ),
        ],
    ),
    "1.2": Exercise(
        title="Move the cohort on a year",
        solution=lambda: row(2),
        praise="A year is two cycles, so the cohort goes through the matrix twice.",
        hints=[
            "How many cycles make a year?",
            "`start @ website` is the cohort after one cycle. Send that through the matrix again.",
        ],
        mistakes=[
            Mistake(
                "a cycle taken for a year",
                "That is the cohort after one cycle, and a cycle is six months.",
                lambda: row(1),
            ),
            Mistake(
                "transposed matrix",
                "Those shares do not sum to 1. Putting the matrix on the left transposes it: the "
                "cohort goes first.",
                lambda: matrix(0.15) @ matrix(0.15) @ row(0),
            ),
            Mistake(
                "matrix squared entry by entry",
                "`**` and `*` work entry by entry, which loses those who move and move back. Use "
                "`@` for each cycle.",
                lambda: row(0) @ matrix(0.15) ** 2,
            ),
            Mistake(
                "the other strategy",
                "That is the cohort under SoC. Use the website's matrix.",
                lambda: row(2, SOC),
            ),
            Mistake(
                "relapse left out",
                "That leaves out those who quit in the first cycle and relapse in the second.",
                lambda: row(0) @ matrix(0.15, 0) @ matrix(0.15, 0),
            ),
        ],
    ),
    "1.3": Exercise(
        title="Write the trace as a function",
        solution=trace,
        cases=[(row(0), matrix(0.15), 10), (row(3), matrix(0.3, 0.2), 4), (*three_states(), 6)],
        praise="It worked on a three-state model too. This loop is the heart of a Markov model.",
        hints=[
            "Copy the three lines that built `rows`, and indent them inside the function.",
            "Use the function's own `matrix` and `cycles` in place of `website` and 10.",
            "`return pd.DataFrame(rows)` comes after the loop, level with the word `for`.",
        ],
        mistakes=[
            Mistake(
                "row 0 left out",
                "Row 0 is missing. The trace begins with the starting cohort.",
                lambda start, matrix, cycles: trace(start, matrix, cycles)[1:],
            ),
            Mistake(
                "a cycle too few",
                "The last row is missing. The loop must run once for each cycle.",
                lambda start, matrix, cycles: trace(start, matrix, cycles - 1),
            ),
            Mistake(
                "transposed matrix",
                "Your rows do not sum to 1. Putting the matrix on the left transposes it: the "
                "cohort goes first.",
                lambda start, matrix, cycles: trace(start, matrix.T, cycles),
            ),
            Mistake(
                "return inside the loop",
                "The function stops after one cycle. Move `return` left, level with `for`.",
                lambda start, matrix, cycles: trace(start, matrix, 1),
            ),
            Mistake(
                "cohort not carried forward",
                "Every cycle sets out from `start` again. Make each row from the one before.",
                lambda start, matrix, cycles: trace(start, matrix, 1)[[0] + [1] * cycles],
            ),
            Mistake(
                "only the last row",
                "That is only where the cohort ends up. Return all the rows.",
                lambda start, matrix, cycles: trace(start, matrix, cycles)[-1],
            ),
            Mistake(
                "a count, not a share",
                "That is for 10,000 people. Return the shares, with no scaling or rounding.",
                lambda start, matrix, cycles: (10_000 * trace(start, matrix, cycles)).round(),
            ),
        ],
    ),
    "1.4": Exercise(
        title="QALYs in each cycle",
        solution=lambda: cycle_qalys(SOC),
        praise="From the second cycle on, SoC earns a little less than the website does.",
        hints=[
            "It is the same sum as for `website_qalys`, on another trace.",
            "Take rows 0 to 9 of `soc_trace`, then `@ utilities`, then scale by the cycle length.",
        ],
        mistakes=[
            Mistake(
                "a year's QALYs each cycle",
                "Each cycle earns a whole year's QALYs, but a cycle is six months.",
                lambda: 2 * cycle_qalys(SOC),
            ),
            Mistake(
                "wrong rows counted",
                "Those are rows 1 to 10. This model counts the row at the start of each cycle.",
                lambda: cycle_qalys(SOC, count="end"),
            ),
            Mistake(
                "all rows counted",
                "That is all eleven rows, but there are only ten cycles. Leave out the last row.",
                lambda: cycle_qalys(SOC, cycles=11),
            ),
            Mistake(
                "the other strategy",
                "Those are the website's QALYs. Use `soc_trace`.",
                lambda: cycle_qalys(WEBSITE),
            ),
            Mistake(
                "added up too soon",
                "That is the total. Give the ten cycles one by one, with no `.sum()`.",
                lambda: cycle_qalys(SOC).sum(),
            ),
            Mistake(
                "not added up",
                "That keeps the two states apart. `@ utilities` multiplies and adds them up.",
                lambda: trace(row(0), matrix(0.12), 9) * [0.95, 1] / 2,
            ),
        ],
    ),
    "1.5": Exercise(
        title="Discount one amount",
        solution=lambda: 100 * smoking().run().ledger(SOC).loc[7, "cost_factor"],
        praise="Three whole years have passed when cycle 7 begins.",
        hints=[
            "Pair the cycles off: 1 and 2, 3 and 4, and so on. How many pairs come before cycle 7?",
            "Divide 100 by `1.035**y`, where `y` is that number of whole years.",
        ],
        mistakes=[
            Mistake(
                "discounting off by one",
                "That is a year too many. Cycle 7 is in the fourth year, but the first year is not "
                "discounted.",
                lambda: 100 / 1.035**4,
            ),
            Mistake(
                "discounted by cycle, not year",
                "That discounts once for each cycle. The rate is per year, which is two cycles.",
                lambda: 100 / 1.035**7,
            ),
            Mistake(
                "discounted by cycle, not year",
                "Six cycles have passed, but the rate is per year, which is two cycles.",
                lambda: 100 / 1.035**6,
            ),
            Mistake(
                "part years discounted",
                "That goes to the end of cycle 7. Count the whole years passed when it begins.",
                lambda: 100 / 1.035**3.5,
            ),
            Mistake(
                "rate subtracted",
                "Taking 3.5% off each year is not quite the same as dividing by 1.035.",
                lambda: 100 * 0.965**3,
            ),
            Mistake(
                "multiplied, not divided",
                "That grows the money. A later amount is worth less today, so divide.",
                lambda: 100 * 1.035**3,
            ),
            Mistake(
                "factor, not amount",
                "That is the discount factor. Now apply it to the amount.",
                lambda: 1 / 1.035**3,
            ),
        ],
    ),
    "1.6": Exercise(
        title="Total discounted QALYs",
        solution=lambda: total(WEBSITE, "qalys"),
        praise="That is five years of life, less something for smoking and something for waiting.",
        hints=[
            "Multiply each cycle's QALYs by its own factor, and then add them up.",
            "`@` multiplies in pairs and adds up, as `SUMPRODUCT` does.",
        ],
        mistakes=[
            Mistake(
                "not discounted",
                "That total is not discounted. Multiply by the factors before you add up.",
                lambda: cycle_qalys(WEBSITE).sum(),
            ),
            Mistake(
                "not added up",
                "Those are the discounted QALYs of each cycle. Now add them up.",
                lambda: smoking().run().ledger(WEBSITE)["qalys"].to_numpy()[1:],
            ),
            Mistake(
                "discounting off by one",
                "That is discounted a year too much. The first two cycles have a factor of 1.",
                lambda: total(WEBSITE, "qalys") / 1.035,
            ),
            Mistake(
                "divided by the factors",
                "The factors are already below 1, so multiply by them.",
                lambda: cycle_qalys(WEBSITE) @ 1.035 ** (np.arange(10) // 2),
            ),
            Mistake(
                "the other strategy",
                "That is the total under SoC. Use `website_qalys`.",
                lambda: total(SOC, "qalys"),
            ),
        ],
        within=0.0003,  # for those who type in the four decimals that the tables show
    ),
    "1.7": Exercise(
        title="Work out the ICER",
        solution=icer,
        praise="That is what each extra QALY costs, in pounds.",
        hints=[
            'The extra QALYs are `qalys["SoC with website"] - qalys["SoC"]`. Do the same for cost.',
            "Divide the extra cost by the extra QALYs, and do not round on the way.",
        ],
        mistakes=[
            Mistake(
                "ICER upside down",
                "That is QALYs per pound. The ICER has the cost on top.",
                lambda: 1 / icer(),
            ),
            Mistake(
                "average, not incremental",
                "That divides by all of the website's QALYs, most of which people get anyway. "
                "Divide by the extra ones.",
                lambda: total(WEBSITE, "cost") / total(WEBSITE, "qalys"),
            ),
            Mistake(
                "rounded too early",
                "The extra QALYs were rounded, and a small difference suffers badly from that. "
                "Work from `qalys` itself.",
                lambda: extra("cost") / round(extra("qalys"), 3),
            ),
            Mistake(
                "rounded too early",
                "Even four decimals are too few for so small a difference. Work from `qalys`.",
                lambda: extra("cost") / round(extra("qalys"), 4),
            ),
        ],
        within=0.5,  # for those who type in the six decimals that the table shows
    ),
    "1.8": Exercise(
        title="Practical: add a cost of smoking",
        solution=lambda: icer(smoking(smoking_cost=100)),
        praise="The ICER falls, because the website now saves some of the cost of smoking.",
        hints=[
            "`state_costs` is like `utilities`: a Series with a yearly amount for each state.",
            "`discounted_total(soc_trace, state_costs)` is the cost of SoC. The website's is made "
            "in the same way, plus the fee.",
        ],
        mistakes=[
            Mistake(
                "a year's cost each cycle",
                "That charges a year's cost in every cycle, and a cycle is six months.",
                lambda: icer(smoking(smoking_cost=200)),
            ),
            Mistake(
                "cost halved twice",
                "The cost has been halved twice. `discounted_total` takes a yearly amount, and "
                "scales it to the cycle itself.",
                lambda: icer(smoking(smoking_cost=50)),
            ),
            Mistake(
                "upfront cost left out",
                "The website looks cheaper than SoC because its fee is missing.",
                lambda: icer(smoking(smoking_cost=100, fee=0)),
            ),
            Mistake(
                "not discounted",
                "The costs of smoking have not been discounted.",
                lambda: extra("cost", smoking(smoking_cost=100, discount=0)) / extra("qalys"),
            ),
            Mistake(
                "cost in one strategy only",
                "Smokers cost money under SoC too. Subtract that strategy's cost.",
                lambda: total(WEBSITE, "cost", smoking(smoking_cost=100)) / extra("qalys"),
            ),
            Mistake(
                "cost on the wrong state",
                "The cost has gone on Not smoking. Smoking is the first state.",
                lambda: icer(smoking(smoking_cost=-100)),
            ),
            Mistake(
                "state costs left out",
                "That is the ICER as before. Put the cost on Smoking, and on that state alone.",
                icer,
            ),
        ],
        within=0.5,
    ),
    "1.9": Exercise(
        title="Describe a strategy",
        solution=coach,
        read=totals_of,
        praise="I ran your strategy, and its cost and QALYs are right.",
        hints=[
            "It needs `transitions`, `utilities` and `upfront_cost`, as in the function above.",
            'The first row is `"Smoking": {"Smoking": mt.REST, "Not smoking": 0.18}`.',
        ],
        mistakes=[
            Mistake(
                "relapse unchanged",
                "The coach changes the chance of relapse as well.",
                lambda: coach(relapse=0.08),
            ),
            Mistake(
                "utilities left out",
                "Without `utilities`, a year of smoking counts as a year in full health.",
                lambda: coach(utilities=None),
            ),
            Mistake(
                "utilities halved twice",
                "Give utilities per year. The package scales them by the cycle length itself.",
                lambda: coach(utilities={"Smoking": 0.475, "Not smoking": 0.5}),
            ),
            Mistake(
                "upfront cost left out",
                "The coach is not free. A cost that is paid once is the `upfront_cost`.",
                lambda: coach(upfront_cost=0),
            ),
            Mistake(
                "one-off cost charged yearly",
                "`costs` are charged year after year. A cost that is paid once is `upfront_cost`.",
                lambda: coach(upfront_cost=0, costs={"Smoking": 120}),
            ),
            Mistake(
                "quitting unchanged",
                "The coach changes the chance of quitting as well.",
                lambda: coach(quit=0.15),
            ),
            Mistake(
                "cost of smoking kept",
                "The practical's cost of smoking does not apply here. Leave out `costs`.",
                lambda: coach(costs={"Smoking": 100}),
            ),
            Mistake(
                "website's fee added",
                "The coach comes without the website, so there is only one fee to pay.",
                lambda: coach(upfront_cost=120 + 50),
            ),
        ],
    ),
    "1.10": Exercise(
        title="Stretch: the highest fee",
        solution=lambda: 20_000 * extra("qalys"),
        praise="At that fee, the ICER equals the threshold.",
        hints=[
            "The fee changes the extra cost, but not the extra QALYs.",
            "At the highest fee, the fee divided by the extra QALYs is exactly the threshold.",
        ],
        mistakes=[
            Mistake(
                "net benefit, not price",
                "That is how much the fee could rise. Add the fee that is paid now.",
                lambda: 20_000 * extra("qalys") - 50,
            ),
            Mistake(
                "average, not incremental",
                "That values all of the QALYs. The fee buys only the extra ones.",
                lambda: 20_000 * total(WEBSITE, "qalys"),
            ),
        ],
        within=1,  # a highest fee may fairly be rounded down to a whole pound
    ),
}
