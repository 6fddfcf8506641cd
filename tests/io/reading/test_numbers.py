"""Numbers as people write them, and those that can be read in two ways."""

import pytest

from lociv_core.model.settings import changed_settings
from tests.io.reading.planner import only, read, refusal, retailers

WRITTEN = {
    "$1,234.50": 1234.5,
    "1.234,5 €": 1234.5,
    "1\u202f234,5": 1234.5,
    "1'234.5": 1234.5,
    "EUR 12": 12,
    "12,34,567": 1234567,
    "1.234.567": 1234567,
    "۱۲۳٫۴۵۶": 123.456,
    "۱۲/۵": 12.5,
    "١٬٢٣٤٫٥": 1234.5,
    "１２": 12,
    "1,5E+03": 1500,
    "0,125": 0.125,
    "+7": 7,
}


def demands(*cells, separator=",", **options):
    return read(retailers(*cells, separator=separator), **options).retailers["demand_mean"].tolist()


def test_written_numbers():
    assert demands(*WRITTEN) == list(WRITTEN.values())


def test_signs_and_angles():
    rows = "a;(3,5);3,5-;1\nb;−3,5;73,945 W;1\nc;40°30'N;9,125;1"
    found = read({"retailers.csv": f"id;lat;lon;demand_mean\n{rows}"}).retailers
    assert found["lat"].tolist() == [-3.5, -3.5, 40.5]
    assert found["lon"].tolist() == [-3.5, -73.945, 9.125]


def test_a_point_in_a_comma_separated_file_is_a_decimal(caplog):
    assert demands("1.234", "20") == [1.234, 20]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("cell", "separator", "point", "comma"),
    [("1,234", ";", 1234, 1.234), ("1.234", ";", 1.234, 1234), ("1,234", "\t", 1234, 1.234)],
)
def test_an_ambiguous_number_is_a_question(cell, separator, point, comma):
    (problem,) = refusal(retailers("20", cell, separator=separator))
    assert (problem.row, problem.column, problem.value) == (3, "demand_mean", cell)
    assert demands(cell, separator=separator, decimal="point") == [point]
    assert demands(cell, separator=separator, decimal={"retailers": "comma"}) == [comma]


def test_quoted_thousands_need_something_to_settle_them(caplog):
    alone = only(retailers("1,234"))
    (problem,) = refusal(alone, free_plant=True, propose_warehouses=1)
    assert "1234 or as 1.234" in problem.message
    assert demands("1,234") == [1234]
    assert "other numbers have a decimal point" in caplog.text


def test_the_column_settles_its_own_mark():
    assert demands("1.234", "2,5", separator=";") == [1234, 2.5]
    assert demands("1,234", "2.5", separator=";", decimal="comma") == [1234, 2.5]


@pytest.mark.parametrize("cell", ["about 12", "12,34,5", "#N/A", "1_000", "12 34", "5k", "10²"])
def test_what_is_no_number_is_reported_once(cell):
    (problem,) = refusal(retailers("20", cell))
    assert (problem.row, problem.value, problem.message) == (3, cell, "This is not a number.")


def test_percentages_and_words():
    table = "id,lat,lon,capacity,backorder_fraction\nW1,50,7,unlimited,7%\nW2,48,11,n/a,80 %"
    scenario = read({"warehouses.csv": table, "settings.csv": "Service level;97,5%\nPeriod;Weekly"})
    assert scenario.warehouses["backorder_fraction"].tolist() == [0.07, 0.8]
    assert "capacity" not in scenario.warehouses
    assert changed_settings(scenario.settings.replace(assumed=None)) == {"service_level": 0.975}


def test_units_in_a_header_are_converted(caplog):
    files = retailers("365.25", header="Annual demand (thousands)")
    assert read(files).settings.period == "year"
    weekly = read(files, settings={"period": "week"})
    assert weekly.retailers["demand_mean"].tolist() == pytest.approx([7000])
    assert "from years to weeks" in caplog.text


@pytest.mark.parametrize(
    ("header", "weekly"),
    [
        ("Demand (k)", 7000),
        ("Demand (x1000)", 7000),
        ("Demand (1,000 units)", 7000),
        ("Demand (kUnits/week)", 7000),
        ("demand_million_units", 7e6),
        ("Demand (m3)", 7),
        ("Demand (pallets of 1000)", 7),
        ("Quarterly demand", 7 * 7 / 91.3125),
        ("Demand (last 12 months)", 7 * 7 / 365.25),
        ("Weekly demand (last 12 months)", 7),
        ("Annual demand (365 days)", 7 * 7 / 365.25),
        ("Average demand (52 weeks)", 7),
    ],
)
def test_scales_and_lengths_of_time(header, weekly):
    scenario = read(retailers("7", header=header), settings={"period": "week"})
    assert scenario.retailers["demand_mean"][0] == pytest.approx(weekly)


def test_a_cost_per_thousand_is_divided_and_hours_become_periods():
    lanes = "plant,warehouse,Unit cost (per thousand),Lead time (hours)\nP1,W1,50,84"
    lane = read({"inbound_lanes.csv": lanes}).inbound_lanes.iloc[0]
    assert [lane.unit_cost, lane.lead_time] == pytest.approx([0.05, 0.5])


@pytest.mark.parametrize(
    ("header", "column", "expected"),
    [
        ("Std dev", "demand_std", 3000 * 7**0.5),
        ("Variance", "demand_variance", 3e6 * 7),
        ("Weekly std dev", "demand_std", 3000),
    ],
)
def test_a_spread_without_units_has_those_of_its_mean(header, column, expected):
    table = f"Customer,lat,lon,Daily demand (thousands),{header}\nR1,50,9,10,3"
    found = read({"retailers.csv": table}, settings={"period": "week"}).retailers.iloc[0]
    assert [found.demand_mean, found[column]] == pytest.approx([70_000, expected])


@pytest.mark.parametrize(
    ("key", "text", "changed"),
    [
        ("service_level", "97.5%", {"service_level": 0.975}),
        ("Service level", "Optimal", {"service_level": "optimal"}),
        ("shipment_cost", "$1,200.50", {"shipment_cost": 1200.5}),
        ("circuity", "1,25", {"circuity": 1.25}),
        ("period", "Monthly", {"period": "month"}),
        ("distance_unit", "miles", {"distance_unit": "mi"}),
        ("max_distance", "unlimited", {}),
        ("max_warehouses", "n/a", {}),
    ],
)
def test_a_setting_reads_the_same_in_a_table_and_as_an_option(key, text, changed):
    table = read({"settings.csv": f'key,value\n{key},"{text}"'})
    assert changed_settings(table.settings.replace(assumed=None)) == changed
    assert read(settings={key: text}).settings == table.settings


def test_an_ambiguous_option_is_refused():
    (problem,) = refusal(settings={"max_distance": "1,200"})
    assert "1200 or as 1.2" in problem.message
    assert read(settings={"max_distance": "1,200"}, decimal="point").settings.max_distance == 1200
    assert read(settings={"circuity": "1.125"}, decimal="comma").settings.circuity == 1.125
