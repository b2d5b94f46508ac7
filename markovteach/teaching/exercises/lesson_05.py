"""Lesson 5: the smoking model with a death state."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from markovteach.analysis.distributions import beta
from markovteach.analysis.psa import run_psa
from markovteach.examples import data_file, smoking, smoking_death
from markovteach.model import Model, Strategy
from markovteach.teaching.exercise import Exercise, Mistake, NotYet

SOC, WEBSITE = "SoC", "SoC with website"
STATES = ["Smoking", "Not smoking", "Dead"]
WTP = 20_000
OWN_DRAWS = 100_000
SMOKERS, NON_SMOKERS = (2, 98), (1, 99)


@cache
def even_draws(a: int, b: int) -> np.ndarray:
    """Draws of a beta that have no sampling noise: evenly spaced quantiles, repeated."""
    return np.resize(beta(a, b).ppf((np.arange(5000) + 0.5) / 5000), OWN_DRAWS)


def means_and_spreads(answer: Any) -> np.ndarray:
    pair = list(answer) if isinstance(answer, list | tuple) else []
    if any(hasattr(draws, "ppf") for draws in pair):
        raise NotYet("`mt.beta` only describes a distribution. To draw from one, use `rng.beta`.")
    if len(pair) != 2 or any(np.size(draws) < OWN_DRAWS for draws in pair):
        raise NotYet("This needs two arrays of 100,000 draws each. Give `size=100_000`.")
    if any(np.std(draws) > 3 * np.mean(draws) > 0 for draws in pair):
        raise NotYet("Those draws are far too spread out. Give the beta counts, not proportions.")
    return np.array([[np.mean(draws), np.std(draws)] for draws in pair])


def sampling_errors() -> np.ndarray:
    """The Monte Carlo errors of those means and standard deviations."""
    moments = (beta(*counts).stats("vk") for counts in (SMOKERS, NON_SMOKERS))
    return np.sqrt(np.array([[v, v * (kurtosis + 2) / 4] for v, kurtosis in moments]) / OWN_DRAWS)


def matrix(quit: float, relapse: float, die_smoking: float, die_not_smoking: float) -> np.ndarray:
    """Two steps in turn: some die, and then the living move."""
    deaths = np.diag([1 - die_smoking, 1 - die_not_smoking, 1])
    deaths[:2, 2] = die_smoking, die_not_smoking
    return deaths @ np.array([[1 - quit, quit, 0], [relapse, 1 - relapse, 0], [0, 0, 1]])


def unconditional(quit: float, relapse: float, smoker: float, non_smoker: float) -> np.ndarray:
    """Deaths added to the old rows, which then sum to more than 1."""
    return np.array([[1 - quit, quit, smoker], [relapse, 1 - relapse, non_smoker], [0, 0, 1]])


def from_stayers(quit: float, relapse: float, smoker: float, non_smoker: float) -> np.ndarray:
    """All of the deaths taken from those who would have stayed put."""
    return unconditional(quit, relapse, smoker, non_smoker) - np.diag([smoker, non_smoker, 0])


def relapse_unscaled(quit: float, relapse: float, smoker: float, non_smoker: float) -> np.ndarray:
    """Quitting is conditional on survival, but relapse is not."""
    return matrix(quit, relapse / (1 - non_smoker), smoker, non_smoker)


def with_row(place: int, row: list[float], *inputs: float) -> np.ndarray:
    changed = matrix(*inputs)
    changed[place] = row
    return changed


INPUTS = [(0.12, 0.08, 0.02, 0.01), (0.3, 0.15, 0.1, 0.04), (0.05, 0.4, 0.2, 0.35)]
MATRICES = [
    matrix(*INPUTS[0]),
    with_row(0, [0.7, 0.2, 0.1], *INPUTS[0]),  # sums to 1 only within rounding error
    with_row(0, [0.85, 0.15, 0.02], *INPUTS[0]),
    with_row(1, [0.08, 0.9, 0.01], *INPUTS[0]),
    np.array([[0.85, 0.15, 0.02], [0.08, 0.89, 0.01], [0, 0, 1]]),  # the two errors cancel
    with_row(1, [-0.05, 0.85, 0.2], *INPUTS[0]),
    with_row(2, [0, 1, 0], *INPUTS[0]),
    with_row(2, [0.1, 0, 0.9], *INPUTS[0]),
]


def validity(matrix: np.ndarray, without: str = "") -> bool:
    tests = {
        "sums": np.allclose(matrix.sum(axis=1), 1),
        "signs": (matrix >= 0).all(),
        "dead": np.isclose(matrix[2, 2], 1),
    }
    return all(passed for name, passed in tests.items() if name != without)


def true_or_false(result: Any) -> Any:
    if not isinstance(result, bool | np.bool_):
        raise NotYet("Each of the three lines should give one True or False.")
    return result


def qalys(matrix: np.ndarray, u_smoking: float, **timing: Any) -> float:
    strategy = Strategy(
        transitions=pd.DataFrame(matrix, index=STATES, columns=STATES),
        utilities={"Smoking": u_smoking, "Not smoking": 1},
    )
    model = smoking_death()
    model = replace(model, strategies={SOC: strategy}, timing=replace(model.timing, **timing))
    return model.run().totals.loc[SOC, "qalys"]


def qalys_of_the_dead(matrix: np.ndarray) -> float:
    """What the dead would earn at a utility of 1: all that the living fall short of."""
    return qalys(np.eye(3), 1) - qalys(matrix, 1)


@cache
def extra_qalys(model: Callable[..., Model] = smoking_death) -> pd.Series:
    draws = pd.read_csv(data_file("smoking_death_draws.csv"))
    if model is smoking:
        draws = draws.drop(columns=["die_smoking", "die_not_smoking"])
    totals = run_psa(model, draws).qalys
    return totals[WEBSITE] - totals[SOC]


def analysis(gains: pd.Series, **slips: float) -> pd.Series:
    inb = WTP * gains - 50
    right = {"icer": 50 / gains.mean(), "inb": inb.mean(), "probability": (inb > 0).mean()}
    return pd.Series(right | slips)


def model_from(
    build: Callable[..., np.ndarray],
    quit_soc: float,
    quit_website: float,
    relapse: float,
    u_smoking: float,
    die_smoking: float,
    die_not_smoking: float,
) -> Model:
    """The lesson's model, with its matrices made by `build`."""
    model = smoking_death(u_smoking=u_smoking)
    strategies = {}
    for name, quit in {SOC: quit_soc, WEBSITE: quit_website}.items():
        rows = build(quit, relapse, die_smoking, die_not_smoking)
        transitions = pd.DataFrame(rows, index=STATES, columns=STATES)
        strategies[name] = replace(model.strategies[name], transitions=transitions)
    return replace(model, strategies=strategies)


