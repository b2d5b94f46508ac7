"""Lesson 4: the probabilistic smoking model."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from markovteach.analysis.distributions import Distribution, beta
from markovteach.analysis.psa import run_psa
from markovteach.analysis.psa_result import PSAResult
from markovteach.examples import data_file, smoking, smoking_distributions
from markovteach.teaching.exercise import Exercise, Mistake, NotYet

SOC, WEBSITE = "SoC", "SoC with website"
WTP = 20_000
ERRORS = 4.5  # how many Monte Carlo errors a learner's own draws may be out
OWN_DRAWS, OUR_DRAWS = 100_000, 400_000
STILL_SHARED = "The utility is still shared. Call `rng.normal` twice, once for each strategy."


def lecture_draws() -> pd.DataFrame:
    return pd.read_csv(data_file("smoking_draws.csv"))


@cache
def replay(**fixed: float) -> PSAResult:
    return run_psa(smoking, lecture_draws().assign(**fixed))


def extra(table: pd.DataFrame) -> pd.Series:
    return table[WEBSITE] - table[SOC]


def benefit() -> pd.DataFrame:
    return replay().net_benefit(WTP)


def website_is_above(other: Distribution) -> float:
    """The chance that the website's draw is the higher, over evenly spread draws of the other."""
    return float(beta(15, 85).sf(other.ppf(np.arange(0.0005, 1, 0.001))).mean())


def an_increment(answer: Any) -> Any:
    if isinstance(answer, int | float | np.number) and answer > WTP:
        raise NotYet("That looks like the whole net benefit. Read the row `inc_net_benefit`.")
    return answer


def a_share(answer: Any) -> Any:
    if isinstance(answer, int | float | np.number) and answer > 1:
        raise NotYet("That looks like a count or a percentage. Give a share, from 0 to 1.")
    return answer


def from_smoking(values: pd.Series) -> np.ndarray:
    return np.array([[1 - quit, quit] for quit in values[["quit_soc", "quit_website"]]])


def share_above_zero(extra_qalys: pd.Series, extra_cost: pd.Series, wtp: float) -> float:
    return float((wtp * extra_qalys - extra_cost > 0).mean())


def increments(seed: int) -> tuple[pd.Series, pd.Series]:
    """Extra QALYs and extra costs, of both signs."""
    rng = np.random.default_rng(seed)
    return pd.Series(rng.normal(0.013, 0.02, 500)), pd.Series(rng.normal(50, 40, 500))


@cache
def pooled_inb(did: int = 15 + 33, did_not: int = 85 + 267) -> tuple[float, float]:
    """The mean INB, and the standard deviation of one draw's, given the website's counts."""
    distributions = smoking_distributions() | {"quit_website": beta(did, did_not)}
    inb = extra(run_psa(smoking, distributions, OUR_DRAWS, seed=4).net_benefit(WTP))
    return inb.mean(), inb.std()


@cache
def evpi_unshared(*names: str, fee: float = 50) -> tuple[float, float]:
    """The EVPI, and the standard deviation of one draw's loss, if these are drawn twice."""
    draws = run_psa(smoking, smoking_distributions(), OUR_DRAWS, seed=4).parameters
    assert draws is not None
    again = draws.assign(fee=fee, **{name: np.roll(draws[name], 1) for name in names})
    soc, website = (run_psa(smoking, table).net_benefit(WTP) for table in (draws, again))
    loss = (soc[SOC] - website[WEBSITE]).clip(lower=0)
    return loss.mean(), loss.std()


def allowance(estimate: Callable[[], tuple[float, float]]) -> Callable[[], float]:
    """How far the mean of the learner's draws may be from the mean of ours."""
    return lambda: ERRORS * estimate()[1] * np.sqrt(1 / OWN_DRAWS + 1 / OUR_DRAWS)


