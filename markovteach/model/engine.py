"""The one loop that runs every model.

Each number here is a float, or an array with one entry for each draw: NumPy's arithmetic is the
same for both, so a base case is a batch of one draw. The share in a tunnel state is a table, with
a row for each step of the tunnel.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from markovteach.model.schedule import Schedule
from markovteach.model.strategy import Move
from markovteach.model.values import Numbers

Cohort: TypeAlias = dict[str, Numbers]  # the share of the cohort in each state


class Entry(NamedTuple):
    """Undiscounted cost and QALYs, which go on a line of the ledger `weight` times over."""

    line: int
    weight: float
    cost: Numbers
    qalys: Numbers


def simulate(inputs: Schedule) -> Iterator[tuple[Cohort, list[Entry]]]:
    """Yield each row of the trace, with what was spent and gained on the way to it."""
    timing = inputs.model.timing
    cohort = empty_cohort(inputs)
    for state, share in inputs.start.items():
        enter(cohort, state, share, inputs)
    yield cohort, [Entry(0, 1, inputs.upfront_cost, 0.0)]

    for cycle in range(1, timing.cycles + 1):
        inputs.advance(cycle)
        after = step(cohort, inputs)
        entries = []
        for row, years, line in timing._shares(cycle):
            counted = after if row == cycle else cohort
            cost, qalys = worth(counted, inputs.costs), worth(counted, inputs.utilities)
            entries.append(Entry(line, years, cost, qalys))
        if inputs.transition_costs or inputs.transition_qalys:
            cost = worth_of_moves(cohort, inputs, inputs.transition_costs)
            qalys = worth_of_moves(cohort, inputs, inputs.transition_qalys)
            entries.append(Entry(cycle, 1, cost, qalys))
        yield after, entries
        cohort = after


def step(cohort: Cohort, inputs: Schedule) -> Cohort:
    """One cycle: `cohort @ matrix`, doing only the moves that exist."""
    after = empty_cohort(inputs)
    for source, row in inputs.probabilities.items():
        for target, probability in row.items():
            if target in inputs.unwatched:
                continue
            movers = cohort[source] * probability
            if source not in inputs.tunnels:
                enter(after, target, movers, inputs)
            elif target != source:
                enter(after, target, movers.sum(axis=0), inputs)
            else:  # Those who stay go one step along the tunnel, or stay at its last.
                after[source][1:] += movers[:-1]
                after[source][-1] += movers[-1]
    for state in inputs.model.dead:
        after[state] += cohort[state]
    return after


def empty_cohort(inputs: Schedule) -> Cohort:
    cohort: Cohort = dict.fromkeys(inputs.model.states, 0.0)
    for state, steps in inputs.tunnels.items():
        cohort[state] = np.zeros((steps, inputs.faults.draws))
    return cohort


def enter(cohort: Cohort, state: str, people: Numbers, inputs: Schedule) -> None:
    """Add people to a state, at the first step if it is a tunnel."""
    if state in inputs.tunnels:
        cohort[state][0] += people
    else:
        cohort[state] = add(cohort[state], people)


def worth(cohort: Cohort, values: Mapping[str, Numbers]) -> Numbers:
    """`cohort @ values`: the yearly cost or utility of the whole cohort."""
    total = 0.0
    for state, value in values.items():
        if isinstance(value, float) and value == 1 and not isinstance(total, float):
            total += whole_state(cohort[state])  # the commonest utility needs no product
        else:
            total = add(total, whole_state(cohort[state] * value))
    return total


def worth_of_moves(cohort: Cohort, inputs: Schedule, amounts: Mapping[Move, Numbers]) -> Numbers:
    """The share who make each move, times its amount."""
    total = 0.0
    for (source, target), amount in amounts.items():
        movers = cohort[source] * inputs.probabilities[source].get(target, 0.0)
        total = add(total, whole_state(movers * amount))
    return total


def whole_state(numbers: Numbers) -> Numbers:
    """Add up the steps of a tunnel; any other state is whole already."""
    return numbers.sum(axis=0) if getattr(numbers, "ndim", 0) == 2 else numbers


def add(total: Numbers, more: Numbers) -> Numbers:
    """`total + more`, written into an array of the two, since a new one costs more than the sum."""
    if type(total) is float and total == 0:
        return more
    total += more
    return total


def times(amount: Numbers, factor: float) -> Numbers:
    """`amount * factor`, written over the amount for the same reason."""
    if factor != 1:
        amount *= factor
    return amount


def totals(inputs: Schedule) -> tuple[Numbers, Numbers]:
    """Discounted cost and QALYs per person."""
    timing = inputs.model.timing
    cost_factors = timing._discount_factors(timing.cost_discount)
    qaly_factors = timing._discount_factors(timing.qaly_discount)
    cost = qalys = 0.0
    for _, entries in simulate(inputs):
        for entry in entries:
            cost += times(entry.cost, entry.weight * cost_factors[entry.line])
            qalys += times(entry.qalys, entry.weight * qaly_factors[entry.line])
    return cost, qalys
