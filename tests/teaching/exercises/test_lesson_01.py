"""Answers typed in from the lecture, or worked out on paper."""

import pandas as pd
import pytest

import markovteach as mt


def coach(quit=0.18, fee=120, **more):
    return mt.Strategy(
        transitions={
            "Smoking": {"Smoking": 1 - quit, "Not smoking": quit},
            "Not smoking": {"Smoking": 0.06, "Not smoking": 0.94},
        },
        utilities={"Smoking": 0.95, "Not smoking": 1},
        upfront_cost=fee,
        **more,
    )


def make_trace(start, matrix, cycles):
    rows = [start]
    for _ in range(cycles):
        rows.append(rows[-1] @ matrix)
    return pd.DataFrame(rows)


SOC_SMOKERS = [0.4 + 0.6 * 0.8**t for t in range(10)]
SOC_QALYS = [0.5 - 0.025 * share for share in SOC_SMOKERS]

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
    ("1.10", 262),  # the last whole pound that is worth paying
    ("1.10", 50 * 20_000 / 3803),
    ("1.3", make_trace),
    ("1.4", SOC_QALYS),
    ("1.6", 0.9537 + 0.9655 * 0.9662 + 0.9725 * 0.9335 + 0.9766 * 0.9019 + 0.9791 * 0.8714),
    ("1.9", coach()),
]
NAMED = [
    ("1.1", [[0.88, 0.08], [0.12, 0.92]], "transposed matrix"),
    ("1.2", [0.7225, 0.2775], "relapse left out"),
    ("1.2", [0.85, 0.15], "a cycle taken for a year"),
    ("1.5", 87.14, "discounting off by one"),
    ("1.8", (628.6584 - 631.2515) / 0.013148, "a year's cost each cycle"),
    ("1.3", lambda *inputs: (10_000 * make_trace(*inputs)).round(), "a count, not a share"),
    ("1.4", sum(SOC_QALYS), "added up too soon"),
    ("1.4", [[0.475 * share, 0.5 * (1 - share)] for share in SOC_SMOKERS], "not added up"),
    ("1.5", 0.9019, "factor, not amount"),
    ("1.6", 4.515267, "the other strategy"),
    ("1.7", 50 / 0.0131, "rounded too early"),
    ("1.8", 3803, "state costs left out"),
    ("1.9", coach(quit=0.15), "quitting unchanged"),
    ("1.9", coach(costs={"Smoking": 100}), "cost of smoking kept"),
    ("1.9", coach(fee=170), "website's fee added"),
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
    "1.10": 264,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(1, WRONG)
