"""Answers typed in from the post, or worked out in plain NumPy."""

import math

import numpy as np
import pytest

NEW = np.array([[0.45, 0.35, 0.20], [0.05, 0.60, 0.35], [0, 0, 1]])
CONTROL = np.array([[0.25, 0.25, 0.50], [0.10, 0.45, 0.45], [0, 0, 1]])
PRINTED_COSTS = [560.475, 395.79075, 274.06035, 187.826203, 128.017275, 86.992022]
PRINTED_COSTS += [59.017262, 40.002639, 27.100912, 18.355292, 12.430076, 8.416869]
END, AVERAGE, ALL = [0, *[1] * 12], [0.5, *[1] * 11, 0.5], [1] * 13


def months_and_qalys(matrix, weights):
    """With everyone Well at the start."""
    months = sum(w * np.linalg.matrix_power(matrix, t)[0] for t, w in enumerate(weights))
    return months[:2].sum(), months @ [0.78, 0.40, 0] / 12


def icer(weights, price=954):
    (new, new_qalys), (old, old_qalys) = (months_and_qalys(m, weights) for m in (NEW, CONTROL))
    return (price * new - 435 * old) / (new_qalys - old_qalys)


def highest_price(weights):
    return np.interp(20_000, [icer(weights, 0), icer(weights, 954)], [0, 954])


BUDGET = highest_price(AVERAGE) * months_and_qalys(NEW, AVERAGE)[0]

RIGHT = [
    ("6.1", PRINTED_COSTS),
    ("6.1", np.round(PRINTED_COSTS)),
    ("6.2", 28_133.90),
    ("6.2", 2344 * 12),
    ("6.2", 12 * (1798.4846 - 245.4238) / (0.9524 - 0.29)),
    ("6.3", icer(END)),
    ("6.4", "too low"),
    ("6.5", lambda alive, years: (sum(alive) - alive[0] / 2 - alive[-1] / 2) * years),
    ("6.6", 0.1175),
    ("6.7", lambda p, old, new: 1 - math.exp(math.log(1 - p) / old * new)),
    ("6.8", NEW @ NEW @ NEW),
    ("6.9", highest_price(AVERAGE)),
]
NAMED = [
    ("6.1", [0.8 * 954, *PRINTED_COSTS[:-1]], "wrong rows counted"),
    ("6.2", 2344.49, "months taken for years"),
    ("6.3", icer(ALL), "all rows counted"),
    ("6.3", 28_134, "starting cohorts unchanged"),
    ("6.5", lambda alive, years: sum(alive[1:] + alive[:-1]) / 2, "a cycle taken for a year"),
    ("6.6", 0.125, "rate used as a probability"),
    ("6.7", lambda p, old, new: p / old * new, "probability scaled like a rate"),
    ("6.8", NEW**3, "matrix squared entry by entry"),
    ("6.8", 1 - (1 - NEW) ** 3, "converted cell by cell"),
    ("6.9", highest_price(END), "wrong rows counted"),
    ("6.1", np.multiply(PRINTED_COSTS, 10_000), "whole cohort, not per person"),
    (
        "6.1",
        [954 * np.linalg.matrix_power(NEW, t)[0] @ [0.78, 0.4, 0] for t in range(2, 14)],
        "cost weighted by utility",
    ),
    ("6.5", lambda alive, years: sum(alive[1:] + alive[:-1]) / 24, "cycle length fixed"),
    ("6.5", lambda alive, years: sum(alive[1:] + alive[:-1]) / 2 / years, "scaled the wrong way"),
    ("6.6", 1.5, "rate used as a probability"),
    ("6.7", lambda p, old, new: 1 - (1 - p) ** (-new / old), "minus sign lost"),
    ("6.7", lambda p, old, new: -math.log(1 - p) * new / old, "rate used as a probability"),
    ("6.8", NEW[0] @ NEW @ NEW, "one row only"),
    ("6.9", BUDGET, "added up"),
    ("6.9", BUDGET / 12, "the dead counted"),
]
WRONG = {
    "6.1": np.multiply(PRINTED_COSTS, 435 / 954),
    "6.2": 23_444.9,
    "6.3": icer(AVERAGE),
    "6.4": "too high",
    "6.5": lambda alive, years: np.mean(alive) * years,
    "6.6": 1.5,
    "6.7": lambda p, old, new: 1 - (1 - p) ** (1 / 12),
    "6.8": CONTROL @ CONTROL @ CONTROL,
    "6.9": 954 - 435,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(6, WRONG)
