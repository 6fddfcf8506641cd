import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from lociv_core.io.samples import sample_scenario
from lociv_core.model.costs import TERMS
from lociv_core.model.design import Design
from lociv_core.model.errors import InputError
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import Settings
from lociv_core.solvers.solve import solve
from lociv_core.studies.simulation.kernel import STATE, Demand, Rule, advance
from lociv_core.studies.simulation.simulate import simulate
from lociv_core.studies.simulation.warehouse import StockPoint


def one_warehouse(mean=100.0, std=30.0, lead_time=1.7, service_level=0.9, **warehouse):
    costs = {"holding_cost": 2, "order_cost": 150, "shortage_cost": 9, "unit_price": 20}
    scenario = Scenario(
        pd.DataFrame({"id": ["P"], "x": 0.0, "y": 0.0, "fixed_cost": 7.0}),
        pd.DataFrame({"id": ["W"], "x": 1.0, "y": 0.0, "fixed_cost": 5.0, **costs | warehouse}),
        pd.DataFrame({"id": ["R"], "x": 3.0, "y": 0.0, "demand_mean": mean, "demand_std": std}),
        settings=Settings(lead_time=lead_time, service_level=service_level),
    )
    return evaluate(scenario, Design({"R": "W"}, {"W": "P"}))


def figures(result, **options):
    return simulate(result, **options).table.set_index("measure")


def assert_within_interval(row, exact):
    assert row["half_width"] < 0.05 * exact
    assert abs(row["simulated"] - exact) < 2 * row["half_width"]


@pytest.mark.parametrize("std", [0.5, 30, 300])
def test_demand_is_never_negative_and_has_the_models_mean_and_variance(std):
    point, periods = StockPoint(Rule(200, 120, 1.7, 1), 100, std**2), 8_000
    demand = point.draw_demand(periods, np.random.default_rng(1))
    per_period = demand.flow + np.bincount(demand.times[:-1].astype(int), demand.sizes, periods)
    assert demand.flow >= 0 and demand.sizes.min() >= 0
    assert per_period.mean() == pytest.approx(100, abs=4 * std / np.sqrt(periods))
    assert per_period.std() == pytest.approx(std, rel=0.08)


def test_a_partial_backorder_followed_by_hand():
    # 10 in stock. 14 are asked for at time 1: 4 are short, 1 of them waits, and it takes two lots
    # of 4 to lift the position above 5. They arrive at 2.5.
    states = np.zeros(1, STATE)
    states["stock"] = states["position"] = 10
    demand = Demand(0.0, np.array([1.0, np.inf]), np.array([14.0]))
    advance(states, Rule(5.0, 4.0, 1.5, 0.25), demand, np.empty((2, 2)), 4.0, np.empty((0, 3)))
    state = states[0]
    assert (state["short"], state["lots"], state["stock"]) == (4, 2, 7)
    assert state["on_hand_area"] == 10 * 1 + 7 * 1.5


@pytest.mark.parametrize(("lead_time", "order_cost"), [(0.37, 150), (1.7, 150), (6.3, 20)])
def test_full_backorders_agree_with_the_exact_formulas(lead_time, order_cost):
    """The position is uniform on (r, r + Q], and stock is that less one lead time's demand."""
    result = one_warehouse(lead_time=lead_time, order_cost=order_cost)
    r, quantity = result.open_warehouses.loc[0, ["reorder_point", "order_quantity"]]
    size = 30**2 / (2 * 100)
    customers = np.arange(1, 600)
    chance = stats.poisson.pmf(customers - 1, 100 / size * lead_time)

    def backlog(more):
        """Mean backorders, with one lead time's customers and so many more."""
        shape, level = customers - 1.0 + more, np.linspace(r, r + quantity, 201)[:, None]
        excess = shape * size * stats.gamma.sf(level, shape + 1, scale=size)
        excess -= level * np.nan_to_num(stats.gamma.sf(level, shape, scale=size))
        return integrate.simpson(excess @ chance, x=level[:, 0]) / quantity

    short = 100 / size * (backlog(1) - backlog(0))
    table = figures(result, runs=30, cycles=3_000)
    assert_within_interval(table.loc["ordering"], order_cost * 100 / quantity)
    assert_within_interval(table.loc["cycle_stock"], 2 * quantity / 2)
    assert_within_interval(table.loc["safety_stock"], 2 * (r - 100 * lead_time + backlog(0)))
    assert_within_interval(table.loc["shortage"], 9 * short)
    assert_within_interval(table.loc["fill_rate"], 1 - short / 100)


