"""Addresses in a planner's files."""

import pytest

from lociv_core import read_scenario
from lociv_core.io.places import addresses, placing
from lociv_core.model.errors import InputError

DEPOTS = "id,city,region\nW1,Chicago,IL\nW2,Dallas,TX"
SPRINGFIELDS = "id,city,demand_mean\nA,Springfield,1\nB,Springfield,1"


def read(retailers, warehouses=DEPOTS, lanes=None, **options):
    files = {"retailers": retailers, "warehouses": warehouses, "outbound_lanes": lanes}
    files = {f"{name}.csv": text.encode() for name, text in files.items() if text}
    return read_scenario(files, free_plant=True, **options)


def latitudes(scenario):
    return scenario.retailers["lat"].round().tolist()


def test_a_doubt_names_its_row_its_choices_and_the_option():
    with pytest.raises(InputError) as caught:
        read(SPRINGFIELDS)
    (problem,) = caught.value.problems
    assert (problem.file, problem.row, problem.value) == ("retailers.csv", 2, "Springfield")
    assert "Springfield, Illinois, US" in problem.message
    assert "places=" in problem.remedy


def test_an_answer_holds_for_an_address_for_one_site_or_for_the_rest():
    assert latitudes(read(SPRINGFIELDS, places={"Springfield": "Springfield, OR"})) == [44, 44]
    answers = {"retailers.B": "42.1, -72.6", "*": "likeliest"}
    assert latitudes(read(SPRINGFIELDS, places=answers)) == [37, 42]
    with pytest.raises(InputError, match="not found"):
        read(SPRINGFIELDS, places={"Springfield": "Nowhere at all"})


def test_a_country_can_be_given_for_bare_codes():
    codes, depots = "id,postal_code,demand_mean\nA,1067,1", "id,postal_code\nW,80331"
    assert latitudes(read(codes, depots, country="Germany")) == [51]
    with pytest.raises(InputError, match="country"):
        read(codes, depots)


def test_a_region_places_a_market_but_not_a_gap_or_a_sales_territory():
    assert latitudes(read("id,region,demand_mean\nA,Iowa,1\nB,Utah,1\nC,TX,1")) == [42, 40, 31]
    with pytest.raises(InputError, match="names no town"):
        read("id,lat,lon,country,demand_mean\nA,40,-80,US,1\nB,,,US,1")
    with pytest.raises(InputError) as caught:
        read("id,region,demand_mean\nA,North,1\nB,Central,1\nC,Western,1")
    assert [problem.row for problem in caught.value.problems] == [2, 3, 4]


@pytest.mark.parametrize("town", ["Springfield", "Tucson"])
def test_towns_beside_listed_lanes_ask_nothing_and_open_no_lane(town):
    scenario = read(
        f"id,city,demand_mean\nA,{town},1", lanes="warehouse,retailer,unit_cost\nW1,A,5"
    )
    is_placed = "lat" in scenario.retailers
    assert is_placed == (town == "Tucson")
    assert is_placed == (scenario.settings.unlisted_lanes == "forbidden")


def test_sites_with_positions_never_open_the_gazetteer(monkeypatch):
    for module in (addresses, placing):
        monkeypatch.delattr(module, "gazetteer")
    scenario = read("id,city,lat,lon,demand_mean\nA,Springfield,1,2,1", "id,lat,lon\nW,1,2")
    assert latitudes(scenario) == [1]
