"""Counting and discounting, against sums that can be done on paper."""

import math

import numpy as np
import pytest

import markovteach as mt

COUNTS = ["start", "end", "average", "trapezoid", "simpson"]


def run(die=0.0, timing=None, **strategy):
    care = mt.Strategy(transitions={"Alive": {"Alive": mt.REST, "Dead": die}}, **strategy)
    return mt.Model({"Care": care}, start="Alive", dead="Dead", timing=mt.Timing(**timing)).run()


def totals(die=0.0, timing=None, **strategy):
    return run(die, timing, **strategy).totals.loc["Care"]


@pytest.mark.parametrize(("count", "years"), [("start", 1.9), ("end", 1.71), ("average", 1.805)])
def test_life_years(count, years):
    assert totals(0.1, {"cycles": 2, "count": count}).life_years == pytest.approx(years)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("cycles", range(1, 8))
def test_nobody_dies(count, cycles):
    found = totals(0, {"cycles": cycles, "count": count})
    assert [found.life_years, found.qalys] == pytest.approx([cycles, cycles])


@pytest.mark.parametrize("cycles", range(2, 10))
def test_simpson_is_exact_for_a_cubic(cycles):
    weights = run(0, {"cycles": cycles, "count": "simpson"}).ledger("Care")["life_years"]
    assert weights @ np.arange(cycles + 1) ** 3 == pytest.approx(cycles**4 / 4)


def test_an_odd_number_of_cycles_ends_with_the_three_eighths_rule():
    weights = run(0, {"cycles": 5, "count": "simpson"}).ledger("Care")["life_years"]
    assert list(weights) == pytest.approx([1 / 3, 4 / 3, 1 / 3 + 3 / 8, 9 / 8, 9 / 8, 3 / 8])


@pytest.mark.parametrize("count", COUNTS)
def test_an_upfront_cost_is_neither_corrected_nor_discounted(count):
    timing = {"cycles": 3, "count": count, "cost_discount": 0.1}
    assert totals(0.2, timing, upfront_cost=50).cost == 50


@pytest.mark.parametrize("count", [*COUNTS, [9, 9, 9, 9]])
def test_a_move_is_never_weighted(count):
    moves = {"transition_costs": {("Alive", "Dead"): 100}}
    assert totals(1, {"cycles": 3, "count": count, "cycle_years": 0.5}, **moves).cost == 100


def test_costs_are_per_year():
    timing = {"cycles": 12, "cycle_years": 1 / 12, "count": "end"}
    assert totals(0, timing, costs={"Alive": 1200}).cost == pytest.approx(1200)


def test_a_cost_at_month_twelve():
    timing = {"cycles": 12, "cycle_years": 1 / 12, "count": "end", "cost_discount": 0.035}
    found = totals(lambda t: t.cycle == 12, timing, transition_costs={("Alive", "Dead"): 1000})
    assert found.cost == pytest.approx(966.18, abs=0.005)


def test_separate_discount_rates():
    timing = {"cycles": 10, "count": "end", "cost_discount": 0.035, "qaly_discount": 0.015}
    found = totals(
        0,
        timing,
        costs={"Alive": lambda t: 1000 * (t.end == 10)},
        utilities={"Alive": lambda t: t.start == 9},
    )
    assert (round(found.cost, 2), round(found.qalys, 4)) == (708.92, 0.8617)


@pytest.mark.parametrize("per_year", [3, 7, 12, 13, 49, 52, 365])
def test_yearly_steps_fall_on_the_year(per_year):
    timing = {"cycles": 8 * per_year, "cycle_years": 1 / per_year, "count": "start"}
    ledger = run(0, timing | {"discount_at": "year", "cost_discount": 0.035}).ledger("Care")
    expected = 1.035 ** -np.repeat(np.arange(8.0), per_year)
    assert list(ledger["cost_factor"][1:]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("count", "point", "years"),
    [("start", None, 2), ("end", None, 4), ("average", None, 3), ("end", "middle", 3)],
)
def test_states_and_moves_are_discounted_at_the_same_point(count, point, years):
    timing = {"cycles": 2, "cycle_years": 2, "count": count, "discount_at": point}
    second = {"Alive": lambda t: t.cycle == 2}
    move = {("Alive", "Alive"): lambda t: 10 * (t.cycle == 2)}
    found = totals(0, timing | {"cost_discount": 0.1}, costs=second, transition_costs=move)
    assert found.cost == pytest.approx(12 / 1.1**years)


def test_a_weighted_row_takes_the_mean_of_the_cycles_beside_it():
    costs = {"Alive": lambda t: [100, 300][t.cycle - 1]}
    ledger = run(0, {"cycles": 2, "count": [1, 1, 1]}, costs=costs).ledger("Care")
    assert list(ledger["cost"]) == [100, 200, 300]


def test_short_cycles_approach_the_continuous_answer():
    timing = {"cycles": 120, "cycle_years": 1 / 12, "count": "simpson", "qaly_discount": 0.03}
    decay = 0.2 + math.log(1.03)
    found = totals(mt.rate_to_probability(0.2, years=1 / 12), timing)
    assert found.qalys == pytest.approx((1 - math.exp(-10 * decay)) / decay, rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost_discount": 3.5}, "write 0.035"),
        ({"qaly_discount": -0.1}, "qaly_discount is -0.1"),
        ({"cost_discount": "3.5%"}, "not a number"),
        ({"cycles": 0}, "1 or more"),
        ({"cycles": 2.5}, "whole number"),
        ({"cycles": 10**9}, "limit is 100,000"),
        ({"cycle_years": 0}, "1 / 12"),
        ({"count": "ende"}, "Did you mean 'end'"),
        ({"count": "half-cycle"}, "'average'"),
        ({"count": [1, 1]}, "Give 4"),
        ({"count": [1, -1, 1, 1]}, "row 1"),
        ({"discount_at": "years"}, "Did you mean 'year'"),
        ({"count": "simpson", "discount_at": "end"}, "Leave it out"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(mt.ModelError, match=message):
        mt.Timing(**{"cycles": 3, "count": "end"} | changes)
