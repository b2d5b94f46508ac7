"""Which draws to run again singly, as a check on a model function that was given arrays.

Arithmetic, NumPy's entry-by-entry functions and `np.where` cannot mix one draw with another, so a
function that uses nothing else needs only a few checks. Any other may be wrong in only some draws,
as with `np.any([a > 0.1, b > 0.1])`, and gets many.
"""

from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from markovteach.analysis.sampling import Columns

SPREAD = 50  # draws, besides the lowest and highest of each parameter


class Sealed(NDArrayOperatorsMixin):
    """One draw's number, which allows only what is sure to work on many draws in the same way."""

    def __init__(self, number: Any) -> None:
        self.base_value = number

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any, **options: Any) -> "Sealed":
        in_place = isinstance(options.pop("out", [self])[0], Sealed)
        if method != "__call__" or options or not in_place:
            self._refuse()
        return self._apply(ufunc, args)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> "Sealed":
        if function not in (np.where, np.clip) or options:
            self._refuse()
        return self._apply(function, args)

    def _apply(self, function: Any, args: Any) -> "Sealed":
        result = function(*[arg.base_value if type(arg) is Sealed else arg for arg in args])
        if result.ndim:
            self._refuse()
        return Sealed(result[()])

    def _refuse(self, *args: Any, **options: Any) -> NoReturn:
        raise TypeError("this might combine one draw with another")

    __array__ = __bool__ = __float__ = _refuse


def many_draws(columns: Columns) -> list[int]:
    """Draws from all through the table, and those in which a parameter is at an extreme."""
    n = len(next(iter(columns.values())))
    ends = [end for column in columns.values() for end in (column.argmin(), column.argmax())]
    return np.unique([*np.linspace(0, n - 1, SPREAD).astype(int), *ends]).tolist()
