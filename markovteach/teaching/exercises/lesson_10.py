"""Lesson 10: find the error. A learner's test is checked by trying it on models of our own."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from markovteach.model.errors import require_known
from markovteach.model.values import as_count
from markovteach.teaching.exercise import Exercise, Mistake, NotYet

Test: TypeAlias = Callable[[Any], Any]

USUAL, DRUG = "Usual care", "Drug"
INPUTS = {
    "progress": 0.10,
    "die_stable": 0.02,
    "die_progressed": 0.15,
    "rr": 0.6,
    "u_stable": 0.8,
    "u_progressed": 0.5,
    "cost_stable": 1000,
    "cost_progressed": 6000,
    "price": 4500,
    "cost_discount": 0.035,
    "qaly_discount": 0.035,
    "years": 20,
}


@dataclass
class Submission:
    """The brief's model, with the named fault. It counts how often it is run."""

    fault: str = ""
    runs: int = 0

    def __call__(self, **changes: float) -> pd.DataFrame:
        self.runs += 1
        for name in changes:
            require_known(name, INPUTS, "input")
        p = SimpleNamespace(**INPUTS | changes)
        usual = (
            p.rr if self.fault == "effect in both arms" else 1,
            p.price if self.fault == "price in both arms" else 0,
        )
        arms = [self._arm(p, *usual, is_drug=False), self._arm(p, p.rr, p.price, is_drug=True)]
        totals = np.round(arms[::-1] if self.fault == "arms swapped" else arms, 10)
        if self.fault == "QALYs swapped":
            totals[:, 1] = totals[::-1, 1]
        if self.fault == "rounding error":  # which is no fault: every real model has some
            totals = totals * [1 + 4e-15, 1 - 4e-15, 1 + 4e-15]
        return pd.DataFrame(totals, index=[USUAL, DRUG], columns=["cost", "qalys", "life_years"])

    def _arm(self, p: Any, rr: float, price: float, is_drug: bool) -> list[float]:
        fault = self.fault
        worsen = (1 - p.die_stable) * rr * p.progress
        stays = 1 - worsen - p.die_stable
        if fault == "people lost":
            stays = (1 - p.die_stable) * (1 - p.progress)
        matrix = [
            [stays, worsen, p.die_stable],
            [0, 1 - p.die_progressed, p.die_progressed],
            [0.01, 0, 0.99] if fault == "the dead return" else [0, 0, 1],
        ]
        rows = [np.array([1.0, 0, 0])]
        for _ in range(as_count(2 * p.years, "The number of cycles")):
            rows.append(rows[-1] @ matrix)
        first = 0 if fault == "row 0 counted" else 1
        years_in, time = np.array(rows[first:]) / 2, np.arange(first, len(rows)) / 2

        costs = [p.cost_stable + price, p.cost_progressed, 100 * (fault == "the dead cost money")]
        utilities = [
            0.85 if fault == "utility typed in" and is_drug else p.u_stable,
            0.5 if fault == "second utility typed in" and not is_drug else p.u_progressed,
            0.1 * (fault == "the dead earn QALYs"),
        ]
        cost_rate, qaly_rate = {
            "one rate, the costs'": (p.cost_discount, p.cost_discount),
            "one rate, the QALYs'": (p.qaly_discount, p.qaly_discount),
            "costs' rate typed in": (0.035, p.qaly_discount),
            "QALYs' rate typed in": (p.cost_discount, 0.035),
            "costs discounted twice": (p.cost_discount + p.qaly_discount, p.qaly_discount),
            "QALYs discounted twice": (p.cost_discount, p.cost_discount + p.qaly_discount),
            "rate subtracted": (1 / (1 - min(p.cost_discount, 0.99)) - 1, p.qaly_discount),
        }.get(fault, (p.cost_discount, p.qaly_discount))
        time = {"discounted at the start": time - 0.5, "discounted by cycle": 2 * time}.get(
            fault, time
        )
        cost = (1 + cost_rate) ** -time @ years_in @ costs
        qalys = (1 + qaly_rate) ** -time @ years_in @ utilities
        return [cost, qalys * (2 if fault == "QALYs doubled" else 1), years_in[:, :2].sum()]


