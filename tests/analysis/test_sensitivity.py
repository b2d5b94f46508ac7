"""One-way, two-way and break-even analysis, against closed forms and single runs."""

import math
import warnings
from functools import partial

import numpy as np
import pytest

import markovteach as mt
from markovteach.examples import heart_valve, hip, hiv, sick_sicker, smoking


def priced(**costs):
    """Strategies that differ in upfront cost alone: net benefit is wtp less that cost."""
    rows = {"Well": {"Well": 1}}
    strategies = {name: mt.Strategy(transitions=rows, upfront_cost=c) for name, c in costs.items()}
    return mt.Model(strategies, start="Well", timing=mt.Timing(cycles=1, count="end"))


def valley(x=0.0):
    return priced(Old=0, New=x**2 - 2)


def three(x=0.0):
    """A is best below 0.5101, C above 0.5102, and B in the sliver between."""
    return priced(A=x - 0.5101, B=0, C=0.5102 - x)


def gain(model, wtp, strategy, comparator, **values):
    return model(**values).run().net_benefit(wtp, comparator)[strategy]


def test_one_way_ends_are_single_runs_and_rows_are_sorted_by_swing():
    ranges = {"fee": (25, 100), "quit_website": (0.09, 0.22), "discount": (0, 0.06)}
    table = mt.one_way(smoking, ranges, wtp=20_000)
    assert list(table.index) == ["quit_website", "fee", "discount"]
    for name, ends in ranges.items():
        expected = [gain(smoking, 20_000, "SoC with website", "SoC", **{name: e}) for e in ends]
        found = table.loc[name, ["inc_net_benefit_low", "inc_net_benefit_high"]]
        assert list(found) == pytest.approx(expected)
    assert list(table.loc["fee", ["base", "low", "high", "swing"]]) == pytest.approx(
        [50, 25, 100, 75]
    )
    assert list(table["best"][:2]) == ["SoC, then SoC with website", "SoC with website"]


def test_net_benefit_is_a_straight_line_where_the_icer_has_a_pole():
    curve = mt.one_way(smoking, {"u_smoking": (0.9, 1)}, wtp=20_000).curves["u_smoking"]
    assert curve.loc[1.0, "SoC with website"] == pytest.approx(-50)
    assert curve.loc[0.95, "SoC with website"] == pytest.approx(212.96, abs=0.01)
    assert np.diff(curve["SoC with website"], 2) == pytest.approx(0, abs=1e-7)


def test_swing_sees_between_the_ends():
    row = mt.one_way(valley, {"x": (-3, 3)}, wtp=1).loc["x"]
    assert row["inc_net_benefit_low"] == row["inc_net_benefit_high"] == -7
    assert (row["swing"], row["best"]) == (9, "Old, then New, then Old")


@pytest.mark.parametrize(
    ("named", "pair"),
    [
        ({}, ("B", "SoC")),
        ({"comparator": "B"}, ("AB", "B")),
        ({"strategy": "SoC"}, ("SoC", "A")),
        ({"strategy": "A", "comparator": "AB"}, ("A", "AB")),
    ],
)
def test_many_strategies_are_compared_as_asked(named, pair):
    table = mt.one_way(sick_sicker, {"cost_b": (5000, 25_000)}, wtp=100_000, **named)
    expected = gain(sick_sicker, 100_000, *pair, cost_b=5000)
    assert table.loc["cost_b", "inc_net_benefit_low"] == pytest.approx(expected)
    assert table.loc["cost_b", "best"] == "B, then SoC"
    assert "Net benefit of {} over {},".format(*pair) in repr(table)


def test_a_strategy_that_is_best_only_between_two_grid_points_is_found():
    assert mt.one_way(three, {"x": (0, 1)}, wtp=1).loc["x", "best"] == "A, then B, then C"
    assert mt.break_even(three, {"x": (0, 1)}, wtp=1, strategy="C") == pytest.approx(0.5102)
    assert mt.break_even(three, {"x": (0, 1)}, wtp=1, comparator="A") == pytest.approx(0.5101)
    pairwise = mt.break_even(three, {"x": (0, 1)}, wtp=1, strategy="C", comparator="A")
    assert pairwise == pytest.approx(0.51015)


