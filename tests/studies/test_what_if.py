"""Changed scenarios, and pricing a change at once."""

import numpy as np
import pandas as pd
import pytest

from lociv_core.io.samples import sample_scenario
from lociv_core.model.design import Design
from lociv_core.model.errors import InfeasibleError, InputError
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.settings import Settings
from lociv_core.studies.analysis.variants import without_demand_tables
from lociv_core.studies.what_if.changes import (
    add_site,
    pin_retailer,
    scale,
    set_capacity,
    set_status,
)
from lociv_core.studies.what_if.difference import compare_designs
from lociv_core.studies.what_if.in_force import changes_in_force
from lociv_core.studies.what_if.input_changes import input_changes
from lociv_core.studies.what_if.repair import move_retailer, reprice
from lociv_core.studies.what_if.today import evaluate_today, has_today, today_assumptions
from lociv_core.viz.findings import consequences, finding
from tests.tiny import brute_force, tiny_scenario

DESIGN = Design({"a": "A", "b": "A", "c": "B"}, {"A": "P", "B": "P"})


@pytest.fixture
def line():
    """Sites on a line, with no stock costs, so that every price can be worked out by hand.

    DESIGN costs 5 for the plant, 20 for warehouses and 10·1 + 10·4 + 10·1 for deliveries: 85.
    """

    def sites(ids, x, **columns):
        return pd.DataFrame({"id": list(ids), "x": x, "y": 0.0, **columns})

    return Scenario(
        sites("PQ", [0.0, 10.0], fixed_cost=[5.0, 7.0]),
        sites("ABC", [0.0, 10.0, 4.0], fixed_cost=10.0, capacity=[20.0, 30.0, 30.0]),
        sites("abc", [1.0, 4.0, 9.0], demand_mean=10.0),
        settings=Settings(inbound_rate=0),
    )


def with_history(scenario):
    ids = scenario.retailers["id"].tolist()
    sales = np.random.default_rng(0).uniform(1, 9, (20, len(ids)))
    history = pd.DataFrame(sales, pd.date_range("2024-01-01", periods=20, freq="7D"), ids)
    return scenario.replace(demand_history=history, covariance=None, correlation=None)


def with_variances(scenario):
    return scenario.replace(
        retailers=scenario.retailers.rename(columns={"demand_std": "demand_variance"})
    )


def test_scaling_holds_for_every_source_of_demand_and_cost():
    scenarios = [tiny_scenario(seed) for seed in range(16)]
    scenarios += [with_history(sample_scenario("tiny")), with_variances(sample_scenario("tiny"))]
    assert len({name for scenario in scenarios for name in scenario.tables}) == 8
    for scenario in scenarios:
        old = network_of(scenario)
        new = network_of(scale(scenario, demand=2, transport=3, holding=5, fixed=7))
        everyone, sites = np.arange(len(old.retailers)), np.arange(len(old.warehouses))
        for factor, read in [
            (2, lambda n: n.demand),
            (4, lambda n, everyone=everyone: n.covariance.block(everyone, everyone)),
            (3, lambda n, rows=everyone, sites=sites: n.outbound(rows[:, None], sites).unit_cost),
            (3, lambda n: [n.inbound.unit_cost, n.inbound.shipment_cost]),
            (5, lambda n: n.warehouses.holding_cost),
            (7, lambda n: n.inbound.fixed_cost + n.warehouses.fixed_cost[:, None]),
            (7, lambda n: n.plants.fixed_cost),
            (1, lambda n: n.inbound.lead_time),
            (1, lambda n: n.warehouses.capacity),
        ]:
            np.testing.assert_allclose(read(new), factor * np.array(read(old)), atol=1e-9)


