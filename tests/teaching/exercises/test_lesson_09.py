"""Answers worked out on paper, or typed in as a learner would read them off the lesson."""

import numpy as np
import pytest

from markovteach.teaching.exercises import lesson_09

YEARS = 8.607687  # ten years at 3.5%, the first not discounted


def evpi(table):
    return np.mean([max(row) for row in table.to_numpy()]) - max(table.mean())


def fitted(draws, gain, degree=3):
    return np.polyval(np.polyfit(draws, gain, degree), draws)


def evppi(gain):
    return np.maximum(gain, 0).mean() - max(gain.mean(), 0)


RIGHT = [
    ("9.1", [(0 + 100 + 0 + 250 + 150) / 5, (300 + 0 + 300 + 0 + 400) / 5]),
    ("9.1", {"coach": 200, "app": 100}),
    ("9.2", evpi),
    ("9.3", 83.65 * 5000 * YEARS),
    ("9.3", 3_600_000),
    ("9.4", ["u_smoking", "relapse"]),
    ("9.5", 40.51),
    ("9.5", 41),
    ("9.6", lambda draws, gain: evppi(fitted(draws, gain))),
    ("9.7", 83.5),
    ("9.8", ["Trial"]),
    ("9.8", "trial"),
    ("9.9", 1_000_000 / (69.9 * YEARS)),
    ("9.9", 1662),
    ("9.9", 1660),
]
NAMED = [
    ("9.1", [500, 1000], "sum, not mean"),
    ("9.1", [600, 500], "net benefit, not loss"),
    ("9.2", lambda table: table.max().mean() - table.mean().max(), "wrong axis"),
    ("9.2", lambda table: table.max(axis=1).mean() - table.mean(axis=1).max(), "wrong axis"),
    ("9.2", lambda table: table.max(axis=1).mean() - table.mean(), "best mean not chosen"),
    ("9.3", 83.65 * 50_000, "not discounted"),
    ("9.3", 83.65 * 5000 * YEARS / 1.035, "discounting off by one"),
    ("9.3", 83.65 * 5000 / 1.035 ** np.arange(10), "not added up"),
    ("9.3", 43_038, "head count only"),
    ("9.4", ["relapse"], "influence taken for value"),
    ("9.5", 41.64, "regression, not nested"),
    ("9.6", lambda draws, gain: evppi(gain), "EVPI, not EVPPI"),
    ("9.6", lambda draws, gain: evppi(fitted(draws, gain, 1)), "straight line"),
    ("9.6", lambda x, gain: np.max(fitted(x, gain), 0) - max(gain.mean(), 0), "largest draw only"),
    ("9.7", 43.32 + 41.64, "EVPPIs added up"),
    ("9.7", 83.65, "EVPI, not EVPPI"),
    ("9.8", ["Trial", "Relapse study", "Survey"], "EVPI, not EVPPI"),
    ("9.9", 1_000_000 / 699, "not discounted"),
]
WRONG = {
    "9.1": [200, 100],
    "9.2": lambda table: 100,
    "9.3": 83.65 * 5000 * (0.965 ** np.arange(10)).sum(),
    "9.4": ["u_smoking"],
    "9.5": 40,
    "9.6": lambda draws, gain: evppi(np.polyfit(draws, gain, 3)),
    "9.7": 42.5,
    "9.8": ["Trial", "Relapse study"],
    "9.9": 1600,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(9, WRONG)


def test_the_colleague_values_two_inputs_above_all_four():
    pair = lesson_09.evppi("quit_soc", "quit_website")
    added_up = lesson_09.evppi("quit_soc") + lesson_09.evppi("quit_website")
    everything = lesson_09.psa().evpi(20_000)
    assert 0.99 * everything < pair < everything < added_up
