import pytest

from markovteach.teaching.exercises import exercises_of
from markovteach.teaching.judging import judge


@pytest.fixture
def verdict():
    return lambda number, answer: judge(exercises_of(int(number.split(".")[0]))[number], answer)


@pytest.fixture
def refuses_all(verdict):
    """Assert that there is a wrong answer for each of a lesson's exercises, and each is refused."""

    def check(lesson, answers):
        statuses = {number: verdict(number, answer).status for number, answer in answers.items()}
        assert statuses == dict.fromkeys(exercises_of(lesson), "not yet")

    return check
