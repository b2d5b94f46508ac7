"""The expected value of partial perfect information, from the draws of one analysis.

A regression of net benefit on the parameters of interest estimates what each strategy would be
expected to give if those parameters were known (Strong, Oakley and Brennan 2014).
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from markovteach.analysis import splines
from markovteach.analysis.sampling import numeric_column
from markovteach.model.errors import ModelError, require_known

FEWEST_DRAWS = 100
DRAWS_PER_PARAMETER = 10


def evppi(
    net_benefit: pd.DataFrame, parameters: pd.DataFrame | None, names: str | Sequence[str]
) -> float:
    """What it would be worth, per person, to know the named parameters before deciding."""
    columns = _columns(parameters, names)
    needed = max(FEWEST_DRAWS, DRAWS_PER_PARAMETER * len(columns))
    if len(net_benefit) < needed:
        raise ModelError(
            f"evppi fits a regression, which needs at least {needed:,} draws here, and there are "
            f"{len(net_benefit):,}. Run the analysis with more: n=10_000 is a good number."
        )
    benefit = net_benefit.to_numpy()
    gain = benefit - benefit[:, [benefit.mean(axis=0).argmax()]]  # over today's choice
    evpi = gain.max(axis=1).mean()
    varying = [column for column in columns if column.min() < column.max()]
    if evpi == 0 or not varying:
        return 0.0
    total = sum(expected.max(axis=1).sum() for expected in splines.fitted(varying, gain))
    return float(np.clip(total / len(gain), 0, evpi))


def _columns(parameters: pd.DataFrame | None, names: str | Sequence[str]) -> list[np.ndarray]:
    """The named columns, in the table's order. "from_a" stands for "from_a.A", "from_a.B"..."""
    if parameters is None:
        raise ModelError(
            "evppi needs the draws of the parameters. Pass them too: "
            "mt.PSAResult(costs, qalys, parameters)."
        )
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise ModelError("evppi was given no names. Give a parameter's name, or a list of them.")
    answers_to = {column: [column, *_groups(str(column))] for column in parameters.columns}
    known = dict.fromkeys(name for each in answers_to.values() for name in each)
    for name in listed:
        require_known(name, known, "drawn parameter", "evppi")
    chosen = [column for column, each in answers_to.items() if set(each) & set(listed)]
    for name in parameters.columns[parameters.columns.duplicated()].intersection(chosen):
        raise ModelError(f"evppi: the parameters have two columns called {name!r}. Keep one.")
    return [
        numeric_column(parameters[name], f"The draws of {name!r}").astype(float, copy=False)
        for name in chosen
    ]


def _groups(column: str) -> list[str]:
    return [column[:i] for i, letter in enumerate(column) if letter == "."]
