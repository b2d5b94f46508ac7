"""How the package says that something is wrong."""

import difflib
import warnings
from collections.abc import Iterable


class ModelError(ValueError):
    """Something is wrong with a model or a file. The message says where, what and how to mend it.

    Examples
    --------
    >>> try:
    ...     mt.Timing(cycles=10, count="end", cost_discount=3.5)
    ... except mt.ModelError as error:
    ...     print(error)
    Timing: cost_discount is 3.5, which is 350% a year. For 3.5%, write 0.035.
    """


class ModelWarning(UserWarning):
    """The work was done, but there is something that its user should know."""


def warn(message: str) -> None:
    """Warn every time, and without the path and source line that would bury the message."""
    warnings.warn_explicit(message, ModelWarning, filename="markovteach", lineno=1)


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the known name nearest to a misspelt one, or else lists them."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(map(repr, names[:20]))}{', ...' if names[20:] else '.'}"


def require_known(name: object, known: Iterable[object], kind: str, where: str = "") -> None:
    """Refuse a name that is not among the known ones. `kind` is "state", "strategy" and so on."""
    known = list(known)
    if name not in known:
        opening = f"{where}: there" if where else "There"
        raise ModelError(f"{opening} is no {kind} called {name!r}. {suggest(name, known)}")
