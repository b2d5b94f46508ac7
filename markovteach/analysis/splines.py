"""Penalised spline regression, a chunk of draws at a time.

Each parameter gets a set of curves, from the smoothest up: a constant, a straight line, one bend,
two bends... A term of the regression is the product of one curve for each parameter. Rougher terms
are shrunk harder, and the data choose how hard, by marginal likelihood. Even the straight lines
are shrunk, so that a parameter with no effect gets a flat fit.
"""

import itertools
import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy.linalg import eigh

from markovteach.model.progress import with_progress

Term: TypeAlias = dict[int, int]  # a parameter's position, and which of its curves; 0 is left out

KNOTS = 30
TOGETHER = 3  # so many parameters may interact; more are fitted additively
ADDITIVE_TERMS = 200  # about the most that are shared among the parameters of an additive fit
CHUNK = 5000  # draws at a time
DECAYS = (0, 0.5, 1, 1.5, 2, 3, 5, 8)  # how fast a term is expected to fade with its roughness
PENALTIES = np.logspace(6, -11, 69)  # in proportion to the number of draws


class Spline:
    """One parameter's curves: straight between knots at its quantiles, and uncorrelated."""

    def __init__(self, draws: np.ndarray) -> None:
        self.draws, self.knots = draws, np.unique(draws)
        if len(self.knots) > KNOTS:  # more knots near the ends, where draws are far apart
            shares = (1 - np.cos(np.linspace(0, np.pi, KNOTS))) / 2
            self.knots = np.unique(np.quantile(draws, shares, method="nearest"))
        size = len(self.knots)
        # Roughness is how far the value at each knot lies from the chord between its neighbours.
        gaps, unit = np.diff(self.knots), np.eye(size)
        along = (gaps[:-1] / (gaps[:-1] + gaps[1:]))[:, None]
        bends = unit[1:-1] - (1 - along) * unit[:-2] - along * unit[2:]
        some = np.concatenate([draws[:: max(1, len(draws) // CHUNK)], self.knots])
        hats = self._between_knots(unit, some)
        _, curves = eigh(bends.T @ bends, hats @ hats.T / len(some))
        self.curves = curves.T  # a row for each curve, a column for each knot
        self.curves[0], self.curves[1] = 1, (self.knots - draws.mean()) / draws.std()

    def at(self, chunk: slice, curves: int) -> np.ndarray:
        """The first few curves at these draws."""
        return self._between_knots(self.curves[:curves], self.draws[chunk])

    def _between_knots(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        left = np.searchsorted(self.knots[1:-1], x)
        along = (x - self.knots[left]) / (self.knots[left + 1] - self.knots[left])
        return values[:, left] * (1 - along) + values[:, left + 1] * along


def fitted(columns: list[np.ndarray], outcomes: np.ndarray) -> Iterator[np.ndarray]:
    """Regress each column of `outcomes` on the parameters; yield the fitted values in chunks."""
    free = _free(columns)
    splines = [Spline(column) for column in (free if len(free) <= TOGETHER else columns)]
    terms = _terms([len(spline.knots) for spline in splines], len(free) <= TOGETHER)
    n, mean = len(outcomes), outcomes.mean(axis=0)
    chunks = [slice(first, first + CHUNK) for first in range(0, n, CHUNK)]

    x_sum, xx = np.zeros(len(terms)), np.zeros((len(terms), len(terms)))
    xy, yy = np.zeros((len(terms), len(mean))), np.zeros(len(mean))
    for chunk in with_progress(chunks, len(chunks), "Fitting"):
        x, y = _design(splines, terms, chunk), outcomes[chunk] - mean
        x_sum += x.sum(axis=1)
        xx += x @ x.T
        xy += x @ y
        yy += (y**2).sum(axis=0)
    xx -= np.outer(x_sum, x_sum) / n
    roughness = np.array([math.prod(curve + 1 for curve in term.values()) for term in terms])
    slopes = _coefficients(xx, xy, yy, n, roughness / 2)

    for chunk in with_progress(chunks, len(chunks), "Predicting"):
        yield _design(splines, terms, chunk).T @ slopes + (mean - x_sum @ slopes / n)


def _free(columns: list[np.ndarray]) -> list[np.ndarray]:
    """Columns that do not follow from earlier ones, as the last of a Dirichlet row does.

    It stops as soon as there are too many to interact.
    """
    free: list[np.ndarray] = []
    for column in columns:
        trial = [*free, column]
        if not free or np.linalg.eigvalsh(np.corrcoef(trial))[0] > 1e-8:
            free = trial
        if len(free) > TOGETHER:
            break
    return free


def _terms(sizes: list[int], interact: bool) -> list[Term]:
    """The tensor product of the curves without its roughest corner, or else each curve alone."""
    if interact:
        products = itertools.product(*map(range, sizes))
        kept = [each for each in products if 1 < math.prod(c + 1 for c in each) <= KNOTS + 6]
        return [{i: curve for i, curve in enumerate(each) if curve} for each in kept]
    most = max(2, ADDITIVE_TERMS // len(sizes)) + 1
    return [{i: curve} for i, size in enumerate(sizes) for curve in range(1, min(size, most))]


def _design(splines: list[Spline], terms: list[Term], chunk: slice) -> np.ndarray:
    """A row for each term, and a column for each draw."""
    needed = 1 + max(curve for term in terms for curve in term.values())
    curves = [np.ascontiguousarray(spline.at(chunk, needed)) for spline in splines]
    return np.array([math.prod(curves[i][curve] for i, curve in term.items()) for term in terms])


def _coefficients(
    xx: np.ndarray, xy: np.ndarray, yy: np.ndarray, n: int, roughness: np.ndarray
) -> np.ndarray:
    """Ridge regression of each outcome, at the decay and penalty that make its data likeliest."""
    slopes, least = np.zeros_like(xy), np.full(len(yy), np.inf)
    penalties = n * PENALTIES[:, None]
    for decay in DECAYS:
        weights = (roughness**-decay)[:, None]
        spread, axes = np.linalg.eigh(weights * xx * weights.T)
        spread, rotated = spread.clip(0), axes.T @ (weights * xy)
        unexplained = yy - (1 / (spread + penalties)) @ rotated**2
        deviance = (n - 1) * np.log(np.maximum(unexplained, 1e-10 * yy + 1e-300))
        deviance += np.log1p(spread / penalties).sum(axis=1, keepdims=True)
        better = deviance.min(axis=0) < least
        shrunk = rotated / (spread + penalties[deviance.argmin(axis=0)]).T
        slopes[:, better] = (weights * (axes @ shrunk))[:, better]
        least[better] = deviance.min(axis=0)[better]
    return slopes
