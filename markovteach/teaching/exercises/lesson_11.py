"""Lesson 11: the learner's own model of leg ulcers."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from markovteach.analysis.distributions import beta
from markovteach.analysis.psa import run_psa
from markovteach.analysis.sensitivity import break_even
from markovteach.examples import data_file, leg_ulcer
from markovteach.examples.venous_ulcer import DEATHS
from markovteach.model import Clock, Model, Result, Strategy
from markovteach.model.parameters import Parameters
from markovteach.spreadsheets.parameter_table import read_parameters
from markovteach.teaching.exercise import Exercise, Mistake, NotYet
from markovteach.teaching.exercises.common import require_strategy, timed
from markovteach.teaching.numeric import as_numbers, close

STATES = ["Ulcer", "Healed", "Dead"]
STRATEGIES = ["Bandaging", "Dressing", "Surgery"]
WTP = 20_000
OWN_DRAWS, OUR_DRAWS = 10_000, 50_000
BASE = dict(Parameters(leg_ulcer).defaults)
OTHER = dict(zip(BASE, [0.2, 0.4, 2.5, 0.3, 9000, 900, 2000, 700, 1100, 0.3, 0.9], strict=True))

DIE = 1 - (1 - DEATHS[70]) ** 0.25
RECUR = 1 - (1 - BASE["recur"]) ** (0.25 * BASE["hr_surgery"])


@cache
def inputs() -> Any:
    return read_parameters(data_file("leg_ulcer.xlsx"))


def matrix(recur: float = RECUR, die: float = DIE, survive: float | None = None) -> pd.DataFrame:
    heals, recurs = np.array([BASE["heal"], recur]) * (1 - die if survive is None else survive)
    rows = [[1 - heals - die, heals, die], [recurs, 1 - recurs - die, die], [0, 0, 1]]
    return pd.DataFrame(rows, index=STATES, columns=STATES)


def first_year(**timing: Any) -> float:
    return timed(leg_ulcer(), cycles=4, **timing).run().totals.loc["Surgery", "qalys"]


def run_of(function: Any, case: dict[str, Any]) -> Result:
    if not callable(function):
        raise NotYet("This needs the function itself. Give its name, with no brackets after it.")
    model = function(**case)
    if not isinstance(model, Model):
        raise NotYet("Your function should `return` the `mt.Model(...)` itself, without `.run()`.")
    if sorted(model.strategies) != STRATEGIES:
        raise NotYet('Name the strategies `"Bandaging"`, `"Dressing"` and `"Surgery"`.')
    if set(model.states) != set(STATES):
        raise NotYet('Name the states `"Ulcer"`, `"Healed"` and `"Dead"`.')
    return model.run()


def totals_of(function: Any) -> np.ndarray:
    """Every strategy's cost and QALYs, on both sets of inputs."""
    runs = [run_of(function, case) for case in (BASE, OTHER)]
    return np.vstack([run.totals.loc[STRATEGIES, ["cost", "qalys"]] for run in runs])


@cache
def known_totals() -> list[np.ndarray]:
    return [totals_of(leg_ulcer), *(totals_of(each.answer()) for each in MODEL_MISTAKES)]


def diagnosed(function: Any) -> np.ndarray:
    """The totals, if they are right or show a named mistake. Otherwise, say where to look."""
    totals = totals_of(function)
    if any(close(totals, known).all() for known in known_totals()):
        return totals
    if fault := first_fault(run_of(function, BASE), run_of(leg_ulcer, BASE)):
        raise NotYet(" ".join(fault))
    if fault := first_fault(run_of(function, OTHER), run_of(leg_ulcer, OTHER)):
        raise NotYet(
            f"That is right for the spreadsheet's values, but not for others. {fault[0]} Use the "
            "function's arguments, and not `p` or typed numbers."
        )
    return totals


