import math

import numpy as np
import pandas as pd
import pytest

import markovteach as mt

RATES = {"Well": {"Sick": 0.3, "Dead": 0.05}, "Sick": {"Dead": 0.5}}


def test_a_hazard_ratio_acts_on_the_rate():
    assert mt.rate_to_probability(2 * mt.probability_to_rate(0.6)) == pytest.approx(0.84)


def test_conversions_keep_labels_and_undo_each_other():
    risks = pd.Series({"never": 0, "some": 0.2, "all": 1})
    back = mt.rate_to_probability(mt.probability_to_rate(risks, years=5), years=5)
    pd.testing.assert_series_equal(back, risks)


def test_competing_rates():
    row = mt.rates_to_matrix({"Well": {"A": 0.3, "B": 0.2}}).loc["Well"]
    assert [row["A"], row["B"]] == pytest.approx([0.2361, 0.1574], abs=5e-5)


def test_illness_and_death_against_the_closed_form():
    well, stay = math.exp(-0.35 * 2), math.exp(-0.5 * 2)
    sick = 0.3 / (0.5 - 0.35) * (well - stay)
    expected = [[well, sick, 1 - well - sick], [0, stay, 1 - stay], [0, 0, 1]]
    np.testing.assert_allclose(mt.rates_to_matrix(RATES, years=2), expected, atol=1e-14)


def test_twelve_monthly_cycles_make_the_year():
    yearly = mt.rates_to_matrix(RATES)
    monthly = mt.change_cycle_length(yearly, from_years=1, to_years=1 / 12)
    np.testing.assert_allclose(np.linalg.matrix_power(monthly, 12), yearly, atol=1e-12)
    np.testing.assert_allclose(monthly, mt.rates_to_matrix(RATES, years=1 / 12), atol=1e-12)


@pytest.mark.filterwarnings("error")
def test_matrices_of_draws_equal_single_ones():
    def model(rate=0.3):
        yearly = mt.rates_to_matrix({"Well": {"Sick": rate, "Dead": 0.05}, "Sick": {"Dead": 0.5}})
        care = mt.Strategy(transitions=mt.change_cycle_length(yearly, from_years=1, to_years=0.5))
        timing = mt.Timing(cycles=4, cycle_years=0.5, count="end")
        return mt.Model({"Care": care}, start="Well", dead="Dead", timing=timing)

    psa = mt.run_psa(model, {"rate": mt.gamma(mean=0.3, se=0.1)}, n=8, seed=1)
    alone = [model(rate).run().totals.loc["Care", "qalys"] for rate in psa.parameters["rate"]]
    assert list(psa.qalys["Care"]) == pytest.approx(alone)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"A": {"A": 0.7, "B": 0.3}, "B": {"B": 0.6, "C": 0.4}}, "from 'A' to 'C' would be -"),
        ({"A": {"A": 0.1, "B": 0.9}, "B": {"A": 0.9, "B": 0.1}}, "real numbers"),
        ({"A": {"B": 1}}, "singular"),
        ({"A": {"A": 0.5, "B": 0.6}}, "sum to 1.1"),
        (np.eye(2), "names"),
        (15, "0.15"),
    ],
)
def test_no_valid_shorter_cycle(rows, message):
    with pytest.raises(mt.ModelError, match=message):
        mt.change_cycle_length(rows, from_years=1, to_years=0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.rate_to_probability(-1), "rate is -1"),
        (lambda: mt.rate_to_probability(1, years=0), "years is 0"),
        (lambda: mt.probability_to_rate([0.1, 15]), "15"),
        (lambda: mt.rates_to_matrix({"A": {"B": -1}}), "from 'A' to 'B' is -1"),
        (lambda: mt.rates_to_matrix({"A": {"A": 0.9, "B": 0.1}}), "Staying put has no rate"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(mt.ModelError, match=message):
        call()


def test_a_dead_row_of_zeros_is_absorbing_as_in_a_model():
    yearly = {"Well": {"Well": 0.9, "Dead": 0.1}, "Dead": {"Well": 0, "Dead": 0}}
    two_years = mt.change_cycle_length(yearly, from_years=1, to_years=2)
    np.testing.assert_allclose(two_years, [[0.81, 0.19], [0, 1]])
