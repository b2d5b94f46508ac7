"""Answers typed in from the lecture, or worked out on paper."""

import pandas as pd
import pytest

import markovteach as mt

RIGHT = [
    ("1.1", [[0.88, 0.12], [0.08, 0.92]]),
    ("1.2", [0.7345, 0.2655]),
    ("1.2", {"not smoking": 0.2655, "smoking": 0.7345}),
    ("1.5", 90.19),
    ("1.6", 4.528415),
    ("1.7", 3802.80),
    ("1.7", 50 / (4.528415 - 4.515267)),
    ("1.8", 1803),
    ("1.10", 263),
]
NAMED = [
    ("1.1", [[0.88, 0.08], [0.12, 0.92]], "transposed matrix"),
    ("1.2", [0.85, 0.15], "a cycle taken for a year"),
    ("1.5", 87.14, "discounting off by one"),
    ("1.8", (628.6584 - 631.2515) / 0.013148, "a year's cost each cycle"),
]
WRONG = {
    "1.1": [[0.8, 0.2], [0.08, 0.92]],
    "1.2": [0.7, 0.3],
    "1.3": lambda start, matrix, cycles: pd.DataFrame([start] * (cycles + 1)),
    "1.4": [0.475] * 10,
    "1.5": 89.5,
    "1.6": 4.515267,
    "1.7": 3365.08,
    "1.8": 3802.80,
    "1.9": mt.examples.smoking().strategies["SoC with website"],
    "1.10": 250,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(1, WRONG)
