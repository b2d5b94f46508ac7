"""Lesson 8: competing rates, and choosing among several strategies."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from markovteach.analysis.sensitivity import break_even
from markovteach.examples import sick_sicker
from markovteach.model.decision import icer_table
from markovteach.model.rates import probability_to_rate, rate_to_probability, rates_to_matrix
from markovteach.teaching.exercise import Exercise, Mistake

STATES = ["Healthy", "Sick", "Sicker", "Dead"]
NAMES = ["P", "Q", "R", "S", "T", "U"]
DRAWS = pd.DataFrame({"X": [10, 10, 10, 10, 10], "Y": [12, 12, 0, 0, 9], "Z": [0, 0, 12, 12, 9]})


def with_hazard_ratio(probability: float, hazard_ratio: float) -> Any:
    return rate_to_probability(hazard_ratio * probability_to_rate(probability))


def rates(hr_b: float = 0.6) -> pd.DataFrame:
    rows = [[0, 0.15, 0, 0.002], [0.5, 0, 0.105 * hr_b, 0.006], [0, 0, 0, 0.02], [0, 0, 0, 0]]
    return pd.DataFrame(rows, index=STATES, columns=STATES)


def exits(hr_b: float = 0.6) -> pd.Series:
    return rates(hr_b).loc["Sick"].drop("Sick")


def first_move(ways_out: pd.Series) -> pd.Series:
    """If nobody moves on from where they land, the matrix holds just their first moves."""
    return rates_to_matrix({"Sick": ways_out}).loc["Sick", ways_out.index]


def with_staying(moves: pd.DataFrame) -> pd.DataFrame:
    return moves + np.diag(1 - moves.sum(axis=1))


@cache
def table() -> pd.DataFrame:
    return sick_sicker().run().icers()


def icers(**comparators: str) -> pd.Series:
    """The ICER of each named strategy against its comparator."""
    cost, qalys = table()["cost"], table()["qalys"]
    pairs = comparators.items()
    return pd.Series({a: (cost[a] - cost[b]) / (qalys[a] - qalys[b]) for a, b in pairs})


def strategies(thousands: list[float], qalys: list[float]) -> pd.DataFrame:
    return pd.DataFrame({"cost": 1000 * np.array(thousands), "qalys": qalys}, index=NAMES)


def six() -> pd.DataFrame:
    return strategies([0, 30, 70, 75, 90, 135], [5, 6, 7, 8, 7.5, 9])


def frontier(table: pd.DataFrame) -> list[str]:
    return list(icer_table(table).query("status == 'frontier'").index)


def undominated(table: pd.DataFrame) -> list[str]:
    return list(icer_table(table).query("status != 'dominated'").index)


def after_one_pass(table: pd.DataFrame) -> list[str]:
    steps = table.loc[undominated(table)].diff()
    ratios = steps["cost"] / steps["qalys"]
    return list(ratios.index[~(ratios > ratios.shift(-1))])


@cache
def price_of_a(strategy: str | None = None, comparator: str | None = None) -> float:
    prices = {"cost_a": (0.0, 25_000.0)}
    return break_even(sick_sicker, prices, wtp=100_000, strategy=strategy, comparator=comparator)


EXERCISES = {
    "8.1": Exercise(
        title="Apply a hazard ratio",
        solution=with_hazard_ratio,
        cases=[(0.6, 2), (0.1, 0.6), (0.25, 10)],
        praise="0.6 with a hazard ratio of 2 becomes 0.84. No ratio can take it past 1.",
        hints=[
            "There are three steps: probability to rate, multiply, and rate to probability.",
            "The rate is `-np.log(1 - probability)`. `1 - np.exp(-rate)` goes the other way.",
        ],
        mistakes=[
            Mistake(
                "hazard ratio on a probability",
                "That multiplies the probability, as a relative risk would, and can pass 1. A "
                "hazard ratio multiplies the rate.",
                lambda probability, hazard_ratio: probability * hazard_ratio,
            ),
            Mistake(
                "rate used as a probability",
                "That is the new rate. Turn it back into a probability.",
                lambda probability, hazard_ratio: hazard_ratio * probability_to_rate(probability),
            ),
            Mistake(
                "probability used as a rate",
                "The last step is right, but the probability must first become a rate.",
                lambda probability, hazard_ratio: rate_to_probability(probability * hazard_ratio),
            ),
            Mistake(
                "survival, not the event",
                "That is the probability of escaping the event. Take it from 1.",
                lambda probability, hazard_ratio: (1 - probability) ** hazard_ratio,
            ),
            Mistake(
                "hazard ratio on a probability",
                "A cap at 1 only hides the fault. A hazard ratio multiplies the rate.",
                lambda probability, hazard_ratio: min(probability * hazard_ratio, 1),
            ),
            Mistake(
                "minus sign lost",
                "A minus sign is missing. Each of the two formulas has one.",
                lambda probability, hazard_ratio: 1 - (1 - probability) ** -hazard_ratio,
            ),
        ],
    ),
    "8.2": Exercise(
        title="Share out competing risks",
        solution=lambda: first_move(exits()),
        praise="Recovery rises, though its rate is the same: fewer are lost to Sicker first.",
        hints=[
            "`exits * [1, 0.6, 1]` multiplies each rate by its own number.",
            "Follow the lines that made `leave` and `competing`. The total rate has changed too.",
        ],
        mistakes=[
            Mistake(
                "converted cell by cell",
                "Each rate has been converted by itself. Convert their total, and share it out.",
                lambda: rate_to_probability(exits()),
            ),
            Mistake(
                "hazard ratio on a probability",
                "That multiplies a probability by the hazard ratio. Change the rate first.",
                lambda: first_move(exits(1)) * [1, 0.6, 1],
            ),
            Mistake(
                "total rate unchanged",
                "As many leave as under SoC. With one rate lower, the total is lower too.",
                lambda: first_move(exits(1)).sum() * exits() / exits().sum(),
            ),
            Mistake(
                "hazard ratio on every rate",
                "B slows only the move to Sicker, and all three rates have been multiplied.",
                lambda: first_move(0.6 * exits(1)),
            ),
            Mistake(
                "rate used as a probability",
                "Those are the rates under B. Now turn them into probabilities.",
                exits,
            ),
            Mistake(
                "the other strategy",
                "Those are the probabilities under SoC. Apply B's hazard ratio.",
                lambda: first_move(exits(1)),
            ),
            Mistake(
                "shares of the leavers",
                "Those are shares of the people who leave. Multiply them by the share who leave.",
                lambda: exits() / exits().sum(),
            ),
        ],
    ),
    "8.3": Exercise(
        title="From rates to a matrix",
        solution=lambda: rates_to_matrix(rates()),
        praise="One rate changed, yet the row for Healthy changed too: its paths run through Sick.",
        hints=[
            "The rate that B changes is in the row Sick and the column Sicker.",
            "Multiply that cell by the hazard ratio, and pass the table to `mt.rates_to_matrix`.",
        ],
        mistakes=[
            Mistake(
                "the other strategy",
                "That is the matrix under SoC. Change the rate in `rates_b`, and convert that.",
                lambda: rates_to_matrix(rates(1)),
            ),
            Mistake(
                "hazard ratio used as a rate",
                "The rate has been replaced by the hazard ratio. Multiply the two.",
                lambda: rates_to_matrix(rates(0.6 / 0.105)),
            ),
            Mistake(
                "hazard ratio on every rate",
                "B slows only the move from Sick to Sicker, and every rate has been multiplied.",
                lambda: rates_to_matrix(0.6 * rates(1)),
            ),
            Mistake(
                "converted cell by cell",
                "Each rate has been converted by itself, so nobody can move twice in the year.",
                lambda: with_staying(1 - np.exp(-rates())),
            ),
            Mistake(
                "rate used as a probability",
                "Those are the rates under B. Now turn them into probabilities.",
                rates,
            ),
            Mistake(
                "converted cell by cell",
                "Each rate has been converted by itself, and the rows do not sum to 1. Convert the "
                "table as a whole.",
                lambda: 1 - np.exp(-rates()),
            ),
        ],
        within=0.0005,  # slices of a day are thin enough
    ),
    "8.4": Exercise(
        title="Spot a dominated strategy",
        solution=lambda: set(table().query("status == 'dominated'").index),
        options=["SoC", "A", "B", "AB"],
        praise="B costs less than A, and gives more health.",
        hints=[
            "The table is sorted by cost, so each row should give more QALYs than those above it.",
            "Run your eye down the QALYs. Where do they fall?",
        ],
        mistakes=[
            Mistake(
                "dearest taken for dominated",
                "AB costs the most, but nothing gives more health. A high enough threshold would "
                "choose it.",
                lambda: "AB",
            ),
            Mistake(
                "least effective taken for dominated",
                "SoC gives the least health, but nothing is cheaper. A low enough threshold would "
                "choose it.",
                lambda: "SoC",
            ),
            Mistake(
                "dominant taken for dominated",
                "Only SoC is cheaper than B, and it gives less health. Name the one that loses on "
                "both counts.",
                lambda: "B",
            ),
        ],
    ),
    "8.5": Exercise(
        title="Mend the ICERs",
        solution=lambda: table()["icer"].dropna(),
        praise="Against the real alternative, AB's extra QALYs cost more than the threshold.",
        hints=[
            "Three strategies remain. B is a step up from SoC. What is AB a step up from?",
            "`.diff()` on those three rows gives each step's extra cost and QALYs. Divide one "
            "column by the other.",
        ],
        mistakes=[
            Mistake(
                "every ICER against the cheapest",
                "AB is still compared with SoC. If we did not fund AB, we would fund B.",
                lambda: icers(B="SoC", AB="SoC"),
            ),
            Mistake(
                "dominated comparator",
                "AB is compared with a dominated strategy, which flatters it. Drop that one "
                "before you take differences.",
                lambda: icers(B="SoC", AB="A"),
            ),
            Mistake(
                "average, not incremental",
                "Those are total costs over total QALYs. An ICER divides the differences.",
                lambda: (table()["cost"] / table()["qalys"])[["B", "AB"]],
            ),
            Mistake(
                "ICER upside down",
                "Those are QALYs per dollar. The ICER has the cost on top.",
                lambda: 1 / icers(B="SoC", AB="B"),
            ),
            Mistake(
                "dominated comparator",
                "The dominated strategy is still there. Drop it before you take differences.",
                lambda: icers(B="SoC", A="B", AB="A").to_numpy(),
            ),
        ],
        within=15,  # for those who type in the rounded totals that the table shows
    ),
    "8.6": Exercise(
        title="Find the frontier",
        solution=lambda: frontier(six()),
        options=NAMES,
        praise="T is dominated. R is extendedly dominated, and once it has gone, so is Q.",
        hints=[
            "Cross out anything that is dominated. Then find each ICER against the row before.",
            "Cross out a strategy whose ICER is higher than the next one's.",
            "Each time that you cross one out, the next has a new comparator. Work its ICER out "
            "again, and look again.",
        ],
        mistakes=[
            Mistake(
                "extended dominance missed",
                "None of those is dominated outright. But do their ICERs rise all the way?",
                lambda: undominated(six()),
            ),
            Mistake(
                "ICERs not worked out again",
                "Nearly. Taking a strategy out changes the next one's ICER. Work them out again: "
                "do they rise all the way now?",
                lambda: after_one_pass(six()),
            ),
            Mistake(
                "cheapest left out",
                "The cheapest strategy has no ICER, but a low enough threshold would choose it.",
                lambda: frontier(six())[1:],
            ),
            Mistake(
                "dearest left out",
                "The strategy with the most QALYs is on the frontier too: a high enough threshold "
                "would choose it.",
                lambda: frontier(six())[:-1],
            ),
        ],
    ),
    "8.7": Exercise(
        title="Find a break-even price",
        solution=price_of_a,
        praise="Below that price AB overtakes B, so A is funded as an addition to B.",
        hints=[
            "Two strategies include A. In `now`, which of them is nearer to the leader?",
            "Run `benefit` with `cost_a` a dollar lower, to see what that strategy gains.",
            "The gap to the leader, divided by the gain per dollar, is the cut that is needed.",
        ],
        mistakes=[
            Mistake(
                "wrong comparator",
                "At that price A alone draws level with SoC. But SoC is not the one to beat, and "
                "another strategy includes A.",
                lambda: price_of_a("A", "SoC"),
            ),
            Mistake(
                "wrong comparator",
                "At that price AB draws level with SoC, but B is better than both.",
                lambda: price_of_a("AB", "SoC"),
            ),
            Mistake(
                "wrong challenger",
                "At that price A alone draws level with B. Another strategy gets there sooner.",
                lambda: price_of_a("A", "B"),
            ),
            Mistake(
                "price cut, not price",
                "That is how far the price must fall. Take it from the price now.",
                lambda: 12_000 - price_of_a(),
            ),
            Mistake(
                "price moved the wrong way",
                "That adds the cut to the price. A must get cheaper to be funded.",
                lambda: 2 * 12_000 - price_of_a(),
            ),
        ],
        within=1,
    ),
    "8.8": Exercise(
        title="Choose under uncertainty",
        solution=lambda: DRAWS.mean().idxmax(),
        options=list(DRAWS),
        praise="X wins least often, but it never loses by much, and it has the highest mean.",
        hints=[
            "When Y or Z wins, by how much does it win? When it loses, by how much?",
            "`draws.mean()` gives each strategy's mean net benefit.",
        ],
        mistakes=[
            Mistake(
                "highest CEAC chosen",
                f"{name} wins often, but look at what it gives when it loses. Compare the means.",
                lambda name=name: name,
            )
            for name in ("Y", "Z")
        ],
    ),
    "8.9": Exercise(
        title="Stretch: the frontier as a function",
        solution=frontier,
        cases=[
            (six(),),
            (strategies([80, 10, 200, 45, 20, 300], [6.2, 4, 7, 5.5, 3.5, 6.9]),),
            (strategies([50, 40, 30, 20, 10, 60], [1, 2, 3, 4, 5, 4.5]),),
        ],
        options=NAMES,
        praise="It worked on shuffled rows too, and where one strategy dominates all the rest.",
        hints=[
            '`table["cost"].idxmin()` names the cheapest. Go on while the QALYs of `names[-1]` are '
            'below `table["qalys"].max()`.',
            "`step = table - table.loc[names[-1]]` is every strategy's step from the last one. "
            '`step[step["qalys"] > 0]` keeps those that add health.',
            "Of those, append the `.idxmin()` of the ICERs.",
        ],
        mistakes=[
            Mistake(
                "extended dominance missed",
                "That drops the dominated strategies, but keeps the extendedly dominated ones.",
                undominated,
            ),
            Mistake(
                "ICERs not worked out again",
                "One pass is not enough. Taking a strategy out changes the next one's ICER.",
                after_one_pass,
            ),
            Mistake(
                "cheapest left out",
                "The cheapest strategy has no ICER, but it is on the frontier.",
                lambda table: frontier(table)[1:],
            ),
        ],
    ),
}
