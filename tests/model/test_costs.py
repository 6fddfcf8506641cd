"""The evaluator against arithmetic that shares none of its code."""

from math import exp, isnan, sqrt
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from lociv_core import Design, InputError, Scenario, Settings, evaluate
from lociv_core.model.costs import price, warehouse_costs
from lociv_core.model.curves import cost_curves, optimal_service_multiplier
from lociv_core.model.flows import Layout, as_flows
from lociv_core.model.geometry import Geometry
from lociv_core.model.scenario import network_of
from tests.model.small import INBOUND, UNPLACED, matrix, small
from tests.tiny import tiny_scenario

DESIGN = Design({"R1": "W1", "R2": "W1", "R3": "W2"}, {"W1": "P1", "W2": "P1"})
RATES = {"outbound_rate": 0.5, "inbound_rate": 0.1, "shipment_cost": 10, "speed": 5}
NORMAL = NormalDist()


def loss(z):
    return NORMAL.pdf(z) - z * (1 - NORMAL.cdf(z))


def first_warehouse(scenario):
    return evaluate(scenario, DESIGN).open_warehouses.iloc[0]


def worked_example(waits, **settings):
    warehouse = {"holding_cost": 0.225, "order_cost": 8, "shortage_cost": 7.5, "unit_price": 12}
    scenario = Scenario(
        pd.DataFrame([{"id": "P"}]),
        pd.DataFrame([{"id": "W", "backorder_fraction": waits, **warehouse}]),
        pd.DataFrame([{"id": "R", "demand_mean": 1300, "demand_std": 150}]),
        inbound_lanes=pd.DataFrame(
            [{"plant": "P", "warehouse": "W", "unit_cost": 2, "lead_time": 1 / 12}]
        ),
        outbound_lanes=pd.DataFrame([{"warehouse": "W", "retailer": "R", "unit_cost": 0}]),
        settings=Settings(period="year", service_level="optimal", **settings),
    )
    return evaluate(scenario, Design({"R": "W"}, {"W": "P"}))


@pytest.mark.parametrize(
    ("waits", "z", "reorder_point", "safety_stock", "shortage"),
    [
        (1, 2.456419, 214.6994, 23.93237, 3.182612),
        (0.4, 2.661563, 223.5824, 25.93104, 3.009653),
        (0, 2.747996, 227.3250, 26.77313, 2.941659),
        (None, 2.456419, 214.6994, 23.93237, 3.182612),
    ],
)
def test_worked_example(waits, z, reorder_point, safety_stock, shortage):
    result = worked_example(waits)
    policy = result.open_warehouses.iloc[0]
    assert policy[["order_quantity", "safety_factor", "reorder_point"]].tolist() == pytest.approx(
        [304.0468, z, reorder_point], rel=1e-6
    )
    assert list(result.costs.values()) == pytest.approx(
        [0, 0, 0, 2600, 34.20526, 34.20526, safety_stock, shortage], rel=1e-6
    )


def test_the_optimal_safety_factor_beats_its_neighbours():
    best = worked_example(0.4)
    for z in (2.65, 2.67):
        assert worked_example(0.4, safety_factor=z).total_cost > best.total_cost


@pytest.mark.parametrize("lot_size", ["eoq", "paper"])
@pytest.mark.parametrize(
    "service", [{"service_level": 0.9}, {"safety_factor": 1.2}, {"service_level": "optimal"}]
)
def test_every_term(lot_size, service):
    result = evaluate(small(RATES | service | {"correlation": 0.3, "lot_size": lot_size}), DESIGN)
    stock = np.zeros(4)
    for row, (mean, variance, lead, inbound, holding, order, short, margin, waits) in enumerate(
        [
            (160, 400 + 100 + 2 * 0.3 * 200, 2, 0.5, 2, 40, 9, 11.5, 0.25),
            (80, 225, 3, 1.0, 3, 50, 11, 0, 0.5),  # its price is below its inbound cost
        ]
    ):
        spread = sqrt(variance * lead)
        quantity = sqrt(2 * (order if lot_size == "paper" else order + 10) * mean / holding)
        orders = mean / quantity
        weight = (short + (1 - waits) * margin) * orders + holding * (1 - waits)
        level = service.get("service_level")
        chance = 1 - holding / weight if level == "optimal" else level
        z = service.get("safety_factor") or NORMAL.inv_cdf(chance)
        stock += [
            (order + 10) * orders,
            holding * quantity / 2,
            holding * z * spread,
            weight * spread * loss(z),
        ]
        unmet = orders * spread * loss(z)
        expected = {
            "reorder_point": mean * lead + z * spread,
            "fill_rate": 1 - unmet / mean,
            "units_backordered": waits * unmet,
            "units_lost": (1 - waits) * unmet,
            "utilisation": mean / 300,
            "cost_inbound_transport": inbound * mean,
        }
        assert result.open_warehouses.loc[row, list(expected)].to_dict() == pytest.approx(expected)
    outbound = 0.5 * (100 * 3 + 60 * 4 + 80 * 2)
    assert list(result.costs.values()) == pytest.approx([100, 50, outbound, 160, *stock])
    assert result.open_warehouses["total_cost"].sum() + 100 == pytest.approx(result.total_cost)


