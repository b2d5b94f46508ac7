"""Answers typed in from the lecture, or worked out in plain NumPy on draws of a learner's own."""

import numpy as np
import pandas as pd
import pytest

import markovteach as mt

DRAWS = pd.read_csv(mt.examples.data_file("smoking_draws.csv"))


def qalys(quit, relapse, utility):
    """The share who smoke closes in on its steady state by the same factor in each cycle."""
    steady = relapse / (quit + relapse)
    smokers = [steady + (1 - steady) * (1 - quit - relapse) ** t for t in range(10)]
    return sum((1 - (1 - utility) * s) / 2 / 1.035 ** (t // 2) for t, s in enumerate(smokers))


SOC, WEBSITE = (qalys(DRAWS[q], DRAWS.relapse, DRAWS.u_smoking) for q in DRAWS.columns[:2])
BENEFIT = np.array([20_000 * SOC, 20_000 * WEBSITE - 50])

RIGHT = [
    ("4.2", [[0.8796, 0.1204], [0.8510, 0.1490]]),
    ("4.3", "Identical"),
    ("4.4", list(WEBSITE)),
    ("4.5", 3959.624),
    ("4.5", 3960),
    ("4.6", lambda e, c, wtp: sum(wtp * e > c) / len(e)),
    ("4.7", 81.375),
    ("4.7", 81),
]
NAMED = [
    ("4.2", [[0.88, 0.12], [0.85, 0.15]], "estimates, not draws"),
    ("4.3", "slightly different", "shared draw made twice"),
    ("4.4", SOC, "the other strategy"),
    ("4.5", (50 / (WEBSITE - SOC)).mean(), "mean of ratios"),
    ("4.6", lambda e, c, wtp: np.mean(c / e <= wtp), "ICER compared with the threshold"),
    ("4.6", lambda e, c, wtp: 0.688, "notebook's value, not the argument"),
    ("4.7", 81.375 + 202.549, "the other strategy"),
    ("4.4", [WEBSITE[0]] * 1000, "notebook's value, not the argument"),
    ("4.5", [50 / (WEBSITE - SOC).mean()] * 1000, "mean not taken"),
    ("4.5", 50 / WEBSITE.mean(), "average, not incremental"),
    ("4.6", lambda e, c, wtp: wtp * e > c, "mean not taken"),
    ("4.6", lambda e, c, wtp: sum(wtp * e > c) / 1000, "number of draws fixed"),
    ("4.7", 182.65, "strategies averaged"),
    ("4.7", BENEFIT.max(0).mean() - BENEFIT.mean(0).max(), "mean over the wrong axis"),
]
WRONG = {
    "4.1": 73.6,
    "4.2": [[0.88, 0.12], [0.86, 0.14]],
    "4.3": "clearly different",
    "4.4": qalys(DRAWS.quit_website, 0.08, DRAWS.u_smoking),
    "4.5": 3969,
    "4.6": lambda e, c, wtp: (wtp * e + c > 0).mean(),
    "4.7": 202.55,
    "4.8": -50,
    "4.9": 145.86,
}


def own_inb(seed, website=(15, 85), shared=True, n=100_000):
    rng = np.random.default_rng(seed)
    relapse, (first, second) = rng.beta(8, 92, n), rng.normal(0.95, 0.01, (2, n))
    soc = qalys(rng.beta(12, 88, n), relapse, first)
    return 20_000 * (qalys(rng.beta(*website, n), relapse, first if shared else second) - soc) - 50


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(4, WRONG)


@pytest.mark.parametrize("seed", range(40))
def test_own_draws_of_a_beta_are_told_from_mistakes(verdict, seed):
    rng = np.random.default_rng(seed)
    website, soc, total_for_rest = (rng.beta(*c, 10_000) for c in [(15, 85), (12, 88), (12, 100)])
    assert verdict("4.1", (website > soc).mean()).status == "correct"
    assert verdict("4.1", (website > 0.12).mean()).mistake == "uncertainty left out"
    assert verdict("4.1", (website > total_for_rest).mean()).mistake == "total as the second count"


@pytest.mark.parametrize("seed", range(8))
def test_own_analyses_are_told_from_mistakes(verdict, seed):
    assert verdict("4.8", own_inb(seed, (48, 352)).mean()).status == "correct"
    assert verdict("4.8", own_inb(seed, (33, 267)).mean()).mistake == "first study dropped"
    unshared, shared = (np.maximum(-own_inb(seed, shared=s), 0).mean() for s in (False, True))
    assert verdict("4.9", unshared).status == "correct"
    assert verdict("4.9", shared).mistake == "draw still shared"
    free = np.maximum(-50 - own_inb(seed, shared=False), 0).mean()
    assert verdict("4.9", free).mistake == "upfront cost left out"


def test_the_wrong_row_of_the_summary_is_explained(verdict):
    assert "inc_net_benefit" in verdict("4.8", 90_240.5).message
