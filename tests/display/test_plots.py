"""What the plots show, against numbers worked out here."""

import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib.colors import to_hex

import markovteach as mt
from markovteach.display import style
from tests.display.looking import key, labelled, shown_ticks, untidy

ex, plot = mt.examples, mt.plot
WTPS = range(0, 200_001, 10_000)
LONG = "Combination therapy with lamivudine for $2 or $3 a day, and then usual care"
PLOTS = {
    "diagram": lambda psa, **k: plot.diagram(ex.sick_sicker(), **k),
    "trace": lambda psa, **k: plot.trace(ex.sick_sicker().run(), cohort=1e6, **k),
    "plane": lambda psa, **k: plot.plane(psa, 100_000, currency="$", **k),
    "frontier": lambda psa, **k: plot.frontier(psa, currency="CHF", **k),
    "ceac": lambda psa, **k: plot.ceac(psa, range(0, 5_000_001, 500_000), currency="$", **k),
    "ceaf": lambda psa, **k: plot.ceaf(psa, WTPS, currency="$", **k),
    "evpi": lambda psa, **k: plot.evpi(psa, WTPS, currency="$", **k),
    "evppi": lambda psa, **k: plot.evppi(psa, {LONG: "cost_b", "x": "hr_b"}, 75_000, **k),
    "lines": lambda psa, **k: plot.lines(psa.costs.head().rename(columns={"A": LONG}), **k),
    "histogram": lambda psa, **k: plot.histogram(psa.costs, xlabel=LONG, **k),
}


def by_hand(net_benefits):
    """A PSA whose net benefits at a threshold of 1 are these, and which costs nothing."""
    qalys = pd.DataFrame(net_benefits, columns=list("XYZ"), dtype=float)
    return mt.PSAResult(0 * qalys, qalys)


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_is_tidy_and_opaque_and_changes_no_setting(name, psa):
    with plt.rc_context({"figure.facecolor": "none"}):
        before = dict(plt.rcParams)
        ax = PLOTS[name](psa)
        assert dict(plt.rcParams) == before
    assert untidy(ax.figure) == []
    assert np.asarray(ax.figure.canvas.buffer_rgba())[..., 3].min() == 255
    assert len(plt.get_fignums()) == 1
    assert DisplayFormatter().format(ax) == ({}, {})  # no "<Axes: ...>" under a cell


@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_fits_in_half_of_the_callers_figure(name, psa):
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
    assert PLOTS[name](psa, ax=left) is left
    PLOTS[name](psa, ax=right)
    assert untidy(figure) == []
    assert len(plt.get_fignums()) == 1


