"""What the sensitivity figures draw."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import markovteach as mt
from markovteach.display import sensitivity_plots as plot
from markovteach.display import style
from markovteach.examples import sick_sicker, smoking

BASE = 212.96  # the website's incremental net benefit at 20,000


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def bars(ax):
    return [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in ax.patches]


def test_tornado_bars_run_from_the_base_case_to_each_end_with_the_widest_on_top():
    table = mt.one_way(smoking, {"fee": (25, 100), "u_smoking": (0.9, 1)}, wtp=20_000)
    ax = plot.tornado(table, currency="£")
    assert [t.get_text() for t in ax.get_yticklabels()] == ["u_smoking\n0.9 to 1", "fee\n25 to 100"]
    assert ax.yaxis_inverted()
    expected = [(BASE, BASE - 50), (BASE, BASE + 25)]
    np.testing.assert_allclose(bars(ax)[2:], expected, atol=0.01)
    assert [bar.get_facecolor() for bar in ax.patches[2:]] == [
        plt.matplotlib.colors.to_rgba(colour) for colour in (plot.HIGH, plot.LOW)
    ]
    assert "£20,000" in ax.get_xlabel()


def test_a_range_that_leaves_out_the_base_case_is_not_stretched_to_it():
    ax = plot.tornado(mt.one_way(smoking, {"fee": (100, 200)}, wtp=20_000))
    assert (np.min(bars(ax)), np.max(bars(ax))) == pytest.approx((BASE - 150, BASE - 50), abs=0.01)


def test_tornado_labels_do_not_overlap():
    distributions = mt.examples.sick_sicker_distributions()
    ranges = {name: tuple(d.ppf([0.4, 0.6])) for name, d in distributions.items()}
    ax = plot.tornado(mt.one_way(sick_sicker, ranges, wtp=50_000))
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.get_yticklabels()]
    assert len(boxes) == 16
    assert not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))


def test_one_way_draws_each_strategy_and_marks_the_break_even_value():
    ax = plot.one_way(mt.one_way(smoking, {"fee": (0, 400)}, wtp=20_000))
    soc, website, _, ring = ax.lines
    assert not soc.get_ydata().any()
    np.testing.assert_allclose(website.get_ydata(), BASE + 50 - website.get_xdata(), atol=0.01)
    np.testing.assert_allclose(ring.get_xydata(), [[BASE + 50, 0]], atol=0.01)
    assert [soc.get_color(), website.get_color()] == list(style.PALETTE[:2])
    assert key(ax) == ["SoC", "SoC with website", "Base case: 50", "Break-even: 263.0"]


def test_one_way_marks_nothing_that_is_outside_the_range():
    ax = plot.one_way(mt.one_way(smoking, {"fee": (100, 200)}, wtp=20_000), "fee")
    assert key(ax) == ["SoC", "SoC with website"]


@pytest.mark.parametrize("other", [{"quit_website": (0.1, 0.2)}, {"years": (1, 8)}])
def test_each_point_of_the_two_way_map_has_the_colour_of_its_best_strategy(other):
    [name] = other
    table = mt.two_way(smoking, {"fee": (0, 500), **other}, wtp=20_000)
    ax = plot.two_way(table)
    [image], handles = ax.images, ax.get_legend().legend_handles
    colours = {n: h.get_facecolor()[:3] for n, h in zip(key(ax)[:2], handles, strict=False)}
    left, right, bottom, top = image.get_extent()
    for value, fee in itertools.product(table.index, table.columns[1:]):
        row = round((value - bottom) / (top - bottom) * (plot.FINE - 1))
        column = round((fee - left) / (right - left) * (plot.FINE - 1))
        best = smoking(fee=fee, **{name: value}).run().net_benefit(20_000).idxmax()
        assert tuple(image.get_array()[row, column]) == pytest.approx(colours[best])
    assert (ax.get_xlabel(), ax.get_ylabel(), image.origin) == ("fee", name, "lower")
    assert sorted(text.get_text() for text in ax.texts) == ["SoC", "SoC with website"]


def test_a_map_with_one_winner_lists_only_that_one():
    ranges = {"fee": (0, 10), "relapse": (0.05, 0.1)}
    assert key(plot.two_way(mt.two_way(smoking, ranges, wtp=20_000))) == ["SoC with website"]


def test_dollar_signs_stay_text_and_the_callers_axes_are_used():
    def priced(fee=50, relapse=0.08):
        model = smoking(fee=fee, relapse=relapse)
        named = dict(zip(["$0 care", r"$5 \app $"], model.strategies.values(), strict=True))
        return mt.Model(named, start=model.start, timing=model.timing)

    ranges = {"fee": (0, 500), "relapse": (0, 0.2)}
    one, two = (analysis(priced, ranges, wtp=20_000) for analysis in (mt.one_way, mt.two_way))
    figure, axes = plt.subplots(3, figsize=(7, 12))
    assert plot.tornado(one, ax=axes[0], currency="$") is axes[0]
    assert plot.one_way(one, "fee", ax=axes[1], currency="$") is axes[1]
    assert plot.two_way(two, ax=axes[2], currency="$") is axes[2]
    figure.canvas.draw()  # maths with an unknown command would raise
    assert key(axes[1])[0] == r"\$0 care"


def test_refusals():
    table = mt.one_way(smoking, {"fee": (0, 1), "relapse": (0, 1)}, wtp=1)
    with pytest.raises(mt.ModelError, match="Name the range to draw: 'fee', 'relapse'"):
        plot.one_way(table)
    with pytest.raises(mt.ModelError, match="Did you mean 'fee'"):
        plot.one_way(table, "fees")
    with pytest.raises(mt.ModelError, match="whole result of mt.one_way"):
        plot.tornado(table.head(1))
    with pytest.raises(mt.ModelError, match="whole result of mt.two_way"):
        plot.two_way(table)
