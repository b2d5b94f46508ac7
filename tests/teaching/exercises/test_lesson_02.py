"""Answers typed in from the published trace, or worked out on paper."""

import numpy as np
import pytest

import markovteach as mt


def rehabilitation(from_disabled, cost=9000, price=0):
    return mt.Strategy(
        transitions={
            "Well": {"Well": 0.6, "Disabled": 0.2, "Dead": 0.2},
            "Disabled": dict(zip(["Well", "Disabled", "Dead"], from_disabled, strict=True)),
        },
        costs={"Disabled": cost},
        utilities={"Well": 1, "Disabled": 0.7},
        upfront_cost=price,
    )


def series(q, utilities, rate, first=1):
    rows = (np.linalg.matrix_power(q, t)[0] / (1 + rate) ** t for t in range(first, 300))
    return sum(rows) @ utilities.to_numpy()


def years(stay_well, to_disabled):
    """Years Well and Disabled in rows 1 to 25, one state at a time."""
    well, disabled, rows = 1, 0, []
    for _ in range(25):
        well, disabled = stay_well * well, to_disabled * well + 0.6 * disabled
        rows.append([well, disabled])
    return np.sum(rows, axis=0)


EXTRA_YEARS = years(0.7, 0.1) - years(0.6, 0.2)
GAIN, SAVING = EXTRA_YEARS @ [1, 0.7], -6000 * EXTRA_YEARS[1]

RIGHT = [
    ("2.1", ["dead", "cured"]),
    ("2.1", "Cured and Dead"),
    ("2.2", 5680),
    ("2.3", 2.75),
    ("2.4", lambda trace, per_year, horizon: trace.iloc[1 : horizon + 1].sum() @ per_year),
    ("2.5", 0.7 * 0.6 / 0.4),
    ("2.6", [[0.7, 0.1, 0.2], [0, 0.6, 0.4], [0, 0, 1]]),
    ("2.7", (10_000 - SAVING) / GAIN),
    ("2.7", (10_000 + 6000 * (0.833 - 1.25)) / (2.333 - 1.5 + 0.7 * (0.833 - 1.25))),  # as shown
    ("2.8", rehabilitation([0.15, 0.45, 0.4])),
    ("2.9", series),
]
NAMED = [
    ("2.1", ["Dead"], "absorbing taken to mean dead"),
    ("2.2", 720 + 960, "the dead left out"),
    ("2.3", 2.375, "QALYs, not life years"),
    (
        "2.4",
        lambda trace, per_year, horizon: trace.iloc[1:horizon].sum() @ per_year,
        "a cycle too few",
    ),
    ("2.5", 1.75, "all rows counted"),
    ("2.5", 0.75, "row 0 at the wrong utility"),
    ("2.6", [[0.6, 0.1, 0.3], [0, 0.6, 0.4], [0, 0, 1]], "remainder in the wrong state"),
    ("2.7", 10_000 / GAIN, "state costs left out"),
    ("2.8", rehabilitation([0.15, 0.6, 0.25]), "remainder in the wrong state"),
    ("2.9", lambda q, utilities, rate: series(q, utilities, rate, first=0), "all rows counted"),
    ("2.4", lambda trace, per_year, horizon: trace.loc[1:horizon].sum() * per_year, "not added up"),
    ("2.5", 2.5, "life years, not QALYs"),
    ("2.5", 2.375, "wrong starting state"),
    ("2.6", [0.7, 0.1, 0.2], "only one row"),
    ("2.8", rehabilitation([0.15, 0.45, 0.4], price=10_000), "upfront cost kept"),
]
WRONG = {
    "2.1": ["In hospital", "Dead"],
    "2.2": 5200,
    "2.3": 2.5,
    "2.4": lambda trace, per_year, horizon: horizon * (trace.loc[horizon] @ per_year),
    "2.5": 0.7 * 2.375,
    "2.6": [[0.7, 0.1, 0.2], [0, 0.7, 0.3], [0, 0, 1]],
    "2.7": 17_436,
    "2.8": rehabilitation([0.15, 0.45, 0.4], cost=3000),
    "2.9": lambda q, utilities, rate: 2.375 / (1 + rate) ** 2,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(2, WRONG)
