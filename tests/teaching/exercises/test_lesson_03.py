"""Answers typed in from the published tables, or worked out on paper."""

import pytest

import markovteach as mt

MOVES = {
    "A": {"B": 350 / 1734, "C": 116 / 1734, "Dead": 17 / 1734},
    "B": {"C": 512 / 1258, "Dead": 15 / 1258},
    "C": {"Dead": 437 / 1749},
}

DEAD_IN_YEAR_1 = 0.509 * 17 / 1734
DEAD_IN_YEAR_2 = 0.509**2 * (350 / 1734 * 15 / 1258 + 116 / 1734 * 437 / 1749)
DEAD_IN_YEAR_2 += (1 - 0.509 * 483 / 1734) * DEAD_IN_YEAR_1
ALIVE = [1 - DEAD_IN_YEAR_1, 1 - DEAD_IN_YEAR_1 - DEAD_IN_YEAR_2]


def life_gained():
    result = mt.examples.hiv().run()
    return result.ledger("Combination")["qalys"] - result.ledger("Monotherapy")["qalys"]


def switching(is_treated):
    def answer(start, first, later, years, cycles):
        rows = [start]
        for turn in range(cycles):
            rows.append(rows[-1] @ (first if is_treated(turn, years) else later))
        return rows

    return answer


def strategy(risks):
    def risk(usual):
        return lambda t: usual * risks.get(t.cycle, 1)

    def cost(usual):
        return lambda t: usual + 2086.5 * (t.cycle <= 2)

    return mt.Strategy(
        transitions={
            state: {state: mt.REST, **{to: risk(usual) for to, usual in row.items()}}
            for state, row in MOVES.items()
        },
        costs={"A": cost(5034), "B": cost(5330), "C": cost(11_285)},
    )


RIGHT = [
    ("3.1", 0.419),
    ("3.2", 5393),
    ("3.3", [0.8582, 0.1027, 0.0341, 0.0050]),
    ("3.4", switching(lambda turn, years: turn < years)),
    ("3.5", 2086.5 * (ALIVE[0] / 1.06 + ALIVE[1] / 1.06**2)),
    ("3.6", 10_206),
    ("3.7", "a to c"),
    ("3.8", 1749),
    ("3.8", 0.509 * 116 / 0.03376),
    ("3.9", strategy({1: 0.509, 2: 0.509, 3: 0.75, 4: 0.75})),
    ("3.3", [1 - 0.509 * 0.2785, 0.509 * 0.2018, 0.509 * 0.0669, 0.509 * 0.0098]),  # as shown
]
NAMED = [
    ("3.1", 0.407, "a move left out"),
    ("3.1", 527 / 731, "odds, not probability"),
    ("3.2", 5153, "wrong rows counted"),
    ("3.2", round(5393 * 1.06, -1), "discounting off by one"),
    ("3.3", [0.7215, 0.1027, 0.0341, 0.0050], "row does not sum to 1"),
    ("3.4", switching(lambda turn, years: turn <= years), "treatment a cycle too long"),
    ("3.5", 2086.5 * sum(ALIVE), "not discounted"),
    ("3.5", 4173, "no allowance for death or time"),
    ("3.6", 6276, "not discounted"),
    ("3.7", "A to A", "remainder taken for the cause"),
    ("3.8", 1734, "our matrix, not the printed one"),
    ("3.9", strategy({1: 0.509, 2: 0.509}), "effect stops at once"),
    ("3.1", 15 / 1258, "a move left out"),
    ("3.2", [2332, 1247, 1814, 0], "not added up"),
    ("3.3", [0.1027, 0.0341, 0.0050], "staying left out"),
    ("3.5", [2086.5 * ALIVE[0] / 1.06, 2086.5 * ALIVE[1] / 1.06**2], "not added up"),
    ("3.5", round(2086.5 * (0.990196 / 1.06 + 0.964001 / 1.06**2)), "the other strategy"),
    (
        "3.6",
        round(5938.2 / sum(life * 1.06**year for year, life in life_gained().items())),
        "divided by the factors",
    ),
    ("3.8", 1750, "rounded too far"),
    ("3.9", strategy({1: 0.509, 2: 0.75, 3: 0.75}), "treatment a cycle too short"),
]
WRONG = {
    "3.1": 15 / 1258,
    "3.2": 5034,
    "3.3": [0.8585, 0.1027, 0.03376, 0.00499],  # as printed, with the wrong total for A to C
    "3.4": switching(lambda turn, years: turn < 2),
    "3.5": 5938,
    "3.6": 9791,
    "3.7": "C to Dead",
    "3.8": 1750,
    "3.9": strategy({1: 0.509, 2: 0.509, 3: 0.75}),
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(3, WRONG)
