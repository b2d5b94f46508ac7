"""Cohort Markov models for health economic evaluation: the helper package of a Jupyter course.

A model is a plain function that returns an `mt.Model`. Its arguments are the parameters, and
their defaults are the base case.
"""

import importlib
from typing import Any

from markovteach import examples
from markovteach.analysis.distributions import beta, gamma, lognormal, normal
from markovteach.analysis.joint import dirichlet, multivariate_normal
from markovteach.analysis.psa import run_psa
from markovteach.analysis.psa_result import PSAResult
from markovteach.model import REST, Model, ModelError, Result, Strategy, Timing
from markovteach.model.decision import icer_table
from markovteach.model.errors import ModelWarning
from markovteach.model.rates import (
    change_cycle_length,
    probability_to_rate,
    rate_to_probability,
    rates_to_matrix,
)

# These load on first use, so that importing the package costs little more than importing pandas.
_MODULES = {"plot": "display.plot", "views": "display.views"}
_FUNCTIONS = {
    "audit": "analysis.audit",
    "break_even": "analysis.sensitivity",
    "check": "teaching.checking",
    "explore": "display.explore",
    "hint": "teaching.checking",
    "one_way": "analysis.sensitivity",
    "progress": "teaching.checking",
    "read_life_table": "spreadsheets.life_table",
    "read_matrix": "spreadsheets.matrix",
    "read_parameters": "spreadsheets.parameter_table",
    "to_excel": "spreadsheets.export",
    "two_way": "analysis.sensitivity",
}

__all__ = [
    "REST",
    "Model",
    "ModelError",
    "ModelWarning",
    "PSAResult",
    "Result",
    "Strategy",
    "Timing",
    "beta",
    "change_cycle_length",
    "dirichlet",
    "examples",
    "gamma",
    "icer_table",
    "lognormal",
    "multivariate_normal",
    "normal",
    "probability_to_rate",
    "rate_to_probability",
    "rates_to_matrix",
    "run_psa",
    *_MODULES,
    *_FUNCTIONS,
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"markovteach.{_MODULES[name]}")
    if name in _FUNCTIONS:
        return getattr(importlib.import_module(f"markovteach.{_FUNCTIONS[name]}"), name)
    raise AttributeError(f"module 'markovteach' has no attribute {name!r}", name=name)


def __dir__() -> list[str]:
    return sorted(__all__)
