import numpy as np
import pandas as pd
import pytest

from lociv_core import InputError, Scenario, Settings
from lociv_core.model.limits import MAX_ROWS
from lociv_core.model.scenario import network_of
from tests.model.small import INBOUND, NOWHERE, OUTBOUND, UNPLACED, matrix, problems, small, tables


def places(found):
    return [(problem.file, problem.row, problem.column, problem.value) for problem in found]


def test_standard_form():
    retailers = pd.DataFrame(
        {
            "postcode": ["007", 12.0, None],
            "demand_mean": [" 0.30000000000000004", 2, None],
            "y": [1, 2, None],
            "x": [1, 2, None],
            "name": [" NA ", 7, ""],
            "pinned_warehouse": None,
        },
        index=[5, 5, 9],
    )
    scenario = small(
        retailers=retailers,
        warehouses={"status": [" OPEN", None], "capacity": np.inf},
        inbound_lanes=pd.DataFrame({"plant": [None], "warehouse": [""]}),
    )
    expected = {
        "id": ["NA", "7"],
        "name": ["NA", "7"],
        "x": [1.0, 2.0],
        "y": [1.0, 2.0],
        "demand_mean": [0.1 + 0.2, 2.0],
        "postcode": ["007", "12"],
    }
    pd.testing.assert_frame_equal(scenario.retailers, pd.DataFrame(expected), check_exact=True)
    assert scenario.warehouses["status"][0] == "open"
    assert "capacity" not in scenario.warehouses
    assert scenario.inbound_lanes is None
    assert scenario.replace() == scenario


def test_a_scenario_keeps_its_own_copy():
    given = tables() | {"covariance": matrix(np.eye(3))}
    scenario = Scenario(**given)
    given["retailers"].loc[0, "demand_mean"] = 1
    given["covariance"].iloc[0, 0] = -1
    assert scenario == small(covariance=matrix(np.eye(3)))


def test_all_problems_come_at_once_under_the_users_row_numbers():
    retailers = tables()["retailers"].set_axis([12, 13, 14])
    found = problems(
        {"correlation": -0.9},
        plants={"status": ["shut", None]},
        warehouses={"id": ["W1", "W1"], "backorder_fraction": [1.5, 1], "order_cost": [0, 5]},
        retailers=retailers.assign(demand_mean=["ten", None, -4], pinned_warehouse=["W9", "", ""]),
    )
    assert places(found) == [
        ("plants", 0, "status", "shut"),
        ("warehouses", 0, "backorder_fraction", "1.5"),
        ("warehouses", 0, "order_cost", "0"),
        ("warehouses", 1, "id", "W1"),
        ("retailers", 12, "demand_mean", "ten"),
        ("retailers", 12, "pinned_warehouse", "W9"),
        ("retailers", 13, "demand_mean", None),
        ("retailers", 14, "demand_mean", "-4"),
        ("settings", None, "correlation", "-0.9"),
    ]


@pytest.mark.parametrize(
    ("settings", "changes", "place"),
    [
        ({}, {"retailers": {"demand_mean": None}}, ("retailers", None, "demand_mean")),
        ({}, {"retailers": {"id": ["R1", " ", "R3"]}}, ("retailers", 1, "id")),
        ({}, {"plants": {"id": None}}, ("plants", None, "id")),
        ({}, {"plants": pd.DataFrame()}, ("plants", None, None)),
        ({}, {"plants": [1, 2]}, ("plants", None, None)),
        ({}, {"plants": {"fixed_cost": [np.inf, 1]}}, ("plants", 0, "fixed_cost")),
        ({}, {"plants": {"fixed_cost": [1, 1e200]}}, ("plants", 1, "fixed_cost")),
        ({}, {"plants": {"fixed_cost": [True, 1]}}, ("plants", 0, "fixed_cost")),
        ({}, {"plants": {"x": ["east", 1]}}, ("plants", 0, "x")),
        ({}, {"plants": {"y": [None, 1]}}, ("plants", 0, "y")),
        ({}, {"plants": {"lat": [None, 1], "lon": [None, 1]}}, ("plants", 1, "lat")),
        ({}, {"plants": {"x": [0, None], "y": [0, None]}}, ("plants", 1, "x")),
        ({}, {"warehouses": {"current_plant": ["P1", "P9"]}}, ("warehouses", 1, "current_plant")),
        (
            {},
            {"retailers": {"demand_variance": [400.1, 10, None]}},
            ("retailers", 1, "demand_variance"),
        ),
        (
            {},
            {"inbound_lanes": INBOUND | {"lead_time": 1, "lead_time_days": [7, 3]}},
            ("inbound_lanes", 1, "lead_time_days"),
        ),
        ({}, {"inbound_lanes": INBOUND | {"warehouse": "W1"}}, ("inbound_lanes", 1, "warehouse")),
        ({}, {"inbound_lanes": INBOUND | {"plant": ["P1", "p1"]}}, ("inbound_lanes", 1, "plant")),
        (
            {},
            UNPLACED | {"outbound_lanes": OUTBOUND | {"unit_cost": [1, None, 1]}},
            ("outbound_lanes", 1, "unit_cost"),
        ),
        ({}, UNPLACED | {"outbound_lanes": None}, ("outbound_lanes", None, None)),
        ({"max_distance": 9}, UNPLACED, ("settings", None, "max_distance")),
        (
            {"correlation": -0.1, "correlation_range": 9},
            UNPLACED,
            ("settings", None, "correlation_range"),
        ),
        ({}, {"warehouses": {"order_cost": [None, 1]}}, ("warehouses", 0, "order_cost")),
        (
            {"lot_size": "paper", "shipment_cost": 5},
            {"warehouses": {"order_cost": [1, 0], "shortage_cost": 0, "unit_price": 0}},
            ("warehouses", 1, "order_cost"),
        ),
        ({"correlation": -0.51}, {}, ("settings", None, "correlation")),
        ({"correlation": -0.9, "correlation_range": 99}, {}, ("settings", None, "correlation")),
    ],
)
def test_each_fault_is_one_problem(settings, changes, place):
    assert [found[:3] for found in places(problems(settings, **changes))] == [place]


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        ({"shipment_cost": 5}, {"warehouses": {"order_cost": 0}}),
        ({}, {"warehouses": {"order_cost": 0, "shortage_cost": 0, "backorder_fraction": 1}}),
        ({}, {"warehouses": {"order_cost": [0, 1], "status": ["closed", None]}}),
        (
            {"max_distance": 9},
            {"plants": NOWHERE, "inbound_lanes": INBOUND | {"plant": ["P1", "P2"]}},
        ),
        ({"correlation": -1}, {"retailers": {"demand_std": [1, 1, 0]}}),
        ({"correlation": -0.9, "correlation_range": 3}, {}),
        ({"correlation": -0.9, "correlation_range": 1e-9}, {}),
    ],
)
def test_near_misses_are_accepted(settings, changes):
    assert network_of(small(settings, **changes)).can_feed.any()


