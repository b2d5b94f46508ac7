"""Each exercise meets a blank, its solution, each named mistake, and nonsense."""

import re

import numpy as np
import pandas as pd
import pytest

from markovteach.teaching.exercises import LESSONS, exercises_of
from markovteach.teaching.judging import judge

NONSENSE = ["what?", [], {}, object(), np.nan, [[1, 2], [3]], pd.DataFrame(), print, -1e300, 1j]

pytestmark = pytest.mark.parametrize("lesson", LESSONS, ids="lesson_{:02}".format)


def answer_from(exercise, author):
    return author if exercise.cases else author()


def test_numbers_run_in_order_and_one_is_a_stretch(lesson):
    exercises = exercises_of(lesson)
    assert list(exercises) == [f"{lesson}.{n + 1}" for n in range(len(exercises))]
    assert any(exercise.title.startswith("Stretch") for exercise in exercises.values())
    assert all(len(e.hints) >= 2 and e.mistakes for e in exercises.values())


def test_a_blank_is_not_attempted(lesson):
    def unfinished(*args, **kwargs):
        part = ...
        return part * 2

    for number, exercise in exercises_of(lesson).items():
        for blank in (..., None, [..., ...], {"a": ...}, unfinished, lambda *args, **kwargs: ...):
            assert judge(exercise, blank).status == "not attempted", (number, blank)


def test_the_solution_is_correct(lesson):
    for number, exercise in exercises_of(lesson).items():
        verdict = judge(exercise, answer_from(exercise, exercise.solution))
        assert verdict.status == "correct", (number, verdict)


def test_each_mistake_is_named(lesson):
    for number, exercise in exercises_of(lesson).items():
        for mistake in exercise.mistakes:
            verdict = judge(exercise, answer_from(exercise, mistake.answer))
            assert verdict == ("not yet", mistake.message, mistake.name), (number, verdict)


def test_nonsense_is_refused_without_an_error(lesson):
    for number, exercise in exercises_of(lesson).items():
        for answer in NONSENSE:
            assert judge(exercise, answer).status == "not yet", (number, answer)


def test_no_hint_or_message_holds_the_answer(lesson):
    for number, exercise in exercises_of(lesson).items():
        if exercise.cases or not isinstance(right := exercise.solution(), float):
            continue
        text = " ".join([*exercise.hints, *(mistake.message for mistake in exercise.mistakes)])
        for found in re.findall(r"\d[\d,]*(?:\.\d+)?", text):
            assert float(found.replace(",", "")) != pytest.approx(right, rel=1e-3), (number, found)
