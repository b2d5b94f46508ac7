"""Answers from a naive loop over the brief, which shares no code with the package."""

import inspect
from functools import partial

import numpy as np
import pandas as pd
import pytest

import markovteach as mt

WORKBOOK = mt.examples.data_file("leg_ulcer.xlsx")


def matrix(year, hr_heal=1, hr_recur=1):
    survive = (1 - [0.025, 0.042, 0.072, 0.125, 0.23][min(int(year // 5), 4)]) ** 0.25
    heal, recur = 1 - 0.7**hr_heal, 1 - 0.85 ** (hr_recur / 4)
    living = survive * np.array([[1 - heal, heal], [recur, 1 - recur]])
    return np.array([[*living[0], 1 - survive], [*living[1], 1 - survive], [0, 0, 1]])


def totals(hr_heal=1, hr_recur=1, yearly=0, upfront=0, cycles=120):
    row, cost, qalys = np.array([1, 0, 0]), upfront, 0
    for cycle in range(cycles):
        moves, factor = matrix(cycle / 4, hr_heal, hr_recur), 1.035 ** -((cycle + 0.5) / 4)
        mean = (row + row @ moves) / 2
        cost += factor * (mean @ [4800 + yearly, 150, 0] / 4 + 300 * row[1] * moves[1, 0])
        qalys += factor * mean @ [0.6, 0.75, 0] / 4
        row = row @ moves
    return cost, qalys


def sheet(price):
    rows = [totals(), totals(hr_heal=1.4, yearly=2000), totals(hr_recur=0.55, upfront=price)]
    names = ["Bandaging", "Dressing", "Surgery"]
    return pd.DataFrame(rows, columns=["cost", "qalys"]).assign(strategy=names)


BENEFIT = (20_000 * sheet(0)["qalys"] - sheet(0)["cost"]).tolist()
RIGHT = [
    ("11.1", matrix(0, hr_recur=0.55).round(4)),
    ("11.2", round(totals(hr_recur=0.55, cycles=4)[1], 4)),
    ("11.4", "recur"),
    ("11.5", "recur, heal, hr_surgery, hr_dressing, price_surgery and price_dressing"),
    ("11.6", BENEFIT[2] - BENEFIT[1]),
    ("11.7", [0.43, 740]),
    ("11.8", sheet(2800)),
]
NAMED = [
    ("11.1", matrix(0), "the other strategy"),
    ("11.5", ["recur", "hr_surgery", "price_surgery"], "only two strategies compared"),
    ("11.6", BENEFIT[2] - BENEFIT[0], "only two strategies compared"),
    ("11.8", sheet(3200), "base case exported"),
]
WRONG = {
    "11.1": matrix(5, hr_recur=0.55),
    "11.2": totals(cycles=4)[1],
    "11.3": lambda **inputs: mt.examples.leg_ulcer(**inputs | {"u_healed": 0.75}),
    "11.4": "u_healed",
    "11.5": ["recur"],
    "11.6": 3200,
    "11.7": [0.6, 740],
    "11.8": sheet(2400),
    "11.9": mt.examples.leg_ulcer().strategies["Surgery"],
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(11, WRONG)


def test_the_example_gives_the_naive_loops_totals():
    found = partial(mt.examples.leg_ulcer, **mt.read_parameters(WORKBOOK).base)().run().totals
    np.testing.assert_allclose(found[["cost", "qalys"]], sheet(3200)[["cost", "qalys"]], 1e-12)


def test_the_workbook_holds_the_examples_defaults():
    arguments = inspect.signature(mt.examples.leg_ulcer).parameters
    assert mt.read_parameters(WORKBOOK).base == {name: a.default for name, a in arguments.items()}