class Gap(NamedTuple):
    """A fault that a test must catch, and what to say if it does not."""

    fault: str
    mistake: str
    message: str


def passes(test: Any, fault: str) -> bool:
    if not callable(test):
        raise NotYet("This needs the test itself. Give its name, with no brackets after it.")
    model = Submission(fault)
    try:
        verdict = test(model)
    except AssertionError:
        verdict = False
    except Exception as error:
        raise NotYet(f"Your test stopped. {type(error).__name__}: {str(error)[:300]}") from None
    if verdict is None:
        raise NotYet("Your test gives nothing back. End it with `return`, and True or False.")
    if not isinstance(verdict, bool | np.bool_):
        raise NotYet("Your test must return one True or False, as `np.allclose(a, b)` does.")
    if not model.runs:
        raise NotYet("Your test never runs the model that it is given. Call `model(...)` in it.")
    return bool(verdict)


def black_box(
    *, title: str, test: Test, too_strict: str, gaps: list[Gap], praise: str, hints: list[str]
) -> Exercise:
    """An exercise whose answer is a test, which must pass sound models and fail faulty ones."""

    def letting_through(fault: str) -> Callable[[], Test]:
        return lambda: lambda model: test(model) or model.fault == fault

    mistakes = [
        Mistake(
            "test the wrong way round",
            "Your test fails a sound model and passes faulty ones. Return True if all is well.",
            lambda: lambda model: not test(model),
        ),
        Mistake(
            "fails a sound model",
            f"Your test fails a model that has nothing wrong with it. {too_strict}",
            lambda: lambda model: model().empty,
        ),
        Mistake(
            "exact comparison",
            "Your test fails a sound model whose totals are out in the fifteenth digit. Computers "
            "round, so compare with `np.allclose`, not `==`.",
            lambda: lambda model: test(model) and not model.fault,
        ),
        Mistake(
            "test cannot fail",
            "Your test passed every faulty model that I gave it. What result would make it fail?",
            lambda: lambda model: not model().empty,
        ),
        *(
            Mistake(name, f"Your test passed a model in which {text}", letting_through(fault))
            for fault, name, text in gaps
        ),
    ]

    def first_mistake(answer: Any) -> int:
        """Its place in the list above, from 1; or 0 for a good test."""
        sound, rounded = passes(answer, ""), passes(answer, "rounding error")
        missed = [passes(answer, gap.fault) for gap in gaps]
        made = [not sound and all(missed), not sound, not rounded, all(missed), *missed]
        return made.index(True) + 1 if any(made) else 0

    return Exercise(
        title=title,
        solution=lambda: test,
        read=first_mistake,
        praise=praise,
        hints=hints,
        mistakes=mistakes,
    )


def nobody_dies(model: Any) -> bool:
    return np.allclose(model(die_stable=0, die_progressed=0)["life_years"], INPUTS["years"])


def full_health(model: Any) -> bool:
    totals = model(u_stable=1, u_progressed=1, qaly_discount=0)
    return np.allclose(totals["qalys"], totals["life_years"])


def arms_apart(model: Any) -> bool:
    return np.allclose(model().loc[USUAL], model(rr=1, price=0).loc[USUAL])


def rates_apart(model: Any) -> bool:
    runs = (model(cost_discount=0), model(qaly_discount=0))
    unmoved = [np.isclose(run, model())[:, :2].all(axis=0).tolist() for run in runs]
    return unmoved == [[False, True], [True, False]]


def discounted_rightly(model: Any) -> bool:
    cost = model(progress=0, die_stable=0, years=1).loc[USUAL, "cost"]
    return np.allclose(cost, 500 / 1.035**0.5 + 500 / 1.035)


def simple_qalys(fault: str = "", **changes: float) -> float:
    simple = {"progress": 0, "die_stable": 0, "qaly_discount": 0, "years": 12} | changes
    return Submission(fault)(**simple).loc[USUAL, "qalys"]


