"""Describe, validate and run a model. Nothing here imports the rest of the package."""

from markovteach.model.clock import Clock
from markovteach.model.errors import ModelError
from markovteach.model.model import Model
from markovteach.model.result import Result
from markovteach.model.strategy import Strategy
from markovteach.model.timing import Timing
from markovteach.model.values import REST

__all__ = ["REST", "Clock", "Model", "ModelError", "Result", "Strategy", "Timing"]