@pytest.mark.parametrize(
    ("change", "cost", "serving"),
    [
        (lambda s: s, 85, "AAB"),
        (lambda s: set_status(s, "warehouse", "A", "closed"), 5 + 20 + 30 + 0 + 10, "CCB"),
        (lambda s: set_status(s, "warehouse", "B", "closed"), 5 + 20 + 10 + 40 + 50, "AAC"),
        (lambda s: set_status(s, "warehouse", "C", "open"), 5 + 30 + 10 + 0 + 10, "ACB"),
        (lambda s: set_status(s, "plant", "P", "closed"), 87, "AAB"),
        (lambda s: set_status(s, "plant", "Q", "open"), 92, "AAB"),
        (lambda s: pin_retailer(s, "a", "B"), 165, "BAB"),
        (lambda s: pin_retailer(s, "c", "A"), 5 + 20 + 10 + 0 + 90, "ACA"),
        (lambda s: scale(s, demand=1.5), 5 + 30 + 15 * (1 + 0 + 1), "ACB"),
        (lambda s: s.with_settings(max_distance=3), 55, "ACB"),
        (lambda s: s.with_settings(min_warehouses=3), 55, "ACB"),
        (lambda s: add_site(s, "warehouse", "D", like="A", x=3, y=0), 85, "AAB"),
        (lambda s: add_site(s, "warehouse", "D", like="A", x=3, y=0, status="open"), 65, "ADB"),
    ],
)
def test_a_change_is_priced_as_by_hand(line, change, cost, serving):
    result = reprice(change(line), DESIGN)
    assert "".join(result.design.warehouse_of.values()) == serving
    assert (result.total_cost, result.breaches) == (pytest.approx(cost), ())


def test_a_warehouse_opens_only_where_it_pays_and_may(line):
    closed = set_status(line, "warehouse", "A", "closed")
    dear = closed.replace(warehouses=closed.warehouses.assign(fixed_cost=[10, 10, 121]))
    for scenario in (dear, closed.with_settings(max_warehouses=1)):
        assert reprice(scenario, DESIGN).total_cost == 5 + 10 + 90 + 60 + 10


def test_a_plant_opens_that_no_one_warehouse_would_pay_for(line):
    plants = pd.DataFrame({"id": list("PQR"), "x": [0, 25, 5], "y": 0, "fixed_cost": [5, 0, 450]})
    scenario = line.replace(plants=plants).with_settings(inbound_rate=1)
    result = reprice(set_status(scenario, "plant", "P", "closed"), DESIGN)
    assert result.design.plant_of == {"A": "R", "B": "R"}  # it saves A 400, and B 100


def test_ids_may_be_given_as_numbers(line):
    added = add_site(line, "warehouse", 7, like="A", x=3, y=0)
    network = network_of(pin_retailer(set_status(added, "warehouse", 7, "open"), "a", 7))
    assert network.warehouses.forced[3] and network.pinned[0] == 3


def test_repairs_are_honest_and_leave_sound_designs_alone():
    possible = mended = 0
    for seed in range(30):
        scenario = tiny_scenario(seed)
        optimum = brute_force(scenario)
        possible += optimum is not None
        rng, ids = np.random.default_rng(seed), scenario.warehouses["id"].tolist()
        serving = {site: ids[rng.integers(len(ids))] for site in scenario.retailers["id"]}
        try:
            result = reprice(scenario, Design(serving, dict.fromkeys(serving.values(), "P0")))
        except InfeasibleError:
            assert optimum is None
            continue
        if not result.breaches:
            mended += 1
            assert result.total_cost >= optimum * (1 - 1e-9)
            assert reprice(scenario, result).design == result.design
    assert mended >= 0.8 * possible


def test_a_move_leaves_no_pin(line):
    moved = move_retailer(evaluate(line, DESIGN), "b", "C")
    assert (moved.total_cost, moved.scenario) == (55, line)
    assert network_of(pin_retailer(pin_retailer(line, "a", "B"), "a", None)).pinned.max() == -1


def test_a_new_site_can_copy_lanes(line):
    listed = line.replace(
        inbound_lanes=pd.DataFrame({"plant": ["P"], "warehouse": "A", "unit_cost": 2.0}),
        outbound_lanes=pd.DataFrame({"warehouse": "A", "retailer": list("abc"), "unit_cost": 3.0}),
    ).with_settings(unlisted_lanes="forbidden")
    with pytest.raises(InputError, match="No lane would reach"):
        add_site(listed, "warehouse", "D", like="A", x=1, y=1)
    added = network_of(add_site(listed, "warehouse", "D", like="A", copy_lanes=True, x=1, y=1))
    assert added.serving_cost[:, -1].tolist() == [30, 30, 30]


