"""The exercises: one file a lesson, each with a dict called EXERCISES.

Learners' notebooks hold these numbers, so an exercise keeps its number for good.
"""

import importlib

from markovteach.teaching.exercise import Exercise

LESSONS = {
    0: "Start here",
    1: "A deterministic smoking model",
    2: "A prosthetic heart valve",
    3: "Combination therapy for HIV",
    4: "The probabilistic model",
    5: "Adding a death state",
    6: "Cycles and units",
    7: "When risks change with time",
    8: "Several strategies",
    9: "The value of information",
    10: "Find the error",
    11: "Your own model",
}


def exercises_of(lesson: int) -> dict[str, Exercise]:
    """A lesson's exercises by number, in order."""
    return importlib.import_module(f"{__name__}.lesson_{lesson:02}").EXERCISES
