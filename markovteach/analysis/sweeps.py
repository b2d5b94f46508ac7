"""Net benefit at chosen values of a model's parameters, and where the best strategy changes."""

import reprlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from markovteach.analysis import batches
from markovteach.analysis.batches import Outcomes
from markovteach.analysis.psa_result import TIE
from markovteach.analysis.sampling import Columns
from markovteach.model.checks import Faults
from markovteach.model.decision import checked_wtp
from markovteach.model.errors import ModelError, ModelWarning, warn
from markovteach.model.model import Model
from markovteach.model.parameters import ModelFunction, Parameters, parts_of
from markovteach.model.progress import with_progress
from markovteach.model.values import as_number

POINTS = 41  # values tried along a range
FRACTION = 0.000318  # no whole number of days, weeks or months


class Switch(NamedTuple):
    """The value from which, on the way up a range, `after` is the best in place of `before`."""

    value: float
    before: str
    after: str


class Sweep:
    """A model function and a threshold, ready to be run along ranges of its parameters."""

    def __init__(self, model: ModelFunction, wtp: float) -> None:
        self.model, self.wtp = Parameters(model), checked_wtp(wtp)
        batches.require_repeatable(self.model, {})
        self.sample = self.model.build()
        self.base = self.sample.run().net_benefit(self.wtp)
        self.strategies = list(self.base.index)
        if len(self.strategies) < 2:
            raise ModelError(
                f"The model has one strategy, {self.strategies[0]!r}, so there is no decision to "
                "change. Add one to compare it with."
            )
        self._warned = set(run_once(self.sample).doubts)

    def axes(self, ranges: Any) -> Columns:
        """The values to try for each parameter: whole numbers, if the model takes no others."""
        if not isinstance(ranges, Mapping) or not ranges:
            raise ModelError(
                f"The ranges are {reprlib.repr(ranges)}. Give a low and a high value by name, as "
                "in {'fee': (25, 100)}."
            )
        self.model.require(ranges)
        return {name: self._axis(name, ends) for name, ends in ranges.items()}

    def base_value(self, name: str) -> float:
        """A parameter's default, or NaN if that is no number."""
        value = self.model.base_case().get(name)
        return float(value) if isinstance(value, int | float | np.number) else np.nan

    def at(self, values: Mapping[str, float]) -> np.ndarray:
        """Each strategy's net benefit in a single run."""
        try:
            with np.errstate(all="ignore"):
                outcomes = run_once(self.model.build(values), self.strategies)
        except ModelError as error:
            raise _invalid(values, str(error)) from None
        except Exception as error:
            reason = f"The model function raised {type(error).__name__}: {error}."
            raise _invalid(values, reason) from error
        for message in sorted(outcomes.doubts.keys() - self._warned):
            self._warned.add(message)
            warn(f"With {_listed(values)}: {message}")
        return self._benefit(outcomes)[0]

    def along(self, name: str, axis: np.ndarray) -> np.ndarray:
        """Net benefit with a row for each value, and a column for each strategy."""
        benefit = self._at_once({name: axis})
        return self._one_by_one({name: axis}) if benefit is None else benefit

    def across(self, axes: Columns) -> pd.DataFrame:
        """Net benefit with a row for each pair of values."""
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        columns = {name: index.get_level_values(name).to_numpy() for name in axes}
        benefit = self._at_once(columns)
        for name in axes:  # one of the two, such as a discount rate, may refuse an array
            if benefit is None:
                benefit = self._line_by_line(columns, name)
        if benefit is None:
            benefit = self._one_by_one(columns)
        return pd.DataFrame(benefit, index=index, columns=self.strategies)

    def switches(
        self, name: str, curve: pd.DataFrame, precision: float, among: Sequence[str] = ()
    ) -> list[Switch]:
        """Every change of the best strategy along a curve, narrowed down by halving."""
        among = list(among) or self.strategies
        chosen = [self.strategies.index(strategy) for strategy in among]
        axis = curve.index.tolist()
        whole = isinstance(axis[0], int)
        close = 1 if whole else max(precision * (axis[-1] - axis[0]), 4e-16 * max(map(abs, axis)))

        def between(low: float, high: float, before: str, after: str) -> list[Switch]:
            if before == after:
                return []
            if high - low <= close:
                return [Switch(high, before, after)]
            middle = (low + high) // 2 if whole else (low + high) / 2
            best = among[best_of(self.at({name: middle})[chosen])]
            return between(low, middle, before, best) + between(middle, high, best, after)

        best = [among[i] for i in best_of(curve[among].to_numpy())]
        steps = zip(axis, axis[1:], best, best[1:], strict=False)
        return [switch for step in steps for switch in between(*step)]

    def _axis(self, name: str, ends: Any) -> np.ndarray:
        if parts := parts_of(self.model.defaults.get(name)):
            raise ModelError(
                f"{name!r} holds several numbers. Give the range of one, under a name such as "
                f"'{name}.{next(iter(parts))}'."
            )
        if isinstance(ends, Mapping) or len(parts_of(ends)) != 2:
            raise ModelError(
                f"The range of {name!r} is {reprlib.repr(ends)}. Give two numbers: (low, high)."
            )
        low, high = (as_number(end, f"One end of the range of {name!r}") for end in ends)
        if low >= high:
            raise ModelError(
                f"The range of {name!r} is ({low:g}, {high:g}). Give the low value first, and "
                "then a higher one."
            )
        for end in (low, high):
            self.at({name: int(end) if end.is_integer() else end})
        axis = np.linspace(low, high, POINTS)
        is_flag = isinstance(self.model.base_case().get(name), bool)
        if low.is_integer() and high.is_integer() and (is_flag or self._refuses(name, low)):
            return np.unique(axis.round().astype(int))
        return axis

    def _refuses(self, name: str, whole: float) -> bool:
        return batches.failure(self.model, {name: whole + FRACTION}) is not None

    def _at_once(self, columns: Columns, held: Mapping[str, float] = {}) -> np.ndarray | None:
        """All the points in one batch, or None if single runs must do the work or find a fault."""
        with warnings.catch_warnings():
            warnings.simplefilter("error", ModelWarning)  # stops it going draw by draw
            try:
                outcomes = batches.run_draws(_Held(self.model, held), columns, self.sample)
            except Exception:
                return None
        if outcomes.invalid.any() or outcomes.doubts.keys() - self._warned:
            return None
        return self._benefit(outcomes)

    def _line_by_line(self, columns: Columns, name: str) -> np.ndarray | None:
        benefit = np.empty((len(columns[name]), len(self.strategies)))
        values = np.unique(columns[name]).tolist()
        for value in with_progress(values, len(values), name):
            line = columns[name] == value
            others = {other: column[line] for other, column in columns.items() if other != name}
            if (found := self._at_once(others, {name: value})) is None:
                return None
            benefit[line] = found
        return benefit

    def _one_by_one(self, columns: Columns) -> np.ndarray:
        n = len(next(iter(columns.values())))
        points = with_progress(range(n), n, " and ".join(columns))
        return np.array([self.at(batches.values_of(columns, point)) for point in points])

    def _benefit(self, outcomes: Outcomes) -> np.ndarray:
        return (self.wtp * outcomes.qalys - outcomes.costs).T


class _Held(Parameters):
    """A model function with some parameters held at plain numbers."""

    def __init__(self, model: Parameters, held: Mapping[str, float]) -> None:
        super().__init__(model.function)
        self.held = held

    def build(self, values: Mapping[str, Any] | None = None) -> Model:
        return super().build({**self.held, **(values or {})})


def run_once(model: Model, strategies: list[str] | None = None) -> Outcomes:
    """A model's costs and QALYs, with its warnings noted and not shown."""
    outcomes = Outcomes.empty(strategies or list(model.strategies), 1)
    outcomes.fill(slice(0, 1), model, Faults())
    return outcomes


def best_of(benefit: np.ndarray) -> Any:
    """The position of the highest along the last axis. The first listed wins a tie."""
    highest = benefit.max(axis=-1, keepdims=True)
    return np.argmax(benefit >= highest - TIE * np.abs(highest), axis=-1)


def _listed(values: Mapping[str, float]) -> str:
    return " and ".join(f"{name}={value:.6g}" for name, value in values.items())


def _invalid(values: Mapping[str, float], reason: str) -> ModelError:
    return ModelError(
        f"The model is invalid with {_listed(values)}.\n{reason}\n"
        "Narrow the range, or change the model so that every value in it is possible."
    )