@pytest.mark.parametrize(
    "change",
    [
        lambda s: scale(s, demand=-1),
        lambda s: scale(s, fixed=float("nan")),
        lambda s: set_status(s, "warehouse", "P", "closed"),
        lambda s: set_status(s, "retailer", "a", "closed"),
        lambda s: set_status(s, "plant", "P", "shut"),
        lambda s: pin_retailer(s, "a", "Z"),
        lambda s: add_site(s, "plant", "P", x=1, y=1),
        lambda s: add_site(s, "plant", "R", x=1, y=1, fixedcost=3),
        lambda s: add_site(s, "plant", "R", x=1, y=1, copy_lanes=True),
        lambda s: scale(s, demand=2, product="A"),
        lambda s: set_capacity(s, "plant", "P", -1),
        lambda s: set_capacity(s, "plant", "P", 5, size="large"),
        evaluate_today,
    ],
)
def test_bad_changes_are_refused(line, change):
    with pytest.raises(InputError):
        change(line)


def test_today_is_priced_with_its_breach_named(line):
    scenario = line.replace(
        retailers=line.retailers.assign(current_warehouse="A"),
        warehouses=line.warehouses.assign(current_plant=["Q", "Q", None]),
    )
    today = evaluate_today(scenario)
    assert today.total_cost == 7 + 20 + 10 * (1 + 4 + 9)
    assert today.breaches == ("Warehouse A handles 30 units per week, above its capacity of 20.",)
    assert (today_assumptions(today), has_today(line)) == ([], False)


def test_gaps_in_today_are_filled_and_owned_up_to(line):
    retailers = line.retailers.assign(current_warehouse=["A", None, "B"])
    today = evaluate_today(line.replace(retailers=retailers))
    assert today.design == DESIGN
    assert [sentence[-2:] for sentence in today_assumptions(today)] == ["1.", "2."]


def test_a_difference_names_what_changes(line):
    closed = set_status(set_status(line, "warehouse", "B", "closed"), "plant", "P", "closed")
    difference = compare_designs(evaluate(line, DESIGN), reprice(closed, DESIGN))
    assert difference.cost_change == difference.costs["change"].sum() == 42
    changes = dict(difference.sites[["site", "change"]].values)
    assert changes == {"A": "stays", "B": "closes", "C": "opens", "P": "closes", "Q": "opens"}
    moves = difference.moved_retailers[["retailer", "before", "after"]]
    assert moves.values.tolist() == [["c", "B", "C"]]
    assert difference.resupplied_warehouses["warehouse"].tolist() == ["A"]
    assert difference.service.loc["longest_distance"].tolist() == [4, 5, 1]
    assert difference.inputs.values.tolist() == [
        ["plants", "P", "Status", "candidate", "closed"],
        ["warehouses", "B", "Status", "candidate", "closed"],
    ]


def test_other_periods_are_converted(line):
    daily = scale(line, demand=1 / 7, fixed=1 / 7).with_settings(period="day")
    difference = compare_designs(evaluate(daily, DESIGN), evaluate(line, DESIGN))
    np.testing.assert_allclose(difference.costs["change"], 0, atol=1e-9)
    assert difference.service.loc["demand", "before"] == pytest.approx(30)


def test_input_changes_ignore_order_and_sum_up_many(line):
    assert input_changes(line, line.replace(retailers=line.retailers[::-1])).empty
    added = add_site(line, "plant", "R", x=1, y=1).with_settings(max_distance=1500)
    assert input_changes(line, added)["after"].tolist() == ["1,500", "added"]
    europe = sample_scenario("europe")
    changes = input_changes(europe, scale(europe, demand=1.1)).set_index("table")["after"]
    assert changes["retailers"].endswith("each +10%")
    assert changes["covariance"].endswith("each +21%")