def test_rounding_error_between_equal_strategies_is_no_change_of_decision():
    def twins(x=1.0):
        return priced(A=x * 0.1 * 3, B=x * 0.3)

    assert mt.one_way(twins, {"x": (1, 7)}, wtp=100).loc["x", "best"] == "A"


@pytest.mark.parametrize(
    ("model", "ranges", "values"),
    [
        (hiv, {"cycles": (5, 20)}, list(range(5, 21))),
        (smoking, {"years": (1.0, 4.0)}, [1, 2, 3, 4]),
        (hip, {"male": (0, 1)}, [0, 1]),
        (smoking, {"fee": (0, 2)}, list(np.arange(41) / 20)),
    ],
)
def test_only_parameters_that_must_be_whole_are_kept_whole(model, ranges, values):
    [(name, curve)] = mt.one_way(model, ranges, wtp=20_000).curves.items()
    assert list(curve.index) == values
    expected = gain(model, 20_000, *curve.columns[::-1], **{name: values[1]})
    assert curve.iloc[1, 1] == pytest.approx(expected)


def test_a_dotted_name_moves_one_entry_and_a_partial_sets_the_base_case():
    model = partial(hiv, rr=0.7)
    table = mt.one_way(model, {"medical.C": (0, 9000), "rr": (0.3, 1)}, wtp=9000)
    medical = {"A": 1701, "B": 1774, "C": 9000}
    expected = gain(model, 9000, "Combination", "Monotherapy", medical=medical)
    assert table.loc["medical.C", "inc_net_benefit_high"] == pytest.approx(expected)
    assert table["base"].to_dict() == {"rr": 0.7, "medical.C": 6948}


def test_a_function_that_cannot_take_arrays_needs_no_warning():
    def scalar(x=0.0, y=0.0):
        return priced(Old=0, New=math.exp(x) - max(y, 1))

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = mt.break_even(partial(scalar, y=2), {"x": (0, 1)}, wtp=1)
        grid = mt.two_way(scalar, {"x": (0, 1), "y": (0, 3)}, wtp=1).grid
    assert found == pytest.approx(math.log(2), rel=1e-9)
    assert grid.loc[(1, 3), "New"] == pytest.approx(3 - math.e)


def test_a_doubtful_value_is_warned_of_once():
    with pytest.warns(mt.ModelWarning, match="u_smoking=1.1: The utility") as caught:
        mt.one_way(smoking, {"u_smoking": (0.9, 1.1)}, wtp=20_000)
    assert len(caught) == 1


def test_tables_show_small_and_large_values_alike_and_escape_names():
    table = mt.one_way(sick_sicker, {"rate_die": (0.001, 0.003), "cost_a": (0, 2e4)}, wtp=1e5)
    assert {"0.002", "12,000"} <= set(repr(table).split())

    def marked(x=0.0, y=0.0):
        return priced(**{"<b>": x, "Old": y})

    for result in (
        mt.one_way(marked, {"x": (0, 1)}, wtp=1),
        mt.two_way(marked, {"x": (0, 1), "y": (0, 1)}, wtp=1),
    ):
        assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    "other", [{"cost_a": (2000, 15_000)}, {"discount": (0, 0.06)}, {"cycles": (17, 20)}]
)
def test_two_way_cells_are_single_runs(other):
    model, [name] = partial(sick_sicker, cycles=20), other
    table = mt.two_way(model, {"cost_b": (1000, 21_000), **other}, wtp=100_000, comparator="B")
    assert list(table.columns) == [1000, 5000, 9000, 13_000, 17_000, 21_000]
    assert len(set(table.to_numpy().ravel())) > 1
    for value in table.index:
        for cost_b in table.columns:
            benefit = model(cost_b=cost_b, **{name: value}).run().net_benefit(100_000, "B")
            assert table.loc[value, cost_b] == benefit.idxmax()
            assert list(table.grid.loc[(cost_b, value)]) == pytest.approx(list(benefit))


def test_the_break_even_fee_is_the_worth_of_the_qalys_gained():
    qalys = smoking().run().totals["qalys"]
    expected = 20_000 * (qalys["SoC with website"] - qalys["SoC"])
    for ends in [(0, 1000), (-1e6, 1e6), (262, 263)]:
        assert mt.break_even(smoking, {"fee": ends}, wtp=20_000) == pytest.approx(expected)