@pytest.mark.parametrize("reach", [None, 30])
def test_the_lowest_correlation_offered_is_the_edge(reach):
    (problem,) = problems({"correlation": -1, "correlation_range": reach})
    lowest = float(problem.remedy.split()[4])
    covariance = network_of(small({"correlation": lowest, "correlation_range": reach})).covariance
    eigenvalues = np.linalg.eigvalsh(covariance.correlations(np.arange(3), np.arange(3)))
    assert eigenvalues[0] == pytest.approx(0, abs=1e-5)


def test_two_sources_of_covariance_are_both_named():
    (problem,) = problems(covariance=matrix(np.eye(3)), correlation=matrix(np.eye(3)))
    assert "covariance and correlation" in problem.message


def test_a_service_level_under_a_half_is_refused():
    with pytest.raises(InputError, match="service_level"):
        Settings(service_level=0.49)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"outbound_rate": 1e308}, "too large"),
        ({"speed": 1e-320}, "too small"),
        ({"self": 1}, "no such setting"),
    ],
)
def test_odd_settings_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        Settings(max_distance=1e99).replace(**change)


@pytest.mark.parametrize("name", ["plants", "warehouses", "retailers", "covariance"])
def test_size_limits(name):
    (problem,) = problems(**{name: pd.DataFrame({"id": range(MAX_ROWS[name] + 1)})})
    assert f"limit is {MAX_ROWS[name]:,}" in problem.message


def test_a_flood_of_one_fault_is_counted():
    found = problems(retailers=pd.DataFrame({"id": range(999), "x": 0, "y": 0, "demand_mean": -1}))
    assert len(found) == 200
    assert "799 more" in found[-1].message


@pytest.mark.parametrize("seed", range(60))
def test_damage_gives_a_usable_scenario_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2024-01-01", periods=5, freq="7D")
    source = [
        {"covariance": matrix(np.eye(3))},
        {"demand_history": pd.DataFrame(rng.random((5, 3)), dates, ["R1", "R2", "R3"])},
        {"inbound_lanes": pd.DataFrame(INBOUND), "outbound_lanes": pd.DataFrame(OUTBOUND)},
    ][seed % 3]
    given = {name: table.astype(object) for name, table in (tables() | source).items()}
    junk = [None, "", "x", -1, 0, np.inf, 1e308, True, pd.NaT, pd.Timestamp(0), [1], "R1", "id"]
    for _ in range(2):
        name, value = rng.choice([*given, *source]), junk[rng.integers(len(junk))]
        table = given[name]
        row, column = rng.integers(table.shape)
        match rng.integers(5):
            case 0:
                given[name] = table.drop(columns=table.columns[column])
            case 1:
                given[name] = table.rename(columns={table.columns[column]: str(value)})
            case 2:
                given[name] = table.rename(index={table.index[row]: str(value)})
            case _:
                table.iat[row, column] = value
    try:
        network = network_of(Scenario(**given, settings=Settings(correlation=-0.1)))
    except InputError as error:
        assert all(problem.remedy for problem in error.problems)
    else:
        assert np.isfinite([network.demand, network.covariance.variance]).all()