EXERCISES = {
    "4.1": Exercise(
        title="Draw from a beta distribution",
        solution=lambda: website_is_above(beta(12, 88)),
        read=a_share,
        within=ERRORS * np.sqrt(0.2 / 10_000),  # one draw's variance, p(1 - p), is about 0.2
        praise="So in about one draw in four, the website helps fewer people to quit "
        "than SoC does.",
        hints=[
            "Copy the line that made `website_draws`, and put in the two counts for SoC.",
            "Compare the two arrays with `>`. Put brackets round that, and then `.mean()`.",
        ],
        mistakes=[
            Mistake(
                "total as the second count",
                "The beta's second number is those who did not quit, and not everyone studied.",
                lambda: website_is_above(beta(12, 100)),
            ),
            Mistake(
                "uncertainty left out",
                "That compares the website's draws with a fixed 0.12, but SoC is uncertain too.",
                lambda: float(beta(15, 85).sf(0.12)),
            ),
            Mistake(
                "counts swapped",
                "Your SoC draws seem to be the chance of not quitting. Those who quit come first.",
                lambda: website_is_above(beta(88, 12)),
            ),
            Mistake(
                "the other strategy",
                "That is the share in which SoC is the higher. Turn the comparison round.",
                lambda: 1 - website_is_above(beta(12, 88)),
            ),
            Mistake(
                "means compared",
                "That says that the website is always higher. Compare draw with draw, and only "
                "then take the mean.",
                lambda: 1.0,
            ),
        ],
    ),
    "4.2": Exercise(
        title="The mean sampled probabilities",
        solution=lambda: from_smoking(lecture_draws().mean()),
        praise="The means are very near the studies' 0.12 and 0.15. A large gap would have shown "
        "a wrong distribution.",
        hints=[
            '`draws["quit_soc"].mean()` is the mean probability of quitting under SoC.',
            "Those who do not quit stay in Smoking, so each list is `[1 - mean, mean]`.",
        ],
        mistakes=[
            Mistake(
                "estimates, not draws",
                "Those are the studies' own proportions. The means of the draws are a little "
                "different: work them out, and keep four decimals.",
                lambda: np.array([[0.88, 0.12], [0.85, 0.15]]),
            ),
            Mistake(
                "one draw only",
                "That is draw 0 alone. Take the mean of each whole column.",
                lambda: from_smoking(lecture_draws().iloc[0]),
            ),
            Mistake(
                "staying and moving swapped",
                "Each list is back to front. Its first entry is those who keep smoking.",
                lambda: 1 - from_smoking(lecture_draws().mean()),
            ),
            Mistake(
                "the other strategy",
                "The two strategies have changed places.",
                lambda: from_smoking(lecture_draws().mean())[::-1],
            ),
        ],
    ),
    "4.3": Exercise(
        title="Does relapse differ?",
        solution=lambda: "identical",
        options=["identical", "slightly different", "clearly different"],
        praise="They are the same in every single draw, since one column serves both strategies.",
        hints=[
            "Which column of `draws` fills the second row of a matrix?",
            "There are two columns for quitting. How many are there for relapse?",
        ],
        mistakes=[
            Mistake(
                "shared draw made twice",
                "They would be, if each strategy had its own draws of relapse. Look at the columns "
                "of `draws`.",
                lambda: "slightly different",
            ),
            Mistake(
                "effect on the wrong move",
                "The website changes the chance of quitting, which is a move from Smoking. What "
                "does it do to relapse?",
                lambda: "clearly different",
            ),
        ],
    ),
    "4.4": Exercise(
        title="Loop over the draws",
        solution=lambda: replay().qalys[WEBSITE].to_numpy(),
        praise="That is a probabilistic analysis: the same model, run once in each possible world.",
        hints=[
            "Start with `website_qalys = []`. Then copy the loop above, without `.head(3)`.",
            "In place of `print`, add each total to the list with `website_qalys.append(total)`. "
            "Indent that line, and use `draw.quit_website`.",
        ],
        mistakes=[
            Mistake(
                "the other strategy",
                "Those are the QALYs under SoC. Use the website's probability of quitting.",
                lambda: replay().qalys[SOC].to_numpy(),
            ),
            Mistake(
                "too few draws",
                "That is only the first three draws. Leave out `.head(3)`.",
                lambda: replay().qalys[WEBSITE].to_numpy()[:3],
            ),
            Mistake(
                "only the last draw",
                "Only the last draw is there. Make the list before the loop, and append inside it.",
                lambda: replay().qalys[WEBSITE].to_numpy()[-1:],
            ),
            Mistake(
                "uncertainty left out",
                "The utility is fixed at 0.95. It should come from the draw as well.",
                lambda: replay(u_smoking=0.95).qalys[WEBSITE].to_numpy(),
            ),
            Mistake(
                "uncertainty left out",
                "The probability of quitting is fixed at 0.15. It should come from the draw.",
                lambda: replay(quit_website=0.15).qalys[WEBSITE].to_numpy(),
            ),
            Mistake(
                "notebook's value, not the argument",
                "Every entry is draw 0's. Inside the loop, use `draw` in place of `first`.",
                lambda: np.full(1000, replay().qalys[WEBSITE].iloc[0]),
            ),
        ],
    ),
    "4.5": Exercise(
        title="Mend the ICER",
        solution=lambda: replay().icers().loc[WEBSITE, "icer"],
        praise="That is a ratio of means. It is near lesson 1's ICER, and far below the threshold.",
        hints=[
            "What we expect to gain is the mean of `extra_qalys`.",
            "Take two means, and then divide once.",
        ],
        mistakes=[
            Mistake(
                "mean of ratios",
                "That is still a mean of ratios. Take each mean before you divide.",
                lambda: (extra(replay().costs) / extra(replay().qalys)).mean(),
            ),
            Mistake(
                "median of ratios",
                "The median is steadier, but it still ranks a harmful draw as a cheap one. Take "
                "means before you divide.",
                lambda: (extra(replay().costs) / extra(replay().qalys)).median(),
            ),
            Mistake(
                "draws dropped",
                "That leaves out the draws in which the website does harm. Every draw counts.",
                lambda: 50 / extra(replay().qalys).loc[lambda gain: gain > 0].mean(),
            ),
            Mistake(
                "ICER upside down",
                "That is QALYs per pound. The ICER has the cost on top.",
                lambda: 1 / replay().icers().loc[WEBSITE, "icer"],
            ),
            Mistake(
                "estimates, not draws",
                "That is lesson 1's ICER, from one run. Use the draws.",
                lambda: smoking().run().icers().loc[WEBSITE, "icer"],
            ),
            Mistake(
                "mean not taken",
                "That is still a ratio for each draw. Take the mean of `extra_cost` too.",
                lambda: (extra(replay().costs) / extra(replay().qalys).mean()).to_numpy(),
            ),
            Mistake(
                "average, not incremental",
                "That divides by all of the website's QALYs. The ICER needs the extra QALYs.",
                lambda: 50 / replay().qalys[WEBSITE].mean(),
            ),
        ],
    ),
    "4.6": Exercise(
        title="The probability of being cost-effective",
        solution=share_above_zero,
        cases=[(*increments(1), 20_000), (*increments(2), 3_000), (*increments(3), 50_000)],
        praise="Try it: `probability_cost_effective(extra_qalys, extra_cost, 20_000)`.",
        hints=[
            "Work out the INB of every draw as above, with `wtp` in place of 20,000.",
            "Compare it with 0, and take the `.mean()` of the Trues and Falses, as in "
            "exercise 4.1.",
        ],
        mistakes=[
            Mistake(
                "ICER compared with the threshold",
                "A draw that costs more and does harm has a negative ICER, which is below any "
                "threshold. Judge each draw by its INB.",
                lambda qalys, cost, wtp: (cost / qalys < wtp).mean(),
            ),
            Mistake(
                "count, not share",
                "That is the number of draws. `.mean()` gives their share.",
                lambda qalys, cost, wtp: (wtp * qalys - cost > 0).sum(),
            ),
            Mistake(
                "cost left out",
                "That is how often the website gives more health. It must also be worth its cost.",
                lambda qalys, cost, wtp: (qalys > 0).mean(),
            ),
            Mistake(
                "threshold fixed",
                "The threshold is stuck at 20,000. Work out the INB inside the "
                "function, from `wtp`.",
                lambda qalys, cost, wtp: share_above_zero(qalys, cost, WTP),
            ),
            Mistake(
                "notebook's value, not the argument",
                "That uses the notebook's `inb`, which is for £20,000 alone. Work out the INB "
                "again inside the function, from its arguments.",
                lambda qalys, cost, wtp: (extra(benefit()) > 0).mean(),
            ),
            Mistake(
                "mean, not share",
                "That is the mean INB. Compare each draw with 0 before you take the mean.",
                lambda qalys, cost, wtp: (wtp * qalys - cost).mean(),
            ),
            Mistake(
                "the other strategy",
                "That is the probability for SoC. The website wins where the INB is above zero.",
                lambda qalys, cost, wtp: 1 - share_above_zero(qalys, cost, wtp),
            ),
            Mistake(
                "mean not taken",
                "That is a True or False for each draw. Put brackets round it, and take the "
                "`.mean()`.",
                lambda qalys, cost, wtp: wtp * qalys - cost > 0,
            ),
            Mistake(
                "number of draws fixed",
                "That divides by 1,000, but there may be any number of draws. Use `.mean()`.",
                lambda qalys, cost, wtp: (wtp * qalys - cost > 0).sum() / 1000,
            ),
        ],
    ),
    "4.7": Exercise(
        title="The value of perfect information",
        solution=lambda: replay().evpi(WTP),
        decimals=0,
        praise="It is also the mean loss from choosing the website, counting 0 where it is right.",
        hints=[
            "`benefit.max(axis=1)` is each draw's best, and `benefit.mean()` each strategy's mean.",
            "Both terms take a maximum and a mean. They take them in opposite orders.",
        ],
        mistakes=[
            Mistake(
                "maximum over the wrong axis",
                "That takes each strategy's luckiest draw. `axis=1` takes each draw's "
                "best strategy.",
                lambda: benefit().max().mean() - benefit().mean().max(),
            ),
            Mistake(
                "the other strategy",
                "That is the gain over always choosing SoC. Today's choice is the strategy with "
                "the higher mean.",
                lambda: benefit().max(axis=1).mean() - benefit()[SOC].mean(),
            ),
            Mistake(
                "same order twice",
                "Your two terms are the same. One takes the maximum first, and one the mean first.",
                lambda: 0.0,
            ),
            Mistake(
                "draws dropped",
                "That is the mean loss where the website is wrong. The other draws "
                "count too, as 0.",
                lambda: -extra(benefit()).loc[lambda inb: inb < 0].mean(),
            ),
            Mistake(
                "strategies averaged",
                "That averages the two strategies. Today we would choose the one with the higher "
                "mean.",
                lambda: benefit().max(axis=1).mean() - benefit().mean().mean(),
            ),
            Mistake(
                "mean over the wrong axis",
                "Your second term averages along each row. With no `axis`, `.mean()` gives each "
                "strategy's mean.",
                lambda: benefit().max(axis=1).mean() - benefit().mean(axis=1).max(),
            ),
        ],
    ),
    "4.8": Exercise(
        title="Add a second study",
        solution=lambda: pooled_inb()[0],
        read=an_increment,
        within=allowance(pooled_inb),
        praise="Together the studies find no more quitting than under SoC, and the decision flips. "
        "Evidence has value because it can do that.",
        hints=[
            "Over both studies, how many people quit with the website, and how many did not?",
            "Run `mt.run_psa(mt.examples.smoking, pooled, n=100_000, seed=1)`. In its summary, "
            "find the row `inc_net_benefit`. With fewer draws, noise may fail a right method.",
        ],
        mistakes=[
            Mistake(
                "total as the second count",
                "The beta's second number is those who did not quit, and not everyone studied.",
                lambda: pooled_inb(48, 400)[0],
            ),
            Mistake(
                "total as the second count",
                "Of the 300 new people, only those who did not quit belong in the second count.",
                lambda: pooled_inb(48, 385)[0],
            ),
            Mistake(
                "first study dropped",
                "That uses the new study alone. Add the first study's counts to it.",
                lambda: pooled_inb(33, 267)[0],
            ),
            Mistake(
                "distributions unchanged",
                "That is the INB from the first study alone. Did you pass the new distributions?",
                lambda: pooled_inb(15, 85)[0],
            ),
        ],
    ),
    "4.9": Exercise(
        title="Stretch: draws that are not shared",
        solution=lambda: evpi_unshared("u_smoking")[0],
        within=allowance(lambda: evpi_unshared("u_smoking")),
        praise="That is over three times the true EVPI. The mean INB is unchanged, so the ICER "
        "would give no warning of the slip.",
        hints=[
            "You need five arrays of draws: one of relapse, and quitting and utility for "
            "each strategy.",
            "Put the two strategies' net benefits in a DataFrame, and go on as in exercise 4.7.",
        ],
        mistakes=[
            Mistake("draw still shared", STILL_SHARED, lambda: evpi_unshared()[0]),
            Mistake("draw still shared", STILL_SHARED, lambda: evpi_unshared("relapse")[0]),
            Mistake(
                "upfront cost left out",
                "The website's net benefit leaves out its fee.",
                lambda: evpi_unshared("u_smoking", fee=0)[0],
            ),
        ],
    ),
}