def test_break_even_gives_the_first_whole_number_with_the_new_decision():
    cycles = mt.break_even(sick_sicker, {"cycles": (20, 200)}, wtp=100_000)
    before, after = (gain(sick_sicker, 100_000, "B", "SoC", cycles=cycles - i) for i in (1, 0))
    assert before < 0 < after


def test_break_even_finds_a_jump():
    def stepped(x=0.0):
        return priced(Old=0, New=1 if x >= 3 else -1)

    assert mt.break_even(stepped, {"x": (0, 7)}, wtp=1) == 3


@pytest.mark.parametrize(
    ("model", "ends", "named", "message"),
    [
        (valley, (2, 3), {}, "does not change: Old is the best throughout"),
        (valley, (-3, 3), {}, "2 times: from Old to New at -1.41421; from New to Old at 1.41421"),
        (three, (0, 0.5), {"strategy": "C"}, "C is never the best"),
        (three, (0, 0.5), {"strategy": "C", "comparator": "B"}, "B is the better of the two"),
    ],
)
def test_break_even_says_when_there_is_no_single_value(model, ends, named, message):
    with pytest.raises(mt.ModelError, match=message):
        mt.break_even(model, {"x": ends}, wtp=1, **named)


def holed(x=0.0):
    return priced(Old=0, New=np.sqrt(np.abs(x - 0.5) - 0.11))


@pytest.mark.parametrize("analysis", [mt.one_way, mt.break_even])
@pytest.mark.parametrize(
    ("model", "ranges", "message"),
    [
        (smoking, {"relapse": (0, 1.2)}, "invalid with relapse=1.2.\nStrategy 'SoC'"),
        (holed, {"x": (0, 1)}, "invalid with x=0.4."),
        (lambda x=1: priced(A=0, B=1 / x), {"x": (0, 1)}, "x=0.\n.*ZeroDivisionError"),
        (hiv, {"cycles": (5, 20.5)}, "cycles=20.5.\n.*whole number"),
        (hiv, {"from_a.B": (0.1, 0.3)}, "from_a.B=0.1.\n.*mt.REST"),
        (hiv, {"medical": (0, 1)}, "such as 'medical.A'"),
        (smoking, {"fees": (0, 1)}, "Did you mean 'fee'"),
        (smoking, {"fee": (100, 25)}, "low value first"),
        (smoking, {"fee": 100}, "two numbers"),
        (smoking, {"fee": (1, 2, 3)}, "two numbers"),
        (smoking, {"fee": (0, math.inf)}, "finite"),
        (smoking, {"fee": (0, "100")}, "not a number"),
        (smoking, ["fee"], "by name"),
        (smoking(), {"fee": (0, 1)}, "Leave off the brackets"),
        (heart_valve, {"u_disabled": (0, 1)}, "one strategy"),
    ],
)
def test_refusals(analysis, model, ranges, message):
    with pytest.raises(mt.ModelError, match=message):
        analysis(model, ranges, wtp=20_000)


def test_two_way_names_both_values_of_an_invalid_pair():
    def summed(x=0.1, y=0.1):
        return smoking(quit_website=x + y)

    with pytest.raises(mt.ModelError, match="invalid with x=0.22 and y=0.8."):
        mt.two_way(summed, {"x": (0, 0.8), "y": (0, 0.8)}, wtp=20_000)


def test_the_number_of_ranges_and_the_names_of_strategies_are_checked():
    fee = {"fee": (0, 1)}
    with pytest.raises(mt.ModelError, match="two ranges, and has 1"):
        mt.two_way(smoking, fee, wtp=1)
    with pytest.raises(mt.ModelError, match="one range, and has 2"):
        mt.break_even(smoking, {**fee, "relapse": (0, 1)}, wtp=1)
    with pytest.raises(mt.ModelError, match="Did you mean 'SoC'"):
        mt.one_way(smoking, fee, wtp=1, comparator="soc")
    with pytest.raises(mt.ModelError, match="both the strategy and the comparator"):
        mt.one_way(smoking, fee, wtp=1, strategy="SoC", comparator="SoC")
