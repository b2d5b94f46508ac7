"""Answers from a naive loop over the brief, which shares no code with the package."""

import inspect
from functools import partial

import numpy as np
import pandas as pd
import pytest

import markovteach as mt

WORKBOOK = mt.examples.data_file("leg_ulcer.xlsx")


def matrix(year, hr_heal=1, hr_recur=1):
    survive = (1 - [0.025, 0.042, 0.072, 0.125, 0.23][min(int(year // 5), 4)]) ** 0.25
    heal, recur = 1 - 0.7**hr_heal, 1 - 0.85 ** (hr_recur / 4)
    living = survive * np.array([[1 - heal, heal], [recur, 1 - recur]])
    return np.array([[*living[0], 1 - survive], [*living[1], 1 - survive], [0, 0, 1]])


def totals(hr_heal=1, hr_recur=1, yearly=0, upfront=0, cycles=120):
    row, cost, qalys = np.array([1, 0, 0]), upfront, 0
    for cycle in range(cycles):
        moves, factor = matrix(cycle / 4, hr_heal, hr_recur), 1.035 ** -((cycle + 0.5) / 4)
        mean = (row + row @ moves) / 2
        cost += factor * (mean @ [4800 + yearly, 150, 0] / 4 + 300 * row[1] * moves[1, 0])
        qalys += factor * mean @ [0.6, 0.75, 0] / 4
        row = row @ moves
    return cost, qalys


def sheet(price):
    rows = [totals(), totals(hr_heal=1.4, yearly=2000), totals(hr_recur=0.55, upfront=price)]
    names = ["Bandaging", "Dressing", "Surgery"]
    return pd.DataFrame(rows, columns=["cost", "qalys"]).assign(strategy=names)


def own(slip=None, healed="Healed", start="Ulcer", **timing):
    """A learner's function, with the life table and the package's conversions, and one slip."""
    deaths = mt.read_life_table(WORKBOOK, sheet="Deaths")

    def die(t):
        age = 70 + {"cycle": t.cycle, "no ageing": 0}.get(slip, t.start)
        return deaths.probability(age, years=1 if slip == "yearly death" else 0.25)

    def ulcer(**p):
        def care(hr_heal=1, hr_recur=1, yearly=0, upfront=0):
            heal = 0.3 if slip == "typed" else p["heal"]
            heal_rate = mt.probability_to_rate(heal, 1 if slip == "yearly heal" else 0.25)
            recur_rate = p["recur"] if slip == "rate" else mt.probability_to_rate(p["recur"])
            heals = mt.rate_to_probability(heal_rate * hr_heal, 0.25)
            recurs = mt.rate_to_probability(recur_rate * hr_recur, 0.25)
            move = ("Ulcer", healed) if slip == "move" else (healed, "Ulcer")
            return mt.Strategy(
                transitions={
                    healed: {
                        healed: mt.REST,
                        "Ulcer": lambda t: (1 - die(t)) * recurs,
                        "Dead": die,
                    },
                    "Ulcer": {
                        "Ulcer": mt.REST,
                        healed: lambda t: (1 - die(t)) * heals,
                        "Dead": die,
                    },
                },
                costs={
                    "Ulcer": p["cost_ulcer"] + yearly,
                    healed: p["cost_healed"] + yearly * (slip == "always dressed"),
                },
                utilities={
                    "Ulcer": p["u_ulcer"] / (4 if slip == "u" else 1),
                    healed: p["u_healed"],
                },
                transition_costs={move: p["cost_recurrence"]},
                upfront_cost=upfront + yearly * (slip == "upfront"),
            )

        strategies = {
            "Surgery": care(hr_recur=p["hr_surgery"], upfront=p["price_surgery"]),
            "Dressing": care(hr_heal=p["hr_dressing"], yearly=p["price_dressing"]),
            "Bandaging": care(),
        }
        brief = {"cycles": 120, "cycle_years": 0.25, "count": "average"}
        brief |= {"cost_discount": 0.035, "qaly_discount": 0.035}
        return mt.Model(strategies, start=start, dead="Dead", timing=mt.Timing(**brief | timing))

    return ulcer


def one_recurrence(probability):
    moves = matrix(0)
    moves[1, :2] = (1 - moves[1, 2]) * np.array([probability, 1 - probability])
    return moves


def fragile(early, price=3200, recurrence=300):
    def recur(t):
        return matrix(t.start, hr_recur=1.1 if early(t) else 0.55)[1, 0]

    def die(t):
        return matrix(t.start)[0, 2]

    return mt.Strategy(
        transitions={
            "Ulcer": {"Ulcer": mt.REST, "Healed": lambda t: matrix(t.start)[0, 1], "Dead": die},
            "Healed": {"Ulcer": recur, "Healed": mt.REST, "Dead": die},
        },
        tunnels={"Healed": 6},
        costs={"Ulcer": 4800, "Healed": 150},
        utilities={"Ulcer": 0.6, "Healed": 0.75},
        transition_costs={("Healed", "Ulcer"): recurrence},
        upfront_cost=price,
    )


BENEFIT = (20_000 * sheet(0)["qalys"] - sheet(0)["cost"]).tolist()
RIGHT = [
    ("11.1", matrix(0, hr_recur=0.55).round(4)),
    ("11.2", round(totals(hr_recur=0.55, cycles=4)[1], 4)),
    ("11.3", own()),
    ("11.3", own(discount_at="middle")),
    ("11.4", "recur"),
    ("11.5", "recur, heal, hr_surgery, hr_dressing, price_surgery and price_dressing"),
    ("11.6", BENEFIT[2] - BENEFIT[1]),
    ("11.7", [0.43, 740]),
    ("11.7", [pd.Series({20_000: 0.43}), 740]),
    ("11.8", sheet(2800)),
    ("11.9", fragile(lambda t: t.in_state <= 4)),
]
NAMED = [
    ("11.1", matrix(0), "the other strategy"),
    ("11.1", one_recurrence(0.55 * (1 - 0.85**0.25)), "probability scaled like a rate"),
    ("11.1", one_recurrence(0.55 * 0.15), "probability scaled like a rate"),
    ("11.1", one_recurrence(1 - np.exp(-0.55 * 0.15 / 4)), "a probability taken for a rate"),
    ("11.2", 0.6150, "a cycle taken for a year"),
    ("11.2", 0.6535, "discounting off by one"),
    ("11.3", own(cycles=30), "years taken for cycles"),
    ("11.5", ["recur", "hr_surgery", "price_surgery"], "only two strategies compared"),
    ("11.6", BENEFIT[2] - BENEFIT[0], "only two strategies compared"),
    ("11.8", sheet(3200), "base case exported"),
    ("11.9", fragile(lambda t: t.in_state < 4), "tunnel too short"),
    ("11.9", fragile(lambda t: t.start < 1), "the wrong clock"),
    ("11.9", fragile(lambda t: t.in_state <= 4, price=2800), "the other price"),
    ("11.9", fragile(lambda t: t.in_state <= 4, recurrence=0), "cost on a move left out"),
]
TOLD = [
    ("11.3", own(healed="healed"), "Name the states"),
    ("11.3", own(cycle_years=1), "`cycle_years`"),
    ("11.3", own(cycles=30, count="end"), "`cycles`"),
    ("11.3", own(count="trapezoid"), 'count="average"'),
    ("11.3", own(qaly_discount=0.035 / 4), "`qaly_discount`"),
    ("11.3", own(discount_at="year"), "`discount_at`"),
    ("11.3", own(start="Healed"), "start in Ulcer is too low"),
    ("11.3", own("yearly death"), "death in cycle 1 is too high"),
    ("11.3", own("cycle"), "death after cycle 1 is too high"),
    ("11.3", own("no ageing"), "death after cycle 1 is too low"),
    ("11.3", own("yearly heal"), "Bandaging, the chance of healing is too low"),
    ("11.3", own("rate"), "Bandaging, the risk of recurrence is too low"),
    ("11.3", own("u"), "QALYs are too low"),
    ("11.3", own("upfront"), "Dressing, the upfront cost is too high"),
    ("11.3", own("always dressed"), "Dressing, the cost of cycle 1 is too high"),
    ("11.3", own("move"), "`(from, to)`"),
    ("11.3", own("typed"), "not for others. Under Bandaging, the chance of healing"),
    ("11.7", [43, 740], "a share from 0 to 1"),
    ("11.7", [0.39, 740], "`probability`"),
    ("11.7", [0.43, 380], "`evpi`"),
]
WRONG = {
    "11.1": matrix(5, hr_recur=0.55),
    "11.2": totals(cycles=4)[1],
    "11.3": lambda **inputs: mt.examples.leg_ulcer(**inputs | {"u_healed": 0.75}),
    "11.4": "u_healed",
    "11.5": ["recur"],
    "11.6": 3200,
    "11.7": [0.6, 740],
    "11.8": sheet(2400),
    "11.9": mt.examples.leg_ulcer().strategies["Surgery"],
}


@pytest.mark.parametrize(("number", "answer"), RIGHT)
def test_right_answers(verdict, number, answer):
    assert verdict(number, answer).status == "correct"


@pytest.mark.parametrize(("number", "answer", "name"), NAMED)
def test_named_mistakes(verdict, number, answer, name):
    assert verdict(number, answer).mistake == name


@pytest.mark.parametrize(("number", "answer", "words"), TOLD)
def test_a_wrong_answer_is_told_where_to_look(verdict, number, answer, words):
    found = verdict(number, answer)
    assert found.status == "not yet"
    assert words in found.message


def test_drawing_only_the_mended_input_is_named(verdict):
    psa = mt.run_psa(mt.examples.leg_ulcer, {"recur": mt.beta(mean=0.15, se=0.06)}, 10_000, seed=3)
    answer = [psa.ceac([20_000])["Surgery"], psa.evpi(20_000)]
    assert "mended input alone" in verdict("11.7", answer).message


def test_a_learners_own_model_exports_with_every_input_live(verdict, tmp_path):
    def ulcer(**p):
        return own()(**p)

    ulcer.__signature__ = inspect.signature(mt.examples.leg_ulcer)
    model = partial(ulcer, **mt.read_parameters(WORKBOOK).base)
    mt.to_excel(partial(model, price_surgery=2800), tmp_path / "model.xlsx")
    sheets = pd.read_excel(tmp_path / "model.xlsx", sheet_name=["Inputs", "Results"])
    assert set(sheets["Inputs"]["status"]) == {"input"}
    assert verdict("11.8", sheets["Results"]).status == "correct"


def test_a_plausible_wrong_answer_to_every_exercise(refuses_all):
    refuses_all(11, WRONG)


def test_the_example_gives_the_naive_loops_totals():
    found = partial(mt.examples.leg_ulcer, **mt.read_parameters(WORKBOOK).base)().run().totals
    np.testing.assert_allclose(found[["cost", "qalys"]], sheet(3200)[["cost", "qalys"]], 1e-12)


def test_the_workbook_holds_the_examples_defaults():
    arguments = inspect.signature(mt.examples.leg_ulcer).parameters
    assert mt.read_parameters(WORKBOOK).base == {name: a.default for name, a in arguments.items()}
