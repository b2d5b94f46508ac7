"""The look-up that the examples with mortality by age share."""

from collections.abc import Mapping

from markovteach.model import ModelError


def at_age(bands: Mapping[int, float], age: float) -> float:
    """The value of the band that holds this age. Keys are first ages; the last band has no end."""
    reached = [first for first in bands if first <= age]
    if not reached:
        raise ModelError(
            f"The life table has no value for age {age:g}: it starts at {min(bands)}. "
            "Start the cohort older, or add a band."
        )
    return bands[max(reached)]
