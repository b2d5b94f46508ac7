"""Lesson 9: the value of information, on the smoking model."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from markovteach.analysis.psa import run_psa
from markovteach.analysis.psa_result import PSAResult
from markovteach.examples import smoking, smoking_distributions
from markovteach.teaching.exercise import Exercise, Mistake

WTP = 20_000
QUITTING = ["quit_soc", "quit_website"]
STUDIES = {  # what each measures, and its cost
    "Trial": (QUITTING, 1_000_000),
    "Relapse study": (["relapse"], 150_000),
    "Survey": (["u_smoking"], 40_000),
}
FUTURES = pd.DataFrame(
    {"Leaflet": [500] * 5, "App": [900, 700, 600, 450, 350], "Coach": [600, 800, 300, 700, 100]}
)


def valued(net_benefit: pd.DataFrame) -> PSAResult:
    """An analysis that has these net benefits, at a threshold of 1."""
    return PSAResult(0 * net_benefit, net_benefit)


def losses() -> pd.DataFrame:
    return FUTURES.rsub(FUTURES.max(axis=1), axis=0)[["App", "Coach"]]


@cache
def psa() -> PSAResult:
    return run_psa(smoking, smoking_distributions(), n=10_000, seed=1)


@cache
def evppi(*names: str) -> float:
    return psa().evppi(names, WTP)


def years(first: int = 0, count: int = 10, rate: float = 0.035) -> float:
    return sum((1 + rate) ** -year for year in range(first, first + count))


def population_evpi(discounted_years: float) -> float:
    return 5000 * discounted_years * psa().evpi(WTP)


@cache
def if_told() -> pd.DataFrame:
    others = smoking_distributions()
    answers = others.pop("quit_website").ppf(np.arange(0.005, 1, 0.01))
    runs = (run_psa(partial(smoking, quit_website=a), others, n=5000, seed=2) for a in answers)
    return pd.DataFrame([run.net_benefit(WTP).mean() for run in runs])


def fitted(draws: Any, gain: Any, degree: int = 3) -> np.ndarray:
    return np.polynomial.Polynomial.fit(draws, gain, degree)(np.asarray(draws))


def value_of(gain: Any) -> float:
    return valued(pd.DataFrame({"Old": 0.0, "New": gain})).evpi(1)


def scatter(mean: float) -> tuple[pd.Series, pd.Series]:
    draws, noise = np.random.default_rng(1).normal(size=(2, 400))
    return pd.Series(draws), pd.Series(mean + 100 * np.sin(draws) + 30 * draws**2 + 80 * noise)


def worth_funding(people: float) -> set[str]:
    return {study for study, (names, cost) in STUDIES.items() if people * evppi(*names) > cost}


@cache
def trial_evsi() -> float:
    # By the inverse of the distribution, since `rng.binomial` differs between versions of NumPy.
    draws: Any = psa().parameters
    luck = np.random.default_rng(3).random(draws[QUITTING].shape)
    quitters = pd.DataFrame(stats.binom.ppf(luck, 500, draws[QUITTING]), columns=QUITTING)
    return PSAResult(psa().costs, psa().qalys, quitters).evppi(QUITTING, WTP)


EXERCISES = {
    "9.1": Exercise(
        title="Expected loss",
        solution=lambda: valued(FUTURES).expected_loss([1]).loc[1, ["App", "Coach"]],
        praise="The app loses least, though it is the best in only two futures of the five.",
        hints=[
            "In each future, take the strategy's net benefit away from the best of that row.",
            'Copy the line that made `leaflet_loss`, with `"App"`, and take its `.mean()`.',
        ],
        mistakes=[
            Mistake(
                "mean over the losing draws only",
                "That averages only the futures with a loss. Those with none count too, as 0.",
                lambda: losses()[losses() > 0].mean(),
            ),
            Mistake(
                "sum, not mean",
                "Those are the losses added up. Only one future will happen, so take the mean.",
                lambda: losses().sum(),
            ),
            Mistake(
                "best on average, not in each draw",
                "That compares with the strategy that is best on average. Compare with the best "
                "in each future, whichever it is.",
                lambda: FUTURES.mean().max() - FUTURES[["App", "Coach"]].mean(),
            ),
            Mistake(
                "not averaged",
                "Those are the losses in each future. Take the mean for each strategy.",
                lambda: losses().T.to_numpy(),
            ),
            Mistake(
                "net benefit, not loss",
                "Those are the mean net benefits. A loss is the gap to the best in each future.",
                lambda: FUTURES[["App", "Coach"]].mean(),
            ),
        ],
    ),
    "9.2": Exercise(
        title="Write the EVPI as a function",
        solution=lambda net_benefit: valued(net_benefit).evpi(1),
        cases=[
            (FUTURES,),
            (pd.DataFrame({"Old": [40, 90, 55], "New": [70, 10, 50]}),),
            (pd.DataFrame({"A": [1, 5], "B": [4, -2], "C": [2, 2], "D": [3, 4.5]}),),
        ],
        praise="The same two steps, in opposite orders. The gap between them is never negative.",
        hints=[
            "`.max(axis=1)` gives the best of each row, and `.mean()` the mean of each column.",
            "Both lines use `.max` and `.mean`, one after the other. Only the order differs, and "
            "only the best of a row needs `axis=1`.",
        ],
        mistakes=[
            Mistake(
                "nothing subtracted",
                "That is all that we expect with the information. Subtract what we expect without.",
                lambda table: table.max(axis=1).mean(),
            ),
            Mistake(
                "wrong axis",
                "That takes the best of each column. For the best of each row, use `axis=1`.",
                lambda table: table.max().mean() - table.mean().max(),
            ),
            Mistake(
                "subtracted the wrong way round",
                "Information cannot make us worse off. Subtract the other way round.",
                lambda table: -valued(table).evpi(1),
            ),
            Mistake(
                "mean of the strategies",
                "Without information we still choose the best mean, not a strategy at random.",
                lambda table: table.max(axis=1).mean() - table.mean().mean(),
            ),
            Mistake(
                "wrong axis",
                "Choosing now needs the mean of each column, so that `.mean()` takes no `axis=1`.",
                lambda table: table.max(axis=1).mean() - table.mean(axis=1).max(),
            ),
            Mistake(
                "best mean not chosen",
                "That gives a number for each strategy. Choosing now, take the best of the means.",
                lambda table: table.max(axis=1).mean() - table.mean(),
            ),
        ],
    ),
    "9.3": Exercise(
        title="Population EVPI",
        solution=lambda: population_evpi(years()),
        praise="A small sum for each person becomes a large one for all who face the decision.",
        hints=[
            "Divide each year's 5,000 smokers by 1.035 to the power of the years passed.",
            "`5000 / 1.035 ** np.arange(10)` does all ten years. Add them up, and multiply.",
        ],
        mistakes=[
            Mistake(
                "not discounted",
                "Smokers in later years have not been discounted.",
                lambda: population_evpi(10),
            ),
            Mistake(
                "discounting off by one",
                "That discounts the first year too. The years passed run from 0 to 9.",
                lambda: population_evpi(years(first=1)),
            ),
            Mistake(
                "a year too many",
                "That counts eleven years of smokers. Years 0 to 9 make ten.",
                lambda: population_evpi(years(count=11)),
            ),
            Mistake(
                "one year only",
                "That is one year's smokers. The answer will serve for ten years.",
                lambda: population_evpi(1),
            ),
            Mistake(
                "all discounted from the last year",
                "That discounts everyone by ten years. Each year has its own factor.",
                lambda: population_evpi(10 / 1.035**10),
            ),
            Mistake(
                "not added up",
                "Those are the values year by year. Add them up.",
                lambda: np.diff([population_evpi(years(count=n)) for n in range(11)]),
            ),
            Mistake(
                "head count only",
                "That is the discounted number of smokers. Multiply it by the EVPI per person.",
                lambda: 5000 * years(),
            ),
        ],
        within=250,  # for those who type in the EVPI to the penny
    ),
    "9.4": Exercise(
        title="Predict what is not worth learning",
        solution=lambda: {name for name in smoking_distributions() if evppi(name) < 1},
        options=[*QUITTING, "relapse", "u_smoking"],
        praise="Their bars stay on one side of 0. All along them, we would choose the website.",
        hints=[
            "We would change our choice only if the website's gain turned out to be below 0.",
            "Look for the bars that never cross the solid line.",
        ],
        mistakes=[
            Mistake(
                "influence taken for value",
                "That is the shortest bar, but length is not the test. Which bars never reach 0?",
                lambda: {"relapse"},
            ),
            Mistake(
                "the opposite set",
                "Those are the ones that could change the decision. Name the ones that could not.",
                lambda: set(QUITTING),
            ),
        ],
    ),
    "9.5": Exercise(
        title="EVPPI by nested simulation",
        solution=lambda: valued(if_told()).evpi(1),
        decimals=0,
        praise="It is the EVPI's own formula, on a table of means in place of single draws.",
        hints=[
            "Treat each row of `if_told` as one possible future.",
            "Take the mean of each row's best, less the best of the columns' means.",
        ],
        mistakes=[
            Mistake(
                "nothing subtracted",
                "That is all that we expect once told. Subtract what we expect if we choose now.",
                lambda: if_told().max(axis=1).mean(),
            ),
            Mistake(
                "EVPI, not EVPPI",
                "That is the value of learning everything. Use `if_told`, not `benefit`.",
                lambda: psa().evpi(WTP),
            ),
            Mistake(
                "wrong choice today",
                "That supposes that we would otherwise choose SoC. Today's choice is the strategy "
                "with the higher mean.",
                lambda: if_told().max(axis=1).mean() - if_told()["SoC"].mean(),
            ),
            Mistake(
                "means from different draws",
                "Take both terms from `if_told`. The means of `benefit` come from other draws, "
                "and their Monte Carlo error does not cancel.",
                lambda: if_told().max(axis=1).mean() - psa().net_benefit(WTP).mean().max(),
            ),
            Mistake(
                "regression, not nested",
                "That is the package's estimate, which is made in another way. Use `if_told`.",
                lambda: evppi("quit_website"),
            ),
        ],
    ),
    "9.6": Exercise(
        title="EVPPI by regression",
        solution=lambda draws, gain: value_of(fitted(draws, gain)),
        cases=[scatter(10), scatter(-70)],
        praise="One regression has done the work of all those inner simulations.",
        hints=[
            "`np.polyfit(draws, gain, deg=3)` is the curve. Pass it and `draws` to `np.polyval`.",
            "`np.maximum(fitted, 0)` takes the better strategy in every draw.",
            "If we choose now, we expect `max(gain.mean(), 0)`. Take that from `informed`.",
        ],
        mistakes=[
            Mistake(
                "EVPI, not EVPPI",
                "That uses each draw's own gain, which we would know only if we learnt every "
                "parameter. Use the fitted values.",
                lambda draws, gain: value_of(gain),
            ),
            Mistake(
                "nothing subtracted",
                "That is right only where SoC is today's choice. Subtract what we expect if we "
                "choose now.",
                lambda draws, gain: np.maximum(fitted(draws, gain), 0).mean(),
            ),
            Mistake(
                "wrong choice today",
                "That is right only where the website is today's choice. If the mean gain is "
                "negative, we would keep SoC and gain 0.",
                lambda draws, gain: np.maximum(-fitted(draws, gain), 0).mean(),
            ),
            Mistake(
                "straight line",
                "That fits a straight line. Let it bend, with `deg=3`.",
                lambda draws, gain: value_of(fitted(draws, gain, 1)),
            ),
            Mistake(
                "largest draw only",
                "`np.max` picks the one largest value. `np.maximum` compares every draw with 0.",
                lambda draws, gain: fitted(draws, gain).max() - max(gain.mean(), 0),
            ),
        ],
    ),
    "9.7": Exercise(
        title="The EVPPI of a pair",
        solution=lambda: evppi(*QUITTING),
        praise="That is nearly the whole EVPI. A pair can be worth more than its parts, or less.",
        hints=[
            "Call `psa.evppi` once, not twice.",
            "In place of one name, give both inside square brackets. `wtp` comes after them.",
        ],
        mistakes=[
            Mistake(
                "EVPPIs added up",
                "That is the sum again. Ask for the two names in one call.",
                lambda: sum(map(evppi, QUITTING)),
            ),
            Mistake(
                "one parameter only",
                "That is `quit_website` alone. A trial has a control arm too.",
                lambda: evppi("quit_website"),
            ),
            Mistake(
                "population, not per person",
                "That is for the whole population. Give the value per person.",
                lambda: 5000 * years() * evppi(*QUITTING),
            ),
            Mistake(
                "EVPI, not EVPPI",
                "That is the value of learning all four. Ask for just the two.",
                lambda: psa().evpi(WTP),
            ),
        ],
    ),
    "9.8": Exercise(
        title="Which study could be worth funding?",
        solution=lambda: worth_funding(5000 * years()),
        options=list(STUDIES),
        praise="The dearest study is the only one that could repay its cost.",
        hints=[
            "A study's ceiling is `population` times the EVPPI of what it would measure.",
            "Print the three ceilings. A study that costs more than its ceiling is out.",
        ],
        mistakes=[
            Mistake(
                "EVPI, not EVPPI",
                "All three cost less than the population EVPI, but none would measure everything. "
                "Give each its own EVPPI.",
                lambda: set(STUDIES),
            ),
            Mistake(
                "cheapest study",
                "That is the cheapest, but could its result change the decision?",
                lambda: {"Survey"},
            ),
            Mistake(
                "influence taken for value",
                "The utility moves the net benefit, but what is its EVPPI?",
                lambda: {"Trial", "Survey"},
            ),
        ],
    ),
    "9.9": Exercise(
        title="Stretch: the smallest population",
        solution=lambda: 1_000_000 / (trial_evsi() * years()),
        within=1,  # for those who round up to a whole person
        praise="With fewer smokers this trial costs more than it is worth. A smaller one may pay.",
        hints=[
            "The trial's value is its EVSI, times the smokers a year, times `discounted_years`.",
            "Set that value equal to the cost, and solve for the smokers a year.",
        ],
        mistakes=[
            Mistake(
                "all years, not one",
                "That is the discounted head count over all ten years. How many is that a year?",
                lambda: 1_000_000 / trial_evsi(),
            ),
            Mistake(
                "not discounted",
                "Ten years count for less than ten, once they are discounted.",
                lambda: 1_000_000 / (trial_evsi() * 10),
            ),
            Mistake(
                "EVPPI, not EVSI",
                "That is for perfect information. A trial of this size is worth less.",
                lambda: 1_000_000 / (evppi(*QUITTING) * years()),
            ),
        ],
    ),
}