def with_sizes(line):
    sizes = {"size": ["S", "L"], "capacity": [20.0, 40], "fixed_cost": [10.0, 12]}
    return line.replace(
        warehouse_sizes=pd.DataFrame({"warehouse": "A", **sizes}),
        warehouses=line.warehouses.assign(fixed_cost=[10, 10, 500]),
        retailers=line.retailers.assign(current_warehouse=list("AAB")),
    )


def test_a_site_grows_where_that_is_cheapest_and_todays_size_is_owned_up_to(line):
    today = evaluate_today(with_sizes(line))
    assert today.total_cost == 85 and today_assumptions(today)[-1].endswith(": A (S).")
    difference = compare_designs(today, reprice(scale(today.scenario, demand=1.8), today))
    assert difference.after.total_cost == 5 + 22 + 1.8 * 60
    assert difference.sites.loc[0, ["change", "size_after"]].tolist() == ["resizes", "L"]
    expected = "These two warehouses cannot carry 80% more demand; A changes to size L."
    assert finding(difference) == expected


def test_a_finding_follows_from_the_capacities(line):
    before = evaluate(line.with_settings(currency="€"), DESIGN)

    def found(demand):
        return compare_designs(before, reprice(scale(before.scenario, demand=demand), before))

    assert finding(found(2)).startswith(
        "These two warehouses cannot carry 100% more demand; C opens"
    )
    assert finding(found(1.5)) == "C opens; 1 retailer moves."  # 45 units would fit in 50
    assert finding(found(0.5)) == "The same sites stay open."
    assert consequences(found(0.5)) == "Cost falls by €30 per week."


def test_a_plant_capacity_moves_load_to_another_plant(line):
    limited = set_capacity(line, "plant", "P", 25)
    result = reprice(set_capacity(limited, "plant", "Q", 15), DESIGN)
    assert (result.total_cost, result.breaches) == (92, ())
    assert result.design.plant_of == {"A": "P", "B": "Q"}
    assert changes_in_force(line, limited) == ["Plant P: capacity is 25 (was unlimited)."]


def test_today_takes_a_product_from_a_plant_that_makes_it():
    foods = sample_scenario("foods")
    today = evaluate_today(
        foods.replace(
            warehouses=foods.warehouses.assign(
                current_plant=np.where(foods.warehouses["current_plant"].notna(), "P1", None)
            ),
            plants=foods.plants.assign(capacity=np.nan),
            plant_products=pd.DataFrame({"plant": ["P2"], "product": foods.products["id"][0]}),
        )
    )
    assert today.breaches == ()
    assert today.supply.groupby("product", sort=False)["plant"].agg(set).tolist() == [
        {"P2"},
        *[{"P1"}] * 3,
    ]
    assert "as theirs cannot send it: 12." in today_assumptions(today)[0]


def test_one_product_is_scaled_and_an_assumed_rate_stays_assumed():
    foods = sample_scenario("foods").with_settings(assumed="outbound_rate")
    changed = scale(foods, demand=1.25, transport=1.1, product=foods.products["id"][1])
    old, new = network_of(foods).pairs, network_of(changed).pairs
    np.testing.assert_allclose(new.mean, old.mean * np.where(old.product == 1, 1.25, 1))
    assert changed.settings.assumed == "outbound_rate"
    assert changes_in_force(foods, changed) == [
        f"Demand for {foods.products['name'][1]} is 25% higher.",
        "Transport costs are 10% higher.",
    ]


def test_a_history_by_product_is_scaled_and_replaced_by_product(line):
    columns = pd.MultiIndex.from_product([["X", "Y"], list("abc")])
    sales = np.random.default_rng(0).uniform(1, 4, (20, 6))
    history = pd.DataFrame(sales, pd.date_range("2024-01-01", periods=20, freq="7D"), columns)
    scenario = line.replace(demand_history=history, retailers=line.retailers[["id", "x", "y"]])
    old = network_of(scenario).pairs
    new = network_of(without_demand_tables(scale(scenario, demand=2, product="Y"))).pairs
    np.testing.assert_allclose(new.mean, old.mean * (1 + old.product))
    np.testing.assert_allclose(new.variance, old.variance * (1 + old.product) ** 2)
