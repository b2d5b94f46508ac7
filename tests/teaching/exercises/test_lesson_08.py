"""Answers typed in from the authors' corrected figures, or worked out without the engine."""

import numpy as np
import pytest

import markovteach as mt

COST = {"SoC": 152_281.75, "A": 285_889.45, "B": 260_222.08, "AB": 380_377.89}
QALYS = {"SoC": 21.031890, "A": 21.825937, "B": 22.504904, "AB": 23.463831}
RATES_B = np.array([[0, 0.15, 0, 0.002], [0.5, 0, 0.063, 0.006], [0, 0, 0, 0.02], [0, 0, 0, 0]])


def in_slices(slices):
    moves = RATES_B / slices
    return np.linalg.matrix_power(moves + np.diag(1 - moves.sum(axis=1)), slices)


def icer(strategy, comparator):
    return (COST[strategy] - COST[comparator]) / (QALYS[strategy] - QALYS[comparator])


def price_of_a(strategy, comparator):
    """Adding A changes no trace, so its extra cost is in proportion to its price."""
    return 12_000 * 100_000 / icer(strategy, comparator)


def ever_best(table):
    return {(wtp * table["qalys"] - table["cost"]).idxmax() for wtp in range(1, 400_000, 2500)}


def never_beaten(table):
    ranked = table.sort_values("cost")["qalys"]
    return ranked.index[ranked == ranked.cummax()]


RIGHT = [
    ("8.1", lambda probability, hazard_ratio: 1 - (1 - probability) ** hazard_ratio),
    ("8.2", (1 - np.exp(-0.569)) * np.array([0.5, 0.063, 0.006]) / 0.569),
    ("8.2", {"Dead": 0.0046, "Sicker": 0.048, "Healthy": 0.3813}),
    ("8.3", in_slices(365)),
    ("8.3", in_slices(10**6).round(3)),
    ("8.4", "a"),
    ("8.5", [73_278.57, 125_302.34]),
    ("8.5", {"AB": 125_302, "B": 73_279, "SoC": np.nan}),
    ("8.5", [(260_222 - 152_282) / (22.5049 - 21.0319), (380_378 - 260_222) / (23.4638 - 22.5049)]),
    ("8.6", ["U", "P", "S"]),
    ("8.7", price_of_a("AB", "B")),
    ("8.7", 9576),
    ("8.8", "X"),
    ("8.9", ever_best),
]
NAMED = [
    ("8.1", lambda probability, ratio: probability * ratio, "hazard ratio on a probability"),
    (
        "8.1",
        lambda probability, ratio: min(1, probability * ratio),
        "hazard ratio on a probability",
    ),
    ("8.1", lambda p, ratio: 1 - np.exp(-np.log(1 - p) * ratio), "minus sign lost"),
    ("8.2", np.array([0.5, 0.063, 0.006]) / 0.569, "shares of the leavers"),
    ("8.3", 1 - np.exp(-RATES_B), "converted cell by cell"),
    ("8.5", [icer("B", "SoC"), icer("A", "B"), icer("AB", "A")], "dominated comparator"),
    ("8.6", ["P", "S"], "dearest left out"),
    ("8.9", lambda table: ever_best(table) - {table["cost"].idxmin()}, "cheapest left out"),
    ("8.2", [0.3935, 0.0611, 0.006], "converted cell by cell"),
    ("8.5", [icer("B", "SoC"), icer("AB", "SoC")], "every ICER against the cheapest"),
    ("8.5", [icer("B", "SoC"), icer("AB", "A")], "dominated comparator"),
    ("8.6", ["P", "Q", "R", "S", "U"], "extended dominance missed"),
    ("8.6", ["P", "Q", "S", "U"], "ICERs not worked out again"),
    ("8.7", price_of_a("A", "SoC"), "wrong comparator"),
    ("8.8", "Z", "highest CEAC chosen"),
    ("8.9", never_beaten, "extended dominance missed"),
]
WRONG = {
    "8.1": lambda probability, hazard_ratio: min(probability * hazard_ratio, 1),
    "8.2": np.array([0.5, 0.063, 0.006]) / 0.569,
    "8.3": in_slices(12),
    "8.4": ["A", "AB"],
    "8.5": [72_988, 125_764],
    "8.6": ["P", "S"],
    "8.7": 9500,
    "8.8": ["Y", "Z"],
    "8.9": lambda table: ["P", "S", "U"],
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(8, WRONG)


@pytest.mark.parametrize(
    ("price", "strategy", "below", "above"),
    [
        (9700, "A", "extendedly dominated", "dominated"),
        (7000, "B", "extendedly dominated", "frontier"),
        (4500, "A", "frontier", "extendedly dominated"),
    ],
)
def test_what_the_lesson_says_of_its_slider(price, strategy, below, above):
    tables = [mt.examples.sick_sicker(cost_a=price + step).run().icers() for step in (-100, 100)]
    assert [table.loc[strategy, "status"] for table in tables] == [below, above]
