"""Random models with every feature, against a dense loop written from docs/models.md."""

import math
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovteach as mt
from markovteach.analysis import batches

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(Nobody leaves|The dead state)")

SIMPSON = {  # by number of cycles, in 24ths
    1: [12, 12],
    2: [8, 32, 8],
    3: [9, 27, 27, 9],
    4: [8, 32, 16, 32, 8],
    5: [8, 32, 17, 27, 27, 9],
    6: [8, 32, 16, 32, 16, 32, 8],
}


@st.composite
def values(draw, high, in_tunnel):
    """A function of the parameter x that gives a number, or a function of the clock."""
    size = high * draw(st.sampled_from([0, 1]) | st.floats(0.01, 1))
    kinds = [
        lambda x: size,
        lambda x: size * x,
        lambda x: lambda t: size * x if t.cycle <= 2 else size,
        lambda x: lambda t: size / (1 + t.start + x * t.end),
    ]
    tunnel_kinds = [
        lambda x: lambda t: size * x / t.in_state,
        lambda x: lambda t: size / (t.in_state + t.cycle * x),
        lambda x: lambda t: size if t.in_state < 3 else size * x / t.cycle,
        lambda x: lambda t: size if t.cycle < 3 else size * x / t.in_state,
    ]
    return draw(st.sampled_from(kinds + tunnel_kinds * in_tunnel))


@st.composite
def strategies(draw, living, dead):
    tunnels = draw(st.dictionaries(st.sampled_from(living), st.integers(1, 8)))
    rows = {}
    for state in living:
        some = draw(st.lists(st.sampled_from(living + dead), min_size=1, unique=True))
        rest, *others = dict.fromkeys(some + dead * (state == living[0]))
        share = values(1 / max(len(others), 1), state in tunnels)
        rows[state] = {rest: lambda x: mt.REST} | {target: draw(share) for target in others}
    moves = [(source, target) for source in rows for target in rows[source]]

    def table(keys, high, every=False):
        keys = keys if every else draw(st.lists(st.sampled_from(keys), unique=True, max_size=3))
        return {key: draw(values(high, key[0] in tunnels)) for key in keys}

    tables = {
        "costs": table(living + dead, 1000),
        "transition_costs": table(moves, 500),
        "transition_qalys": table(moves, -0.2),
    } | ({"utilities": table(living, 1, every=True)} if draw(st.booleans()) else {})
    upfront, start = draw(st.integers(0, 99)), draw(st.none() | st.sampled_from(living))

    def filled(functions, x):
        return {key: function(x) for key, function in functions.items()}

    return lambda x: mt.Strategy(
        transitions={state: filled(row, x) for state, row in rows.items()},
        upfront_cost=upfront * x,
        tunnels=tunnels,
        start=start,
        **{name: filled(functions, x) for name, functions in tables.items()},
    )


@st.composite
def models(draw):
    living, dead = list("ABCD"[: draw(st.integers(1, 4))]), list("YZ"[: draw(st.integers(0, 2))])
    options = draw(st.lists(strategies(living, dead), min_size=1, max_size=2))
    heads = draw(st.dictionaries(st.sampled_from(living + dead), st.integers(1, 9), min_size=1))
    cycles = draw(st.integers(1, 6))
    weights = st.lists(st.integers(0, 3), min_size=cycles + 1, max_size=cycles + 1)
    count = draw(st.sampled_from(["start", "end", "average", "trapezoid", "simpson"]) | weights)
    points = [None, "start", "middle", "end", "year"]
    timing = mt.Timing(
        cycles=cycles,
        count=count,
        cycle_years=draw(st.sampled_from([1, 0.25, 0.5, 2])),
        cost_discount=draw(st.sampled_from([0, 0.06])),
        qaly_discount=draw(st.sampled_from([0, 0.015])),
        discount_at=draw(st.sampled_from(points)) if count in ("start", "end", "average") else None,
    )

    def model(x=0.5):
        built = {f"Option {i}": option(x) for i, option in enumerate(options)}
        start = {state: n * (2 + x * i) for i, (state, n) in enumerate(heads.items())}
        return mt.Model(built, start=start, dead=dead, timing=timing)

    return model


def without_tunnels(model, name):
    """One strategy with each step of a tunnel spelt out as a state: A1, A2 and so on."""
    strategy = model.strategies[name]
    length = {state: strategy.tunnels.get(state, 1) for state in model.states}
    places = [(state, k) for state in model.states for k in range(1, length[state] + 1)]

    def at(value, k):
        if not callable(value):
            return value
        return lambda t: value(SimpleNamespace(cycle=t.cycle, start=t.start, end=t.end, in_state=k))

    def to(source, k, target):
        return f"{target}{min(k + 1, length[source]) if target == source else 1}"

    def by_state(table):
        return {f"{s}{k}": at(table[s], k) for s, k in places if s in table}

    def by_move(table):
        pairs = [(s, k, b, v) for s, k in places for (a, b), v in table.items() if a == s]
        return {(f"{s}{k}", to(s, k, b)): at(v, k) for s, k, b, v in pairs}

    spelt_out = mt.Strategy(
        transitions={
            f"{s}{k}": {to(s, k, b): at(p, k) for b, p in strategy.transitions[s].items()}
            for s, k in places
            if s not in model.dead
        },
        costs=by_state(strategy.costs),
        utilities=strategy.utilities and by_state(strategy.utilities),
        upfront_cost=strategy.upfront_cost,
        transition_costs=by_move(strategy.transition_costs),
        transition_qalys=by_move(strategy.transition_qalys),
    )
    start = {strategy.start: 1} if strategy.start else model.start
    return mt.Model(
        {name: spelt_out},
        start={f"{state}1": n for state, n in start.items()},
        dead=[f"{state}1" for state in model.dead],
        timing=model.timing,
    )


