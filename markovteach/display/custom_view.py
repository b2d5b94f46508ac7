"""Sliders on a drawing of your own."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, ScalarFormatter

from markovteach.display import style
from markovteach.display.live import Position, View, survey
from markovteach.display.picture import Picture, Span
from markovteach.display.sliders import Ranges, sliders_for
from markovteach.model.errors import ModelError


def custom(draw: Callable[..., str | None], ranges: Ranges) -> View:
    """Sliders for any function that draws.

    Parameters
    ----------
    draw : function
        `draw(ax, name=default, ...)` draws on `ax`, and returns the sentence to show below.
        Pass `ax=ax` to any `mt.plot` function in it. The axes hold still, wide enough for each
        slider's ends, unless it sets their limits itself.
    ranges : dict
        Name to (low, high), as for `mt.explore`. Each slider starts at its default.

    Examples
    --------
    >>> def worth(ax, rate=0.035):
    ...     mt.plot.lines(pd.Series([1000 / (1 + rate) ** year for year in range(31)]), ax=ax)
    ...     return f"1,000 in 30 years is worth {1000 / (1 + rate) ** 30:.0f} today."
    >>> mt.views.custom(worth, {"rate": (0, 0.1)}).sentence
    '1,000 in 30 years is worth 356 today.'
    """
    if not callable(draw) or not inspect.signature(draw).parameters:
        raise ModelError(
            "mt.views.custom needs a function whose first argument is the Axes, as in "
            "def draw(ax, rate=0.035). Pass it without brackets."
        )
    sliders = sliders_for(partial(draw, None), ranges)
    for name in (name for name in sliders if "." in name):
        raise ModelError(f"{name!r} is part of an argument. Give the function one of its own.")
    picture, spans = Picture((7.5, 3.8)), {"x": Span(0), "y": Span(0)}
    places: dict[object, Any] = {}  # where the Axes go, for each set of labels round them

    def sketch(position: Position) -> str:
        picture.clear()
        ax = style.axes(picture.figure.add_subplot())
        ax.set_prop_cycle(color=style.PALETTE)
        open_figures = set(plt.get_fignums())
        try:
            sentence = draw(ax, **position)
        finally:
            strays = set(plt.get_fignums()) - open_figures
            for figure in strays:
                plt.close(figure)
        if strays:
            raise ModelError("The function drew on a figure of its own. Pass ax=ax to each plot.")
        for name, span in spans.items():
            _steady(ax, name, span)
        return sentence if isinstance(sentence, str) else ""

    def finish(position: Position) -> str:
        sentence = sketch(position)
        ax, *others = picture.figure.axes
        key = _surroundings(ax)
        if others or key not in places:
            picture.lay_out()
            places[key] = ax.get_position(original=True)
        else:
            ax.set_position(places[key])
        return sentence

    survey(sliders, sketch)
    return View(sliders, finish, picture, spans.values())


def _steady(ax: Axes, name: str, span: Span) -> None:
    """Hold one axis still, and give it readable ticks, unless the drawing has seen to that."""
    axis = getattr(ax, f"{name}axis")
    if getattr(ax, f"get_autoscale{name}_on")():
        scale = axis.get_transform()  # so that a log axis widens in its own terms
        held = scale.inverted().transform(
            span.hold(scale.transform(getattr(ax, f"get_{name}lim")()))
        )
        ax.set(**{f"{name}lim": held[::-1] if axis.get_inverted() else held})
    is_default = type(axis.get_major_formatter()) is ScalarFormatter
    if is_default and type(axis.get_major_locator()) is AutoLocator:
        style.number_axis(axis)


def _surroundings(ax: Axes) -> object:
    """What decides how much room is needed round the Axes."""
    legend = ax.get_legend()
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *(legend.get_texts() if legend else [])]
    lines = tuple(len(text.get_text().splitlines()) for text in texts)
    return ax.get_xlim(), ax.get_ylim(), lines
