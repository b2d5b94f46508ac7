"""Sizes past which a slip of the finger is likelier than a real model."""

from markovteach.model.errors import ModelError

CYCLES = 100_000
STATES = 20_000  # each step of a tunnel counts as a state
DRAWS = 20_000_000
RUN = 100_000_000  # cycles x states, summed over the strategies
WORK = 100_000_000_000  # the same, times the draws
STORED = 500_000_000  # draws x columns of parameters and outcomes, at 8 bytes each


def require_within(size: float, limit: int, what: str, mend: str) -> None:
    """Refuse a size that is past its limit."""
    if size > limit:
        raise ModelError(f"{what} is {int(size):,}, and the limit is {limit:,}. {mend}")
