"""Run a model function on many draws: in batches where that is safe, and otherwise one by one."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from markovteach.analysis.probing import Sealed, many_draws
from markovteach.analysis.sampling import Columns
from markovteach.model import engine, limits
from markovteach.model.checks import Faults
from markovteach.model.errors import ModelError, warn
from markovteach.model.model import Model
from markovteach.model.parameters import Parameters
from markovteach.model.progress import with_progress
from markovteach.model.schedule import Schedule
from markovteach.model.values import Draws

BATCH = 35_000  # draws at a time: enough to keep NumPy busy, few enough to stay in the cache
TUNNEL_CELLS = 200_000  # draws x steps at a time, for the same reason


@dataclass
class Outcomes:
    """Costs and QALYs, a row a strategy and a column a draw; NaN where a draw is invalid."""

    strategies: list[str]
    costs: np.ndarray
    qalys: np.ndarray
    invalid: np.ndarray
    doubts: Counter[str] = field(default_factory=Counter)  # warnings, by number of draws

    @classmethod
    def empty(cls, strategies: list[str], n: int) -> "Outcomes":
        costs, qalys = np.empty((2, len(strategies), n))
        return cls(strategies, costs, qalys, np.zeros(n, dtype=bool))

    def fill(self, draws: slice, model: Model, faults: Faults) -> None:
        """Run a model that was built from these draws."""
        if list(model.strategies) != self.strategies:
            raise ModelError(
                f"The strategies are {list(model.strategies)} here but {self.strategies} "
                "elsewhere. Keep their names the same whatever the parameters."
            )
        for row, name in enumerate(self.strategies):
            self.costs[row, draws], self.qalys[row, draws] = engine.totals(
                Schedule(model, name, faults, trace=False)
            )
        if faults.invalid is not None:
            self.invalid[draws] = faults.invalid
        for message, applies in faults.doubts.items():
            self.doubts[message] += int(np.broadcast_to(applies, faults.draws).sum())


def values_of(columns: Columns, draw: int) -> dict[str, float]:
    """One draw, as plain Python numbers."""
    return {name: column[draw].item() for name, column in columns.items()}


def failure(model: Parameters, values: dict[str, float]) -> Exception | None:
    """What stops one draw when it is run by itself, if anything does."""
    outcome = _attempt(model, values)
    return outcome if isinstance(outcome, Exception) else None


def require_repeatable(model: Parameters, values: dict[str, float]) -> None:
    """Refuse a model function that gives other results each time it is called."""
    first, second = _attempt(model, values), _attempt(model, values)
    if isinstance(first, Exception) or isinstance(second, Exception):
        return
    if not np.array_equal([first.costs, first.qalys], [second.costs, second.qalys], equal_nan=True):
        raise ModelError(
            "The model function gives other results each time it is called. If it changes a dict "
            "or a table that it is given, change a .copy() instead. Take any random numbers out "
            "of it. Then run the cells that define it and its inputs again."
        )


def any_model(model: Parameters, columns: Columns) -> Model:
    """The base case or, if that cannot be built, an early draw: to see names and sizes."""
    errors = []
    some_draws = range(min(100, *map(len, columns.values())))
    for draw in (None, *some_draws):
        try:
            return model.build(None if draw is None else values_of(columns, draw))
        except Exception as error:
            errors.append(error)
    raise errors[1]


def check_size(sample: Model, n: int, parameters: int) -> None:
    """Refuse an analysis that would take hours, or more memory than a computer has."""
    work = n * sample.timing.cycles * sample._width
    mend = "Use fewer draws, or a smaller model."
    limits.require_within(work, limits.WORK, "Draws x cycles x states x strategies", mend)
    stored = n * (parameters + 2 * len(sample.strategies))
    limits.require_within(stored, limits.STORED, "Draws x (parameters + outcomes)", mend)


def run_draws(model: Parameters, columns: Columns, sample: Model) -> Outcomes:
    """Every draw's outcome. `sample` is the model with any valid values."""
    n = len(next(iter(columns.values())))
    with np.errstate(all="ignore"):  # the checks report what overflows or divides by zero
        try:
            outcomes = _in_batches(model, columns, sample, n)
        except Exception as error:
            singly = (failure(model, values_of(columns, draw)) for draw in {0, n // 2, n - 1})
            if all(str(each) == str(error) for each in singly):
                raise  # the draws have nothing to do with it
            cause = error.__cause__ or error
            reason = f"cannot take an array of draws ({str(cause).split('. ')[0].rstrip('.')})"
        else:
            if _is_confirmed(model, columns, outcomes):
                return outcomes
            reason = "gives other results for an array of draws than for single ones"
        require_repeatable(model, values_of(columns, 0))
        warn(
            f"Going draw by draw, because the model function {reason}. To make it fast, use "
            "np.exp for math.exp, np.where for if, np.maximum for max and (a + b) / 2 for "
            "np.mean([a, b]), and keep drawn parameters out of mt.Timing."
        )
        return _one_by_one(model, columns, sample, n)


def _in_batches(model: Parameters, columns: Columns, sample: Model, n: int) -> Outcomes:
    outcomes = Outcomes.empty(list(sample.strategies), n)
    steps = max(sum(s.tunnels.values()) for s in sample.strategies.values())
    size = max(1, min(BATCH, TUNNEL_CELLS // max(steps, 1)))
    firsts = range(0, n, size)
    for first in with_progress(firsts, len(firsts), "Batches of draws"):
        draws = slice(first, min(first + size, n))
        batch = model.build({name: _as_draws(column[draws]) for name, column in columns.items()})
        outcomes.fill(draws, batch, Faults(draws.stop - first))
    outcomes.costs[:, outcomes.invalid] = outcomes.qalys[:, outcomes.invalid] = np.nan
    return outcomes


def _as_draws(column: np.ndarray) -> Draws:
    draws = column.view(Draws)
    draws.flags.writeable = False
    return draws


def _one_by_one(model: Parameters, columns: Columns, sample: Model, n: int) -> Outcomes:
    outcomes = Outcomes.empty(list(sample.strategies), n)
    for draw in with_progress(range(n), n, "Draws", after=0):
        try:
            outcomes.fill(slice(draw, draw + 1), model.build(values_of(columns, draw)), Faults())
        except Exception:  # the caller reports the first such draw, and how many there are
            outcomes.invalid[draw] = True
            outcomes.costs[:, draw] = outcomes.qalys[:, draw] = np.nan
    return outcomes


def _attempt(model: Parameters, values: dict[str, float]) -> Outcomes | Exception:
    try:
        built = model.build(values)
        alone = Outcomes.empty(list(built.strategies), 1)
        alone.fill(slice(0, 1), built, Faults())
    except Exception as error:
        return error
    return alone


def _is_confirmed(model: Parameters, columns: Columns, outcomes: Outcomes) -> bool:
    """Whether single runs give what the batches gave."""
    n = len(outcomes.invalid)
    sealed = {name: Sealed(value) for name, value in values_of(columns, n // 2).items()}
    is_plain = not outcomes.invalid[n // 2] and _agrees(model, sealed, outcomes, n // 2)
    draws = {0, n - 1} if is_plain else set(many_draws(columns))
    draws.update(np.flatnonzero(outcomes.invalid)[:1].tolist())
    return all(_agrees(model, values_of(columns, draw), outcomes, draw) for draw in draws)


def _agrees(model: Parameters, values: dict[str, Any], outcomes: Outcomes, draw: int) -> bool:
    alone = _attempt(model, values)
    if isinstance(alone, Exception):
        return bool(outcomes.invalid[draw])
    in_batch = outcomes.costs[:, draw], outcomes.qalys[:, draw]
    return alone.strategies == outcomes.strategies and np.allclose(
        in_batch, (alone.costs[:, 0], alone.qalys[:, 0]), rtol=1e-10, atol=1e-12
    )
