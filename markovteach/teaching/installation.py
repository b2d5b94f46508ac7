"""Where this copy of the package keeps its lessons, and how a kernel finds the same copy."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
BUNDLED = PACKAGE / "lessons"  # exists only in a wheel


def lesson_root() -> Path:
    """The folder that holds course/ and solutions/: inside the package, or else the checkout."""
    return BUNDLED if BUNDLED.is_dir() else PACKAGE.parent


def kernel_environment() -> dict[str, str]:
    """What a kernel needs in its environment to import a checkout, installed or not."""
    return {} if BUNDLED.is_dir() else {"PYTHONPATH": put_first(PACKAGE.parent, "PYTHONPATH")}


def put_first(folder: Path, variable: str) -> str:
    """The search path in an environment variable, with one more folder at its head."""
    return os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
