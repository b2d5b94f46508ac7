"""Answers typed in from an independent analysis, or worked out in plain NumPy."""

import numpy as np
import pytest

import markovteach as mt


def matrix(q, r, a, b, dead=(0, 0, 1)):
    return np.array(
        [[(1 - a) * (1 - q), (1 - a) * q, a], [(1 - b) * r, (1 - b) * (1 - r), b], dead]
    )


def qalys(matrix, u, u_dead=0, first_row=0, rate=0.035):
    rows = [np.linalg.matrix_power(matrix, t + first_row)[0] for t in range(10)]
    return sum(row @ [u, 1, u_dead] / 2 / (1 + rate) ** (t // 2) for t, row in enumerate(rows))


def life_expectancy(quit):
    return np.linalg.solve(np.eye(2) - matrix(quit, 0.08, 0.02, 0.01)[:2, :2], [0.5, 0.5])[0]


def sums_and_signs(m):
    return bool(abs(m.sum(axis=1) - 1).max() < 1e-9 and m.min() >= 0)


def unconditional(quit_soc, quit_website, relapse, u, a, b):
    """Moves that are not scaled by survival, so that mt.REST bears all of the deaths."""
    quits = quit_soc / (1 - a), quit_website / (1 - a)
    return mt.examples.smoking_death(*quits, relapse / (1 - b), u, a, b)


def with_relapse(slip):
    return lambda s, w, r, u, a, b: mt.examples.smoking_death(s, w, slip(r, b), u, a, b)


RIGHT = [
    ("5.2", [0.833, 0.147, 0.02]),
    ("5.3", matrix),
    ("5.4", lambda m: sums_and_signs(m) and m[2, 2] == 1),
    ("5.5", qalys),
    ("5.6", [2897.167, 295.1647, 0.652]),
    ("5.6", [2897, 295, 0.652]),
    ("5.8", "higher"),
    ("5.9", life_expectancy(0.15) - life_expectancy(0.12)),
]
NAMED = [
    ("5.2", [0.83, 0.15, 0.02], "deaths taken from stayers"),
    ("5.2", [0.8333, 0.1471, 0.0196], "row rescaled"),
    ("5.3", lambda *inputs: matrix(*inputs, dead=(0, 0, 0)), "dead row empty"),
    ("5.3", lambda *inputs: matrix(*inputs).T, "transposed matrix"),
    ("5.4", sums_and_signs, "dead state can be left"),
    ("5.4", lambda m: all(m.sum(1) == 1) and m.min() >= 0 and m[2, 2] == 1, "exact comparison"),
    ("5.4", lambda m: m.min() > 0, "sound matrix refused"),
    ("5.5", lambda m, u: qalys(m, u, u_dead=1), "the dead counted"),
    ("5.5", lambda m, u: qalys(m, u, first_row=1), "wrong rows counted"),
    ("5.5", lambda m, u: qalys(m, u, rate=0), "not discounted"),
    ("5.7", unconditional, "deaths taken from stayers"),
    ("5.9", life_expectancy(0.15), "average, not incremental"),
    ("5.2", [0.85, 0.13, 0.02], "deaths taken from movers"),
    ("5.3", lambda q, r, a, b: matrix(q, r / (1 - b), a, b), "deaths taken from stayers"),
    (
        "5.4",
        lambda m: np.isclose(m.sum(), 3) and m.min() >= 0 and m[2, 2] == 1,
        "row sums not tested",
    ),
    ("5.6", [2897, 345, 0.652], "upfront cost left out"),
    ("5.6", [2897, 295, 65.2], "per cent, not share"),
    ("5.7", with_relapse(lambda r, b: r / (1 - b)), "deaths taken from stayers"),
    ("5.7", with_relapse(lambda r, b: 1 - r), "staying and moving swapped"),
]
WRONG = {
    "5.1": [np.full(100_000, 0.02), np.full(100_000, 0.01)],
    "5.2": [0.85, 0.13, 0.02],
    "5.3": lambda q, r, a, b: matrix(q, r, 0.02, 0.01),
    "5.4": lambda m: True,
    "5.5": lambda m, u: qalys(m, 0.95),
    "5.6": [3469.023, 238.2656, 0.676],
    "5.7": lambda *inputs: mt.examples.smoking_death(),
    "5.8": "lower",
    "5.9": 0.02,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(5, WRONG)


@pytest.mark.parametrize("seed", range(25))
def test_own_draws_are_told_from_mistakes(verdict, seed):
    rng = np.random.default_rng(seed)
    right = [rng.beta(2, 98, 100_000), rng.beta(1, 99, 100_000)]
    totals = [rng.beta(2, 100, 100_000), rng.beta(1, 100, 100_000)]
    assert verdict("5.1", right).status == "correct"
    assert verdict("5.1", totals).mistake == "total as the second count"


def test_too_few_draws_are_sent_back_with_the_reason(verdict):
    rng = np.random.default_rng(1)
    assert "100,000" in verdict("5.1", [rng.beta(2, 98, 1000), rng.beta(1, 99, 1000)]).message


def test_misuses_of_the_beta_are_explained(verdict):
    rng = np.random.default_rng(1)
    proportions = [rng.beta(0.02, 0.98, 100_000), rng.beta(0.01, 0.99, 100_000)]
    assert "not proportions" in verdict("5.1", proportions).message
    assert "`rng.beta`" in verdict("5.1", [mt.beta(2, 98), mt.beta(1, 99)]).message


def test_what_the_lesson_says_of_its_sliders():
    def icer(*risks):
        return mt.examples.smoking_death(0.12, 0.15, 0.08, 0.95, *risks).run().icers()["icer"].max()

    assert round(icer(0.05, 0.05), -2) == 5000
    assert icer(0.02, 0.031) < 20_000 < icer(0.02, 0.032)
