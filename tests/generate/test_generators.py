import numpy as np
import pytest

from lociv_core import (
    Design,
    InputError,
    evaluate,
    generate_scenario,
    paper_problem,
    sample_scenario,
    solve,
)
from lociv_core.generate import realistic
from lociv_core.generate.places import REGIONS, nearest, places_in, points_of
from lociv_core.io.samples import SAMPLES, sample_folder
from lociv_core.model.scenario import network_of
from lociv_core.model.settings import changed_settings
from tests.tiny import brute_force


@pytest.mark.parametrize(
    ("number", "sizes"), [(1, (7, 5, 2)), (13, (30, 10, 7)), (20, (45, 20, 12))]
)
def test_a_paper_problem_follows_the_papers_table(number, sizes):
    scenario = paper_problem(number, seed=4)
    retailers, warehouses, lanes = scenario.retailers, scenario.warehouses, scenario.inbound_lanes
    assert (len(retailers), len(warehouses), len(scenario.plants)) == sizes
    delivery, demand = scenario.outbound_lanes["unit_cost"], retailers["demand_mean"]
    for values, low, high in [
        (delivery, 1, 3),
        (demand, 10, 50),
        (retailers["demand_variance"], 6, 30),
        (lanes["shipment_cost"], 25, 50),
        (lanes["lead_time"], 3, 15),
        (lanes["fixed_cost"] / delivery.mean(), 1, 3),
        (scenario.plants["fixed_cost"] / lanes["fixed_cost"].mean(), 1, 3),
        (warehouses["capacity"] / demand.mean(), 2, 6),
        (warehouses["holding_cost"], 500, 1500),
        (warehouses["order_cost"] / delivery.mean() / demand.mean(), 5, 15),
    ]:
        assert values.between(low, high).all()
    assert warehouses["capacity"].sum() >= 1.15 * demand.sum()
    expected = {"correlation": 0.5, "safety_factor": 1.65, "lot_size": "paper"}
    assert changed_settings(scenario.settings) == expected
    assert solve(scenario, iterations=2).status == "feasible"


@pytest.mark.parametrize("make", [generate_scenario, lambda seed: paper_problem(5, seed=seed)])
def test_the_seed_decides_the_scenario(make):
    assert make(seed=2) == make(seed=2) != make(seed=3)


@pytest.mark.parametrize(("seed", "region"), list(enumerate(REGIONS)))
def test_even_without_slack_the_sketched_design_is_feasible(seed, region, monkeypatch):
    sketches, sketch = [], realistic._sketch
    monkeypatch.setattr(
        realistic, "_sketch", lambda *a: sketches.append(sketch(*a)) or sketches[-1]
    )
    retailers, warehouses, plants = 3 ** np.random.default_rng(seed).integers(0, [7, 5, 3])
    scenario = generate_scenario(
        retailers=retailers, warehouses=warehouses, plants=plants, region=region, capacity_slack=0
    )
    opened = scenario.warehouses.iloc[sketches[0].opened]
    serving = opened["id"].iloc[nearest(points_of(scenario.retailers), points_of(opened))[1]]
    design = Design(
        dict(zip(scenario.retailers["id"], serving, strict=True)), dict.fromkeys(opened["id"], "P1")
    )
    assert evaluate(scenario, design).breaches == ()


@pytest.mark.parametrize("sizes", [(1, 1, 1), (12, 5, 2), (150, 30, 6), (600, 4, 2)])
def test_every_group_of_costs_matters(sizes):
    arguments = dict(zip(["retailers", "warehouses", "plants"], sizes, strict=True))
    result = solve(generate_scenario(**arguments), iterations=5)
    shares = np.array(list(result.costs.values())) / result.total_cost
    groups = [*shares[:4], shares[4:].sum()]
    assert min(groups) > 0.04
    assert max(groups) < 0.55


