"""Files that version 1.0 wrote keep their meaning. Never write the copies again."""

from pathlib import Path

import pytest

from lociv_core import evaluate, read_design, read_scenario

COPIES = Path(__file__).with_name("format-1")


@pytest.mark.parametrize("design", ["design.zip", "design.xlsx"])
@pytest.mark.parametrize(
    ("scenario", "cost"),
    [("lanes-and-matrix.zip", 2266.55067355077), ("history.xlsx", 2917.5167468081995)],
)
def test_old_files_give_the_same_cost(scenario, cost, design):
    result = evaluate(read_scenario(COPIES / scenario), read_design(COPIES / design))
    assert result.assignments["retailer"].tolist() == ["007", "=1+1", "تهران"]
    assert (result.status, result.total_cost) == ("feasible", pytest.approx(cost, rel=1e-12))
