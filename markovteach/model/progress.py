"""A progress bar that appears only when work turns out to be slow."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

PATIENCE = 1.5  # seconds


def with_progress(
    items: Iterable[Item], total: int, label: str, after: float | None = None
) -> Iterator[Item]:
    """Yield the items, with a bar once `after` seconds have gone. TQDM_DISABLE=1 hides it."""
    deadline = time.monotonic() + (PATIENCE if after is None else after)
    remaining = iter(items)
    for done, item in enumerate(remaining, start=1):
        yield item
        if time.monotonic() >= deadline and done < total:
            from tqdm import tqdm

            # A notebook paints stderr red, and keeps the red band after the bar has gone.
            file = sys.stdout if type(sys.stdout).__module__.startswith("ipykernel") else sys.stderr
            yield from tqdm(remaining, label, total, leave=False, file=file, initial=done)
