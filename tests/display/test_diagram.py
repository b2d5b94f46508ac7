"""State diagrams are right, and can be read."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.transforms import Bbox

import markovteach as mt
from markovteach.display.diagram import probability
from tests.display.looking import untidy

ex = mt.examples
EXAMPLES = [ex.smoking, ex.smoking_death, ex.heart_valve, ex.hiv]
EXAMPLES += [ex.well_sick_dead, ex.chronic_disease, ex.sick_sicker, ex.hip]
NAMES = [
    "Progression-free on first-line treatment",
    "Post myocardial infarction (first year)",
    "Hospitalised with heart failure",
    "Immunocompromised",
    "End-stage renal disease on dialysis",
    "Pays $5 to $10",
    "B",
    "Palliative care",
]


def ladder(states):
    """Everyone can get worse, get better or die, and no two probabilities are alike."""
    names = [*NAMES[: states - 1], "Dead from any cause"]
    matrix = np.zeros((states, states))
    for i in range(states - 1):
        matrix[i, max(i - 1, 0)] = 0.051 + i / 1000
        matrix[i, i + 1] = 0.121 + i / 1000
        matrix[i, -1] = 0.011 + i / 1000
    np.fill_diagonal(matrix, 0)
    return pd.DataFrame(matrix + np.diag(1 - matrix.sum(axis=1)), names, names)


def shapes(ax):
    return {p.get_label()[1:]: p.get_xy() for p in ax.patches if p.get_label()}


def read(ax):
    """Each arrow's states and label, found from nothing but where things are drawn."""
    outlines, labels = shapes(ax), list(ax.texts)[len(shapes(ax)) :]
    tips = [patch.get_xy()[0] for patch in ax.patches if not patch.get_label()]

    def nearest(point, things):
        return min(things, key=lambda name: np.linalg.norm(things[name] - point, axis=1).min())

    arrows = {
        (nearest(line.get_xydata()[0], outlines), nearest(tip, outlines)): line.get_xydata()
        for line, tip in zip(ax.lines, tips, strict=True)
    }
    return {nearest(text.get_position(), arrows): text.get_text() for text in labels}


def assert_readable(ax, smallest_font):
    assert untidy(ax.figure) == []
    outlines = [patch for patch in ax.patches if patch.get_label()]
    for outline, name in zip(outlines, ax.texts, strict=False):
        corners = name.get_window_extent().corners()
        assert outline.contains_points(corners, radius=0).all(), name
    for outline in outlines:
        for label in list(ax.texts)[len(outlines) :]:
            assert not outline.contains_points(label.get_window_extent().corners(), 0).any()
        for line in ax.lines:
            assert not outline.get_path().contains_points(line.get_xydata()).any()
    drawn = Bbox.union([artist.get_window_extent() for artist in [*ax.lines, *ax.texts]])
    assert ax.bbox.count_contains(drawn.corners()) == 4
    assert min(text.get_fontsize() for text in ax.texts) >= smallest_font


@pytest.mark.parametrize("model", EXAMPLES)
def test_the_examples_are_readable(model):
    assert_readable(mt.plot.diagram(model(), list(model().strategies)[-1]), 8.5)


@pytest.mark.parametrize("states", range(2, 10))
def test_long_names_and_every_arrow_carrying_its_own_probability(states):
    matrix = ladder(states)
    ax = mt.plot.diagram(matrix)
    assert_readable(ax, 7)
    expected = {move: p for move, p in matrix.stack().items() if p}
    assert {move: float(text) for move, text in read(ax).items()} == pytest.approx(expected)


@pytest.mark.parametrize("states", [1, 4, 5, 9])
def test_no_labels_overlap_even_with_every_possible_move(states):
    names = list("ABCDEFGHI")[:states]
    ax = mt.plot.diagram(pd.DataFrame(1 / states, names, names))
    assert len(ax.lines) == states**2
    assert_readable(ax, 6)


def test_text_shrinks_with_small_axes():
    _, (ax, _) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
    assert_readable(mt.plot.diagram(ladder(4), ax=ax), 4)


def test_a_matrix_is_matched_by_name_and_needs_no_dead_row():
    matrix = pd.DataFrame({"Dead": [0.1], "Well": [mt.REST]}, index=["Well"])
    expected = {("Well", "Well"): "0.9", ("Well", "Dead"): "0.1", ("Dead", "Dead"): "1"}
    assert read(mt.plot.diagram(matrix)) == expected


def test_probabilities_that_change_are_marked():
    treated, later = (mt.plot.diagram(ex.hiv(), "Combination", cycle=c) for c in (2, 3))
    assert read(treated)["C", "Dead"] == f"{0.509 * 437 / 1749:.3f}*"
    assert read(later)["C", "Dead"] == "0.25*"
    assert "cycle 3" in later.get_xlabel()
    assert mt.plot.diagram(ex.hiv().run(), "Monotherapy").get_xlabel() == ""


def test_a_tunnel_is_one_state_and_a_move_that_opens_later_is_drawn():
    rows = {
        "Well": {"Well": mt.REST, "Sick": 0.1, "Dead": lambda t: 0.2 * (t.cycle > 3)},
        "Sick": {"Sick": mt.REST, "Well": 0.2, "Dead": lambda t: 0.3 / t.in_state},
    }
    care = mt.Strategy(transitions=rows, tunnels={"Sick": 4})
    timing = mt.Timing(cycles=6, count="end")
    ax = mt.plot.diagram(mt.Model({"Care": care}, start="Well", dead="Dead", timing=timing))
    labels = read(ax)
    assert [labels["Sick", "Dead"], labels["Sick", "Well"]] == ["0.3†", "0.2"]
    assert labels["Well", "Dead"] == "0*"
    assert_readable(ax, 8)


@pytest.mark.parametrize(
    ("p", "text"), [(0.5, "0.5"), (0.99996, "0.99996"), (0.00046, "0.00046"), (2e-9, "2.0e-09")]
)
def test_a_probability_never_rounds_to_certainty(p, text):
    assert probability(p) == text


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ([ladder(3).T], {}, "columns"),
        ([np.eye(2)], {}, "index=states"),
        ([pd.DataFrame(np.eye(2))], {}, "Use names"),
        ([ex.smoking], {}, r"as in smoking\(\)"),
        ([ex.smoking(), "Website"], {}, "no strategy called"),
        ([ex.smoking()], {"cycle": 11}, "from 1 to 10"),
        ([pd.DataFrame(1 / 25, *[[f"S{i}" for i in range(25)]] * 2)], {}, "the most is 20"),
    ],
)
def test_refusals(arguments, keywords, message):
    with pytest.raises(mt.ModelError, match=message):
        mt.plot.diagram(*arguments, **keywords)
