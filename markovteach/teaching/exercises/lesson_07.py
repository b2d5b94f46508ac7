"""Lesson 7: risks that change with age, with time since an operation, and with time in a state."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from markovteach.examples import chronic_disease, hip
from markovteach.examples.age_bands import at_age
from markovteach.examples.hip_replacement import MEN, WOMEN
from markovteach.model import REST, Clock, Model, Strategy, Timing
from markovteach.model.values import Value
from markovteach.teaching.exercise import Exercise, Mistake, NotYet
from markovteach.teaching.exercises.common import require_strategy

STEPS = ["Revision", "Revised 1", "Revised 2", "Revised 3+"]
RISKS = (0.10, 0.06, 0.03)  # of another revision, by year since the last
PATIENTS = pd.Series({40: 20, 50: 80, 60: 250, 70: 350, 80: 250, 90: 50})


def death_risks(first_age: int, bands: dict[int, float] = MEN) -> list[float]:
    return [at_age(bands, age) for age in range(first_age, first_age + 15)]


def working(years: float, scale: float, shape: float) -> float:
    return np.exp(-scale * years**shape)


def failure_risk(cycle: int, scale: float, shape: float) -> float:
    return 1 - np.exp(scale * ((cycle - 1) ** shape - cycle**shape))


@cache
def trace(strategy: str = "Standard", stuck: tuple[str, ...] = ()) -> pd.DataFrame:
    """The trace when the risks of moving to the `stuck` states keep their values of cycle 1."""
    model = hip()

    def risk(source: str, target: str, value: Any) -> Value:
        is_stuck = target in stuck and callable(value)
        return value(Clock(model.timing, 1, source, None)) if is_stuck else value

    rows = {
        source: {target: risk(source, target, value) for target, value in row.items()}
        for source, row in model.strategies[strategy].transitions.items()
    }
    changed = replace(model.strategies[strategy], transitions=rows)
    return replace(model, strategies={strategy: changed}).run().trace(strategy)


@cache
def gain(age: int, male: bool = False) -> float:
    return hip(age=age, male=male).run().net_benefit(20_000, "Standard")["New"]


def oldest(male: bool) -> int:
    return next(age for age in range(90, 34, -1) if gain(age, male) > 0)


def tunnel(
    risks: tuple[float, ...] = RISKS, onward: tuple[int, ...] = (2, 3, 3), back: int = 0
) -> pd.DataFrame:
    """From each step, those who fail go to column `back`, and the rest to a column of `onward`."""
    matrix = np.zeros((4, 4))
    matrix[0, 1] = 1
    for step, (risk, target) in enumerate(zip(risks, onward, strict=True), start=1):
        matrix[step, back] += risk
        matrix[step, target] += 1 - risk
    return pd.DataFrame(matrix, index=STEPS, columns=STEPS)


def risk_in_year(year: int) -> float:
    return RISKS[min(year, len(RISKS)) - 1]


def after_revision(
    risk: Value = lambda t: risk_in_year(t.in_state),
    physiotherapy: Value = lambda t: 600 if t.in_state == 1 else 0,
    operation: float = 5294,
    steps: int = 3,
) -> Strategy:
    return Strategy(
        transitions={"Revision": {"Revised": 1}, "Revised": {"Revision": risk, "Revised": REST}},
        costs={"Revision": operation, "Revised": physiotherapy},
        tunnels={"Revised": steps},
    )


def cost_of(strategy: Any) -> float:
    require_strategy(strategy)
    if set(strategy.transitions) != {"Revision", "Revised"}:
        raise NotYet('Give just two rows, `"Revision"` and `"Revised"`. `tunnels` adds the steps.')
    model = Model({"Yours": strategy}, start="Revision", timing=Timing(cycles=10, count="end"))
    return model.run().totals.loc["Yours", "cost"]


def cost_of_deaths(strategy: str = "No drug", discount: float = 0.06) -> float:
    with_it, without = (
        chronic_disease(cost_death=cost, discount=discount).run().totals.loc[strategy, "cost"]
        for cost in (1000, 0)
    )
    return with_it - without


def cost_of_rows(state: str, first: int) -> float:
    """1,000 for everyone in a state in 45 rows of the trace, of which the first is undiscounted."""
    shares = chronic_disease().run().trace("No drug")[state].to_numpy()[first : first + 45]
    return 1000 * shares @ 1.06 ** -np.arange(45)


def gains_by_age() -> pd.Series:
    return PATIENTS * [gain(age) for age in PATIENTS.index]


def value_of_subgroups() -> float:
    return gains_by_age().clip(lower=0).sum() - max(gains_by_age().sum(), 0)


EXERCISES = {
    "7.1": Exercise(
        title="Read a life table",
        solution=lambda: death_risks(73),
        praise="His risk steps up in cycle 3, when he turns 75, and again in cycle 13.",
        hints=[
            "Follow the line that made `die`. The column, the starting age and the cycles change.",
            "`range(1, 16)` counts from 1 to 15. In each cycle, look up `72 + cycle`.",
        ],
        mistakes=[
            Mistake(
                "age off by one",
                "Each step comes a cycle late. This model uses the age at the end of the cycle, "
                "and the cycles count from 1.",
                lambda: death_risks(72),
            ),
            Mistake(
                "cohort does not age",
                "He stays 72 for ever. Add the cycle's number to his age.",
                lambda: [at_age(MEN, 72)] * 15,
            ),
            Mistake(
                "the other subgroup",
                "Those are a woman's risks. Use the other column.",
                lambda: death_risks(73, WOMEN),
            ),
            Mistake(
                "the other subgroup",
                "Those are the risks of a man who has his operation at 60.",
                lambda: death_risks(61),
            ),
            Mistake(
                "a cycle too few",
                "Cycle 15 is missing. A `range` stops just before its second number.",
                lambda: death_risks(73)[:-1],
            ),
        ],
    ),
    "7.2": Exercise(
        title="From a survival curve to a probability",
        solution=failure_risk,
        cases=[(20, 0.000456, 1.45), (1, 0.05, 1.45), (8, 0.1, 0.7), (5, 0.2, 1.0)],
        praise="One minus the ratio of the two survivals works for any curve, Weibull or not.",
        hints=[
            "`S(t)` is `np.exp(-scale * t**shape)`. The cycle runs from `cycle - 1` to `cycle`.",
            "If 80 hips in 100 work before and 60 after, then 20 of the 80 have failed.",
            "`after / before` is the share that get through the cycle. You want the rest.",
        ],
        mistakes=[
            Mistake(
                "cumulative risk used for a cycle",
                "That is the share that have failed at any time since the operation. Count only "
                "this cycle's failures, among the hips that worked when it began.",
                lambda cycle, scale, shape: 1 - working(cycle, scale, shape),
            ),
            Mistake(
                "not conditional on survival",
                "That is this cycle's failures as a share of all the hips ever fitted. Only those "
                "that still work can fail, so divide by them.",
                lambda cycle, scale, shape: (
                    working(cycle - 1, scale, shape) - working(cycle, scale, shape)
                ),
            ),
            Mistake(
                "cycle off by one",
                "That is the next cycle's risk. Cycle 1 runs from year 0 to year 1.",
                lambda cycle, scale, shape: failure_risk(cycle + 1, scale, shape),
            ),
            Mistake(
                "survival, not the event",
                "That is the share that get through the cycle. Give the share that fail.",
                lambda cycle, scale, shape: 1 - failure_risk(cycle, scale, shape),
            ),
            Mistake(
                "rate used as a probability",
                "That is the hazard that builds up in the cycle. Turn it into a probability.",
                lambda cycle, scale, shape: scale * (cycle**shape - (cycle - 1) ** shape),
            ),
            Mistake(
                "ratio upside down",
                "That is below 0. Divide the later survival by the earlier one.",
                lambda cycle, scale, shape: 1 - 1 / (1 - failure_risk(cycle, scale, shape)),
            ),
            Mistake(
                "scale raised to the power",
                "Only the time is raised to the power of the shape here, and not the scale.",
                lambda cycle, scale, shape: failure_risk(cycle, scale**shape, shape),
            ),
        ],
    ),
    "7.3": Exercise(
        title="Mend the loop",
        solution=trace,
        praise="The matrix is now made inside the loop, and hardly anyone lives to 120.",
        hints=[
            "How old is she, as far as `matrix` knows, in the last cycle?",
            "Write `for cycle in range(1, 61):`, and call `hip_matrix` inside the loop.",
            "Both risks need the cycle's number in place of the 1.",
        ],
        mistakes=[
            Mistake(
                "one matrix for every cycle",
                "Every cycle still uses the risks of cycle 1, so she never grows older.",
                lambda: trace(stuck=("Revision", "Dead")),
            ),
            Mistake(
                "one risk left constant",
                "She now grows older, but her hip does not. The risk of failure changes too.",
                lambda: trace(stuck=("Revision",)),
            ),
            Mistake(
                "cohort does not age",
                "Her hip now grows older, but she does not. The risk of death changes too.",
                lambda: trace(stuck=("Dead",)),
            ),
            Mistake(
                "the other strategy",
                "That is the trace for the new prosthesis. Use the standard one's risks.",
                lambda: trace("New"),
            ),
            Mistake(
                "row 0 left out",
                "Row 0 is missing. The trace begins with the starting cohort.",
                lambda: trace().iloc[1:],
            ),
        ],
    ),
    "7.4": Exercise(
        title="Find where a subgroup ends",
        solution=lambda: oldest(male=True),
        praise="Faster wear matters more: men gain from the new prosthesis to a later age.",
        hints=[
            "`gain(70, male=True)` is the net benefit for a man of 70. Try some older ages.",
            "Find an age with a gain and one with a loss, and close in between them.",
        ],
        mistakes=[
            Mistake(
                "the other subgroup",
                "That is the answer for a woman. Pass `male=True`.",
                lambda: oldest(male=False),
            ),
            Mistake(
                "age off by one",
                "At that age the net benefit is already below 0.",
                lambda: oldest(male=True) + 1,
            ),
        ],
    ),
    "7.5": Exercise(
        title="Predict the effect of ignoring correlation",
        solution=lambda: "wider",
        options=["wider", "narrower", "the same"],
        praise="Drawn together, these errors offset one another. Drawn apart, they do not.",
        hints=[
            "A higher `constant`, `age` or `ln_gamma` coefficient means more failures.",
            "When one is drawn high and the others low, do their effects add up or cancel?",
        ],
        mistakes=[
            Mistake(
                "sign of the correlation missed",
                "That would follow if the coefficients rose and fell together. Look at the signs "
                "of their correlations.",
                lambda: "narrower",
            ),
            Mistake(
                "correlation ignored",
                "Each coefficient would keep its own spread. But the risk depends on several at "
                "once, so it matters which values come up together.",
                lambda: "the same",
            ),
        ],
    ),
    "7.6": Exercise(
        title="Build a tunnel by hand",
        solution=tunnel,
        praise="Each step leads on to the next, and only the last one keeps anybody.",
        hints=[
            "Everyone in Revision goes to Revised 1. Each other row has its risk in column 0.",
            "Those in Revised 1 who do not fail are in Revised 2 a year later. Where do those in "
            "Revised 2 go? And those in Revised 3+?",
        ],
        mistakes=[
            *(
                Mistake(
                    "staying in a tunnel step",
                    "People stay in Revised 1, and so keep the first year's risk for ever. Those "
                    "who do not fail must move on a step.",
                    partial(tunnel, onward=onward),
                )
                for onward in [(1, 2, 3), (1, 3, 3)]
            ),
            Mistake(
                "staying in a tunnel step",
                "People stay in Revised 2, so nobody reaches the last step. Only that one loops.",
                lambda: tunnel(onward=(2, 2, 3)),
            ),
            Mistake(
                "tunnel step skipped",
                "Nobody reaches Revised 2. People go through a tunnel one step at a time.",
                lambda: tunnel(onward=(3, 3, 3)),
            ),
            Mistake(
                "revision skipped",
                "Those whose hip fails go straight to Revised 1. They need a revision first.",
                lambda: tunnel(back=1),
            ),
            Mistake(
                "transposed matrix",
                "That matrix is transposed: its columns sum to 1. Each row should say where the "
                "people in one state go.",
                lambda: tunnel().T,
            ),
            Mistake(
                "last step absorbing",
                "Nobody in Revised 3+ ever needs a revision. That step has its risk too, every "
                "year.",
                lambda: tunnel(risks=(*RISKS[:2], 0)),
            ),
        ],
    ),
    "7.7": Exercise(
        title="Describe a tunnel",
        solution=after_revision,
        read=cost_of,
        praise="I ran it for ten years, and its cost is right. Both inputs follow the new clock.",
        hints=[
            "Copy `two_steps`. Change the risk and the tunnel's length, and add `costs`.",
            "The risk can be `lambda t: risks[t.in_state]`.",
            "The cost of Revised is a function like `fragile`: 600 in year 1, and otherwise 0.",
        ],
        mistakes=[
            Mistake(
                "tunnel too short",
                "`t.in_state` stops at the tunnel's length, so nobody gets the third year's risk.",
                lambda: after_revision(steps=2),
            ),
            Mistake(
                "model time for time in state",
                "The risk follows `t.cycle`, the time since the model began. It should follow the "
                "time since each person's latest revision.",
                lambda: after_revision(risk=lambda t: risk_in_year(t.cycle)),
            ),
            Mistake(
                "model time for time in state",
                "The physiotherapy follows `t.cycle`, so later revisions get none.",
                lambda: after_revision(physiotherapy=lambda t: 600 if t.cycle == 1 else 0),
            ),
            Mistake(
                "risks unchanged",
                "Those are the risks of the two-step tunnel. Use the three from exercise 7.6.",
                lambda: after_revision(risk=lambda t: 0.10 if t.in_state == 1 else 0.04),
            ),
            Mistake(
                "one-off cost charged yearly",
                "The physiotherapy is charged in every year in Revised. Make it a function of `t`.",
                lambda: after_revision(physiotherapy=600),
            ),
            Mistake(
                "cost left out",
                "The physiotherapy is never charged. In the first year, `t.in_state` is 1.",
                lambda: after_revision(physiotherapy=0),
            ),
            Mistake(
                "cost left out",
                "The revision itself has no cost.",
                lambda: after_revision(operation=0),
            ),
            Mistake(
                "cost left out",
                "That strategy costs nothing. Add `costs`, with an entry for each state.",
                lambda: after_revision(physiotherapy=0, operation=0),
            ),
            Mistake(
                "cost on the wrong state",
                "The physiotherapy is charged to Revision. It comes a cycle later, in Revised.",
                lambda: after_revision(physiotherapy=0, operation=5294 + 600),
            ),
        ],
    ),
    "7.8": Exercise(
        title="Put a cost on a move",
        solution=cost_of_deaths,
        praise="Each death is paid for once, in the cycle in which it happens.",
        hints=[
            "The cycles begin at rows 0 to 44. The diagram shows the arrow's probability.",
            "Row 0 is not discounted, row 1 is discounted by a year, and so on: divide by "
            "`1.06 ** np.arange(45)`.",
        ],
        mistakes=[
            Mistake(
                "one-off cost charged yearly",
                "That charges for everyone who is dead, in every year. Count only the new deaths.",
                lambda: cost_of_rows("Dead (disease)", 0),
            ),
            Mistake(
                "state counted, not the move",
                "That charges for everyone in Progressive. Only some of them die in each cycle.",
                lambda: cost_of_rows("Progressive", 0),
            ),
            Mistake(
                "wrong rows counted",
                "Each death comes a year early. Those who can die in a cycle are those in "
                "Progressive at its start, so begin with row 0.",
                lambda: 0.15 * cost_of_rows("Progressive", 1),
            ),
            Mistake(
                "discounting off by one",
                "That discounts from the end of each cycle. The first factor should be 1.",
                lambda: cost_of_deaths() / 1.06,
            ),
            Mistake(
                "not discounted",
                "That total is not discounted.",
                lambda: cost_of_deaths(discount=0),
            ),
            Mistake(
                "the other strategy",
                "That is the cost with the drug.",
                lambda: cost_of_deaths("Drug"),
            ),
        ],
        within=0.05,  # row 45 is all but empty, and counting it does no harm
    ),
    "7.9": Exercise(
        title="Stretch: the value of subgroups",
        solution=value_of_subgroups,
        praise="That is the loss on the oldest patients, which one policy for all would hide.",
        hints=[
            "`patients * gains` is what New gains or loses at each age. Is the sum above 0?",
            "Choosing by age, a group that would lose gets Standard, and its gain becomes 0.",
        ],
        mistakes=[
            Mistake(
                "wrong comparator",
                "That is the gain over Standard for all, which is not the best single policy.",
                lambda: gains_by_age().clip(lower=0).sum(),
            ),
            Mistake(
                "subgroups pooled",
                "That is the gain from New for all. How much does choosing by age add to it?",
                lambda: gains_by_age().sum(),
            ),
            Mistake(
                "per person, not in all",
                "That is the gain per patient. Give it for all of them.",
                lambda: value_of_subgroups() / PATIENTS.sum(),
            ),
        ],
        within=2,  # for those who type in the two decimals that the table shows
    ),
}