def naive(model):
    """The trace and totals of a model with one strategy and no tunnel, by dense matrices."""
    (strategy,), timing, states = model.strategies.values(), model.timing, list(model.states)
    n, dt = timing.cycles, timing.cycle_years

    def number(value, cycle):
        clock = SimpleNamespace(cycle=cycle, start=(cycle - 1) * dt, end=cycle * dt)
        return value(clock) if callable(value) else value

    def vector(table, cycle):
        return np.array([number(table.get(state, 0), cycle) for state in states], dtype=float)

    def matrix(cycle):
        rows = []
        for state in states:
            row = strategy.transitions.get(state, {state: mt.REST})
            given = vector({to: p for to, p in row.items() if p is not mt.REST}, cycle)
            rows.append(
                given + (1 - given.sum()) * np.array([row.get(s) is mt.REST for s in states])
            )
        return np.array(rows)

    trace = [vector(model.start, 0) / sum(model.start.values())]
    for cycle in range(1, n + 1):
        trace.append(trace[-1] @ matrix(cycle))

    def total(per_year, per_move, rate):
        found, opening = 0, {"start": 1, "end": 0, "average": 0.5}.get(timing.count)
        for t in range(1, n + 1):
            points = {
                "start": t - 1,
                "middle": t - 0.5,
                "end": t,
                "year": math.floor((t - 1) * dt) / dt,
            }
            when = points.get(timing.discount_at, t - (opening or 0))
            flow = pd.DataFrame(trace[t - 1][:, None] * matrix(t), index=states, columns=states)
            amount = sum(flow.loc[move] * number(value, t) for move, value in per_move.items())
            if opening is not None:
                counted = opening * trace[t - 1] + (1 - opening) * trace[t]
                amount += dt * counted @ vector(per_year, t)
            found += amount / (1 + rate) ** (when * dt)
        if opening is None:
            rules = {"trapezoid": [0.5, *[1] * (n - 1), 0.5], "simpson": np.divide(SIMPSON[n], 24)}
            for row, weight in enumerate(rules.get(timing.count, timing.count)):
                beside = [vector(per_year, t) for t in (row, row + 1) if 1 <= t <= n]
                found += weight * dt * trace[row] @ np.mean(beside, 0) / (1 + rate) ** (row * dt)
        return found

    alive = {state: 1 for state in states if state not in model.dead}
    return trace, [
        strategy.upfront_cost
        + total(strategy.costs, strategy.transition_costs, timing.cost_discount),
        total(strategy.utilities or alive, strategy.transition_qalys, timing.qaly_discount),
        total(alive, {}, 0),
    ]


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-10)


@given(models())
def test_the_engine_equals_a_naive_loop_and_a_tunnel_its_expansion(model):
    result = model().run()
    for name in result.totals.index:
        spelt_out = without_tunnels(model(), name)
        trace, totals = naive(spelt_out)
        assert_close(result.totals.loc[name], totals)
        assert_close(spelt_out.run().totals.loc[name], totals)
        steps = pd.DataFrame(trace, columns=spelt_out.states)
        merged = steps.T.groupby(lambda step: step[0]).sum().T
        assert_close(result.trace(name), merged[list(result.model.states)])


@given(models())
def test_the_cohort_is_conserved_and_the_ledger_adds_up(model):
    result = model().run()
    psa = mt.run_psa(model, pd.DataFrame({"x": [0.5]}))  # whose totals are kept without a ledger
    for name in result.totals.index:
        trace, ledger = result.trace(name), result.ledger(name)
        assert_close(trace.sum(axis=1), 1)
        assert (trace >= 0).all(axis=None)
        assert (trace[list(result.model.dead)].diff().iloc[1:] >= 0).all(axis=None)
        assert_close(ledger[["cost", "qalys", "life_years"]].sum(), result.totals.loc[name])
        assert_close(ledger["undiscounted_cost"] @ ledger["cost_factor"], psa.costs[name])
        assert_close(ledger["undiscounted_qalys"] @ ledger["qaly_factor"], psa.qalys[name])


@given(models(), st.randoms())
def test_order_changes_nothing(model, random):
    def shuffled(table):
        if not isinstance(table, dict):
            return table
        return {key: shuffled(table[key]) for key in random.sample(list(table), len(table))}

    original = model()
    strategies = {
        name: replace(strategy, **{field: shuffled(v) for field, v in vars(strategy).items()})
        for name, strategy in shuffled(original.strategies).items()
    }
    mixed = replace(original, strategies=strategies, dead=original.dead[::-1]).run()
    result = original.run()
    for name in strategies:
        assert_close(mixed.totals.loc[name], result.totals.loc[name])
        assert_close(mixed.trace(name)[list(original.states)], result.trace(name))


@given(models(), st.integers(1, 6))
def test_each_draw_equals_its_single_run_whatever_the_batch_size(model, size):
    whole = mt.run_psa(model, {"x": mt.beta(2, 2)}, n=7, seed=size)
    with patch.object(batches, "BATCH", size):
        split = mt.run_psa(model, {"x": mt.beta(2, 2)}, n=7, seed=size)
    replayed = mt.run_psa(model, whole.parameters)
    alone = [model(x).run().totals for x in whole.parameters["x"]]
    for psa in (whole, split, replayed):
        assert psa.parameters.equals(whole.parameters)
        assert_close(psa.costs, [totals["cost"] for totals in alone])
        assert_close(psa.qalys, [totals["qalys"] for totals in alone])
