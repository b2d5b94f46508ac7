"""The views of mt.views, driven through their sliders."""

import io
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import markovteach as mt
from tests.display.looking import key, labelled, untidy

ex = mt.examples


def words(ax):
    return [text.get_text() for text in ax.texts]


def test_cohort_steps_through_the_published_trace():
    view = mt.views.cohort(ex.heart_valve)
    diagram, trace = view.figure.axes
    assert "1,000 in Well" in view.sentence
    view.sliders["cycle"].value = 2
    assert words(diagram)[:3] == ["Well\n360", "Disabled\n240", "Dead\n400"]
    assert labelled(trace, "Dead")[-1].get_ydata() == pytest.approx([0, 200, 400])
    assert "120 from Well to Dead and 80 from Disabled to Dead" in view.sentence


def test_cohort_adds_up_the_moves_out_of_a_tunnel():
    def model():
        rows = {"Sick": {"Sick": mt.REST, "Dead": lambda t: [0.5, 0.2][t.in_state - 1]}}
        care = mt.Strategy(transitions=rows, tunnels={"Sick": 2})
        timing = mt.Timing(cycles=3, count="end")
        return mt.Model({"Care": care}, start="Sick", dead="Dead", timing=timing)

    view = mt.views.cohort(model)
    view.sliders["cycle"].value = 3
    assert view.sentence == "In cycle 3, 80 moved from Sick to Dead."


@pytest.mark.parametrize("model", [ex.smoking, ex.hiv, ex.chronic_disease, ex.hip])
def test_cohort_is_tidy(model):
    view = mt.views.cohort(model, list(model().strategies)[-1])
    view.sliders["cycle"].value = 3
    assert untidy(view.figure) == []


@pytest.mark.parametrize(("rule", "years"), [("start", 1.9), ("end", 1.71), ("average", 1.805)])
def test_counting_shades_exactly_the_life_years(rule, years):
    model = partial(ex.heart_valve, well_to_disabled=0, well_to_dead=0.1, cycles=2)
    view = mt.views.counting(model)
    view.sliders["count"].value = rule
    heights, edges, _ = view.figure.axes[0].patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(years)
    assert f"gives {years:.3f} life years" in view.sentence
    assert untidy(view.figure) == []


def test_counting_starts_at_the_models_own_rule():
    view = mt.views.counting(ex.sick_sicker, "B", currency="$")
    heights, edges, _ = view.figure.axes[0].patches[0].get_data()
    assert view.sliders["count"].value == "simpson"
    assert heights @ np.diff(edges) == pytest.approx(ex.sick_sicker().run().totals.life_years["B"])
    assert "$73,279 per QALY for B" in view.sentence


def test_study_size_narrows_the_curves_and_the_cloud_on_still_axes():
    view = mt.views.study_size(ex.smoking, ex.smoking_distributions, wtp=20_000, currency="£")
    curves, plane, ceac = view.figure.axes
    limits, spread = plane.get_xlim(), np.std(plane.lines[3].get_xdata())
    assert view.sliders["study_size"].value == 100
    assert key(curves) == ["quit_soc", "quit_website", "relapse"]

    view.sliders["study_size"].value = 400
    x, height = curves.lines[0].get_data()
    expected = stats.beta(48, 352).pdf(x)
    assert height == pytest.approx(expected / expected.max())
    assert np.std(plane.lines[3].get_xdata()) / spread == pytest.approx(0.5, abs=0.06)
    assert view.figure.axes[1] is plane and plane.get_xlim() == limits

    psa = mt.run_psa(ex.smoking, ex.smoking_distributions(400), n=4000, seed=1)
    chance = (psa.net_benefit(20_000, "SoC")["SoC with website"] > 0).mean()
    assert np.interp(20_000, *ceac.lines[1].get_data()) == pytest.approx(chance)
    assert f"choose SoC with website: it is the best in {chance:.0%} of" in view.sentence
    assert untidy(view.figure) == []


def test_study_size_with_a_dirichlet():
    def uncertain(people=1749):
        return {"from_c": mt.dirichlet({"C": 0.75 * people, "Dead": 0.25 * people})}

    view = mt.views.study_size(ex.hiv, uncertain, wtp=7000)
    x, height = view.figure.axes[0].lines[1].get_data()
    assert view.sentence.startswith("With a study of 1,749 people")
    assert x[height.argmax()] == pytest.approx(0.25, abs=0.01)


def worth(ax, rate=0.05, years=10):
    values = pd.Series([100 / (1 + rate) ** year for year in range(years + 1)])
    mt.plot.lines(values, ylabel=f"Worth at {rate > 0.07}", ax=ax).set_title(f"At {rate}")
    return f"{values.iloc[-1]:.1f}"


def sent_is_drawn(view):
    sent = plt.imread(io.BytesIO(view.children[1].value))
    view.figure.canvas.draw()
    return np.abs(sent - np.asarray(view.figure.canvas.buffer_rgba()) / 255).max() < 0.1


def test_custom_redraws_on_axes_that_hold_still():
    view = mt.views.custom(worth, {"rate": (0, 0.1), "years": (1, 20)})
    limits = view.figure.axes[0].axis()
    assert view.sentence == "61.4"
    view.sliders["years"].value = 20
    (ax,) = view.figure.axes
    assert (view.sentence, len(ax.lines), ax.axis()) == ("37.7", 1, limits)
    assert plt.get_fignums() == []


def test_custom_never_shows_an_old_label():
    view = mt.views.custom(worth, {"rate": (0, 0.1)})
    for rate in (0.06, 0.08, 0.09):
        view.sliders["rate"].value = rate
        assert sent_is_drawn(view)
        assert untidy(view.figure) == []


def test_custom_leaves_the_drawings_own_axes_alone():
    def draw(ax, top=10):
        ax.bar(["Old", "New"], [1, 1 / top])
        ax.set_ylim(0, top)
        ax.twinx().semilogy([1, top])

    view = mt.views.custom(draw, {"top": (0, 50)})
    view.sliders["top"].value = 0
    assert "ZeroDivisionError" in view.sentence
    view.sliders["top"].value = 20
    ax, _ = view.figure.axes
    assert (view.sentence, ax.get_ylim()) == ("", (0, 20))
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["Old", "New"]
    assert sent_is_drawn(view)


def test_custom_holds_a_log_axis_still():
    view = mt.views.custom(lambda ax, n=3: ax.semilogy([1, 10.0**n]), {"n": (1, 6)})
    low, high = view.figure.axes[0].get_ylim()
    assert 0.1 < low < 1 and 1e6 < high < 1e7


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mt.views.cohort(ex.smoking()), "Leave off the brackets"),
        (lambda: mt.views.counting(ex.smoking, "soc"), "Did you mean 'SoC'"),
        (lambda: mt.views.study_size(ex.hiv, ex.hiv_distributions, 1), "takes the study's size"),
        (lambda: mt.views.study_size(ex.hiv, lambda n: ex.hiv_distributions(), 1), "changes with"),
        (lambda: mt.views.custom("draw", {}), "first argument is the Axes"),
        (lambda: mt.views.custom(lambda ax, x: "", {"x": (0, 1)}), "as its default"),
        (lambda: mt.views.custom(lambda ax, x=0: mt.plot.lines([x]), {"x": (0, 1)}), "ax=ax"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(mt.ModelError, match=message):
        call()
    assert plt.get_fignums() == []
