"""Answers typed in from the published tables, or worked out without the engine."""

import math

import numpy as np
import pytest

import markovteach as mt

SHAPE, SCALE = math.exp(0.3740968), math.exp(-5.490935 - 0.0367022 * 60)
DIE = [0.0067] * 4 + [0.0193] * 10 + [0.0535] * 10 + [0.1548] * 36
FAIL = [1 - math.exp(SCALE * (t**SHAPE - (t + 1) ** SHAPE)) for t in range(60)]
TUNNEL = [[0, 1, 0, 0], [0.1, 0, 0.9, 0], [0.06, 0, 0, 0.94], [0.03, 0, 0, 0.97]]


def spreadsheet(fails, dies):
    """The hip model's trace, with one formula for each state."""
    rows = [[1, 0, 0, 0, 0]]
    for fail, die in zip(fails, dies, strict=True):
        primary, success, revision, revised, _ = rows[-1]
        alive = [
            0,
            0.98 * primary + (1 - fail - die) * success,
            fail * success + 0.04 * revised,
            (0.98 - die) * revision + (0.96 - die) * revised,
        ]
        rows.append([*alive, 1 - sum(alive)])
    return np.array(rows)


def revised(risks=(0.1, 0.06, 0.03), steps=3, clock="in_state", costs=None):
    def risk(t):
        return risks[min(getattr(t, clock), 3) - 1]

    return mt.Strategy(
        transitions={"Revised": {"Revised": mt.REST, "Revision": risk}, "Revision": {"Revised": 1}},
        costs=costs or {"Revised": lambda t: 600 * (t.in_state == 1), "Revision": 5294},
        tunnels={"Revised": steps},
    )


def cost_of_deaths(delay=0):
    well, ill, cost = 1, 0, 0
    for year, other in enumerate([0.0138] * 10 + [0.0379] * 10 + [0.0912] * 10 + [0.1958] * 15):
        cost += 1000 * 0.15 * ill / 1.06 ** (year + delay)
        worsen = 0.01 * (year + 1)
        well, ill = well * (1 - worsen - other), ill * (0.85 - other) + well * worsen
    return cost


def survival(t, scale, shape):
    return math.exp(-scale * t**shape)


RIGHT = [
    ("7.1", [0.0316] * 2 + [0.0801] * 10 + [0.1879] * 3),
    ("7.2", lambda t, *curve: 1 - survival(t, *curve) / survival(t - 1, *curve)),
    ("7.3", spreadsheet(FAIL, DIE)),
    ("7.3", spreadsheet(FAIL, DIE).round(4)),
    ("7.4", 79),
    ("7.5", "Wider"),
    ("7.6", TUNNEL),
    ("7.7", revised()),
    ("7.7", revised(steps=5)),
    ("7.8", cost_of_deaths()),
    ("7.8", 282),
    ("7.9", 250 * 73.83 + 50 * 127.27),
]
NAMED = [
    ("7.1", [0.0316] * 3 + [0.0801] * 10 + [0.1879] * 2, "age off by one"),
    ("7.2", lambda t, *c: survival(t - 1, *c) - survival(t, *c), "not conditional on survival"),
    ("7.3", spreadsheet(FAIL[:1] * 60, DIE[:1] * 60), "one matrix for every cycle"),
    ("7.3", spreadsheet(FAIL[:1] * 60, DIE), "one risk left constant"),
    ("7.3", spreadsheet(FAIL, DIE[:1] * 60), "cohort does not age"),
    ("7.4", 75, "the other subgroup"),
    ("7.6", [TUNNEL[0], [0.1, 0.9, 0, 0], *TUNNEL[2:]], "staying in a tunnel step"),
    ("7.7", revised(steps=2), "tunnel too short"),
    ("7.7", revised(clock="cycle"), "model time for time in state"),
    ("7.8", cost_of_deaths(delay=1), "discounting off by one"),
    ("7.6", [*TUNNEL[:3], [0, 0, 0, 1]], "last step absorbing"),
    ("7.7", revised(costs={"Revision": 5894}), "cost on the wrong state"),
]
WRONG = {
    "7.1": [0.0801] * 15,
    "7.2": lambda cycle, scale, shape: scale * shape * cycle ** (shape - 1),
    "7.3": spreadsheet(FAIL, DIE[1:] + DIE[-1:]),
    "7.4": 78,
    "7.5": "narrower",
    "7.6": [*TUNNEL[:3], [0.04, 0, 0, 0.96]],
    "7.7": revised(risks=(0.1, 0.06, 0.04)),
    "7.8": 193.62,
    "7.9": 73.83 + 127.27,
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(7, WRONG)


def test_a_missing_tunnel_is_explained(verdict):
    untunnelled = mt.Strategy(transitions=revised().transitions)
    assert "needs a tunnel" in verdict("7.7", untunnelled).message


def test_what_the_lesson_says_of_its_sliders():
    def extra_cost(age):
        return mt.examples.hip(age=age).run().totals["cost"].diff()["New"]

    def gain_at_80(price):
        return mt.examples.hip(age=80, cost_new=price).run().net_benefit(20_000, "Standard")["New"]

    assert extra_cost(48) < 0 < extra_cost(49)
    assert gain_at_80(505) > 0 > gain_at_80(506)
