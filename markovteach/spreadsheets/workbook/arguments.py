"""Every single value among a model function's defaults, however deep in a table it lies."""

import copy
import math
from collections.abc import Iterator, Mapping, MutableMapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from markovteach.model import REST, Model
from markovteach.model.parameters import Parameters, parts_of

Key: TypeAlias = tuple[Any, ...]  # an argument's name, then the keys that lead into it


def entries(table: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The values in nested mappings, lists, arrays and DataFrames, each with its key."""
    for part, value in _parts(table).items():
        if _parts(value):
            yield from entries(value, (*key, part))
        elif value is not REST:
            yield (*key, part), value


def dotted(key: Key) -> str:
    """The name on the sheet, such as "from_a.B"."""
    return ".".join(map(str, key))


def is_number(value: Any) -> bool:
    """Whether a cell can hold the value as a number. True and False are switches, not numbers."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def build(parameters: Parameters, changes: Mapping[Key, Any]) -> Model:
    """The model, with these values in place of the defaults."""
    arguments = _changed(parameters.defaults, changes)
    return parameters.build({key[0]: arguments[key[0]] for key in changes})


def _parts(table: Any) -> dict[Any, Any]:
    if isinstance(table, pd.DataFrame):
        unique = table.index.is_unique and table.columns.is_unique
        return table.to_dict("index") if unique else {}
    if isinstance(table, pd.Series) and not table.index.is_unique:
        return {}
    if isinstance(table, np.ndarray) and table.ndim > 1:
        return dict(enumerate(table))
    if isinstance(table, tuple) and hasattr(table, "_asdict"):
        return table._asdict()
    return parts_of(table)


def _changed(table: Any, changes: Mapping[Key, Any]) -> Any:
    """A copy of the table, of the same kind, with some values changed."""
    if () in changes:
        return changes[()]
    by_part: dict[Any, dict[Key, Any]] = {}
    for key, value in changes.items():
        by_part.setdefault(key[0], {})[key[1:]] = value
    parts = _parts(table)
    parts.update({part: _changed(parts[part], within) for part, within in by_part.items()})
    values = list(parts.values())
    if isinstance(table, pd.DataFrame):
        rows = [list(row.values()) for row in values]
        return pd.DataFrame(rows, index=table.index, columns=table.columns)
    if isinstance(table, pd.Series):
        return pd.Series(values, index=table.index, name=table.name)
    if isinstance(table, np.ndarray):
        return np.array(values)
    if isinstance(table, list | tuple):
        return getattr(table, "_make", type(table))(values)
    if not isinstance(table, dict):
        return parts
    same_kind: MutableMapping[Any, Any] = copy.copy(table)  # a defaultdict keeps its default
    for part in by_part:
        same_kind[part] = parts[part]
    return same_kind
