"""Lesson 2: the prosthetic heart valve. The new valve and every cost are invented."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from markovteach.examples import heart_valve
from markovteach.model import REST, Model, Strategy, Timing
from markovteach.teaching.exercise import Exercise, Mistake
from markovteach.teaching.exercises.common import require_strategy

STATES = ["Well", "Disabled", "Dead"]
LIVING = STATES[:2]
UTILITIES = pd.Series([1, 0.7, 0], index=STATES)
FOR_EVER = 200  # cycles, after which nobody is left to count


def valve_trace(cohort: float = 1, **changes: Any) -> pd.DataFrame:
    return pd.DataFrame(heart_valve(**changes).run().trace("Valve", cohort))


def valve_total(column: str, start: str = "Well", **changes: Any) -> float:
    return replace(heart_valve(**changes), start=start).run().totals.loc["Valve", column]


def next_dead(chances: list[float]) -> float:
    """Row 2 for 10,000 people, times each state's chance of being in Dead a cycle later."""
    return valve_trace(10_000).loc[2] @ chances


def total_up_to(trace: pd.DataFrame, per_year: pd.Series, horizon: int) -> float:
    return sum(trace.loc[cycle] @ per_year for cycle in range(1, horizon + 1))


def matrix(*from_well: float) -> pd.DataFrame:
    return pd.DataFrame([from_well, [0, 0.6, 0.4], [0, 0, 1]], index=STATES, columns=STATES)


def valve(to_disabled: float = 0.2, recover: float = 0, die: float = 0.4, **more: Any) -> Strategy:
    transitions = {
        "Well": {"Well": REST, "Disabled": to_disabled, "Dead": 0.2},
        "Disabled": {"Well": recover, "Disabled": REST, "Dead": die},
    }
    return replace(heart_valve().strategies["Valve"], transitions=transitions, **more)


def totals(strategy: Any) -> pd.Series:
    require_strategy(strategy)
    timing = Timing(cycles=25, count="end")
    return Model({"Yours": strategy}, start="Well", dead="Dead", timing=timing).run().totals.iloc[0]


def standard(care: float = 6000) -> pd.Series:
    return totals(valve(costs={"Disabled": care}))


def new(care: float = 6000, price: float = 10_000) -> pd.Series:
    return totals(valve(0.1, costs={"Disabled": care}, upfront_cost=price))


def ratio(difference: pd.Series, per: str = "qalys") -> float:
    return difference["cost"] / difference[per]


def rehabilitation(recover: float = 0.15, care: float = 9000, **changes: Any) -> Strategy:
    return valve(recover=recover, costs={"Disabled": care}, **changes)


def lifetime_qalys(q: pd.DataFrame, living_utilities: pd.Series, rate: float) -> float:
    """By the engine's loop, so that it checks the learner's formula."""
    rows = {state: {**row, "Dead": REST} for state, row in q.iterrows()}
    strategy = Strategy(transitions=rows, utilities=dict(living_utilities))
    timing = Timing(cycles=FOR_EVER, count="end", qaly_discount=rate)
    model = Model({"Valve": strategy}, start="Well", dead="Dead", timing=timing)
    return model.run().totals.loc["Valve", "qalys"]


def living_case(rows: list[list[float]], utilities: list[float], rate: float) -> tuple[Any, ...]:
    q = pd.DataFrame(rows, index=LIVING, columns=LIVING)
    return q, pd.Series(utilities, index=LIVING), rate


