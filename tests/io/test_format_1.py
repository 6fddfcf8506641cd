"""Files that version 1.0 wrote keep their meaning. Never write the copies again."""

from pathlib import Path

import pytest

from lociv_core import adopt_unused_columns, evaluate, read_design, read_scenario, write_scenario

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


def test_columns_that_have_since_got_a_meaning_stay_unused(caplog):
    scenario = read_scenario(COPIES / "extra-columns.zip")
    design = read_design(COPIES / "extra-columns-design.zip")
    result = evaluate(scenario, design)
    assert (result.status, result.total_cost) == ("feasible", pytest.approx(6116.767235822233))
    assert "does not use product in assignments.csv, share in" in caplog.text
    assert evaluate(adopt_unused_columns(scenario), design).costs["production"] == 3 * 890


def test_such_a_scenario_is_written_and_read_again_unchanged(tmp_path):
    scenario = read_scenario(COPIES / "extra-columns.zip")
    for each in (scenario, scenario.with_settings(currency="€"), adopt_unused_columns(scenario)):
        write_scenario(each, tmp_path)
        assert read_scenario(tmp_path) == each