def test_smooth_demand_agrees_with_the_exact_formulas_for_normal_demand():
    result = one_warehouse(std=3, lead_time=2.5, service_level=0.6)
    site = result.open_warehouses.iloc[0]
    z, spread = site["safety_factor"], 3 * np.sqrt(2.5)
    second_loss = ((z**2 + 1) * stats.norm.sf(z) - z * stats.norm.pdf(z)) / 2
    backlog = spread**2 * second_loss / site["order_quantity"]
    table = figures(result)
    assert table.loc["safety_stock", "simulated"] == pytest.approx(2 * (z * spread + backlog), 0.1)
    assert table.loc["shortage", "simulated"] == pytest.approx(site["cost_shortage"], rel=0.06)


@pytest.mark.parametrize("waits", [0.0, 0.4])
def test_lost_sales_with_one_order_at_a_time_agree_with_the_model(waits):
    result = one_warehouse(std=4, lead_time=0.8, service_level=0.6, backorder_fraction=waits)
    table = figures(result, cycles=1_500)
    assert np.allclose(table["simulated"], table["model"], rtol=0.04, atol=1)
    lost = (1 - waits) * (1 - table.loc["fill_rate", "simulated"])
    ordered = table.loc["ordering", "simulated"] / table.loc["ordering", "model"]
    assert ordered == pytest.approx(1 - lost, abs=1e-3)


@pytest.mark.parametrize("lead_time", [0, 0.3, 7.77])
def test_certain_demand_costs_what_the_model_says(lead_time):
    table = figures(one_warehouse(std=0, lead_time=lead_time, backorder_fraction=0.5), runs=2)
    assert np.allclose(table["simulated"], table["model"], rtol=3e-3, atol=0.2)


def test_with_no_lead_time_nothing_is_short():
    assert figures(one_warehouse(lead_time=0)).loc["fill_rate", "simulated"] == 1


def test_the_bundled_network_agrees_within_three_percent_with_full_backorders():
    scenario = sample_scenario("us-150")
    scenario = scenario.replace(warehouses=scenario.warehouses.assign(backorder_fraction=1.0))
    table = figures(solve(scenario, iterations=20, threads=1), runs=5)
    assert list(table.index) == [*TERMS, "total_cost", "fill_rate"]
    total = table.loc["total_cost"]
    assert total["simulated"] == pytest.approx(total["model"], rel=0.03)
    assert total["simulated"] == pytest.approx(table.loc[list(TERMS), "simulated"].sum())
    assert table.loc["warehouse_fixed", "half_width"] == 0 < total["half_width"]


def test_intervals_cover_the_true_value_about_95_times_in_100():
    result = one_warehouse()
    rows = [figures(result, seed=s, runs=4, cycles=20).loc["inbound_transport"] for s in range(100)]
    covered = np.mean([abs(row["simulated"] - 100) <= row["half_width"] for row in rows])
    assert 0.88 < covered < 1


def test_a_seed_repeats():
    first, again, other = (figures(one_warehouse(), seed=seed, runs=2) for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lead_time": 6, "backorder_fraction": 0.2}, "several orders are on their way at W"),
        ({"std": 90}, "very erratic at W"),
        ({"order_cost": 1}, "Orders are small"),
        ({"holding_cost": 0}, "Nothing was simulated at W"),
        ({"order_cost": 1e-9}, "Nothing was simulated at W"),
        ({}, None),
        ({"lead_time": 6}, None),
    ],
)
def test_each_failed_assumption_is_named(changes, words):
    warnings = simulate(one_warehouse(**changes), runs=2, cycles=5).warnings
    assert any(words in warning for warning in warnings) if words else not warnings