def totals_of(model: Any) -> pd.DataFrame:
    if not isinstance(model, Model):
        raise NotYet("The function should return an `mt.Model`.")
    return model.run().totals


def life_years(**changes: Any) -> pd.Series:
    """By default over so long a horizon that next to nobody outlives it."""
    return smoking_death(**{"years": 1000, "discount": 0} | changes).run().totals["life_years"]


@cache
def years_gained(**changes: Any) -> float:
    years = life_years(**changes)
    return years[WEBSITE] - years[SOC]


EXERCISES = {
    "5.1": Exercise(
        title="Draw the risks of death",
        solution=lambda: [even_draws(*SMOKERS), even_draws(*NON_SMOKERS)],
        read=means_and_spreads,
        within=lambda: 4.5 * sampling_errors(),
        praise="Both sets of draws have the right mean and the right spread.",
        hints=[
            "`rng.beta` takes those who died, those who did not, and `size`.",
            "Had 5 of 100 died, you would write `rng.beta(5, 95, size=100_000)`.",
        ],
        mistakes=[
            Mistake(
                "total as the second count",
                "The beta's second number is those who survived, and not everyone studied.",
                lambda: [even_draws(2, 100), even_draws(1, 100)],
            ),
            Mistake(
                "counts swapped",
                "Those are the chances of surviving. The deaths come first.",
                lambda: [even_draws(98, 2), even_draws(99, 1)],
            ),
            Mistake(
                "states swapped",
                "The two have changed places. It is the smokers who had more deaths.",
                lambda: [even_draws(*NON_SMOKERS), even_draws(*SMOKERS)],
            ),
        ],
    ),
    "5.2": Exercise(
        title="Mend a row",
        solution=lambda: smoking_death().run().trace(WEBSITE).loc[1],
        praise="The row sums to 1, and 15% of the survivors quit.",
        hints=[
            "What share of smokers survive the cycle?",
            "Multiply each of the two old probabilities by that share. The deaths stay "
            "as they are.",
        ],
        mistakes=[
            Mistake(
                "not conditional on survival",
                "That row still sums to more than 1. Only survivors can keep smoking or quit.",
                lambda: unconditional(0.15, 0.08, 0.02, 0.01)[0],
            ),
            Mistake(
                "deaths taken from stayers",
                "That sums to 1, but it takes every death from those who keep smoking. The 15% who "
                "quit are 15% of the survivors.",
                lambda: from_stayers(0.15, 0.08, 0.02, 0.01)[0],
            ),
            Mistake(
                "row rescaled",
                "Dividing by the sum shrinks the risk of death too. It must stay at 0.02.",
                lambda: unconditional(0.15, 0.08, 0.02, 0.01)[0] / 1.02,
            ),
            Mistake(
                "deaths split evenly",
                "That takes half of the deaths from each group, but the groups differ in size.",
                lambda: unconditional(0.15, 0.08, 0.02, 0.01)[0] - [0.01, 0.01, 0],
            ),
            Mistake(
                "deaths taken from movers",
                "That sums to 1, but it takes every death from those who quit. Both groups shrink "
                "by the same share.",
                lambda: unconditional(0.15, 0.08, 0.02, 0.01)[0] - [0, 0.02, 0],
            ),
        ],
    ),
    "5.3": Exercise(
        title="Build the three-state matrix",
        solution=matrix,
        cases=INPUTS,
        praise="Built in this way, every row sums to 1 whatever is drawn.",
        hints=[
            "The first row is exercise 5.2, with `quit` and `die_smoking` in place of numbers.",
            "The second row has its own risk of death, and it starts with those who relapse.",
            "Of those who are dead, what share are in each state one cycle later?",
        ],
        mistakes=[
            Mistake(
                "not conditional on survival",
                "The living rows sum to more than 1. Multiply the old moves by the chance of "
                "surviving.",
                unconditional,
            ),
            Mistake(
                "deaths taken from stayers",
                "That takes every death from those who stay put. Quitting and relapse are "
                "conditional on survival too.",
                from_stayers,
            ),
            Mistake(
                "dead row empty",
                "The Dead row sums to 0, so the dead vanish from the trace. They should stay put.",
                partial(with_row, 2, [0, 0, 0]),
            ),
            Mistake(
                "dead state can be left",
                "The Dead row sends everyone back to Smoking. Dead is the last column.",
                partial(with_row, 2, [1, 0, 0]),
            ),
            Mistake(
                "staying and moving swapped",
                "The second row starts with those who relapse, since Smoking is the first column.",
                lambda quit, relapse, *risks: matrix(quit, 1 - relapse, *risks),
            ),
            Mistake(
                "staying and moving swapped",
                "The first row starts with those who keep smoking.",
                lambda quit, *others: matrix(1 - quit, *others),
            ),
            Mistake(
                "one risk for all states",
                "The second row uses the smokers' risk of death. Non-smokers have their own.",
                lambda quit, relapse, smoker, _: matrix(quit, relapse, smoker, smoker),
            ),
            Mistake(
                "transposed matrix",
                "That matrix is transposed. Each row should say where the people in one state go.",
                lambda *inputs: matrix(*inputs).T,
            ),
            Mistake(
                "deaths taken from stayers",
                "The first row is right. In the second, relapse is conditional on survival too.",
                relapse_unscaled,
            ),
        ],
    ),
    "5.4": Exercise(
        title="Test a matrix",
        solution=validity,
        cases=[(each,) for each in MATRICES],
        read=true_or_false,
        options=["yes", "no"],
        praise="It passed my sound matrices, and caught all the faulty ones.",
        hints=[
            "`np.allclose(sums, 1)` is True only if every one of the sums is close to 1.",
            "Compare the smallest entry with 0. A probability of exactly 0 is allowed.",
            "Counting from 0, the Dead row is `matrix[2]`. What three numbers should it "
            "be close to?",
        ],
        mistakes=[
            Mistake(
                "row sums not tested",
                "That passes a matrix with a row that does not sum to 1.",
                partial(validity, without="sums"),
            ),
            Mistake(
                "negative probability allowed",
                "That passes a matrix with a negative entry. Such a row can still sum to 1.",
                partial(validity, without="signs"),
            ),
            Mistake(
                "dead state can be left",
                "That passes a matrix in which the dead come back. Such a row can still sum to 1.",
                partial(validity, without="dead"),
            ),
            Mistake(
                "exact comparison",
                "That fails the sound row 0.7, 0.2, 0.1. Use `np.allclose` in place of `==`.",
                lambda matrix: validity(matrix) and (matrix.sum(axis=1) == 1).all(),
            ),
            Mistake(
                "sound matrix refused",
                "That fails every matrix, even `soc_matrix`. Is an entry of 0 allowed? Are you "
                "summing the rows, and is it the last row that you compare?",
                lambda matrix: False,
            ),
            Mistake(
                "row sums not tested",
                "That tests the total of the whole matrix. Each row must sum to 1 by itself.",
                lambda matrix: validity(matrix, without="sums") and np.isclose(matrix.sum(), 3),
            ),
        ],
    ),
    "5.5": Exercise(
        title="Run the model on one matrix",
        solution=qalys,
        cases=[(matrix(*each), u) for each, u in zip(INPUTS, [0.95, 0.9, 0.6], strict=True)],
        praise="The loop is lesson 4's, unchanged. Only its inputs have grown.",
        hints=[
            "`utilities` and `cohort` are arrays of three numbers. `total` starts at 0.",
            "Begin the loop with `for factor in factors:`. A year in the states of `cohort` earns "
            "`cohort @ utilities`.",
            "Add that to `total`, times the cycle length and the factor. Then set "
            "`cohort = cohort @ matrix`. `return total` comes after the loop.",
        ],
        mistakes=[
            Mistake(
                "the dead counted",
                "The dead are earning QALYs. Look at the third utility.",
                lambda matrix, u: qalys(matrix, u) + qalys_of_the_dead(matrix),
            ),
            Mistake(
                "a year's QALYs each cycle",
                "Each cycle earns a whole year's QALYs, but a cycle is six months.",
                lambda matrix, u: 2 * qalys(matrix, u),
            ),
            Mistake(
                "not discounted",
                "That total is not discounted. Multiply each cycle's QALYs by its factor.",
                partial(qalys, qaly_discount=0),
            ),
            Mistake(
                "wrong rows counted",
                "That counts the cohort at the end of each cycle. Add the QALYs first, and move "
                "the cohort second.",
                partial(qalys, count="end"),
            ),
            Mistake(
                "return inside the loop",
                "The function stops after one cycle. Move `return` left, level with `for`.",
                partial(qalys, cycles=1),
            ),
            Mistake(
                "cohort not carried forward",
                "The cohort never moves. In the loop, replace it with `cohort @ matrix`.",
                lambda matrix, u: qalys(np.eye(3), u),
            ),
        ],
    ),
    "5.6": Exercise(
        title="Analyse the draws",
        solution=lambda: analysis(extra_qalys()),
        praise="You have built and analysed a probabilistic model of three states, from nothing.",
        hints=[
            "In the loop, `make_matrix(draw.quit_soc, draw.relapse, ...)` is SoC's matrix. The "
            "website's differs only in its first argument.",
            "Append the difference between the two `total_qalys` to `gains`. After the loop, "
            "`extra_qalys = np.array(gains)`.",
            "The extra cost is 50 in every draw. The ICER is a ratio of means, and a draw's INB is "
            "20,000 times its extra QALYs, less that cost.",
        ],
        mistakes=[
            Mistake(
                "mean of ratios",
                "The ICER is a mean of ratios. Take the mean of the extra QALYs before you divide.",
                lambda: analysis(extra_qalys(), icer=(50 / extra_qalys()).mean()),
            ),
            Mistake(
                "ICER compared with the threshold",
                "The probability counts harmful draws as good value, since their ICERs are "
                "negative. Judge each draw by its INB.",
                lambda: analysis(extra_qalys(), probability=(50 / extra_qalys() < WTP).mean()),
            ),
            Mistake(
                "cost left out",
                "The probability is that of any gain in health. The gain must be worth the fee.",
                lambda: analysis(extra_qalys(), probability=(extra_qalys() > 0).mean()),
            ),
            Mistake(
                "upfront cost left out",
                "The net benefit leaves out the fee.",
                lambda: analysis(extra_qalys() + 50 / WTP, icer=50 / extra_qalys().mean()),
            ),
            Mistake(
                "the other strategy",
                "The extra QALYs are back to front. Take SoC's from the website's.",
                lambda: analysis(-extra_qalys()),
            ),
            Mistake(
                "death left out",
                "Nobody dies in those results. Use the model with three states.",
                lambda: analysis(extra_qalys(smoking)),
            ),
            Mistake(
                "upfront cost left out",
                "The mean INB leaves out the fee.",
                lambda: analysis(extra_qalys(), inb=WTP * extra_qalys().mean()),
            ),
            Mistake(
                "per cent, not share",
                "The ICER and the INB are right. Give the probability as a share, from 0 to 1.",
                lambda: analysis(extra_qalys()) * [1, 1, 100],
            ),
        ],
    ),
    "5.7": Exercise(
        title="Describe death to the package",
        solution=smoking_death,
        cases=[(0.12, 0.15, 0.08, 0.95, 0.02, 0.01), (0.2, 0.45, 0.3, 0.8, 0.15, 0.05)],
        read=totals_of,
        praise="I ran your model, and its totals are right. It is ready for `mt.run_psa`.",
        hints=[
            "Staying put is `mt.REST`, so each row needs only its move and its risk of death.",
            "The move out of Smoking is `quit`, times the chance that a smoker survives.",
        ],
        mistakes=[
            Mistake(
                "deaths taken from stayers",
                "`mt.REST` makes the row sum to 1, but it cannot know that the moves are "
                "conditional on survival. Multiply them by the chance of surviving.",
                partial(model_from, from_stayers),
            ),
            Mistake(
                "one risk for all states",
                "The second row uses the smokers' risk of death. Non-smokers have their own.",
                lambda *inputs: smoking_death(*(*inputs[:5], inputs[4])),
            ),
            Mistake(
                "the other strategy",
                "Both strategies use `quit_soc`. Inside `strategy`, use its own argument, `quit`.",
                lambda soc, website, *others: smoking_death(soc, soc, *others),
            ),
            Mistake(
                "the other strategy",
                "Both strategies use `quit_website`. Inside `strategy`, use its argument, `quit`.",
                lambda soc, website, *others: smoking_death(website, website, *others),
            ),
            Mistake(
                "deaths taken from stayers",
                "The first row is right. In the second, relapse is conditional on survival too.",
                partial(model_from, relapse_unscaled),
            ),
            Mistake(
                "staying and moving swapped",
                "In the second row, those who relapse go to Smoking, and `mt.REST` goes with Not "
                "smoking.",
                lambda soc, website, relapse, *rest: smoking_death(
                    soc, website, 1 - relapse, *rest
                ),
            ),
        ],
    ),
    "5.8": Exercise(
        title="Predict: equal risks of death",
        solution=lambda: (
            "higher"
            if smoking_death(die_not_smoking=0.02).run().icers()["icer"].max()
            > smoking().run().icers()["icer"].max()
            else "lower"
        ),
        options=["higher", "lower", "the same"],
        praise="Everyone pays the fee, but some die before they gain from it. Death helps the "
        "website only if smokers die sooner.",
        hints=[
            "With equal risks, does quitting lengthen anyone's life?",
            "The fee is paid on day one. Who is there to enjoy not smoking in year five?",
        ],
        mistakes=[
            Mistake(
                "death assumed to help",
                "It fell in our model because quitters live longer. With equal risks, they do not.",
                lambda: "lower",
            ),
            Mistake(
                "death assumed to cancel",
                "The same number die under both strategies, but that shrinks the difference in "
                "QALYs too. Does it shrink the fee?",
                lambda: "the same",
            ),
        ],
    ),
    "5.9": Exercise(
        title="Stretch: years of life gained",
        solution=years_gained,
        praise="Five years see under 1% of that. But a lifetime model would need risks that rise "
        "with age, as in lesson 7.",
        hints=[
            "Take the four probabilities among the living states, `matrix[:2, :2]`, and "
            "call them Q.",
            "Row 0 of `np.linalg.inv(np.eye(2) - Q)` is the cycles that a smoker spends in each "
            "state. Add them up, turn them into years, and compare the strategies.",
        ],
        mistakes=[
            Mistake(
                "a cycle taken for a year",
                "That is the number of cycles gained, and a cycle is six months.",
                lambda: 2 * years_gained(),
            ),
            Mistake(
                "horizon too short",
                "That is the gain within five years. Follow the cohort until nobody is left.",
                lambda: years_gained(years=5),
            ),
            Mistake(
                "average, not incremental",
                "That is the whole life expectancy with the website. Subtract that under SoC.",
                lambda: life_years()[WEBSITE],
            ),
        ],
    ),
}
