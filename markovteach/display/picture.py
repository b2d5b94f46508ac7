"""One figure that is redrawn quickly, and axes that hold still while it is."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from markovteach.display import style

DPI = 100
WIDE = (9.0, 3.6)  # inches: with its sliders and sentence, this fits a 1366 x 768 screen


class Picture:
    """A figure that pyplot does not know of, so a notebook never shows it a second time.

    Ticks, labels and legends take most of the time to draw, and seldom change. They are drawn
    once, as the frame, and each slider position paints its data on a copy of those pixels. An
    artist belongs to the frame if its gid is "frame".
    """

    def __init__(self, size: tuple[float, float] = WIDE) -> None:
        self.figure = Figure(figsize=size, dpi=DPI, facecolor="white")
        self.figure.set_layout_engine("none")
        self.canvas = FigureCanvasAgg(self.figure)
        self.key: object = None  # whatever the frame depends on
        self._frame: Any = None
        self._height = size[1]  # to which a long legend adds

    @contextmanager
    def new_frame(self, key: object, widths: Sequence[float] = (1,)) -> Iterator[list[Axes]]:
        """Fresh Axes, side by side, to set up. Any data drawn on them is then taken off."""
        self.clear()
        self.key = None
        grid = self.figure.add_gridspec(1, len(widths), width_ratios=widths)
        self.figure.subplots_adjust(left=0.05, right=0.95, wspace=0.15)  # until it is laid out
        yield [self.figure.add_subplot(grid[i]) for i in range(len(widths))]
        self.wipe()
        keys = [
            box.get_window_extent().height for ax in self.figure.axes if (box := ax.get_legend())
        ]
        self.figure.set_figheight(self._height + max(0, round(max([0, *keys]) / DPI - 0.7, 1)))
        self.lay_out()
        for ax in self.figure.axes:
            ax.set_autoscale_on(False)
        self.canvas.draw()
        self.key, self._frame = key, self.canvas.copy_from_bbox(self.figure.bbox)

    def clear(self) -> None:
        """Take away everything, the frame too."""
        for ax in self.figure.axes:
            self.figure.delaxes(ax)  # much quicker than leaving it to clear()
        self.figure.clear()
        self._frame = None

    def lay_out(self) -> None:
        ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.06).execute(self.figure)

    def wipe(self) -> None:
        """Take away the data."""
        for artist in self._data():
            artist.remove()

    def pixels(self) -> np.ndarray:
        if self._frame is None:
            self.canvas.draw()
        else:
            self.canvas.restore_region(self._frame)
            for artist in sorted(self._data(), key=Artist.get_zorder):
                self.figure.draw_artist(artist)
        return np.asarray(self.canvas.buffer_rgba())

    def _data(self) -> list[Artist]:
        kinds = ("lines", "patches", "collections", "texts", "images")
        drawn = (a for ax in self.figure.axes for kind in kinds for a in getattr(ax, kind))
        return [artist for artist in drawn if artist.get_gid() != "frame"]


def png(pixels: np.ndarray, effort: int = 1) -> bytes:
    """RGBA pixels as a PNG file.

    An imaging library tries five filters on every row, which takes longer than all the drawing.
    A chart's flat colours compress well with none.
    """
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # a leading 0: no filter
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits each of RGBA
        b"IDAT" + zlib.compress(rows.tobytes(), effort),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def with_caption(pixels: np.ndarray, sentence: str, settings: str) -> np.ndarray:
    """The picture with its sentence and its sliders' values below, to stand by itself."""
    width = pixels.shape[1] / DPI
    texts = [style.plain(text, int(12.5 * width)) for text in (sentence, settings) if text]
    rows = [text.count("\n") + 1 for text in texts]
    caption = Picture((width, 0.2 * sum(rows) + 0.15))
    tops = 1 - (np.cumsum([0, *rows]) + 0.3) / (sum(rows) + 0.75)
    for text, top, colour in zip(texts, tops, (style.INK, style.MUTED), strict=False):
        caption.figure.text(0.01, top, text, va="top", color=colour, fontsize=style.FONT)
    return np.vstack([pixels, caption.pixels()])


class Span:
    """The limits of an axis, which widen when data would fall outside them and never narrow."""

    def __init__(self, margin: float = 0.08) -> None:
        self.margin = margin
        self.low, self.high = np.inf, -np.inf
        self._start: tuple[float, float] | None = None

    def hold(self, values: Any) -> tuple[float, float]:
        """Limits that hold these values, and all earlier ones."""
        low, high = float(np.min(values)), float(np.max(values))
        if self._start is None:
            self.low, self.high = min(self.low, low), max(self.high, high)
        else:  # Leave room to spare, or the axis would creep at every step of a drag.
            spare, slack = 0.3 * (self.high - self.low), self.margin * (self.high - self.low) / 2
            self.low = low - spare if low < self.low - slack else self.low
            self.high = high + spare if high > self.high + slack else self.high
        margin = self.margin * (self.high - self.low) if self.high > self.low else 1
        return self.low - margin, self.high + margin

    def reset(self) -> None:
        """The first call fixes the starting limits, and later ones go back to them."""
        self._start = self._start or (self.low, self.high)
        self.low, self.high = self._start
