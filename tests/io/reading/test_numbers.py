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
    assert changed_settings(scenario.settings) == {"service_level": 0.975}


def test_units_in_a_header_are_converted(caplog):
    files = retailers("365.25", header="Annual demand (thousands)")
    assert read(files).settings.period == "year"
    weekly = read(files, settings={"period": "week"})
    assert weekly.retailers["demand_mean"].tolist() == pytest.approx([7000])
    assert "from years to weeks" in caplog.text