def test_more_retailers_than_places_stay_near_real_places():
    retailers = generate_scenario(retailers=1500, region="australia").retailers
    assert nearest(points_of(retailers), points_of(places_in("australia")))[0].max() < 3.1
    assert retailers.duplicated(["lat", "lon"]).mean() < 0.1


def test_each_argument_has_its_effect():
    plain = generate_scenario(demand_spread=0.2, capacity_slack=0)
    other = generate_scenario(demand_spread=0.6, capacity_slack=1, correlation=0.9)
    for table, column, ratio in [("retailers", "demand_std", 3), ("warehouses", "capacity", 2)]:
        ratios = other.tables[table][column] / plain.tables[table][column]
        assert ratios.to_numpy() == pytest.approx(ratio, rel=0.02)
    assert other.settings.correlation == 0.9


def test_bad_arguments_are_refused_together():
    with pytest.raises(InputError) as refusal:
        generate_scenario(retailers=10**9, plants=0, correlation=-1, seed="x")
    assert len(refusal.value.problems) == 4
    for bad in (lambda: paper_problem(21), lambda: generate_scenario(region="moon")):
        with pytest.raises(InputError):
            bad()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_reads_without_a_remark_and_solves(name, caplog):
    assert solve(sample_scenario(name), iterations=2).status == "feasible"
    assert not caplog.records


def test_every_sample_folder_is_offered():
    folders = sample_folder("tiny").parent.glob("*/retailers.csv")
    assert {path.parent.name for path in folders} == set(SAMPLES)


def test_the_european_sample_has_negative_covariances_and_accents():
    scenario = sample_scenario("europe")
    assert network_of(scenario).covariance.matrix.min() < 0
    assert not all(map(str.isascii, scenario.retailers["name"]))


def test_correlation_changes_the_tiny_samples_network():
    central = Design({f"R{number}": "W2" for number in range(1, 9)}, {"W2": "P2"})
    independent = sample_scenario("tiny")
    correlated = independent.with_settings(correlation=0.6)
    assert evaluate(independent, central).total_cost == pytest.approx(brute_force(independent))
    assert solve(correlated, iterations=50).total_cost < evaluate(correlated, central).total_cost


def test_a_seed_gives_the_network_that_it_always_gave():
    kept = sample_scenario("us-150")
    made = generate_scenario(retailers=150, warehouses=30, plants=6, seed=3)
    assert made.plants.equals(kept.plants)
    assert made.warehouses.equals(kept.warehouses.drop(columns="current_plant"))
    assert made.retailers.equals(kept.retailers.drop(columns="current_warehouse"))


@pytest.mark.parametrize("seed", range(6))
def test_with_every_addition_and_no_slack_todays_network_is_feasible(seed):
    retailers, warehouses, plants, products = 3 ** np.random.default_rng(seed).integers(0, 4, 4)
    scenario = generate_scenario(
        retailers=retailers, warehouses=warehouses, plants=plants, products=products,
        warehouse_sizes=3, capacity_slack=0, plant_slack=0, co2=True, today=True, seed=seed,
    )  # fmt: skip
    feeding = scenario.warehouses.set_index("id")["current_plant"].dropna().to_dict()
    serving = scenario.retailers.set_index("id")["current_warehouse"].to_dict()
    sizes = dict.fromkeys(feeding, "medium")
    result = evaluate(scenario, Design(serving, feeding, warehouse_sizes=sizes))
    assert result.breaches == ()
    assert {"plant_capacity", "production", "handling", "sizes"} <= network_of(scenario).features
    assert sum(kg > 0 for kg in result.emissions.values()) >= 2


def test_products_share_out_the_same_volume():
    plain, several = generate_scenario(), generate_scenario(products=7, plant_slack=1)
    assert len(several.demand) == 700
    assert network_of(several).demand == pytest.approx(network_of(plain).demand, abs=0.1)
    assert several.plants["capacity"].sum() == pytest.approx(
        2 * network_of(plain).demand.sum(), 0.01
    )
    with pytest.raises(InputError, match="come to 500,000; the limit is 250,000"):
        generate_scenario(retailers=5000, products=100)
