"""Recalculating workbooks in LibreOffice, many in one call, and reading what it found."""

import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import markovteach as mt

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")


def export(model, path):
    """Write the workbook, and give the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mt.to_excel(model, path)
    return [str(each.message) for each in caught]


def inputs(path, status):
    """The names and values on the Inputs sheet that have this status."""
    rows = openpyxl.load_workbook(path)["Inputs"].iter_rows(min_row=2, values_only=True)
    return {name: value for name, value, found, *_ in rows if found == status}


class Office:
    """Collects edited copies of workbooks, then has LibreOffice work them all out."""

    def __init__(self, tmp_path_factory):
        if not SOFFICE:
            pytest.skip(
                "LibreOffice (soffice) is not installed, so no workbook can be recalculated"
            )
        self.folder = tmp_path_factory.mktemp("workbooks")
        self.profile = tmp_path_factory.getbasetemp() / "libreoffice-profile"
        self.waiting = []

    def add(self, path, changes=None, edit=None):
        """Type the changes into a copy, and say where its recalculated version will be."""
        workbook = openpyxl.load_workbook(path)  # which drops every stored value
        cells = {name.value: value for name, value, *_ in workbook["Inputs"].iter_rows()}
        for name, value in (changes or {}).items():
            cells[name].value = value
        if edit:
            edit(workbook)
        copy = self.folder / f"copy{len(self.waiting)}.xlsx"
        workbook.save(copy)
        self.waiting.append(copy)
        return self.folder / "done" / copy.name

    def recalculate(self):
        command = [SOFFICE, f"-env:UserInstallation={self.profile.as_uri()}", "--headless"]
        command += ["--convert-to", "xlsx", "--outdir", self.folder / "done", *self.waiting]
        subprocess.run(command, check=True, capture_output=True, timeout=600)


def results(path: Path):
    """The stored values of the Results sheet."""
    sheet = openpyxl.load_workbook(path, data_only=True)["Results"]
    headings, *rows = sheet.values
    rows = [[None if value == "" else value for value in row] for row in rows]
    return pd.DataFrame(rows, columns=headings, dtype=object).set_index("strategy")


def assert_gives(path, model):
    """The workbook's Results are the model's, and its checks pass."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = model.run()
    found, names = results(path), list(model.strategies)
    expected = result.icers().loc[names].assign(life_years=result.totals["life_years"])
    assert list(found.index) == names
    assert list(found["status"]) == list(expected["status"])
    for column in expected.columns.drop("status"):
        numbers = found[column].astype(float)
        np.testing.assert_allclose(numbers, expected[column], rtol=1e-9, atol=1e-13, err_msg=column)
    assert found["all checks"].iloc[0] == "OK"
