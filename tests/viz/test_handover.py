import io
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest

from lociv_core.io.geojson import geojson_bytes
from lociv_core.io.samples import sample_scenario
from lociv_core.model.design import Design
from lociv_core.model.errors import InputError
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.solve import solve
from lociv_core.viz.format import number
from lociv_core.viz.handover import handover_workbook, write_handover
from lociv_core.viz.plots import plot_map
from lociv_core.viz.report import report_bytes

MARKUP = "=1+1<script>alert('{{ 7*7 }}')</script>&"


@pytest.fixture
def pacific():
    scenario = Scenario(
        pd.DataFrame({"id": ["P"], "name": MARKUP, "lat": -30.0, "lon": 170.0}),
        pd.DataFrame(
            {"id": ["W", "X"], "name": MARKUP, "lat": -20.0, "lon": 175.0, "capacity": 1.0}
        ),
        pd.DataFrame({"id": ["R"], "name": "تهران", "lat": -10.0, "lon": -175.0, "demand_mean": 9}),
        name=MARKUP,
    )
    return evaluate(scenario, Design({"R": "W"}, {"W": "P"}))


def test_geojson_has_every_site_and_used_lane_and_cuts_at_the_antimeridian(pacific):
    features = json.loads(geojson_bytes(pacific))["features"]
    plant, used, unused, retailer, inbound, outbound = features
    assert plant["geometry"] == {"type": "Point", "coordinates": [170, -30]}
    assert (used["properties"]["open"], unused["properties"]["open"]) == (True, False)
    assert used["properties"]["fill_rate"] is None
    assert retailer["properties"]["name"] == "تهران"
    assert inbound["geometry"]["coordinates"] == [[170, -30], [175, -20]]
    halves = [[[175, -20], [180, -15]], [[-180, -15], [-175, -10]]]
    assert outbound["geometry"] == {"type": "MultiLineString", "coordinates": halves}
    assert outbound["properties"]["transport_cost"] == pacific.costs["outbound_transport"]


def test_the_report_escapes_names_needs_nothing_outside_and_names_breaches(pacific):
    report = report_bytes(pacific).decode()
    assert "<script" not in report and "&lt;script&gt;alert(&#39;{{ 7*7 }}" in report
    assert not re.search(r"\b(src|href)=|url\(|@import", report)
    assert "above its capacity of 1" in report
    for cost in (pacific.total_cost, *(cost * 365.25 / 7 for cost in pacific.costs.values())):
        assert f">{number(cost)}<" in report


def test_the_workbook_holds_the_design_and_its_inputs_as_values(pacific):
    sheets = pd.read_excel(io.BytesIO(handover_workbook(pacific)), None, engine="calamine")
    assert next(iter(sheets)) == "decision"
    assert sheets["costs"]["cost"].sum() == pytest.approx(pacific.total_cost)
    assert sheets["warehouses"]["name"].tolist() == [MARKUP, MARKUP]


@pytest.mark.parametrize("sample", ["tiny", "paper-1", "us-150"])
def test_the_map_is_well_formed_with_a_dot_for_each_retailer(sample):
    result = solve(sample_scenario(sample), iterations=3, threads=1)
    picture = plot_map(result)._repr_svg_()
    dots = ElementTree.fromstring(picture).findall("{*}circle")
    assert len(dots) == len(result.assignments) and "nan" not in re.findall("[a-z]+", picture)
    assert all(0 < float(dot.get("cx")) < 1000 and 0 < float(dot.get("cy")) < 540 for dot in dots)


def test_without_latitudes_there_is_no_geojson_not_even_an_earlier_one(pacific, tmp_path):
    write_handover(pacific, tmp_path)
    assert (tmp_path / "network.geojson").exists()
    flat = solve(sample_scenario("paper-1"), iterations=3, threads=1)
    write_handover(flat, tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"design.xlsx", "report.html"}
    with pytest.raises(InputError, match="latitudes"):
        geojson_bytes(flat)


def test_the_report_gives_the_saving_and_promises_no_more_than_is_proved():
    result = solve(sample_scenario("us-150"), iterations=5)
    report = report_bytes(replace(result, lower_bound=result.total_cost / 1.24991)).decode()
    assert "This design saves" in report and re.search(r"Close \d+ warehouses", report)
    assert "at most 25.00% above the best possible" in report