def test_large_measured_gaps_are_told_and_small_ones_are_not():
    cost, fill, _ = simulate(one_warehouse(std=90, shortage_cost=40)).warnings
    assert "above the model's" in cost and "found no stock" in fill
    assert not simulate(one_warehouse(std=3), runs=5).warnings


@pytest.mark.parametrize("changes", [{"holding_cost": 0}, {"mean": 0.0, "std": 0.0}])
def test_without_stock_the_models_figures_stand(changes):
    simulation = simulate(one_warehouse(**changes))
    table = simulation.table
    assert np.allclose(table["simulated"], table["model"], equal_nan=True)
    with pytest.raises(InputError, match="not simulated"):
        simulation.stock_trace("W")


def test_the_trace_keeps_the_position_within_one_lot_of_the_reorder_point():
    result = one_warehouse()
    trace = simulate(result, runs=2, cycles=5).stock_trace("W")
    settled = trace.iloc[1::2]
    above = settled["position"] - settled["reorder_point"]
    assert above.between(0, result.open_warehouses.loc[0, "order_quantity"]).all()
    assert trace["time"].iloc[0] == 0 and trace["time"].is_monotonic_increasing
    assert (trace["stock"] <= trace["position"] + 1e-6).all()


def test_bad_options_are_all_named():
    with pytest.raises(InputError) as refusal:
        simulate(one_warehouse(), seed=-1, runs=1, cycles=2.5)
    assert len(refusal.value.problems) == 3


def test_an_order_overtakes_a_slower_one():
    states = np.zeros(1, STATE)
    states["stock"] = states["position"] = 10
    demand = Demand(0.0, np.array([1.0, 2, np.inf]), np.array([6.0, 8]), np.array([3.0, -0.5]))
    advance(states, Rule(5.0, 4.0, 1.0, 1.0), demand, np.empty((4, 2)), 3.0, np.empty((0, 3)))
    assert states[0]["stock"] == 10 - 14 + 8  # two lots came at 2.5; the first is due at 5


def test_products_split_supply_and_varying_lead_times_agree_with_the_model():
    """Lead times that vary cause nearly all of the shortage here, and orders seldom overlap."""
    base = one_warehouse(lead_time=0.8, service_level=0.7).scenario
    goods = ["A", "B"]
    scenario = base.replace(
        plants=pd.DataFrame({"id": ["P", "Q"], "x": [0.0, 9], "y": 0.0, "unit_cost": [1, 2]}),
        retailers=base.retailers[["id", "x", "y"]],
        products=pd.DataFrame({"id": goods, "volume": [1, 2], "service_level": [0.7, 0.8]}),
        demand=pd.DataFrame(
            {"retailer": "R", "product": goods, "demand_mean": [100, 60], "demand_std": 1.0}
        ),
        inbound_lanes=pd.DataFrame({"plant": ["Q"], "warehouse": "W", "lead_time_std": 0.15}),
    ).with_settings(lead_time_std=0.08, warehouse_sourcing="split")
    supplies = [("W", "A", "P", 0.25), ("W", "A", "Q", 0.75)]
    simulation = simulate(evaluate(scenario, Design({"R": "W"}, {"W": "P"}, supplies=supplies)))
    table = simulation.table.set_index("measure")
    np.testing.assert_allclose(table["simulated"], table["model"], rtol=0.08)
    unmet = 1 - simulation.stocks[["model_fill_rate", "simulated_fill_rate"]].to_numpy()
    np.testing.assert_allclose(unmet[:, 1], unmet[:, 0], rtol=0.15)
    assert simulation.stock_trace("W", "B")["reorder_point"][0] < 60