TIMING = {
    "cycle_years": "`cycle_years` is the length of a cycle in years, and a cycle is three months.",
    "cycles": "`cycles` is the number of three-month cycles in 30 years.",
    "count": 'The brief asks for the half-cycle correction, which is `count="average"`.',
    "cost_discount": "`cost_discount` is the brief's yearly rate, whatever the cycle's length.",
    "qaly_discount": "`qaly_discount` is the brief's yearly rate, whatever the cycle's length.",
}
AGE = "Both living states have the life table's risk, at the age of `70 + t.start`."
RATE = "Apply any hazard ratio to the rate, and move only the survivors."
COSTS = (
    "Give each state's cost for a year, with the dressing in Ulcer only. A cost on a move is "
    "named as `(from, to)`."
)
# A column of the trace or the ledger, its rows, what a difference there means, and some advice.
# Each can be read in that way only if those before it agree.
PARTS = [
    ("Ulcer", 0, "the share who start in Ulcer is", "Everyone starts there."),
    ("Dead", 1, "the risk of death in cycle 1 is", "Use `deaths.probability`, for 0.25 years."),
    ("Dead", slice(None), "the risk of death after cycle 1 is", AGE),
    ("Healed", 1, "the chance of healing is", f"`heal` is for three months. {RATE}"),
    ("Ulcer", 2, "the risk of recurrence is", f"`recur` is a probability over a year. {RATE}"),
    ("Ulcer", slice(None), "the share in Ulcer in later cycles is", "Survival changes with age."),
    ("qalys", slice(None), "the QALYs are", "Give each state's utility as it is, for a year."),
    ("cost", 0, "the upfront cost is", "Only surgery is paid for at the start."),
    ("cost", 1, "the cost of cycle 1 is", COSTS),
    ("cost", slice(None), "the cost of recurrences is", "It is paid once for each move."),
]


def first_fault(theirs: Result, ours: Result) -> tuple[str, str] | None:
    """The first part of a model that is not the brief's, and what to do about it."""
    timing = theirs.model.timing
    for name, advice in TIMING.items():
        if getattr(timing, name) != getattr(ours.model.timing, name):
            return "Look at `mt.Timing`.", advice
    if timing.discount_at not in (None, "middle"):
        return "Look at `mt.Timing`.", "Leave out `discount_at`: a cycle's middle is the default."
    for name in STRATEGIES:
        given, wanted = (run.trace(name).join(run.ledger(name)) for run in (theirs, ours))
        for column, rows, what, advice in PARTS:
            found, right = (np.atleast_1d(table[column].loc[rows]) for table in (given, wanted))
            if (gaps := (found - right)[~np.isclose(found, right, rtol=1e-7, atol=1e-12)]).size:
                return f"Under {name}, {what} too {'high' if gaps[0] > 0 else 'low'}.", advice
    return None


def with_inputs(**changes: Callable[[dict[str, float]], float]) -> Callable[[], Any]:
    """The model, with each of these inputs misread in some way."""

    def misread(**p: float) -> Model:
        return leg_ulcer(**p | {name: change(p) for name, change in changes.items()})

    return lambda: misread


def with_timing(**changes: Any) -> Callable[[], Any]:
    def retimed(**p: float) -> Model:
        return timed(leg_ulcer(**p), **changes)

    return lambda: retimed


def unconditional(**p: float) -> Model:
    """The model with moves that take no account of who survives."""

    def row(moves: Any) -> dict[str, Any]:
        (to,) = (state for state in STATES[:2] if callable(moves[state]))
        return {**moves, to: lambda t: moves[to](t) / (1 - moves["Dead"](t))}

    right = leg_ulcer(**p)
    strategies = {
        name: replace(s, transitions={state: row(r) for state, r in s.transitions.items()})
        for name, s in right.strategies.items()
    }
    return replace(right, strategies=strategies)


@cache
def overtakers(name: str) -> set[str]:
    """The strategies that beat surgery at one end or the other of a parameter's range."""
    ends = (leg_ulcer(**{name: value}).run() for value in inputs().ranges[name])
    gains = [result.net_benefit(WTP, comparator="Surgery") for result in ends]
    return {strategy for gain in gains for strategy in gain.index[gain > 0]}


