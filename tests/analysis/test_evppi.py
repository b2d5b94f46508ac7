"""EVPPI by regression, against closed forms and nested simulation."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import markovteach as mt
from markovteach.examples import hiv, hiv_distributions, smoking, smoking_distributions


def analysis(parameters, *gains):
    """An analysis whose strategies have these net benefits over the first, at a wtp of 1."""
    qalys = pd.DataFrame({"Old": 0.0} | {f"New {i}": gain for i, gain in enumerate(gains)})
    return mt.PSAResult(0 * qalys, qalys, pd.DataFrame(parameters))


def normals(columns, n, seed=1):
    return np.random.default_rng(seed).normal(size=(columns, n))


def normal_loss(mean, sd):
    """The value of learning a normal incremental net benefit."""
    z = abs(mean) / sd
    return sd * (stats.norm.pdf(z) - z * stats.norm.sf(z))


@pytest.mark.parametrize("names", ["a", "b", "ab", "abc", "abcde"])
def test_normal_net_benefit_has_its_closed_form(names):
    weights = pd.Series([300, 150, 200, 100, 250, 400], index=list("abcdef"))
    draws = pd.DataFrame(normals(6, 40_000).T, columns=weights.index)
    gain = draws @ weights
    psa = analysis(draws, gain - gain.mean() + 80)
    expected = normal_loss(80, np.linalg.norm(weights[list(names)]))
    assert psa.evppi(list(names), 1) == pytest.approx(expected, abs=2.5)


def test_a_pure_interaction_is_worth_something_only_as_a_whole():
    x, y, z, noise = normals(4, 20_000)
    pair = analysis({"x": x, "y": y}, x * y + noise)
    assert pair.evppi(["x", "y"], 1) == pytest.approx(1 / np.pi, rel=0.04)
    assert pair.evppi("x", 1) < 0.015
    triple = analysis({"x": x, "y": y, "z": z}, x * y * z + noise)
    assert triple.evppi(["x", "y", "z"], 1) == pytest.approx((2 / np.pi) ** 1.5 / 2, rel=0.05)


def test_two_coin_tosses_are_worth_no_more_than_one():
    x, y = np.tile([[1, 1, -1, -1], [1, -1, 1, -1]], 250)
    psa = analysis({"X": x, "Y": y}, x + y)
    assert psa.evppi("X", 1) == pytest.approx(0.5, abs=0.001)
    assert psa.evppi(["X", "Y"], 1) == pytest.approx(0.5, abs=1e-6)
    assert psa.evpi(1) == 0.5


@pytest.mark.parametrize("names", [["quit_website"], ["quit_soc", "quit_website"]])
def test_the_smoking_model_agrees_with_nested_simulation(names):
    outer, inner, rng = 200, 500, np.random.default_rng(2)

    def spread(distribution, n):  # one draw from each slice of probability, in random order
        return distribution.ppf((rng.permutation(n) + 0.5) / n)

    distributions = smoking_distributions()
    if len(names) > 1:
        outer, inner = 4000, 25
    draws = {
        name: np.repeat(spread(d, outer), inner)
        if name in names
        else np.tile(spread(d, inner), outer)
        for name, d in distributions.items()
    }
    benefit = mt.run_psa(smoking, pd.DataFrame(draws)).net_benefit(20_000).to_numpy()
    expected = benefit.reshape(outer, inner, 2).mean(axis=1)
    nested = expected.max(axis=1).mean() - expected.mean(axis=0).max()
    psa = mt.run_psa(smoking, distributions, n=50_000, seed=1)
    assert psa.evppi(names, 20_000) == pytest.approx(nested, rel=0.05)


@pytest.mark.parametrize("count", [1, 2, 3, 10])
def test_parameters_with_no_effect_give_about_0_in_1000_draws(count):
    """Even where the decision is on a knife edge, which is when noise is mistaken for value."""
    shares = []
    for seed in range(12):
        gain, *idle = normals(count + 1, 1000, seed)
        psa = analysis(dict(enumerate(idle)), gain)
        shares.append(psa.evppi(range(count), 1) / psa.evpi(1))
    assert np.mean(shares) < 0.03 and max(shares) < 0.1


def test_with_a_clear_favourite_a_parameter_with_no_effect_gives_0():
    distributions = smoking_distributions()
    psa = mt.run_psa(
        lambda idle=0, **drawn: smoking(**drawn), distributions | {"idle": mt.normal(0, 1)}, seed=1
    )
    assert psa.evppi("idle", 20_000) == 0


@pytest.mark.parametrize(
    ("spread", "effect"),
    [
        (lambda z: np.exp(1.5 * z), lambda x: x - 3),
        (lambda z: np.exp(3 * z), np.log),
        (lambda z: z, lambda x: x**2 - 1),
        (lambda z: z, lambda x: np.sin(3 * x)),
        (lambda z: np.round(z).astype(int), lambda x: x % 2 - 0.5),
        (lambda z: z > 2, lambda x: 10 * x - 1),
        (lambda z: np.maximum(z, 0), lambda x: x - 0.5),
        (lambda z: 1e6 + 1e-3 * z, lambda x: 1e3 * (x - 1e6)),
    ],
    ids=["skewed", "log", "bowl", "wave", "whole", "rare", "half zeros", "narrow"],
)
def test_awkward_columns_give_the_value_of_the_true_effect(spread, effect):
    z, noise = normals(2, 10_000)
    true = effect(spread(z))
    psa = analysis({"x": spread(z)}, true + noise - noise.mean())
    expected = np.maximum(true, 0).mean() - max(true.mean(), 0)
    assert psa.evppi("x", 1) == pytest.approx(expected, abs=0.015)  # 3 standard errors


def test_constant_and_repeated_columns_add_nothing():
    x, noise = normals(2, 1000)
    psa = analysis({"x": x, "twice": 2 * x + 1, "fixed": 0.1}, x + noise)
    assert psa.evppi("fixed", 1) == 0
    assert psa.evppi(["fixed", "twice", "x", "x"], 1) == psa.evppi("x", 1) > 0.3


def test_a_dirichlet_row_of_four_has_three_free_parts_which_may_interact():
    rng = np.random.default_rng(1)
    row = pd.DataFrame(rng.dirichlet([5] * 4, 10_000), columns=[f"row.{s}" for s in "ABCD"])
    true = 100 * (row["row.A"] - row["row.B"]) * (row["row.C"] - row["row.D"])
    psa = analysis(row.round(7), true + rng.normal(size=10_000))
    assert psa.evppi("row", 1) == pytest.approx(true.abs().mean() / 2, rel=0.04)


def test_a_group_stands_for_its_own_columns_only():
    x, y, z = normals(3, 1000)
    psa = analysis({"cost.A": x, "cost.B": y, "costly": z}, x + y + z)
    assert psa.evppi("cost", 1) == psa.evppi(["cost.B", "cost.A"], 1) < 0.9 * psa.evpi(1)


def test_many_strategies_in_any_order():
    x, *noise = normals(13, 10_000)
    true = [a * x - a**2 / 2 for a in np.linspace(-2, 2, 12)]
    gains = [t + e - e.mean() for t, e in zip(true, noise, strict=True)]
    psa = analysis({"x": x}, *gains)
    assert psa.evppi("x", 1) == pytest.approx(np.max([0 * x, *true], axis=0).mean(), rel=0.04)
    turned = mt.PSAResult(psa.costs.iloc[:, ::-1], psa.qalys, psa.parameters)
    assert turned.evppi("x", 1) == pytest.approx(psa.evppi("x", 1))


def test_it_is_between_0_and_the_evpi():
    psa = mt.run_psa(hiv, hiv_distributions(), n=300, seed=1)
    for wtp in (0, 4000, 6500, 1e6):
        for names in ("rr", "from_a", "medical", psa.parameters.columns):
            assert 0 <= psa.evppi(names, wtp) <= psa.evpi(wtp) + 1e-9


def test_without_a_choice_information_is_worth_nothing():
    [x] = normals(1, 200)
    assert analysis({"x": x}, 0 * x).evppi("x", 1) == 0
    alone = pd.DataFrame({"Only": x})
    assert mt.PSAResult(alone, alone, pd.DataFrame({"x": x})).evppi("x", 2) == 0


def test_a_million_draws_take_modest_memory():
    x, noise = normals(2, 1_000_000)
    psa = analysis({"x": x}, x + noise)
    tracemalloc.start()
    try:
        value = psa.evppi("x", 1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert value == pytest.approx(normal_loss(0, 1), rel=0.005)
    assert peak < 120e6  # the regression's 29 terms would take 232 MB all at once


def test_refusals():
    x, y = normals(2, 100)
    psa = analysis({"relapse": x, "label": "a", "gap": np.where(y > 0, y, np.nan)}, x)
    for names, message in [
        ("relaps", "Did you mean 'relapse'"),
        ([], "no names"),
        ([["relapse"]], "no drawn parameter"),
        ("label", "holds 'a'"),
        ("gap", "holds nan"),
    ]:
        with pytest.raises(mt.ModelError, match=message):
            psa.evppi(names, 1)
    with pytest.raises(mt.ModelError, match="draws of the parameters"):
        mt.PSAResult(psa.costs, psa.qalys).evppi("relapse", 1)
    with pytest.raises(mt.ModelError, match="two columns called 'x'"):
        analysis(pd.DataFrame(np.c_[x, y], columns=["x", "x"]), x).evppi("x", 1)
    with pytest.raises(mt.ModelError, match="at least 100 draws here, and there are 99"):
        analysis({"x": x[:99]}, x[:99]).evppi("x", 1)
    with pytest.raises(mt.ModelError, match="at least 110 draws"):
        analysis(normals(11, 100).T, x).evppi(range(11), 1)