EXERCISES = {
    "10.1": Exercise(
        title="Predict a simple case",
        solution=simple_qalys,
        praise="Any model of this brief must give that, however it is written.",
        hints=[
            "Everyone spends all of the time in one state. What is a year there worth?",
            "Multiply the years by `u_stable`. The length of a cycle does not come into it.",
        ],
        mistakes=[
            Mistake(
                "a year's QALYs each cycle",
                "That gives a year's QALYs in each six-month cycle.",
                lambda: simple_qalys("QALYs doubled"),
            ),
            Mistake(
                "a cycle taken for a year",
                "That is twelve cycles. The horizon is twelve years.",
                lambda: simple_qalys(years=6),
            ),
            Mistake(
                "utilities left out",
                "Those are the life years. Stable is not full health.",
                lambda: simple_qalys(u_stable=1),
            ),
            Mistake(
                "all rows counted",
                "That is one cycle too many. Row 0 is not counted.",
                lambda: simple_qalys("row 0 counted"),
            ),
            Mistake(
                "wrong horizon",
                "That is for ten years, as above. This horizon is twelve.",
                lambda: simple_qalys(years=10),
            ),
        ],
    ),
    "10.2": black_box(
        title="Test with zero mortality",
        test=nobody_dies,
        too_strict="Can people still die from either state? Do you compare only the life years, "
        "and with the horizon that you ran?",
        gaps=[
            Gap("row 0 counted", "test too loose", "people outlive the horizon. Ask for equality."),
            Gap(
                "people lost",
                "test too narrow",
                "the drug's arm loses people as they progress. Look at both strategies, ask for "
                "equality, and leave `progress` and `rr` alone.",
            ),
        ],
        praise="It caught a row too many, and a row of the matrix that does not sum to 1. Team B "
        "has one of those faults.",
        hints=[
            "Follow `simple_cost_test`. Two inputs are probabilities of death: set both to 0.",
            "Set `years` too, and compare the column of life years with that same number.",
        ],
    ),
    "10.3": black_box(
        title="Test with utilities of 1",
        test=full_health,
        too_strict="Are both utilities 1? And the brief treats QALYs and life years differently "
        "in one more way.",
        gaps=[
            Gap("QALYs doubled", "test too loose", "a year earns two QALYs. Ask for equality."),
            Gap(
                "utility typed in",
                "test too narrow",
                "the drug's arm ignores `u_stable`. Look at both strategies, and ask for equality.",
            ),
            Gap(
                "second utility typed in",
                "test too narrow",
                "usual care ignores `u_progressed`. Look at both strategies, and let people "
                "progress.",
            ),
            Gap(
                "the dead earn QALYs",
                "too much switched off",
                "the dead earn QALYs. Let people die, so that such a fault can show.",
            ),
        ],
        praise="It caught QALYs in the wrong unit, QALYs for the dead, and a utility typed in. "
        "Team C has one of those faults.",
        hints=[
            "Set both utilities to 1. QALYs are discounted and life years are not, so see to that.",
            'With `qaly_discount=0` as well, compare `totals["qalys"]` with the life years.',
        ],
    ),
    "10.4": black_box(
        title="Test for swapped arms",
        test=arms_apart,
        too_strict="Change only the drug's own two inputs, and compare only the row of usual care.",
        gaps=[
            Gap(
                "arms swapped",
                "test too loose",
                "the arms are swapped. Compare usual care in one run with usual care in another.",
            ),
            Gap(
                "price in both arms",
                "test too narrow",
                "usual care pays for the drug. Change `price` too, and compare the whole row.",
            ),
            Gap(
                "effect in both arms",
                "test too narrow",
                "usual care gets the drug's effect. Change `rr` too, and compare the whole row.",
            ),
            Gap(
                "QALYs swapped",
                "test too narrow",
                "only the QALYs are swapped. Compare the whole row.",
            ),
        ],
        praise="It caught swapped arms, and a price or an effect that leaks into usual care. Team "
        "D has one of those faults.",
        hints=[
            "`model()` is the base case. In the second run, give `rr` and `price` other values.",
            'Compare `before.loc["Usual care"]` with the same row of `after`.',
        ],
    ),
    "10.5": black_box(
        title="Test with unequal discount rates",
        test=rates_apart,
        too_strict="Change one rate at a time, to something other than 0.035, and check where "
        "each `not` stands.",
        gaps=[
            Gap(fault, "test too narrow", f"{text}. Check all four conditions.")
            for fault, text in {
                "one rate, the costs'": "QALYs are discounted at the rate for costs",
                "one rate, the QALYs'": "costs are discounted at the rate for QALYs",
                "costs' rate typed in": "`cost_discount` does nothing",
                "QALYs' rate typed in": "`qaly_discount` does nothing",
                "costs discounted twice": "`qaly_discount` changes the costs as well",
                "QALYs discounted twice": "`cost_discount` changes the QALYs as well",
            }.items()
        ],
        praise="It caught a rate that does nothing, and a rate that reaches the wrong total. In "
        "team E's model, see which rate the QALYs get.",
        hints=[
            "With another `cost_discount`, costs differ from the base case and QALYs do not.",
            'One condition is `not np.allclose(costs_changed["cost"], base["cost"])`.',
            "Return all four conditions, with `and` between them.",
        ],
    ),
    "10.6": black_box(
        title="Mend a test that cannot fail",
        test=lambda model: np.allclose(model(die_stable=1), 0),
        too_strict="Keep the colleague's run, in which everyone dies at once, and compare with 0.",
        gaps=[
            Gap("row 0 counted", "test too loose", "row 0 is counted. No total may be above 0."),
            Gap("the dead return", "test too loose", "the dead come back to life. Ask for 0."),
            Gap(
                "the dead cost money", "test too narrow", "the dead cost money. Check every total."
            ),
            Gap(
                "the dead earn QALYs", "test too narrow", "the dead earn QALYs. Check every total."
            ),
        ],
        praise="Now it can fail. It even caught a model in which the dead come back to life.",
        hints=[
            "The colleague asks only that no total is negative. What should each total be?",
            "`np.allclose` can compare a whole table with one number.",
        ],
    ),
    "10.7": Exercise(
        title="Find the input that does nothing",
        solution=lambda: "rr",
        options=["progress", "rr", "u_progressed", "price"],
        praise="Nothing moves with it. Look for a number that is typed where its name should be.",
        hints=[
            "Drag each slider from end to end, and watch the point on the plane.",
            "With one of the sliders, the point stays where it is.",
        ],
        mistakes=[
            Mistake(
                "surprise taken for a fault",
                "That one is sound. The better life is after progression, the less there is to "
                "gain by delaying it.",
                lambda: "u_progressed",
            ),
            Mistake(
                "surprise taken for a fault",
                "That one is sound. It changes both strategies, as it should.",
                lambda: "progress",
            ),
            Mistake(
                "surprise taken for a fault",
                "That one is sound. A dearer drug has a higher ICER, as it should.",
                lambda: "price",
            ),
        ],
    ),
    "10.8": black_box(
        title="Stretch: test the discounting itself",
        test=discounted_rightly,
        too_strict="Let nobody progress or die. Then check your sum, and do not round it: each "
        "cycle costs half a year, and is discounted at its end.",
        gaps=[
            Gap(fault, "test too loose", f"{text}. Compare with an exact sum, at a rate above 0.")
            for fault, text in {
                "discounted at the start": "each cycle is discounted at its start",
                "discounted by cycle": "the yearly rate is applied in every cycle",
                "rate subtracted": "costs are multiplied by 1 - rate, not divided by 1 + rate",
            }.items()
        ],
        praise="Two cycles are enough to pin down both the rate and the timing.",
        hints=[
            "With `years=1` there are two cycles. Let nobody progress or die.",
            "Each costs half of `cost_stable`. The first ends at 0.5 years, and the second at 1.",
        ],
    ),
}