def decisive() -> set[str]:
    return set(filter(overtakers, BASE))


@cache
def highest_price(**pair: Any) -> float:
    return break_even(leg_ulcer, {"price_surgery": (2400, 4000)}, wtp=WTP, **pair)


@cache
def benefits(recur: bool = True, others: bool = True) -> pd.DataFrame:
    """Net benefits, with `recur` and the other inputs each drawn or held fixed."""
    distributions = inputs().distributions | {"recur": beta(mean=0.15, se=0.06)}
    drawn = {k: v for k, v in distributions.items() if (recur if k == "recur" else others)}
    return run_psa(leg_ulcer, drawn, OUR_DRAWS, seed=11).net_benefit(WTP)


def chance_and_loss(benefit: pd.DataFrame) -> pd.DataFrame:
    """In each draw: whether surgery is the best, and what is lost by choosing it."""
    loss = benefit.max(axis=1) - benefit["Surgery"]
    return pd.DataFrame({"chance": loss == 0, "loss": loss}).astype(float)


def summary(benefit: pd.DataFrame) -> np.ndarray:
    return chance_and_loss(benefit).mean().to_numpy()


def labelled(answer: Any) -> pd.Series:
    """The two figures by name. Either may come as a Series of one, as from `.ceac`."""
    figures = [as_numbers(part) for part in answer] if np.iterable(answer) else []
    if [figure.size for figure in figures] != [1, 1]:
        raise NotYet("This needs two single numbers: `[probability, evpi]`.")
    probability, evpi = (np.asarray(figure, dtype=float).item() for figure in figures)
    if probability > 1:
        raise NotYet("Give the probability first, as a share from 0 to 1.")
    return pd.Series({"probability": probability, "evpi": evpi})


def sampling_errors() -> np.ndarray:
    return chance_and_loss(benefits()).std().to_numpy() * np.sqrt(1 / OWN_DRAWS + 1 / OUR_DRAWS)


def results_sheet(**changes: float) -> pd.DataFrame:
    return leg_ulcer(**changes).run().totals.rename_axis("strategy").reset_index()


def sheet_totals(sheet: Any) -> pd.DataFrame:
    if not isinstance(sheet, pd.DataFrame) or not {"strategy", "cost", "qalys"} <= set(sheet):
        raise NotYet('This needs the whole sheet: `pd.read_excel(..., sheet_name="Results")`.')
    return sheet.set_index("strategy")[["cost", "qalys"]]


def fragile_surgery(
    cycles: int = 4, on_rate: bool = True, clock: str = "in_state", **changes: float
) -> Strategy:
    surgery = leg_ulcer(**changes).strategies["Surgery"]
    healed = surgery.transitions["Healed"]
    doubled = 1 - (1 - RECUR) ** 2 if on_rate else 2 * RECUR

    def recur(t: Clock) -> float:
        return (1 - healed["Dead"](t)) * (doubled if getattr(t, clock) <= cycles else RECUR)

    rows = {**surgery.transitions, "Healed": {**healed, "Ulcer": recur}}
    return replace(surgery, transitions=rows, tunnels={"Healed": cycles + 1})


def surgery_totals(strategy: Any) -> pd.Series:
    require_strategy(strategy)
    return replace(leg_ulcer(), strategies={"Surgery": strategy}).run().totals.loc["Surgery"]