def test_without_inventory_data_it_is_facility_location():
    blank = dict.fromkeys(["holding_cost", "order_cost", "shortage_cost", "unit_price"])
    result = evaluate(small(warehouses=blank), DESIGN)
    assert list(result.costs.values()) == [100, 50, 700, 1600, 0, 0, 0, 0]
    assert result.fill_rate is None
    assert (result.open_warehouses["order_quantity"] == 0).all()


def test_idle_sites_pay_their_fixed_costs_and_no_more():
    scenario = small(plants={"status": [None, "open"]}, warehouses={"status": [None, "open"]})
    result = evaluate(scenario, Design(dict.fromkeys(DESIGN.warehouse_of, "W1"), DESIGN.plant_of))
    idle = result.open_warehouses.iloc[1]
    assert (result.costs["plant_fixed"], idle["total_cost"], result.breaches) == (170, 30, ())
    assert isnan(idle["fill_rate"])


def test_the_optimal_safety_factor_is_never_negative():
    scenario = small({"service_level": "optimal"}, warehouses={"shortage_cost": 0, "unit_price": 0})
    assert first_warehouse(scenario)["safety_factor"] == 0


def test_the_fill_rate_is_never_negative():
    scenario = small({"safety_factor": 0}, retailers={"demand_std": 5000})
    assert first_warehouse(scenario)["fill_rate"] == 0


def test_a_listed_lane_overrides_only_what_it_gives():
    lanes = INBOUND | {"unit_cost": [None, 2], "lead_time_days": [21, None], "fixed_cost": [7, 0]}
    table = evaluate(small(RATES | {"circuity": 2}, inbound_lanes=lanes), DESIGN).open_warehouses
    assert table["cost_inbound_transport"].tolist() == pytest.approx([160 * 0.1 * 10, 80 * 2])
    assert table["lead_time"].tolist() == pytest.approx([3, 1 + 20 / 5])
    assert table["cost_warehouse_fixed"].tolist() == [27, 30]


def test_without_positions_lanes_give_the_costs():
    result = evaluate(small(**UNPLACED), DESIGN)
    assert result.assignments["transport_cost"].tolist() == [100, 120, 240]
    assert result.assignments["distance"].isna().all()


@pytest.mark.parametrize(("unit", "quarter"), [("km", 10007.557), ("mi", 6218.408)])
def test_great_circle_distance(unit, quarter):
    ends = np.array([[0.0, 90.0], [-100.0, 0.0], [-10.0, 0.0]])
    distance = Geometry("globe", unit).distance(np.array([170.0, 0.0]), ends)
    assert distance == pytest.approx([quarter, quarter, 2 * quarter], rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "tables", "covariance"),
    [
        ({}, {}, 0),
        ({"correlation": 1}, {}, 200),
        ({"correlation": -0.5}, {}, -100),
        ({"correlation": 0.8, "correlation_range": 10, "circuity": 2}, {}, 160 * exp(-0.5)),
        ({}, {"retailers": {"demand_std": None, "demand_variance": [400, 100, 1]}}, 0),
        (
            {"correlation": 0.9},
            {"correlation": matrix([[1, 0, 0], [0, 1, -0.2], [0, -0.2, 1]], ["R3", "R2", "R1"])},
            -40,
        ),
        (
            {},
            {
                "retailers": {"demand_std": 999},
                "covariance": matrix([[100, 0, 70], [0, 5, 0], [70, 0, 400]], ["R2", "R3", "R1"]),
            },
            70,
        ),
    ],
)
def test_each_form_of_covariance(settings, tables, covariance):
    pooled = first_warehouse(small(settings, **tables))["demand_std"] ** 2
    assert pooled == pytest.approx(400 + 100 + 2 * covariance)