def test_importing_changes_no_setting():
    code = (
        "import matplotlib as m; import matplotlib.pyplot; before = dict(m.rcParams.copy());"
        "import markovteach as mt; mt.plot, mt.views, mt.explore;"
        "assert dict(m.rcParams.copy()) == before"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_figure_can_still_be_pickled():
    copy = pickle.loads(pickle.dumps(plot.trace(ex.smoking().run()).figure))
    assert len(copy.axes[0].lines) == 4


def test_trace_is_the_powers_of_the_matrix():
    ax = plot.trace(ex.smoking().run(), cohort=1000)
    for line, quit in zip(labelled(ax, "Smoking"), (0.12, 0.15), strict=True):
        matrix = np.array([[1 - quit, quit], [0.08, 0.92]])
        expected = [1000 * np.linalg.matrix_power(matrix, t)[0, 0] for t in range(11)]
        assert line.get_ydata() == pytest.approx(expected)
    assert key(ax) == ["Smoking", "Not smoking", "SoC", "SoC with website"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Cycle (6 months each)", "People")


@pytest.mark.parametrize(
    ("size", "cohort", "ylabel", "tick"),
    [(1, 1, "Share of the cohort", "100%"), (1, 1e4, "People", "10,000"), (50, 1, "People", "50")],
)
def test_own_trace_is_shares_or_people(size, cohort, ylabel, tick):
    own = size * pd.DataFrame({"Well": [1, 0.5], "Dead": [0, 0.5]})
    ax = plot.trace(own, cohort=cohort)
    assert list(labelled(ax, "Dead")[0].get_ydata()) == [0, size * cohort / 2]
    assert (ax.get_ylabel(), shown_ticks(ax.yaxis)[-1].get_text()) == (ylabel, tick)


def test_a_state_keeps_its_colour():
    result = ex.hiv().run()
    own = pd.DataFrame(result.trace("Monotherapy"))
    axes = [plot.trace(own), plot.trace(result), plot.lines(own[["C", "A"]])]
    axes.append(plot.trace(own[["Dead", "C"]]))
    colours = {to_hex(labelled(ax, "C")[0].get_color()) for ax in axes}
    (shape,) = (p for p in plot.diagram(result).patches if p.get_label() == "_C")
    assert colours == {to_hex(shape.get_edgecolor())}
    assert len({line.get_color() for line in axes[0].lines}) == 4


def test_a_strategy_keeps_its_colour(psa):
    plot.trace(ex.hiv().run())  # whose states are also called A and B
    axes = [plot.ceac(psa, WTPS), plot.frontier(psa.icers()), plot.plane(psa, comparator="AB")]
    axes += [plot.lines(psa.costs[["B", "SoC"]]), plot.plane(ex.sick_sicker().run())]
    assert {labelled(ax, "B")[0].get_color() for ax in axes} == {style.PALETTE[2]}


def test_plane_shows_increments_and_the_threshold():
    totals = pd.DataFrame({"cost": [5000, 1000], "qalys": [2, 1.9]}, index=["Old", "New"])
    ax = plot.plane(totals, 25_000, currency="£")
    assert labelled(ax, "New")[0].get_xydata()[0] == pytest.approx([-0.1, -4000])
    assert key(ax) == ["Old (comparator)", "New", "£25,000 per QALY"]
    assert ax.lines[-1].get_slope() == 25_000
    assert "−£4,000" in [tick.get_text() for tick in shown_ticks(ax.yaxis)]
    shade = ax.patches[0].get_path()
    assert shade.contains_points([(-0.1, -2600), (-0.1, -2400)]).tolist() == [True, False]
    swapped = plot.plane(totals, comparator="New")
    assert labelled(swapped, "Old")[0].get_xydata()[0] == pytest.approx([0.1, 4000])


def test_plane_pairs_each_draw_with_the_comparators(psa):
    cloud = plot.plane(psa).lines[3]
    assert cloud.get_xdata() == pytest.approx(psa.qalys["A"] - psa.qalys["SoC"])
    assert cloud.get_ydata() == pytest.approx(psa.costs["A"] - psa.costs["SoC"])


def test_plane_of_a_million_sorted_draws_shows_a_fair_sample_and_the_true_mean():
    values = pd.DataFrame({"Old": 0.0, "New": np.linspace(0, 1, 1_000_000) ** 2})
    ax = plot.plane(mt.PSAResult(values, values))
    cloud = max(ax.lines, key=lambda line: len(line.get_xdata())).get_xdata()
    assert len(cloud) == 5000
    assert np.median(cloud) == pytest.approx(0.25, abs=0.03)
    assert labelled(ax, "New")[0].get_xdata()[0] == pytest.approx(1 / 3, abs=1e-6)
    assert ax.get_title().startswith("5,000 of 1,000,000 draws")


def test_frontier_joins_the_efficient_only():
    totals = pd.DataFrame({"cost": [0, 3e4, 8e4, 75e3], "qalys": [0, 1, 2, 3]}, index=list("ABCD"))
    ax = plot.frontier(totals)
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [3, 75_000]]
    assert key(ax) == [
        "A: cheapest",
        "B: extendedly dominated",
        "D: 25,000 per QALY",
        "C: dominated",
    ]


def test_ceaf_follows_the_best_mean_and_not_the_highest_curve():
    draws = by_hand([(10, 12, 0)] * 2 + [(10, 0, 12)] * 2 + [(10, 9, 9)])
    assert [line.get_ydata()[0] for line in plot.ceac(draws, [2, 1]).lines] == [0.2, 0.4, 0.4]
    assert list(plot.ceaf(draws, [1, 2]).lines[-1].get_ydata()) == [0.2, 0.2]
    assert plot.evpi(draws, [2, 1]).lines[0].get_xydata() == pytest.approx(
        np.array([[1, 1.6], [2, 3.2]])
    )


def test_ceaf_breaks_where_the_choice_changes(psa):
    x = plot.ceaf(psa, WTPS).lines[-1].get_xdata()
    icers = psa.icers()["icer"].dropna()
    for gap, icer in zip(np.flatnonzero(np.isnan(x)), icers, strict=True):
        assert x[gap - 1] < icer < x[gap + 1]


def test_evppi_bars_are_largest_first_below_the_evpi(psa):
    ax = plot.evppi(psa, ["u_healthy", "cost_b"], 75_000)
    expected = [psa.evpi(75_000), psa.evppi("cost_b", 75_000), psa.evppi("u_healthy", 75_000)]
    assert [bar.get_width() for bar in ax.patches] == expected
    assert [tick.get_text() for tick in ax.get_yticklabels()][1:] == ["cost_b", "u_healthy"]


def test_lines_take_their_labels_from_the_table():
    ax = plot.lines(pd.Series([3, 1], pd.Index([10, 20], name="Years"), name="QALYs"))
    assert ax.lines[0].get_xydata().tolist() == [[10, 3], [20, 1]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Years", "QALYs")


def test_lines_over_many_named_rows():
    ax = plot.lines(pd.Series(range(12), [f"Subgroup number {i}" for i in range(12)]))
    assert ax.get_xticklabels()[3].get_text() == "Subgroup number 3"
    assert untidy(ax.figure) == []


def test_histogram_counts_every_draw_and_owns_up_to_the_rest():
    with pytest.warns(mt.ModelWarning, match="leaves out 2 values"):
        ax = plot.histogram([1, 1, 3, np.nan, np.inf])
    counts, edges, _ = ax.patches[0].get_data()
    assert (list(counts), list(edges)) == ([2, 0, 1], [0.5, 1.5, 2.5, 3.5])
    assert plot.histogram(np.full(9, 0.3)).patches[0].get_data().values.sum() == 9


def test_names_stay_text():
    name = r"$\nonsense$ or $5"  # which as maths could not even be drawn
    totals = pd.DataFrame({"cost": [0, 1], "qalys": [0, 1]}, index=[name, "_hidden"])
    ax = plot.plane(totals, 5, currency="$")
    assert untidy(ax.figure) == []
    assert len(key(ax)) == 3


@pytest.mark.parametrize(
    ("ticks", "currency", "expected"),
    [
        ([0, 2.5, 5], "£", ["£0.00", "£2.50", "£5.00"]),
        ([-1e6, -1e-10, 1e6], "kr", ["−kr 1,000,000", "kr 0", "kr 1,000,000"]),
        ([4.5151, 4.5152], "", ["4.5151", "4.5152"]),
        ([0, 0.1 + 0.2], "", ["0.0", "0.3"]),
    ],
)
def test_ticks(ticks, currency, expected):
    assert style.Numerals(currency).format_ticks(ticks) == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda psa: plot.trace(ex.smoking()), r"Add \.run\(\)"),
        (lambda psa: plot.trace(...), "blank"),
        (lambda psa: plot.trace(np.eye(2)), "pd.DataFrame"),
        (lambda psa: plot.trace(ex.smoking().run(), "soc"), "Did you mean 'SoC'"),
        (lambda psa: plot.trace(ex.smoking().run(), cohort=0), "number of people"),
        (lambda psa: plot.plane(ex.smoking), "the model function"),
        (lambda psa: plot.plane(psa, -1), "0 or more"),
        (lambda psa: plot.plane(psa, comparator="C"), "no strategy called 'C'"),
        (lambda psa: plot.frontier(psa.costs), "column called 'cost'"),
        (lambda psa: plot.ceac(ex.smoking().run(), WTPS), "mt.run_psa"),
        (lambda psa: plot.evpi(psa, 20_000), "several thresholds"),
        (lambda psa: plot.evppi(psa, [], 1), "empty"),
        (lambda psa: plot.lines(psa.icers()), "'status' holds something other than numbers"),
        (lambda psa: plot.lines([]), "empty"),
        (lambda psa: plot.lines([1, 2], ax="left"), "one matplotlib Axes"),
        (lambda psa: plot.histogram([np.nan]), "only NaN"),
    ],
)
def test_refusals_leave_no_empty_figure(call, message, psa):
    with pytest.raises(mt.ModelError, match=message):
        call(psa)
    assert plt.get_fignums() == []
