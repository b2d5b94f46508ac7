"""Answers worked out on paper, and code as a beginner would write it."""

import pytest


def half_dead(years):
    def answer(risk):
        alive = 1
        for year in years:
            alive -= alive * risk
            if alive < 0.5:
                return year

    return answer


RIGHT = [
    ("0.1", 1620),
    ("0.2", 0.3),
    ("0.3", lambda amount, years, rate=0.035: amount / (1 + rate) ** years),
    ("0.4", [1000, 800, 640, 512, 409.6, 327.68]),
    ("0.4", [1000, 800, 640, 512, 410, 328]),
    ("0.5", 50 + 600 + 1200),
    ("0.6", 3500 + 1300 + 600),
    ("0.7", half_dead(range(1, 100))),
]
NAMED = [
    ("0.1", 135, "months taken for years"),  # the lesson has every learner try this one
    ("0.2", 0.6, "counting from 1"),
    ("0.3", lambda amount, years, rate=0.035: amount / 1.035**years, "argument ignored"),
    ("0.4", [1000, 800, 600, 400, 200, 0], "a straight line assumed"),
    ("0.5", [50, 600, 1200, 0], "not added up"),
    ("0.5", 185_000, "percentages, not proportions"),
    ("0.6", 1900, "counting from 1"),
    ("0.7", half_dead(range(100)), "years counted from 0"),
    ("0.3", lambda amount, years, rate=0.035: amount / (1 + rate**years), "brackets misplaced"),
    ("0.3", lambda amount, years, rate=0.035: amount / (1 + rate) / years, "product, not power"),
    ("0.4", [1, 0, 0, 0, 0, 0, 0], "comma in a number"),
    ("0.4", [1, 0.8, 0.64, 0.512, 0.4096, 0.32768], "a share, not a count"),
    ("0.6", [1200, 4200, 5400], "all columns counted"),
    ("0.7", lambda risk: half_dead(range(1, 100))(1 - risk), "staying and moving swapped"),
]
WRONG = {
    "0.1": 2000,
    "0.2": 0.9,
    "0.3": lambda amount, years, rate=0.035: amount / (1 + rate) ^ years,
    "0.4": [1000, 980, 960, 941, 922, 904],
    "0.5": 10_100,
    "0.6": 4200,
    "0.7": lambda risk: 1 / risk,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(0, WRONG)


def test_the_lessons_unusual_mistake_gets_a_nudge(verdict):
    guess = verdict("0.1", 2000)
    assert not guess.mistake
    assert "too high" in guess.message
