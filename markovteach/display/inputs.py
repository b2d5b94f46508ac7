"""Check what a plot was given, and say what to give instead."""

from typing import Any

import numpy as np
import pandas as pd

from markovteach.analysis.psa_result import PSAResult
from markovteach.model.errors import ModelError, require_known
from markovteach.model.model import Model


def refusal(plot: str, given: object, needs: str) -> ModelError:
    """The error for a first argument of the wrong kind."""
    kind = "the model function" if callable(given) else f"a {type(given).__name__}"
    if given is None or given is Ellipsis:
        kind = "a blank that is not filled in yet"
    mend = " Add .run() to the model." if isinstance(given, Model) and "run()" in needs else ""
    return ModelError(f"mt.plot.{plot} was given {kind}, but needs {needs}.{mend}")


def as_psa(psa: object, plot: str) -> PSAResult:
    if not isinstance(psa, PSAResult):
        raise refusal(plot, psa, "the result of mt.run_psa, or mt.PSAResult(costs, qalys)")
    return psa


def one_of(strategy: str | None, strategies: Any, where: str = "") -> str:
    """The strategy that was named, or else the first."""
    if strategy is None:
        return next(iter(strategies))
    require_known(strategy, strategies, "strategy", where)
    return strategy


def as_table(data: Any, plot: str) -> pd.DataFrame:
    """A DataFrame, Series, dict or array as a table of floats with a column for each thing."""
    needs = "a DataFrame or Series of numbers"
    if not isinstance(data, pd.DataFrame | pd.Series | dict | list | tuple | np.ndarray):
        raise refusal(plot, data, needs)
    try:
        is_series = isinstance(data, dict) and not any(map(np.ndim, data.values()))
        table = pd.DataFrame(pd.Series(data) if is_series else data)
    except ValueError as error:
        raise ModelError(f"mt.plot.{plot} needs {needs}: {error}.") from error
    if table.empty:
        raise ModelError(f"mt.plot.{plot} was given an empty table. Give it some numbers.")
    for name in table.columns[table.columns.duplicated()]:
        raise ModelError(f"mt.plot.{plot}: two columns are called {name!r}. Rename one.")
    for name, column in table.items():
        if not pd.api.types.is_numeric_dtype(column.infer_objects()):
            raise ModelError(
                f"mt.plot.{plot}: the column {name!r} holds something other than numbers. "
                "Leave it out or, if it labels the rows, make it the index with .set_index()."
            )
    return table.astype(float)