def test_pooling_many_retailers_sums_every_pair():
    rng = np.random.default_rng(0)
    x, std = rng.uniform(0, 100, (2, 150))
    retailers = pd.DataFrame(
        {"id": range(150), "x": x, "y": 0, "demand_mean": 1, "demand_std": std}
    )
    scenario = small({"correlation": 0.5, "correlation_range": 20}, retailers=retailers)
    correlation = 0.5 * np.exp(-np.abs(x[:, None] - x) / 20) + 0.5 * np.eye(150)
    pooled = network_of(scenario).covariance.pooled(np.arange(150))
    assert pooled == pytest.approx(std @ correlation @ std)


@pytest.mark.parametrize(
    ("settings", "changes", "words"),
    [
        ({}, {"warehouses": {"capacity": [159, 80]}}, "W1 handles 160"),
        ({}, {"warehouses": {"status": ["closed", None]}}, "W1 must be closed"),
        ({}, {"plants": {"status": ["closed", None]}}, "P1 must be closed"),
        ({}, {"retailers": {"pinned_warehouse": ["W1", "W2", None]}}, "pinned to W2"),
        ({"max_distance": 3}, {}, "R2 is served from W1 at a distance of 4"),
        ({"min_warehouses": 3}, {}, "min_warehouses is 3"),
        ({"max_warehouses": 1}, {}, "max_warehouses is 1"),
        ({}, UNPLACED | {"inbound_lanes": INBOUND | {"plant": ["P1", "P2"]}}, "P1 to warehouse W2"),
        (
            {"unlisted_lanes": "forbidden"},
            {
                "inbound_lanes": INBOUND,
                "outbound_lanes": UNPLACED["outbound_lanes"] | {"warehouse": "W1"},
            },
            "R3 is served from W2, but there is no such lane",
        ),
    ],
)
def test_each_constraint(settings, changes, words):
    result = evaluate(small(settings, **changes), DESIGN)
    assert result.status == "infeasible"
    assert len(result.breaches) == 1
    assert words in result.breaches[0]


def test_a_forced_warehouse_must_be_open():
    one = Design(dict.fromkeys(DESIGN.warehouse_of, "W1"), {"W1": "P1"})
    result = evaluate(small(warehouses={"status": "open"}), one)
    assert result.breaches == ("Warehouse W2 must be open, but is not.",)


def test_a_capacity_met_on_paper_is_met():
    scenario = small(retailers={"demand_mean": [0.1, 0.2, 0.3]}, warehouses={"capacity": 0.3})
    assert evaluate(scenario, DESIGN).status == "feasible"


def test_a_design_must_fit_the_scenario():
    with pytest.raises(InputError) as refusal:
        evaluate(small(), Design({"R1": "W9", "R2": "W2"}, {"W1": "P1"}))
    assert all(site in str(refusal.value) for site in ("W9", "R3", "W2"))


@pytest.mark.parametrize("seed", range(25))
def test_the_solvers_curves_agree_with_the_evaluator(seed):
    network = network_of(tiny_scenario(seed))
    curves, rng = cost_curves(network), np.random.default_rng(seed)
    sites = len(network.warehouses)
    plants = rng.integers(len(network.plants), size=sites)
    flows = as_flows(network, Layout(rng.integers(sites, size=len(network.retailers)), plants))
    priced = price(network, flows)
    fixed, unit, lot, spread, joint, lost = (part[np.arange(sites), plants] for part in curves[:6])
    root, std = np.sqrt(priced.mean), np.sqrt(priced.variance)
    if curves.optimal_service:
        risk = spread * std * optimal_service_multiplier(joint * root + lost)
    else:
        risk = spread * std + joint * root * std
    by_warehouse = warehouse_costs(network, flows, priced)
    own = sum(by_warehouse.values()) - by_warehouse["outbound_transport"]
    expected = np.where(network.can_feed[np.arange(sites), plants], own, np.inf)
    assert fixed + unit * priced.mean + lot * root + risk == pytest.approx(expected, rel=1e-10)
