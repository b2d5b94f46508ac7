"""Tests as a learner might write them, tried on the checker's models and on the lesson's own."""

from pathlib import Path

import nbformat
import numpy as np
import pytest

import markovteach as mt
from markovteach.teaching.exercises.lesson_10 import Submission

LESSON = Path(__file__).parents[3] / "solutions" / "10_find_the_error.ipynb"
BOTH = ["Usual care", "Drug"]


def lives_for(expected, rows=BOTH, **changes):
    return lambda model: np.allclose(model(**changes).loc[rows, "life_years"], expected)


def qalys_are_years(rows=BOTH, **changes):
    def test(model):
        totals = model(**changes).loc[rows]
        return np.allclose(totals["qalys"], totals["life_years"])

    return test


def usual_care_stays(columns=slice(None), **changes):
    return lambda model: np.allclose(
        model().loc["Usual care", columns], model(**changes).loc["Usual care", columns]
    )


def conditions(model, rate=0.015):
    base, costs, qalys = model(), model(cost_discount=rate), model(qaly_discount=rate)
    return [
        not np.allclose(costs["cost"], base["cost"]),
        not np.allclose(qalys["qalys"], base["qalys"]),
        np.allclose(costs["qalys"], base["qalys"]),
        np.allclose(qalys["cost"], base["cost"]),
    ]


def costs(expected, **changes):
    return lambda model: np.allclose(
        model(progress=0, die_stable=0, **changes).loc["Usual care", "cost"], expected
    )


NO_DEATHS = {"die_stable": 0, "die_progressed": 0}
FULL_HEALTH = {"u_stable": 1, "u_progressed": 1, "qaly_discount": 0}

RIGHT = [
    ("10.1", 9.6),
    ("10.2", lives_for(20, **NO_DEATHS)),
    ("10.2", lives_for(1, **NO_DEATHS, years=1)),
    ("10.3", qalys_are_years(**FULL_HEALTH)),
    ("10.3", qalys_are_years(**FULL_HEALTH, cost_discount=0, years=5)),
    ("10.4", usual_care_stays(rr=0.3, price=100)),
    ("10.4", usual_care_stays(rr=1, price=0)),
    ("10.5", lambda model: all(conditions(model))),
    ("10.5", lambda model: all(conditions(model, rate=0))),
    ("10.6", lambda model: np.allclose(model(die_stable=1), 0)),
    ("10.6", lambda model: model(die_stable=1).max().max() == 0),
    ("10.7", "RR"),
    ("10.8", costs(974.57, years=1)),
    ("10.8", costs(sum(500 / 1.035 ** (cycle / 2) for cycle in range(1, 41)))),
]
NAMED = [
    ("10.1", 19.2, "a year's QALYs each cycle"),
    ("10.1", 8, "wrong horizon"),
    ("10.2", lives_for(20, die_stable=0), "fails a sound model"),
    ("10.2", lives_for(20, die_stable=0, progress=0), "test too narrow"),
    ("10.2", lambda model: (model(**NO_DEATHS)["life_years"] == 20).all(), "exact comparison"),
    ("10.3", qalys_are_years(u_stable=1, u_progressed=1), "fails a sound model"),
    ("10.3", qalys_are_years(["Drug"], **FULL_HEALTH), "test too narrow"),
    ("10.3", qalys_are_years(["Usual care"], **FULL_HEALTH), "test too narrow"),
    ("10.3", qalys_are_years(u_stable=1, progress=0, qaly_discount=0), "test too narrow"),
    ("10.3", qalys_are_years(**FULL_HEALTH, **NO_DEATHS), "too much switched off"),
    ("10.4", usual_care_stays(rr=0.3), "test too narrow"),
    ("10.4", usual_care_stays("cost", rr=0.3, price=100), "test too narrow"),
    ("10.4", usual_care_stays(rr=0.6, price=4500), "test cannot fail"),
    ("10.5", lambda model: all(conditions(model)[:2]), "test too narrow"),
    ("10.5", lambda model: not all(conditions(model)), "test the wrong way round"),
    ("10.6", lambda model: model(die_stable=1).min().min() >= 0, "test cannot fail"),
    ("10.7", "price", "surprise taken for a fault"),
    ("10.8", costs(1000 / 1.035, years=1), "fails a sound model"),
    ("10.8", costs(10_000, cost_discount=0, years=10), "test cannot fail"),
]
WRONG = {
    "10.1": 12_000,
    "10.2": lambda model: model(**NO_DEATHS)["life_years"] == 20,
    "10.3": qalys_are_years(u_stable=1, u_progressed=1, discount=0),
    "10.4": lambda model: True,
    "10.5": lambda model: any(conditions(model)),
    "10.6": lambda model: model(die_stable=1).min().min() == 0,
    "10.7": ["rr", "price"],
    "10.8": costs(975, years=1),
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(10, WRONG)


@pytest.fixture(scope="module")
def teams():
    """The six models, as the lesson defines them."""
    names = {}
    for cell in nbformat.read(LESSON, as_version=4).cells:
        wanted = ("from types", "def inputs", "def matrix_of", "def model_")
        if cell.cell_type == "code" and cell.source.startswith(wanted):
            exec(cell.source, names)
            names["states"] = ["Stable", "Progressed", "Dead"]
    return {team: names[f"model_{team.lower()}"] for team in "ABCDEF"}


@pytest.mark.parametrize(
    ("team", "fault"),
    [
        ("B", "row 0 counted"),
        ("C", "QALYs doubled"),
        ("D", "arms swapped"),
        ("E", "one rate, the costs'"),
    ],
)
def test_a_team_has_only_the_fault_that_the_lesson_says(teams, team, fault):
    changes = {"rr": 0.4, "qaly_discount": 0.015, "years": 7}
    assert np.allclose(teams[team](**changes), Submission(fault)(**changes))


def test_only_teams_c_and_d_would_fund_the_drug(teams):
    totals = {team: teams[team]() for team in "ABCDE"} | {"F": teams["F"]().run().totals}
    best = {team: (20_000 * t["qalys"] - t["cost"]).idxmax() for team, t in totals.items()}
    assert [team for team in best if best[team] == "Drug"] == ["C", "D"]


@pytest.mark.parametrize(
    ("changes", "funded"),
    [({"price": 4306}, True), ({"price": 4307}, False), ({"qaly_discount": 0.015}, True)],
)
def test_the_decision_holds_in_a_sound_model(changes, funded):
    assert (mt.icer_table(Submission()(**changes)).loc["Drug", "icer"] < 20_000) == funded
