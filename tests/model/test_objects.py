"""Scenarios, designs and results as a notebook meets them."""

import pandas as pd
import pytest

from lociv_core import Design, InputError, Library, evaluate, write_design, write_scenario
from tests.model.small import small

DESIGN = Design({"R1": "W1", "R2": "W1", "R3": "W1"}, {"W1": "P1"})


def test_editing_a_table_in_place_changes_nothing_and_warns():
    scenario = small()
    result = evaluate(scenario, DESIGN)
    retailers, assignments = scenario.retailers, result.assignments
    retailers.loc[0, "demand_mean"] = -1
    assignments["warehouse"] = "W2"
    with pytest.warns(pd.errors.ChainedAssignmentError):
        scenario.warehouses["capacity"] = 1
    assert scenario == small()
    assert result.assignments["warehouse"].tolist() == ["W1"] * 3


def test_a_design_may_use_the_numbers_that_the_tables_had_as_ids():
    scenario = small(retailers={"id": [1, 2, 3]}, warehouses={"id": [7, 8]})
    result = evaluate(scenario, Design({1: 7, 2: 7, 3: 7}, {7: "P1"}))
    assert result.total_cost == evaluate(small(), DESIGN).total_cost


def test_a_result_stands_for_its_design():
    dearer = small(plants={"fixed_cost": [150, 70]})
    before = evaluate(small(), DESIGN)
    assert evaluate(dearer, before).total_cost == pytest.approx(before.total_cost + 50)


def test_the_wrong_kind_of_argument_is_refused(tmp_path):
    for call in (
        lambda: evaluate(DESIGN, small()),
        lambda: write_design(DESIGN, tmp_path),
        lambda: write_scenario(DESIGN, tmp_path),
        lambda: Library(tmp_path / "library.sqlite").save("Plan", DESIGN),
    ):
        with pytest.raises(InputError, match="not this Design"):
            call()


def test_each_shows_as_one_line():
    assert repr(small()) == "<Scenario 'Scenario': 2 plants, 2 warehouses, 3 retailers>"
    assert repr(DESIGN) == "<Design: 1 warehouse, 3 retailers>"
    assert repr(evaluate(small(), DESIGN)).endswith(" per week, 1 warehouse>")
