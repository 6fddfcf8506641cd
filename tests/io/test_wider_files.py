"""The files of scenarios and designs that go beyond the paper's model."""

import json

import pandas as pd
import pytest

from lociv_core import (
    Design,
    InputError,
    evaluate,
    evaluate_today,
    generate_scenario,
    read_design,
    read_scenario,
    sample_scenario,
    write_design,
    write_scenario,
)
from lociv_core.io.designs import design_files, design_tables
from lociv_core.io.geojson import geojson_bytes
from lociv_core.io.write_scenario import scenario_files
from tests.io.wide import any_result, with_history_by_product
from tests.model.small import small
from tests.tiny_wide import wide_scenario

FORMS = ["folder", "files.zip", "book.xlsx"]
PLAIN = Design({"R1": "W1", "R2": "W1", "R3": "W1"}, {"W1": "P1"})
SPLIT = {
    "assignments.csv": "retailer,product,warehouse,plant,share\n"
    "R1,A,W1,,0.25\nR1,A,,P2,0.75\nR1,B,,,1\nR2,,W1,P9,\n",
    "open_warehouses.csv": "warehouse,size\nW1,small\n",
    "supply.csv": "warehouse,product,plant,share\nW1,A,P1,1\n",
    "open_plants.csv": "plant,size\nP1,\nP3,one line\n",
}


def read(changes):
    return read_design({name: text.encode() for name, text in (SPLIT | changes).items()})


def summary(result, today=None):
    return dict(design_tables(result, today)["summary"].to_numpy())


@pytest.mark.parametrize("seed", range(9))
def test_a_wide_scenario_reads_back_equal(seed, tmp_path):
    scenario = with_history_by_product() if seed < 2 else wide_scenario(seed)
    scenario = scenario.with_settings(currency="€", assumed="lead_time")
    write_scenario(scenario, tmp_path / FORMS[seed % 3])
    back = read_scenario(tmp_path / FORMS[seed % 3])
    assert (back, back.settings) == (scenario, scenario.settings)


@pytest.mark.parametrize("seed", range(12))
def test_any_design_reads_back_at_the_same_costs(seed, tmp_path):
    result = any_result(wide_scenario(seed), seed)
    write_design(result, tmp_path / FORMS[seed % 3])
    back = evaluate(result.scenario, read_design(tmp_path / FORMS[seed % 3]))
    assert back.costs == pytest.approx(result.costs, rel=1e-12)
    assert back.breaches == result.breaches


def test_only_what_needs_format_2_is_written_in_it():
    def version(scenario):
        return scenario_files(scenario)["settings.csv"].split(b"format_version,")[1].strip()

    unpriced = pd.DataFrame({"warehouse": ["W1"], "retailer": ["R1"]})
    assert version(small(plants={"city": "Oslo", "capacity (unused)": 5})) == b"1"
    for wide in (
        small(plants={"capacity": 5}),
        small({"currency": "€"}),
        small(outbound_lanes=unpriced),
    ):
        assert version(wide) == b"2"
    plain = evaluate(small({"currency": "€"}), PLAIN)
    assert (len(design_files(plain)), summary(plain)["format_version"]) == (5, 1)
    assert summary(evaluate(small(plants={"capacity": 5}), PLAIN))["format_version"] == 2


def test_a_design_is_read_from_its_ids_sizes_and_shares():
    assert read({}) == Design(
        {"R2": "W1"},
        {},
        deliveries=[
            ("R1", "A", "W1", None, 0.25), ("R1", "A", None, "P2", 0.75),
            ("R1", "B", None, None, 1),
        ],
        supplies=[("W1", "A", "P1", 1)],
        warehouse_sizes={"W1": "small"},
        plant_sizes={"P3": "one line"},
        idle_plants=["P3"],
    )  # fmt: skip
    european = "warehouse;plant;share\nW1;P1;0,125\nW1;P2;87,5%\nW2;P1;1,000\n"
    design = read({"supply.csv": european, "open_warehouses.csv": "warehouse\nW1\nW2\n"})
    assert ([row[3] for row in design.supplies], design.plant_of) == ([0.125, 0.875], {"W2": "P1"})


