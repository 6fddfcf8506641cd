"""What is written reads back unchanged."""

import numpy as np
import pandas as pd
import pytest

from lociv_core import (
    Design,
    InputError,
    evaluate,
    read_design,
    read_scenario,
    write_design,
    write_scenario,
)
from lociv_core.io.designs import design_files
from tests.model.small import matrix, small
from tests.tiny import tiny_scenario

FORMS = ["folder", "files.zip", "book.xlsx"]
AWKWARD = [["=1+1", "'=1+1", "007"], ["NA", "تهران ۱", 'a,"b"\nc'], ["7", "7.0", "-7"]]


@pytest.mark.parametrize("seed", range(12))
def test_a_scenario_reads_back_equal(seed, tmp_path):
    scenario, path = tiny_scenario(seed), tmp_path / FORMS[seed % 3]
    write_scenario(scenario, path)
    assert read_scenario(path) == scenario


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("ids", AWKWARD)
@pytest.mark.parametrize("source", ["covariance", "demand_history"])
def test_awkward_ids_and_extra_columns_survive(source, ids, form, tmp_path):
    dates = pd.date_range("2024-03-04", periods=3, freq="7D")
    tables = {
        "covariance": matrix(np.diag([1.234, 2.345, 3.456]), ids),
        "demand_history": pd.DataFrame([[1.234, 2, 3], [4, None, 6], [7, 8, 9]], dates, ids),
    }
    scenario = small(
        retailers={"id": ids, "name": ["<b>x</b>", None, "@home"], "Route code": ["01", 2.5, None]},
        **{source: tables[source]},
    )
    write_scenario(scenario, tmp_path / form)
    assert read_scenario(tmp_path / form) == scenario


def test_writing_over_a_scenario_leaves_none_of_its_tables(tmp_path):
    write_scenario(small({"lead_time": 3}, covariance=matrix(np.eye(3))), tmp_path)
    (tmp_path / "notes.md").write_text("mine")
    write_scenario(small(), tmp_path)
    assert read_scenario(tmp_path) == small()
    assert (tmp_path / "notes.md").read_text() == "mine"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("ids", AWKWARD)
def test_a_design_reads_back_with_its_ids_unchanged(ids, form, tmp_path):
    scenario = small(retailers={"id": ids}, warehouses={"id": ids[:2]}, plants={"id": ids[1:]})
    design = Design(dict.fromkeys(ids, ids[0]), {ids[0]: ids[2], ids[1]: ids[1]})
    write_design(evaluate(scenario, design), tmp_path / form)
    assert read_design(tmp_path / form) == design


def test_a_design_needs_only_its_id_columns():
    files = {
        "Assignments.csv": b"Warehouse;Retailer\n W1 ;R1\n",
        "open_warehouses.csv": b"warehouse,plant\nW1,P1\n",
    }
    assert read_design(files) == Design({"R1": "W1"}, {"W1": "P1"})


def test_a_damaged_design_is_refused_with_every_problem():
    with pytest.raises(InputError) as refusal:
        read_design({"assignments.csv": b"retailer,warehouse\nR1,W1\nR2,\nR1,W2\n"})
    assert [(problem.file, problem.row, problem.column) for problem in refusal.value.problems] == [
        ("assignments.csv", 3, "warehouse"),
        ("assignments.csv", 4, "retailer"),
        ("open_warehouses", None, None),
    ]


def test_a_design_from_a_newer_version_is_refused():
    design = Design({"R1": "W1", "R2": "W1", "R3": "W1"}, {"W1": "P1"})
    files = design_files(evaluate(small(), design))
    files["summary.csv"] = files["summary.csv"].replace(b"format_version,1", b"format_version,3")
    with pytest.raises(InputError, match="newer"):
        read_design(files)
