import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovteach as mt


def table(**options):
    return mt.icer_table(pd.DataFrame(options, index=["cost", "qalys"]).T)


def test_dominance():
    found = table(A=(100, 1), B=(100, 2), C=(300, 2), D=(500, 3))
    assert set(found.index[found["status"] == "dominated"]) == {"A", "C"}
    assert found["icer"].dropna().to_dict() == {"D": 400}


def test_extended_dominance():
    found = table(A=(0, 0), B=(30_000, 1), C=(70_000, 2), D=(75_000, 3))
    assert list(found.index[found["status"] == "extendedly dominated"]) == ["B", "C"]
    assert found["icer"].dropna().to_dict() == {"D": 25_000}


def test_there_is_no_negative_icer():
    found = table(A=(50, 4), B=(80, 3))
    assert list(found["status"]) == ["frontier", "dominated"]
    assert found["icer"].isna().all()


@pytest.mark.parametrize("order", [["Old", "New"], ["New", "Old"]])
def test_cheaper_and_worse_can_win(order):
    def strategy(cost, qalys):
        rows = {"Alive": {"Alive": 1}}
        return mt.Strategy(transitions=rows, upfront_cost=cost, utilities={"Alive": qalys / 2})

    options = {"Old": strategy(5000, 2), "New": strategy(1000, 1.9)}
    timing = mt.Timing(cycles=2, count="end")
    result = mt.Model({name: options[name] for name in order}, start="Alive", timing=timing).run()
    assert result.net_benefit(25_000, comparator="Old")["New"] == pytest.approx(1500)
    assert result.icers()["icer"].dropna().to_dict() == pytest.approx({"Old": 40_000})


def test_one_strategy_and_identical_strategies():
    assert list(table(A=(1, 1))["status"]) == ["frontier"]
    twins = table(A=(0.3, 1), B=(0.1 + 0.2, 1))
    assert list(twins["status"]) == ["frontier", "dominated"]
    assert twins["icer"].isna().all()


@given(st.lists(st.tuples(st.integers(-8, 8), st.integers(0, 8)), min_size=1, max_size=7))
def test_the_frontier_is_what_maximises_net_benefit(points):
    found = table(**{f"S{i}": point for i, point in enumerate(points)})
    frontier = found[found["status"] == "frontier"]
    # An ICER here is a whole number over at most 8, so the best can change only at these.
    wtps = np.arange(1, 17 * 840) / 840
    benefit = np.outer(wtps, found["qalys"]) - found["cost"].to_numpy()
    is_best = (benefit >= benefit.max(axis=1, keepdims=True) - 1e-9).any(axis=0)
    best = {tuple(point) for point in found.loc[is_best, ["cost", "qalys"]].to_numpy()}
    assert best == {tuple(point) for point in frontier[["cost", "qalys"]].to_numpy()}
    assert len(best) == len(frontier)
    by_icer = np.searchsorted(frontier["icer"][1:], wtps)
    chosen = wtps * frontier["qalys"].to_numpy()[by_icer] - frontier["cost"].to_numpy()[by_icer]
    np.testing.assert_allclose(chosen, benefit.max(axis=1), atol=1e-9)


def test_a_table_shows_words_and_rounding_over_exact_numbers():
    found = table(**{"A": (0, 0), "<b>": (20_000, 1), "C": (1000, 3 / 7), "D": (30_000, 0.5)})
    for shown in (repr(found), found._repr_html_()):
        assert "2,333.33" in shown and "cheapest" in shown and "nan" not in shown.lower().split()
    assert "<b>" not in found._repr_html_()
    assert found.loc["C", "icer"] == 1000 / (3 / 7)


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        (pd.DataFrame({"costs": [1], "qalys": [1]}), "'cost'"),
        (pd.DataFrame({"cost": [np.nan], "qalys": [1]}, index=["A"]), "cost of 'A' is nan"),
        (pd.DataFrame({"cost": [1, 2], "qalys": [1, 2]}, index=["A", "A"]), "two rows"),
        ([1, 2], "DataFrame"),
    ],
)
def test_refusals(totals, message):
    with pytest.raises(mt.ModelError, match=message):
        mt.icer_table(totals)