EXERCISES = {
    "2.1": Exercise(
        title="Spot the absorbing states",
        solution=lambda: {"Cured", "Dead"},
        options=["Ill", "In hospital", "Cured", "Dead"],
        praise="Each has 1 on the diagonal. An absorbing state need not be death, though nobody "
        "who is Cured here would ever die.",
        hints=[
            "Go by the numbers, not the names. From which states is there no way out?",
            "Look down the diagonal for a chance of staying that is exactly 1.",
        ],
        mistakes=[
            Mistake(
                "absorbing taken to mean dead",
                "Nobody leaves that state, but it is not the only one. Read every row.",
                lambda: {"Dead"},
            ),
            Mistake(
                "slow to leave taken for absorbing",
                "People stay long in hospital and never go back, but there is still a way out.",
                lambda: {"In hospital", "Cured", "Dead"},
            ),
            Mistake(
                "transposed matrix",
                "Nobody enters Ill from elsewhere, but people do leave it. Read along its row.",
                lambda: {"Ill"},
            ),
        ],
    ),
    "2.2": Exercise(
        title="Predict the number dead",
        solution=lambda: valve_trace(10_000).loc[3, "Dead"],
        praise="Dead holds everyone who has died so far, not only this year's deaths.",
        hints=[
            "Three arrows end at Dead, and one of them is its own loop.",
            "Multiply each number in row 2 by that state's chance of being in Dead next. Add up.",
        ],
        mistakes=[
            Mistake(
                "the dead left out",
                "Those are the deaths in cycle 3 alone. People who died earlier are still in Dead.",
                lambda: next_dead([0.2, 0.4, 0]),
            ),
            Mistake(
                "a move left out",
                "The Disabled can die too.",
                lambda: next_dead([0.2, 0, 1]),
            ),
            Mistake(
                "a move left out",
                "The Well can die too, without first being Disabled.",
                lambda: next_dead([0, 0.4, 1]),
            ),
            Mistake(
                "one risk for all states",
                "The Disabled have a higher chance of dying than the Well.",
                lambda: next_dead([0.2, 0.2, 1]),
            ),
            Mistake(
                "a straight line assumed",
                "The number of deaths is not the same each year. It depends on who is left.",
                lambda: 3 * valve_trace(10_000).loc[1, "Dead"],
            ),
            Mistake(
                "a share, not a count",
                "That is the share of the cohort. How many people is it, out of 10,000?",
                lambda: valve_trace().loc[3, "Dead"],
            ),
        ],
    ),
    "2.3": Exercise(
        title="Life years",
        solution=lambda: valve_total("life_years"),
        praise="Life years are QALYs with a utility of 1 for every living state.",
        hints=[
            "`alive` is like `utilities`, but a year Disabled counts as much as a year Well.",
            "Follow the line that made `qalys`, with `alive`. Put it in brackets, then `.sum()`.",
        ],
        mistakes=[
            Mistake(
                "all rows counted",
                "That counts row 0 too. This model counts the row at the end of each cycle.",
                lambda: valve_total("life_years", cycles=26, count="start"),
            ),
            Mistake(
                "wrong rows counted",
                "Those are rows 0 to 24. This model counts the row at the end of each cycle.",
                lambda: valve_total("life_years", count="start"),
            ),
            Mistake(
                "QALYs, not life years",
                "Those are the QALYs. For life years, a year Disabled counts in full.",
                lambda: valve_total("qalys"),
            ),
            Mistake(
                "a state left out",
                "Those are only the years spent Well. The Disabled are alive too.",
                lambda: valve_total("qalys", u_disabled=0),
            ),
            Mistake(
                "the dead counted",
                "That is the whole horizon. A year in Dead must add nothing.",
                lambda: valve_trace().loc[1:].to_numpy().sum(),
            ),
            Mistake(
                "not per person",
                "That is for 10,000 people. Use `trace`, which holds shares.",
                lambda: 10_000 * valve_total("life_years"),
            ),
            Mistake(
                "not added up",
                "Those are the life years of each cycle. Now add them up.",
                lambda: 1 - valve_trace().loc[1:, "Dead"],
            ),
        ],
    ),
    "2.4": Exercise(
        title="A total up to any horizon",
        solution=total_up_to,
        cases=[
            (valve_trace(), UTILITIES, 5),
            (valve_trace(), pd.Series([100, 2500, 0], index=STATES), 12),
            (valve_trace(well_to_dead=0.05), UTILITIES, 25),
        ],
        praise="It works for costs as well as utilities. Try it with horizons of 5, 10 and 25.",
        hints=[
            "The first row that counts is 1, and the last is `horizon`. `.loc` keeps both ends.",
            "`counted @ per_year` is what each cycle earns. Put it in brackets, then `.sum()`.",
        ],
        mistakes=[
            Mistake(
                "all rows counted",
                "That counts row 0 too. Start from row 1.",
                lambda trace, per_year, horizon: (trace.loc[:horizon] @ per_year).sum(),
            ),
            Mistake(
                "wrong rows counted",
                "That counts the row at the start of each cycle. This model counts the end.",
                lambda trace, per_year, horizon: (trace.iloc[:horizon] @ per_year).sum(),
            ),
            Mistake(
                "a cycle too few",
                "The last cycle is missing. `.iloc` stops before its end, but `.loc` keeps it.",
                lambda trace, per_year, horizon: total_up_to(trace, per_year, horizon - 1),
            ),
            Mistake(
                "a cycle too many",
                "That goes one cycle past the horizon. `.loc` already keeps its last row.",
                lambda trace, per_year, horizon: (trace.loc[1 : horizon + 1] @ per_year).sum(),
            ),
            Mistake(
                "horizon ignored",
                "That adds up the whole trace. Stop at the row `horizon`.",
                lambda trace, per_year, horizon: (trace.loc[1:] @ per_year).sum(),
            ),
            Mistake(
                "not added up",
                "That is what each cycle earns. Add them up before you return them.",
                lambda trace, per_year, horizon: trace.loc[1:horizon] @ per_year,
            ),
            Mistake(
                "not added up",
                "That is a total for each state. Use `@` in place of `*` to add the states too.",
                lambda trace, per_year, horizon: (trace.loc[1:horizon] * per_year).sum(),
            ),
        ],
    ),
    "2.5": Exercise(
        title="Use the fundamental matrix",
        solution=lambda: valve_total("qalys", "Disabled", cycles=FOR_EVER),
        praise="That is less than half of what someone Well can expect, so a stroke costs dearly.",
        hints=[
            "Use the row of `fundamental` for the state in which this patient starts.",
            "Row 0 would earn the utility of the starting state. That is what you take off.",
        ],
        mistakes=[
            Mistake(
                "all rows counted",
                "That still counts row 0. Take off what it would earn.",
                lambda: valve_total("qalys", "Disabled", cycles=FOR_EVER, count="start"),
            ),
            Mistake(
                "row 0 at the wrong utility",
                "That takes off a year in Well, but this patient is Disabled in row 0.",
                lambda: valve_total("qalys", "Disabled", cycles=FOR_EVER, count="start") - 1,
            ),
            Mistake(
                "life years, not QALYs",
                "Those are life years. Weight them by their utility.",
                lambda: valve_total("life_years", "Disabled", cycles=FOR_EVER),
            ),
            Mistake(
                "transposed matrix",
                'That uses a column. `fundamental.loc["Disabled"]` gives the row.',
                lambda: np.linalg.inv([[0.4, -0.2], [0, 0.4]])[:, 1] @ [1, 0.7] - 0.7,
            ),
            Mistake(
                "life years, not QALYs",
                "Those are years, with row 0 among them. Turn them into QALYs, and take it off.",
                lambda: valve_total("life_years", "Disabled", cycles=FOR_EVER, count="start"),
            ),
            Mistake(
                "wrong starting state",
                "That is for a patient who starts Well. Use the other row of `fundamental`.",
                lambda: valve_total("qalys", cycles=FOR_EVER),
            ),
        ],
    ),
    "2.6": Exercise(
        title="Mend a leaking matrix",
        solution=lambda: matrix(*valve_trace(well_to_disabled=0.1).loc[1]),
        praise="The faulty row summed to 0.9, so a tenth of the Well vanished every year.",
        hints=[
            "Show `faulty`, and add up each of its rows. Is everyone still somewhere?",
            "Those who are spared a stroke are no more likely to die. So where are they?",
        ],
        mistakes=[
            Mistake(
                "row does not sum to 1",
                "That is the faulty matrix. Its first row does not sum to 1, so people vanish.",
                lambda: matrix(0.6, 0.1, 0.2),
            ),
            Mistake(
                "remainder in the wrong state",
                "Now those who are spared a stroke die instead. The chance of dying is unchanged.",
                lambda: matrix(0.6, 0.1, 0.3),
            ),
            Mistake(
                "row rescaled",
                "Scaling the row up makes it sum to 1, but changes the risks that we were given.",
                lambda: matrix(0.6 / 0.9, 0.1 / 0.9, 0.2 / 0.9),
            ),
            Mistake(
                "the other strategy",
                "That is the standard valve. The new one has fewer strokes.",
                lambda: matrix(0.6, 0.2, 0.2),
            ),
            Mistake(
                "transposed matrix",
                "That matrix is transposed: its columns sum to 1. Each row should say where the "
                "people in one state go.",
                lambda: matrix(0.7, 0.1, 0.2).T,
            ),
            Mistake(
                "the dead left out",
                "The dead vanish, because their row is all zeros. They must stay in Dead.",
                lambda: matrix(0.7, 0.1, 0.2).replace(1, 0),
            ),
            Mistake(
                "only one row",
                "That row is right. Now give the whole matrix, as a list of three rows.",
                lambda: valve_trace(well_to_disabled=0.1).loc[1],
            ),
        ],
    ),
    "2.7": Exercise(
        title="The new valve's ICER",
        solution=lambda: ratio(new() - standard()),
        praise="The care that the new valve saves pays back about a quarter of its price.",
        hints=[
            "`care` is like `utilities`: a Series with a yearly amount for each of the 3 states.",
            '`years["New"] @ utilities` gives the QALYs with the new valve. Costs work alike.',
            "The extra cost is the price, plus care with the new valve, minus care with the other.",
        ],
        mistakes=[
            Mistake(
                "state costs left out",
                "That counts only the price. The valves also differ in what is spent on care.",
                lambda: ratio(new(care=0) - standard(care=0)),
            ),
            Mistake(
                "upfront cost left out",
                "The new valve looks cheaper because its price is missing.",
                lambda: ratio(new(price=0) - standard()),
            ),
            Mistake(
                "cost in one strategy only",
                "Patients need care with the standard valve too. Subtract that strategy's cost.",
                lambda: ratio(new() - standard(care=0)),
            ),
            Mistake(
                "saving added, not subtracted",
                "The difference in care has the wrong sign. The new valve saves care.",
                lambda: ratio(new(care=-6000) - standard(care=-6000)),
            ),
            Mistake(
                "life years, not QALYs",
                "That is the cost per life year. Weight the years by their utilities.",
                lambda: ratio(new() - standard(), per="life_years"),
            ),
            Mistake(
                "average, not incremental",
                "That is all of the new valve's cost over all of its QALYs. Use the differences.",
                lambda: ratio(new()),
            ),
            Mistake(
                "ICER upside down",
                "That is QALYs per pound. The ICER has the cost on top.",
                lambda: 1 / ratio(new() - standard()),
            ),
        ],
        within=2,  # for those who type in the decimals that the table shows
    ),
    "2.8": Exercise(
        title="Describe a strategy with recovery",
        solution=rehabilitation,
        read=totals,
        praise="I ran your strategy, and its cost and QALYs are right. `mt.REST` took the new move "
        "out of the chance of staying.",
        hints=[
            "It needs `transitions`, `costs` and `utilities`. The Well row is the standard one.",
            'Add `"Well": 0.15` to the Disabled row, and leave `mt.REST` where it is.',
        ],
        mistakes=[
            Mistake(
                "a move left out",
                "Nobody recovers yet. The Disabled row needs a move to Well.",
                lambda: rehabilitation(recover=0),
            ),
            Mistake(
                "remainder in the wrong state",
                "Those who recover come out of those who would have stayed. Deaths are unchanged.",
                lambda: rehabilitation(die=0.25),
            ),
            Mistake(
                "the other strategy",
                "That has the new valve's risk of a stroke. Use the standard valve's.",
                lambda: rehabilitation(to_disabled=0.1),
            ),
            Mistake(
                "cost unchanged",
                "A year in Disabled costs more with rehabilitation.",
                lambda: rehabilitation(care=6000),
            ),
            Mistake(
                "cost counted twice",
                "The £9,000 already includes the usual care.",
                lambda: rehabilitation(care=15_000),
            ),
            Mistake(
                "utilities left out",
                "Without `utilities`, a year Disabled counts as a year in full health.",
                lambda: rehabilitation(utilities=None),
            ),
            Mistake(
                "upfront cost kept",
                "That includes the new valve's price. Here nothing is paid up front.",
                lambda: rehabilitation(upfront_cost=10_000),
            ),
        ],
    ),
    "2.9": Exercise(
        title="Stretch: a discounted closed form",
        solution=lifetime_qalys,
        cases=[
            living_case([[0.6, 0.2], [0, 0.6]], [1, 0.7], 0.035),
            living_case([[0.7, 0.1], [0.15, 0.45]], [0.9, 0.5], 0.06),
        ],
        praise="Discounting acts just like a small extra chance of dying in every cycle.",
        hints=[
            "Row t is the start times Q to the power t, divided by (1 + rate) to the same power.",
            "So divide `q` by `1 + rate`, and then follow the cells for `fundamental` and `exact`.",
            "Row 0 is not discounted. Take off the utility of Well, which need not be 1.",
        ],
        mistakes=[
            Mistake(
                "not discounted",
                "That total is not discounted. The rate must go inside the inverse.",
                lambda q, utilities, rate: lifetime_qalys(q, utilities, 0),
            ),
            Mistake(
                "total discounted once",
                "That discounts every cycle by just one year. Later ones must shrink more.",
                lambda q, utilities, rate: lifetime_qalys(q, utilities, 0) / (1 + rate),
            ),
            Mistake(
                "all rows counted",
                "That still counts row 0. Take off what it would earn.",
                lambda q, utilities, rate: lifetime_qalys(q, utilities, rate) + utilities["Well"],
            ),
            Mistake(
                "row 0 at the wrong utility",
                "That takes off 1 for row 0, but the utility of Well need not be 1.",
                lambda q, u, rate: lifetime_qalys(q, u, rate) + u["Well"] - 1,
            ),
            Mistake(
                "rate subtracted",
                "Multiplying by `1 - rate` is not quite the same as dividing by `1 + rate`.",
                lambda q, utilities, rate: lifetime_qalys(q * (1 - rate), utilities, 0),
            ),
        ],
    ),
}
