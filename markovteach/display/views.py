"""Interactive views, each for one idea. Leave one on a cell's last line to show it."""

from markovteach.display.cohort_views import cohort, counting
from markovteach.display.custom_view import custom
from markovteach.display.study_view import study_size

__all__ = ["cohort", "counting", "custom", "study_size"]
