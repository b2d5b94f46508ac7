"""Settings for every test, docstring example and notebook."""

import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import markovteach as mt

os.environ["TQDM_DISABLE"] = "1"  # whether a bar appears depends on the machine's speed

# The same examples on every run, and no test that fails because the machine is busy.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_configure():
    import matplotlib

    matplotlib.use("Agg")  # here, not in the environment: notebooks keep their own backend


@pytest.fixture(autouse=True)
def docstring_examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(mt=mt, np=np, pd=pd)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has every tool that the tests need, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("MARKOVTEACH_NO_SKIP"):
        report.outcome, report.longrepr = "failed", f"Skipped, but must run: {report.longrepr}"
    return report