MODEL_MISTAKES = [
    Mistake(
        "a year's probability each cycle",
        "`recur` is the probability over a whole year. Convert it to three months.",
        with_inputs(recur=lambda p: 1 - (1 - p["recur"]) ** 4),
    ),
    Mistake(
        "probability scaled like a rate",
        "The dressing's hazard ratio multiplies the rate of healing, not its probability.",
        with_inputs(
            hr_dressing=lambda p: np.log(1 - p["heal"] * p["hr_dressing"]) / np.log(1 - p["heal"])
        ),
    ),
    Mistake(
        "cost on a move left out",
        "The cost of each recurrence is missing. It belongs in `transition_costs`.",
        with_inputs(cost_recurrence=lambda p: 0),
    ),
    Mistake(
        "upfront cost left out",
        "The price of surgery is missing. It belongs in `upfront_cost`.",
        with_inputs(price_surgery=lambda p: 0),
    ),
    Mistake(
        "deaths taken from stayers",
        "Healing and recurring are for survivors only. Multiply them by `1 - die(t)`.",
        lambda: unconditional,
    ),
    Mistake(
        "years taken for cycles",
        "That runs for 30 cycles. Thirty years need four times as many.",
        with_timing(cycles=30),
    ),
    *(
        Mistake(
            "no half-cycle correction",
            'The brief asks for the half-cycle correction, which is `count="average"`.',
            with_timing(count=count),
        )
        for count in ("start", "end")
    ),
    Mistake(
        "not discounted",
        "Nothing is discounted. `mt.Timing` needs `cost_discount` and `qaly_discount`.",
        with_timing(cost_discount=0, qaly_discount=0),
    ),
]