@pytest.mark.parametrize(
    ("file", "text", "row", "column"),
    [
        ("supply.csv", "warehouse,plant,share\nW1,P1,half\n", 2, "share"),
        ("supply.csv", "warehouse,plant,share\nW1,P1,40\n", 2, "share"),
        ("supply.csv", "warehouse,plant,share\nW1,P1,.5\nW1,P1,.5\n", 3, "warehouse"),
        ("supply.csv", "warehouse,plant\nW1,P1\nW2,P1\n", 3, "warehouse"),
        ("open_warehouses.csv", "warehouse,plant\nW1,P2\n", 2, "plant"),
        ("open_warehouses.csv", "warehouse,size\nW1,\nW2,\n", 3, "warehouse"),
        ("assignments.csv", "retailer,product,warehouse\nR1,A,W1\nR1,A,W2\n", 3, "retailer"),
    ],
)
def test_a_fault_in_a_design_is_named_by_its_cell(file, text, row, column):
    with pytest.raises(InputError) as refusal:
        read({file: text})
    assert [(p.file, p.row, p.column) for p in refusal.value.problems] == [(file, row, column)]


def test_a_missing_product_row_is_not_filled_in():
    result = evaluate_today(sample_scenario("foods"))
    files = design_files(result)
    header, _, *rest = files["assignments.csv"].splitlines(keepends=True)
    with pytest.raises(InputError, match="C1 has no warehouse for TIN"):
        evaluate(
            result.scenario, read_design(files | {"assignments.csv": b"".join([header, *rest])})
        )


def test_an_earlier_designs_supply_goes_but_a_planners_own_stays(tmp_path):
    (tmp_path / "supply.csv").write_text("mine")
    write_design(evaluate(small(), PLAIN), tmp_path)
    assert (tmp_path / "supply.csv").read_text() == "mine"
    write_design(any_result(with_history_by_product(), 1), tmp_path)
    write_design(evaluate(small(), PLAIN), tmp_path)
    assert len(list(tmp_path.iterdir())) == 5


def test_the_summary_states_the_saving_service_and_carbon():
    scenario = small(
        {"horizon": 10, "currency": "€", "service_distance": 1e6, "assumed": "inbound_rate"},
        warehouses={"fixed_cost": [100, 1e6], "opening_cost": [3000, 0], "fixed_co2": [7, 9]},
        retailers={"current_warehouse": "W2"},
    )
    result, today = evaluate(scenario, PLAIN), evaluate_today(scenario)
    rows, saving = summary(result, today), today.total_cost - result.total_cost
    expected = {
        "currency": "€", "assumed": "inbound_rate", "co2": 7, "service_share": 1, "saving": saving,
        "running_saving": saving + 300, "one_off_cost": 3000,
        "payback_periods": 3000 / (saving + 300),
    }  # fmt: skip
    assert {key: rows[key] for key in expected} == pytest.approx(expected)
    weights = result.assignments["demand_mean"]
    assert rows["mean_distance"] == pytest.approx(
        result.assignments["distance"] @ weights / weights.sum()
    )


def test_geojson_carries_every_flow():
    scenario = generate_scenario(retailers=9, warehouses=3, plants=2, products=3)
    result = any_result(scenario.with_settings(direct_rate=1, unserved_cost=5), 1)
    rows = pd.DataFrame(f["properties"] for f in json.loads(geojson_bytes(result))["features"])
    units, cost = (rows.groupby("kind")[name].sum() for name in ("demand_mean", "transport_cost"))
    assert units["inbound_lane"] == pytest.approx(units["outbound_lane"])
    assert units["retailer"] == pytest.approx(scenario.demand["demand_mean"].sum())
    assert units["retailer"] - units["plant"] == pytest.approx(result.costs["unserved"] / 5)
    assert cost["inbound_lane"] == pytest.approx(result.costs["inbound_transport"])
    delivery = cost["outbound_lane"] + cost["direct_lane"]
    assert delivery == pytest.approx(result.costs["outbound_transport"])
