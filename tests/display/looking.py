"""Read a drawn figure as a person would."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def labelled(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def shown_ticks(axis):
    low, high = sorted(axis.get_view_interval())
    place = "xy".index(axis.axis_name)
    return [t for t in axis.get_ticklabels() if low <= t.get_position()[place] <= high]


def untidy(figure):
    """Every pair of labels that overlap, and every label that runs off the figure."""
    canvas = figure.canvas if hasattr(figure.canvas, "get_renderer") else FigureCanvasAgg(figure)
    canvas.draw()
    texts = []
    for ax in figure.axes:
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        texts += shown_ticks(ax.xaxis) + shown_ticks(ax.yaxis)
        texts += ax.get_legend().get_texts() if ax.get_legend() else []
    boxes = [(t.get_text(), t.get_window_extent()) for t in texts if t.get_text()]
    faults = [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    page = figure.bbox.padded(1)
    return faults + [t for t, box in boxes if page.count_contains(box.corners()) < 4]