EXERCISES = {
    "11.1": Exercise(
        title="The first cycle's matrix",
        solution=matrix,
        decimals=4,
        praise="Your model will need the same conversions, in every cycle.",
        hints=[
            "Find three probabilities for three months first: dying, healing and recurring. Only "
            "`heal` is for three months already.",
            "Turn `recur` into a rate, multiply by the hazard ratio, and turn that into a "
            "probability with `mt.rate_to_probability(rate, years=0.25)`.",
            "Only survivors move, so multiply each move by `1 - die`. Staying is the remainder.",
        ],
        mistakes=[
            Mistake(
                "a year's probability each cycle",
                "`recur` is the probability over a whole year. Convert it to three months.",
                lambda: matrix(1 - (1 - RECUR) ** 4),
            ),
            Mistake(
                "a year's probability each cycle",
                "That is a whole year's risk of death. Give `years=0.25`.",
                lambda: matrix(die=DEATHS[70]),
            ),
            Mistake(
                "probability scaled like a rate",
                "A probability cannot be divided by 4, or multiplied by a hazard ratio. Do both "
                "to its rate.",
                lambda: matrix(BASE["recur"] * BASE["hr_surgery"] / 4),
            ),
            *(
                Mistake(
                    "probability scaled like a rate",
                    "A hazard ratio multiplies the rate of recurrence, and not its probability.",
                    partial(matrix, recur),
                )
                for recur in (
                    (1 - (1 - BASE["recur"]) ** 0.25) * BASE["hr_surgery"],
                    1 - (1 - BASE["recur"] * BASE["hr_surgery"]) ** 0.25,
                    BASE["recur"] * BASE["hr_surgery"],
                )
            ),
            Mistake(
                "a probability taken for a rate",
                "`recur` is a probability. Turn it into a rate before you scale it.",
                lambda: matrix(1 - np.exp(-BASE["recur"] * BASE["hr_surgery"] / 4)),
            ),
            Mistake(
                "probability scaled like a rate",
                "A year's risk of death cannot be divided by 4. Ask for `years=0.25`.",
                lambda: matrix(die=DEATHS[70] / 4),
            ),
            Mistake(
                "the other strategy",
                "That is bandaging's matrix. Surgery lowers the rate of recurrence.",
                lambda: matrix(1 - (1 - BASE["recur"]) ** 0.25),
            ),
            Mistake(
                "deaths taken from stayers",
                "Healing and recurring are for survivors only. Multiply them by `1 - die`.",
                lambda: matrix(survive=1),
            ),
            Mistake(
                "transposed matrix",
                "That matrix is transposed. A row is the state that people come from.",
                lambda: matrix().T,
            ),
        ],
    ),
    "11.2": Exercise(
        title="The first year's QALYs",
        solution=first_year,
        decimals=4,
        praise="Keep this figure: your whole model must agree with it.",
        hints=[
            "Loop over four cycles. In each, find the next row, and count the mean of the two.",
            "A cycle earns `mean_row @ utilities * 0.25`. Its middle is at `0.25 * (cycle - 0.5)` "
            "years, with cycles counted from 1.",
        ],
        mistakes=[
            Mistake(
                "a year's QALYs each cycle",
                "One year cannot hold that many QALYs. A cycle is a quarter of a year.",
                lambda: 4 * first_year(),
            ),
            Mistake(
                "no half-cycle correction",
                "That counts each cycle's opening row. Take the mean of it and the closing row.",
                lambda: first_year(count="start", discount_at="middle"),
            ),
            Mistake(
                "no half-cycle correction",
                "That counts each cycle's closing row. Take the mean of it and the opening row.",
                lambda: first_year(count="end", discount_at="middle"),
            ),
            Mistake(
                "not discounted",
                "Those QALYs are not discounted.",
                lambda: first_year(qaly_discount=0),
            ),
            Mistake(
                "a cycle taken for a year",
                "That discounts by a whole year for each cycle. The power is the time in years.",
                lambda: first_year(qaly_discount=1.035**4 - 1),
            ),
            Mistake(
                "discounting off by one",
                "Each cycle is discounted one cycle too early. Does your loop count from 0?",
                lambda: first_year() * 1.035**0.25,
            ),
            *(
                Mistake(
                    "discounting off by one",
                    f"That discounts each cycle from its {edge}. Use its middle.",
                    partial(first_year, discount_at=edge),
                )
                for edge in ("start", "end")
            ),
        ],
    ),
    "11.3": Exercise(
        title="Build the model",
        solution=lambda: leg_ulcer,
        read=diagnosed,
        praise="I ran your model on two sets of inputs, and all of its totals are right.",
        hints=[
            "Start from the template at the end of this lesson. One inner function can make all "
            "three strategies, given two hazard ratios, a yearly price and an upfront cost.",
            "Death is a function of the clock: `deaths.probability(70 + t.start, years=0.25)`. So "
            "each move is one too, such as `lambda t: (1 - die(t)) * heals`.",
            'A recurrence is a move: `transition_costs={("Healed", "Ulcer"): cost_recurrence}`. '
            'The timing has 120 cycles, `cycle_years=0.25` and `count="average"`.',
        ],
        mistakes=MODEL_MISTAKES,
    ),
    "11.4": Exercise(
        title="Audit it",
        solution=lambda: {
            name for name, each in inputs().distributions.items() if each.support()[0] < 0
        },
        options=list(BASE),
        praise="A normal distribution has no limits, so now and then it draws a negative risk.",
        hints=[
            "`mt.audit` takes the model function, then `inputs.distributions`, and then `wtp`.",
            "Some draws of a probability are negative. Look down the spreadsheet's column "
            "`distribution`: which kind can go below 0?",
        ],
        mistakes=[
            Mistake(
                "the move misread",
                "That has a beta distribution, which never leaves the range from 0 to 1.",
                lambda: {"heal"},
            ),
            Mistake(
                "the ratio blamed",
                "That has a lognormal distribution, which is never negative.",
                lambda: {"hr_surgery"},
            ),
        ],
    ),
    "11.5": Exercise(
        title="Find what could change the decision",
        solution=decisive,
        options=list(BASE),
        praise="Over half of the inputs could, and each time it is the dressing that takes over.",
        hints=[
            "`mt.one_way` takes the model function, `inputs.ranges` and `wtp`.",
            "Its column `best` names the best of all three strategies along each range.",
        ],
        mistakes=[
            Mistake(
                "only two strategies compared",
                "Those make surgery worse than bandaging. But the dressing can overtake it too: "
                "look at the column `best`.",
                lambda: {name for name in BASE if "Bandaging" in overtakers(name)},
            ),
            Mistake(
                "influence taken for value",
                "Some inputs with no swing still change the decision: look at the column `best`.",
                lambda: {name for name in decisive() if "dressing" not in name},
            ),
        ],
    ),
    "11.6": Exercise(
        title="The highest price for surgery",
        solution=highest_price,
        praise="That is under a tenth above today's price, so there is little room.",
        hints=[
            "`mt.break_even` takes the model function, one parameter with its range, and `wtp`.",
            'Give it `{"price_surgery": (2400, 4000)}`.',
        ],
        mistakes=[
            Mistake(
                "only two strategies compared",
                "At that price surgery only ties with bandaging. The dressing overtakes it sooner.",
                lambda: highest_price(strategy="Surgery", comparator="Bandaging"),
            ),
        ],
    ),
    "11.7": Exercise(
        title="The probabilistic analysis",
        solution=lambda: summary(benefits()),
        read=labelled,
        within=lambda: 4.5 * sampling_errors(),
        praise="Surgery is the best bet, and yet it is the best in under half of the draws.",
        hints=[
            "`inputs.distributions | {name: mt.beta(mean=..., se=...)}` swaps one distribution.",
            "Run `mt.run_psa` with `n=10_000`, and read surgery's column of its `.summary`.",
        ],
        mistakes=[
            Mistake(
                "an uncertain input held fixed",
                "That leaves the faulty input out, and so treats it as known. Give it a beta.",
                lambda: summary(benefits(recur=False)),
            ),
            Mistake(
                "an uncertain input held fixed",
                "That draws the mended input alone. Keep the other distributions too.",
                lambda: summary(benefits(others=False)),
            ),
        ],
    ),
    "11.8": Exercise(
        title="Export the workbook",
        solution=lambda: results_sheet(price_surgery=2800),
        read=sheet_totals,
        praise="Those figures came out of the workbook, and they are the model's.",
        hints=[
            "`partial(model, price_surgery=2800)` is the model function with a new default.",
            "Give that to `mt.to_excel` with the file's name, and then read the sheet back.",
        ],
        mistakes=[
            Mistake(
                "base case exported",
                "That workbook has the old price. Export a `partial` with the new one.",
                results_sheet,
            ),
        ],
    ),
    "11.9": Exercise(
        title="Stretch: a fragile first year",
        solution=fragile_surgery,
        read=surgery_totals,
        praise="I ran your strategy, and its cost and QALYs are right.",
        hints=[
            "A year is four cycles, and the tunnel needs one more step for all later time.",
            "Choose the hazard ratio by `t.in_state`, inside the function for Healed to Ulcer.",
        ],
        mistakes=[
            Mistake(
                "a cycle taken for a year",
                "That doubles the rate for one cycle only. A year is four.",
                lambda: fragile_surgery(1),
            ),
            Mistake(
                "tunnel too short",
                "The doubled rate never ends: `t.in_state` stops at the tunnel's last step.",
                lambda: fragile_surgery(120),
            ),
            Mistake(
                "probability scaled like a rate",
                "Double the rate, and not the probability.",
                lambda: fragile_surgery(on_rate=False),
            ),
            Mistake(
                "tunnel too short",
                "That doubles the rate for three cycles. `t.in_state` counts from 1.",
                lambda: fragile_surgery(3),
            ),
            Mistake(
                "the wrong clock",
                "That is the model's first year. Time since healing needs a tunnel.",
                lambda: fragile_surgery(clock="cycle"),
            ),
            Mistake(
                "cost on a move left out",
                "The cost of each recurrence is missing. It belongs in `transition_costs`.",
                lambda: fragile_surgery(cost_recurrence=0),
            ),
            *(
                Mistake(
                    "upfront cost left out" if price == 0 else "the other price",
                    "`upfront_cost` should be the spreadsheet's price of surgery.",
                    partial(fragile_surgery, price_surgery=price),
                )
                for price in (0, 2800)
            ),
        ],
    ),
}
