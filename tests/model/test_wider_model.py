"""The wider model's figures, worked out on paper for the small scenario."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from lociv_core import Design, InfeasibleError, InputError, adopt_unused_columns, evaluate, solve
from lociv_core.model.costs import TERMS
from lociv_core.model.design import design_of
from lociv_core.model.legacy import set_aside, unused_columns
from lociv_core.model.result import flows_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import figure, figures_apart
from tests.model.small import matrix, problems, small
from tests.tiny_wide import wide_scenario

SERVING, FEEDING = {"R1": "W1", "R2": "W1", "R3": "W2"}, {"W1": "P1", "W2": "P1"}
PLAIN = Design(SERVING, FEEDING)
Z = NormalDist().inv_cdf(0.95)
PRODUCTS = {"id": ["A", "B"], "volume": [2, 0.5], "weight": [3, 1]}
DEMAND = {
    "retailer": ["R1", "R1", "R2", "R3"],
    "product": ["A", "B", "A", "B"],
    "demand_mean": [10, 20, 30, 40],
    "demand_std": [3, 5, 4, 6],
}


def with_products(settings=None, **changes):
    return small(settings, **{"products": PRODUCTS, "demand": DEMAND} | changes)


def test_a_scenario_that_uses_nothing_new_keeps_its_terms_and_tables():
    result = evaluate(small(), PLAIN)
    assert tuple(result.costs) == TERMS
    assert not {"product", "share", "mode"} & set(result.assignments)
    assert not {"size", "volume"} & {*result.open_warehouses, *result.open_plants}
    assert (result.emissions, result.service_share) == ({}, None)


def test_figures_without_a_product_are_by_volume_or_weight():
    scenario = with_products(plants={"unit_cost": 1.5}, warehouses={"handling_cost": [0.1, 0.2]})
    result = evaluate(scenario, PLAIN)
    assert result.costs["outbound_transport"] == 3 * (30 + 20) + 4 * 90 + 2 * 40
    assert result.costs["inbound_transport"] == 5 * (120 + 20) + 10 * 40
    assert result.costs["production"] == 1.5 * (80 + 30)
    assert result.costs["handling"] == pytest.approx(0.1 * (80 + 10) + 0.2 * 20)
    # Each product has its own stock, held at the warehouse's cost for its volume.
    assert result.costs["safety_stock"] == pytest.approx(Z * (4 * 5 + 1 * 5 + 1.5 * 6))
    assert result.open_warehouses["utilisation"].tolist() == [90 / 300, 20 / 300]


def test_the_most_specific_figure_wins():
    scenario = with_products(
        products=PRODUCTS | {"holding_cost": [7, None], "service_level": [None, 0.5]},
        plants={"unit_cost": 1},
        plant_sizes={"plant": ["P1"] * 2, "size": ["S", "L"], "unit_cost": [None, 4]},
        plant_products={"plant": ["P1"], "product": ["B"], "unit_cost": [9]},
        warehouse_products={"warehouse": ["W1"], "product": ["A"], "holding_cost": [11]},
    )
    for size, by_volume in (("S", 1), ("L", 4)):
        costs = evaluate(scenario, Design(SERVING, FEEDING, plant_sizes={"P1": size})).costs
        assert costs["production"] == 40 * 2 * by_volume + 60 * 9
        assert (costs["plant_fixed"], costs["safety_stock"]) == (100, pytest.approx(11 * Z * 5))


def test_a_lane_for_one_product_gives_only_its_cost():
    lanes = {
        "warehouse": ["W1", "W1"],
        "retailer": ["R1", "R1"],
        "product": [None, "A"],
        "unit_cost": [None, 2],
        "distance": [8, 99],
    }
    rows = evaluate(with_products({"circuity": 2}, outbound_lanes=lanes), PLAIN).assignments
    assert rows["distance"].tolist() == [8, 8, 8, 4]
    assert rows["transport_cost"].tolist()[:2] == [2 * 10, 8 * 20]


def test_a_split_retailer_shares_its_orders_and_a_split_stock_its_time():
    scenario = small(
        {"retailer_sourcing": "split", "warehouse_sourcing": "split", "correlation": 0.5}
    )
    halves = [("R2", None, "W1", None, 0.25), ("R2", None, "W2", None, 0.75)]
    one, other = (
        evaluate(scenario, Design(SERVING, FEEDING | {"W1": plant}, deliveries=halves))
        for plant in ("P1", "P2")
    )
    assert one.supply["demand_std"][0] ** 2 == pytest.approx(400 + 25 + 2 * 0.25 * 0.5 * 200)
    supplies = [("W1", None, "P1", 0.4), ("W1", None, "P2", 0.6)]
    mixed = evaluate(scenario, Design(SERVING, FEEDING, deliveries=halves, supplies=supplies))
    assert mixed.breaches == ()
    for term in TERMS[1:]:
        assert mixed.costs[term] == pytest.approx(0.4 * one.costs[term] + 0.6 * other.costs[term])


def test_a_varying_lead_time_adds_to_the_spread():
    stock = evaluate(small({"lead_time": 2, "lead_time_std": 0.5}), PLAIN).open_warehouses
    assert stock["safety_stock"][1] == pytest.approx(Z * math.sqrt(225 * 2 + 40**2))


def test_direct_and_unserved_demand_hold_no_stock():
    scenario = small({"direct_rate": 2, "unserved_cost": 7}, plants={"unit_cost": [1, 3]})
    rows = [("R1", None, None, "P1", 1), ("R3", None, None, None, 1)]
    result = evaluate(scenario, Design({"R2": "W1"}, {"W1": "P1"}, deliveries=rows))
    assert result.costs["outbound_transport"] == 2 * 4 * 100 + 4 * 60
    assert (result.costs["production"], result.costs["unserved"]) == (160, 7 * 80)
    assert result.costs["safety_stock"] == pytest.approx(2 * Z * 10)
    assert result.assignments[["warehouse", "plant"]].isna().sum().tolist() == [2, 1]


def test_the_rate_card_takes_the_cheapest_row_in_reach():
    card = {
        "leg": ["outbound", "outbound", "inbound"],
        "mode": ["parcel", "van", "truck"],
        "max_distance": [None, 3, 6],
        "max_weight": [None, 40, 50],
        "per_shipment": [0, 10, 100],
        "per_weight_distance": [1, 0, 0],
        "min_charge": [300, 0, 0],
    }
    result = evaluate(small(freight_rates=card), PLAIN)
    assert result.assignments["mode"].tolist() == ["van", "parcel", "van"]
    assert result.assignments["transport_cost"].tolist() == pytest.approx([30, 300, 20])
    assert result.supply["cost_inbound_transport"][0] == 160 * 2
    assert result.breaches == ("There is no lane from plant P1 to warehouse W2.",)


def test_carbon_one_off_costs_and_service():
    settings = {"inbound_co2": 0.1, "outbound_co2": 0.5, "carbon_price": 2, "horizon": 10}
    scenario = small(
        settings | {"service_distance": 3},
        plants={"co2_per_unit": 3, "fixed_co2": 7, "opening_cost": 50, "closing_cost": 400},
        warehouses={"opening_cost": [60, 70], "current_plant": ["P2", None]},
    )
    result = evaluate(scenario, PLAIN)
    kg = 0.5 * (300 + 240 + 160) + 0.1 * (800 + 800) + 3 * 240 + 7
    assert (sum(result.emissions.values()), result.costs["carbon"]) == (kg, 2 * kg)
    assert result.costs["transition"] == (50 + 400 + 70) / 10
    assert (result.service_share, result.mean_distance) == (180 / 240, 700 / 240)
    kept = evaluate(scenario, Design(SERVING, FEEDING, idle_plants=["P2"]))
    assert (kept.costs["transition"], kept.costs["plant_fixed"]) == (12, 170)


@pytest.mark.parametrize(
    ("settings", "changes", "rows", "words"),
    [
        (
            {},
            {"plants": {"capacity": 100}},
            [],
            "P1 makes 110 units of volume per week, above its capacity of 100",
        ),
        (
            {},
            {"plant_products": {"plant": ["P1"], "product": ["B"], "capacity": [59]}},
            [],
            "makes 60 units of B",
        ),
        (
            {},
            {"plant_products": {"plant": ["P2"], "product": ["B"]}},
            [],
            "P1 makes B, but is not listed",
        ),
        (
            {},
            {"warehouse_products": {"warehouse": ["W2"], "product": ["A"]}},
            [],
            "W1 handles A, but",
        ),
        (
            {},
            {},
            [("R1", "B", "W2", None, 1)],
            "R1 has more sources than a retailer_sourcing of single",
        ),
        (
            {},
            {},
            [("R3", None, None, None, 1)],
            "R3, for B, is left unserved, but no unserved_cost",
        ),
        ({}, {}, [("R3", None, None, "P1", 1)], "from plant P1, but there is no such lane"),
        ({"service_distance": 3, "service_share": 0.6}, {}, [], "50% of demand is delivered"),
        ({"outbound_co2": 1, "max_co2": 500}, {}, [], "CO2 comes to 590 kg per week, above"),
    ],
)
def test_each_limit_is_checked(settings, changes, rows, words):
    design = Design(SERVING, FEEDING, deliveries=rows)
    [breach] = evaluate(with_products(settings, **changes), design).breaches
    assert words in breach


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"deliveries": [("R1", "A", "W1", None, 0.5)]}, "R1 has shares for A that add up to 0.5"),
        ({"deliveries": [("R1", "C", "W1", None, 1)]}, "no such product"),
        ({"deliveries": [("R1", "A", "W1", None, -1)]}, "share from 0 to 1"),
        ({"supplies": [("W1", "A", "P1", 0.9)]}, "W1 has shares for A that add up to 0.9"),
        ({"warehouse_sizes": {}}, "W1 has no size. Give one of: S, L"),
        ({"warehouse_sizes": {"W1": "M"}}, "W1 has no such size"),
    ],
)
def test_a_design_that_does_not_fit_is_refused(design, words):
    scenario = with_products(warehouse_sizes={"warehouse": ["W1", "W1"], "size": ["S", "L"]})
    with pytest.raises(InputError, match=words):
        evaluate(scenario, Design(SERVING, FEEDING, **{"warehouse_sizes": {"W1": "S"}} | design))


@pytest.mark.parametrize(
    ("settings", "changes", "place"),
    [
        ({}, {"products": PRODUCTS}, ("demand", None)),
        ({}, {"demand": DEMAND, "products": {"id": ["A"]}}, ("demand", "product")),
        ({}, {"demand": DEMAND | {"product": "A"}}, ("demand", "product")),
        ({}, {"demand": DEMAND, "covariance": matrix(np.eye(3))}, ("covariance", None)),
        (
            {},
            {"plant_products": {"plant": ["P1"], "product": ["A"]}},
            ("plant_products", "product"),
        ),
        ({}, {"plants": {"opening_cost": 5}}, ("settings", "horizon")),
        ({"service_share": 0.9}, {}, ("settings", "service_distance")),
        ({}, {"freight_rates": {"leg": ["sideways"]}}, ("freight_rates", "leg")),
        (
            {},
            {"demand": DEMAND, "products": PRODUCTS | {"order_cost": 0}},
            ("warehouses", "order_cost"),
        ),
        ({}, {"products": {"id": list(map(str, range(101)))}}, ("products", None)),
    ],
)
def test_faults_of_the_wider_tables_are_placed(settings, changes, place):
    assert {(found.file, found.column) for found in problems(settings, **changes)} == {place}


@pytest.mark.parametrize(
    ("settings", "changes", "words"),
    [
        (
            {},
            {"plants": {"capacity": [60, 40]}},
            "110 units of volume .* at most 100: 60 at P1 and 40 at P2",
        ),
        (
            {},
            {"plant_products": {"plant": ["P2"], "product": ["B"], "capacity": [50]}},
            "for B is 60 .* 50 at P2",
        ),
        (
            {},
            {
                "plants": {"status": [None, "closed"]},
                "plant_products": {"plant": ["P2"], "product": ["B"]},
            },
            "No plant can make B",
        ),
        (
            {"max_distance": 5},
            {"warehouse_products": {"warehouse": ["W1"], "product": ["B"]}},
            "R3 is beyond the max_distance of 5",
        ),
        (
            {},
            {"warehouse_products": {"warehouse": ["W1", "W2"], "product": ["A", "B"]}},
            "R1 buys A and B",
        ),
        ({"service_distance": 3, "service_share": 0.6}, {}, "only 50% of demand is within 3"),
    ],
)
def test_an_impossible_scenario_names_its_cause(settings, changes, words):
    with pytest.raises(InfeasibleError, match=words) as refusal:
        solve(with_products(settings, **changes))
    assert refusal.value.proved


def test_the_papers_solvers_keep_to_the_papers_model():
    with pytest.raises(InputError, match="has no products or plant capacities"):
        solve(with_products(plants={"capacity": 500}), "paper-ga")


def test_a_history_gives_each_product_its_own_demand_and_correlation():
    weeks, swing = pd.date_range("2024-01-01", periods=8, freq="7D"), np.array([1, -1] * 4)
    sales = {
        ("A", "R1"): 10 + swing,
        ("A", "R2"): 20 + swing,
        ("B", "R1"): 5 + swing,
        ("B", "R2"): 9 - swing,
    }
    scenario = small(demand_history=pd.DataFrame(sales, weeks))
    stocks = evaluate(scenario, Design(SERVING, {"W1": "P1"})).supply
    assert stocks["demand_mean"].tolist() == [30, 14]
    assert stocks["demand_std"].tolist() == pytest.approx([2 * swing.std(ddof=1), 0], abs=1e-6)


def test_columns_that_format_1_ignored_count_only_once_adopted():
    stored = Scenario(
        **set_aside(small().tables | {"plants": small().plants.assign(capacity="99")})
    )
    assert unused_columns(stored) == [("plants", "capacity")]
    assert evaluate(stored, PLAIN).breaches == ()
    assert "above its capacity of 99" in evaluate(adopt_unused_columns(stored), PLAIN).breaches[0]


@pytest.mark.parametrize("seed", range(12))
def test_any_design_keeps_its_flows_and_its_tables_add_up(seed):
    scenario = wide_scenario(seed, retailer_sourcing="split")
    network, rng = network_of(scenario), np.random.default_rng(seed)
    warehouses, plants = network.warehouses.ids.tolist(), network.plants.ids.tolist()
    sources = [*((site, None) for site in warehouses), (None, plants[0]), (None, None)]

    def shared(owners, choices):
        for owner in owners:
            chosen = rng.choice(len(choices), min(2, len(choices)), replace=False)
            for at, share in zip(chosen, rng.dirichlet(np.ones(len(chosen))), strict=True):
                yield owner, None, *choices[at], share

    def first_sizes(sites):
        return {
            site: name
            for site, name in zip(sites.ids, sites.sizes.names[:, 0], strict=True)
            if name
        }

    design = Design(
        {},
        {},
        deliveries=list(shared(network.retailers.ids, sources)),
        supplies=list(shared(warehouses, [(plant,) for plant in plants])),
        warehouse_sizes=first_sizes(network.warehouses),
        plant_sizes=first_sizes(network.plants),
    )
    result = evaluate(scenario, design)
    assert evaluate(scenario, design_of(network, flows_in(result))).costs == result.costs
    for term, cost in result.costs.items():
        assert result.cost_to_serve[f"cost_{term}"].sum() == pytest.approx(cost)
    assert result.assignments["demand_mean"].sum() == pytest.approx(network.pairs.mean.sum())
    assert result.supply["quantity"].sum() == pytest.approx(
        result.open_warehouses["demand_mean"].sum()
    )


def test_figures_in_sentences_are_short_plain_and_told_apart():
    assert [figure(value) for value in (41_711.64706, 0.00006, 1_234_567.8)] == [
        "41,711.6",
        "0.00006",
        "1,234,568",
    ]
    assert figures_apart(100.0001, 100) == ("100.0001", "100")
