"""The Results sheet, recalculated in LibreOffice: dominance, ICERs, checks and users' names."""

from functools import partial

import numpy as np
import openpyxl
import pytest

import markovteach as mt
from tests.spreadsheets import export_models as models
from tests.spreadsheets.libreoffice import Office, assert_gives, export, results

NAMES = ["=1+1", "a[b]:c*d?e/f\\g", "Inputs", "results", "History", "drug", "Drug", "'quoted'"]
NAMES += ['It\'s <b> & "c"', "x" * 40, "x" * 41, "😀" * 20, "A1", "#N/A", "1e3", "@SUM(1)", " "]


def options(costs=(1, 2, 3, 4, 5), qalys=(1, 2, 3, 4, 5), names="ABCDE"):
    """Strategies whose totals are just these."""
    strategies = {
        name: mt.Strategy(
            transitions={"=Alive": {"-Dead": 1}},
            upfront_cost=cost,
            transition_qalys={("=Alive", "-Dead"): gain},
        )
        for name, cost, gain in zip(names, costs, qalys, strict=True)
    }
    timing = mt.Timing(cycles=1, count="end")
    return mt.Model(strategies, start="=Alive", dead="-Dead", timing=timing)


RANDOM = np.random.default_rng(6)
TOTALS = [
    ((100, 100, 300, 500, 600), (1, 2, 2, 3, 1)),  # dominance, with ties
    ((0, 30000, 70000, 75000, 9e5), (0, 1, 2, 3, 4)),  # two extendedly dominated in a row
    ((5, 5, 5, 5, 5), (1, 1, 1, 1, 1)),  # all the same
    ((0.3, 0.1 + 0.2 + 1e-14, 9, 9, 1), (1, 1 + 1e-14, 2, 2, 0)),  # the same, but for rounding
    ((10, 20, 30, 40, 50), (0.1, 0.2, 0.3, 0.4, 0.5)),  # all on one line
    ((50, -40, 30, -20, 0), (5, -4, 4, 0, 2)),
    *((RANDOM.integers(0, 6, 5).tolist(), RANDOM.integers(0, 6, 5).tolist()) for _ in range(6)),
    *(tuple(np.sort(RANDOM.random((2, 5)))[:, RANDOM.permutation(5)].tolist()) for _ in range(6)),
]


def type_in_an_empty_cell(workbook):
    sheet = workbook["Valve"]
    (row,) = (row for row in sheet.iter_rows() if row[0].value == "Disabled")
    assert row[1].value is None
    row[1].value = 0.1


# A model, what is typed into its workbook, and the strategies whose checks must then fail.
MISTAKES = {
    "REST below 0": (mt.examples.heart_valve, {"well_to_dead": 0.9}, ["Valve"]),
    "a negative probability": (mt.examples.smoking, {"quit_soc": -0.01}, ["SoC"]),
    "above 1 in two cycles": (mt.examples.hiv, {"rr": 4.5}, ["Combination"]),
    "a row that misses 1": (mt.examples.hiv, {"from_a.A": 0.72}, ["Monotherapy"]),
    "late in a tunnel": (models.everything, {"worsen": 0.5}, ["Usual", "New"]),
    "a starting share above 1": (models.everything, {"share": 1.5}, ["New"]),
    "starting shares that miss 1": (models.everything, {"well": 0.5, "sick": 0.4}, ["Usual"]),
    "a utility of 70": (mt.examples.heart_valve, {"u_disabled": 70}, ["Valve"]),
    "a move that has no formulas": (mt.examples.heart_valve, type_in_an_empty_cell, ["Valve"]),
    "text for a number": (mt.examples.smoking, {"smoking_cost": "ten"}, []),
    "a discount rate of 3.5": (mt.examples.smoking, {"discount": 3.5}, []),
    "a fixed number": (mt.examples.smoking, {"years": 10}, []),
    "a fixed word": (mt.examples.heart_valve, {"count": "start"}, []),
}


def awkward_names():
    return options(range(len(NAMES)), np.sqrt(range(len(NAMES))), NAMES)


def typed_rates(cost=100, rate=0.04):
    return models.one_state(cost, cost_discount=rate + 0.01, qaly_discount=0.035)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    office, paths = Office(tmp_path_factory), {}

    def add(model, changes=None):
        if model not in paths:
            paths[model] = office.folder / f"{len(paths)}.xlsx"
            export(model, paths[model])
        return office.add(paths[model], *((None, changes) if callable(changes) else (changes,)))

    done = {name: add(model, changes) for name, (model, changes, _) in MISTAKES.items()}
    for number, (costs, qalys) in enumerate(TOTALS):
        changes = {f"costs.{i}": cost for i, cost in enumerate(costs)}
        done[number] = add(options, changes | {f"qalys.{i}": q for i, q in enumerate(qalys)})
    done["names"], done["names as written"] = add(awkward_names), paths[awkward_names]
    done["rates"] = add(typed_rates, {"rate": 0.07, "discount rate for QALYs": 0.015})
    done["rr"] = add(mt.examples.hiv, {"rr": 0.8})
    office.recalculate()
    return done


def test_the_icer_follows_the_relative_risk(done):
    assert_gives(done["rr"], mt.examples.hiv(rr=0.8))
    assert results(done["rr"]).loc["Combination", "icer"] > 2 * 6276 - 2000


@pytest.mark.parametrize("number", range(len(TOTALS)))
def test_dominance_and_icers_follow_the_inputs(done, number):
    model = options(*TOTALS[number])
    assert_gives(done[number], model)
    frontier = list(model.run().icers().query("status == 'frontier'").index)
    compared = results(done[number])["compared_with"].dropna().to_dict()
    assert compared == dict(zip(frontier[1:], frontier, strict=False))


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_fails_the_checks(done, name):
    found = results(done[name])
    assert list(found.index[found["check"] != "OK"]) == MISTAKES[name][2]
    assert found["all checks"].iloc[0].startswith("ERROR")


def test_discount_rates_that_are_no_parameters_have_cells_too(done):
    assert_gives(done["rates"], models.one_state(100, cost_discount=0.08, qaly_discount=0.015))


def test_names_stay_text(done):
    assert_gives(done["names"], awkward_names())
    workbook = openpyxl.load_workbook(done["names as written"])
    cells = (cell for sheet in workbook for row in sheet.iter_rows() for cell in row)
    assert {cell.data_type for cell in cells if cell.value in [*NAMES, "=Alive"]} == {"s"}


def test_sheet_titles_are_ones_that_excel_takes(tmp_path):
    export(partial(options, [1] * len(NAMES), [1] * len(NAMES), NAMES), tmp_path / "names.xlsx")
    titles = openpyxl.load_workbook(tmp_path / "names.xlsx").sheetnames
    assert len({title.lower() for title in titles} - {"history"}) == len(NAMES) + 4
    for title in titles:
        assert 0 < len(title.encode("utf-16-le")) <= 2 * 31
        assert not set(title) & set("[]:*?/\\'")
