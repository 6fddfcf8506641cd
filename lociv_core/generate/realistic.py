"""Invented networks on real cities, with costs in balance at every size.

A rough design is sketched first. Capacities are set so that it fits, which makes the scenario
feasible, and rates so that each group of costs takes a fair share of its total.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.generate import additions
from lociv_core.generate.common import check_arguments, count_up_to, numbered, rounded
from lociv_core.generate.places import REGIONS, draw_sites, nearest, points_of
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import MAX_ROWS
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import SHARE, WHOLE, Range, Settings

# What each unit of demand costs in the sketched design.
_DELIVERY, _INBOUND, _WAREHOUSE_FIXED, _PLANT_FIXED, _LOTS = 2.4, 1.0, 0.9, 0.55, 0.8
_HOLDING_COST, _UNIT_PRICE = 1.0, 200.0  # a week; about a quarter of the price a year
_MEAN_DEMAND = 400.0
_CIRCUITY = 1.2
_SHARE_OPEN = 0.35
_SHORTEST_TYPICAL_KM = 10.0
_UP_TO_TEN = Range(lambda value: 0 <= value <= 10, "a number from 0 to 10")


class _Sketch(NamedTuple):
    """Sites picked to serve some customers, each from the nearest."""

    opened: Ints
    load: Floats  # of each opened site
    distance: float  # travelled by the average unit
    serving: Ints  # each customer's site


def generate_scenario(
    *,
    retailers: int = 100,
    warehouses: int = 20,
    plants: int = 4,
    region: str = "us",
    correlation: float = 0.3,
    demand_spread: float = 0.4,
    capacity_slack: float = 0.5,
    seed: int = 1,
    products: int = 1,
    warehouse_sizes: int = 1,
    plant_slack: float | None = None,
    co2: bool = False,
    today: bool = False,
) -> Scenario:
    """A feasible weekly scenario with invented demand and costs, in real cities (GeoNames).

    Args:
        retailers: How many retailers.
        warehouses: How many candidate warehouses. A good design opens about a third.
        plants: How many candidate plants.
        region: ``us``, ``europe``, ``iran``, ``india``, ``china``, ``japan``,
            ``south-east-asia``, ``east-africa``, ``brazil`` or ``australia``.
        correlation: Between any two retailers' demand, from 0 to 1.
        demand_spread: A typical retailer's standard deviation, as a share of its mean demand.
        capacity_slack: A warehouse's spare room, as a share of the demand of its area.
        seed: The same arguments give the same scenario.
        products: How many products share each retailer's demand.
        warehouse_sizes: How many sizes each warehouse can open in, up to 5.
        plant_slack: Gives plants capacities and production costs. It is their spare capacity
            together, as a share of all demand; more where whole warehouses would not fit.
        co2: Whether transport, production and warehouses emit CO2.
        today: Whether to give a feasible network of today, to compare designs against.
    """
    check_arguments(
        retailers=(retailers, count_up_to(MAX_ROWS["retailers"])),
        warehouses=(warehouses, count_up_to(MAX_ROWS["warehouses"])),
        plants=(plants, count_up_to(MAX_ROWS["plants"])),
        correlation=(correlation, SHARE),
        demand_spread=(demand_spread, _UP_TO_TEN),
        capacity_slack=(capacity_slack, _UP_TO_TEN),
        seed=(seed, WHOLE),
        products=(products, count_up_to(MAX_ROWS["products"])),
        warehouse_sizes=(warehouse_sizes, count_up_to(additions.MOST_SIZES)),
        plant_slack=(0 if plant_slack is None else plant_slack, _UP_TO_TEN),
    )
    if (pairs := int(retailers * products)) > MAX_ROWS["demand"]:
        message = f"Retailers × products come to {pairs:,}; the limit is {MAX_ROWS['demand']:,}."
        raise InputError(Problem(message, "Ask for fewer of either."))
    if region not in REGIONS:
        remedy = f"Use one of: {', '.join(REGIONS)}."
        raise InputError(Problem("There is no such region.", remedy, value=str(region)))
    rng = np.random.default_rng(int(seed))
    shops = _with_demand(draw_sites(region, int(retailers), 1.8, rng), demand_spread, rng)
    depots = draw_sites(region, int(warehouses), 1.6, rng)
    factories = draw_sites(region, int(plants), 1.2, rng)

    demand = shops["demand_mean"].to_numpy()
    delivery = _sketch(points_of(depots), points_of(shops), demand, rng)
    supply = _sketch(points_of(factories), points_of(depots)[delivery.opened], delivery.load, rng)
    plant_cost = _PLANT_FIXED * supply.load.mean() * rng.uniform(0.75, 1.25, len(factories))
    # Ordering and cycle stock together cost sqrt(2 · cost of a lot · holding cost · load),
    # for each product apart.
    lot_cost = _LOTS**2 * delivery.load.mean() / (2 * _HOLDING_COST * products)
    depots = _with_costs(depots, delivery, 0.3 * lot_cost, capacity_slack, rng)
    tables = {
        "plants": _table("P", factories.assign(fixed_cost=rounded(plant_cost))),
        "warehouses": _table("W", depots),
        "retailers": _table("R", shops),
    }
    # A stream for each addition, so that asking for one leaves the others' figures as they were.
    for_products, for_plants, for_co2 = rng.spawn(3)
    feeding = supply.serving
    if products > 1:
        tables = additions.with_products(tables, int(products), for_products)
    if warehouse_sizes > 1:
        tables = additions.with_warehouse_sizes(tables, int(warehouse_sizes))
    if plant_slack is not None:
        tables, feeding = additions.with_plant_limits(
            tables, delivery.opened, delivery.load, plant_slack, for_plants
        )
    if co2:
        tables = additions.with_site_co2(tables, delivery.load.mean(), for_co2)
    if today:
        tables = additions.with_today(tables, delivery.opened, delivery.serving, feeding)
    return Scenario(
        **tables,
        settings=Settings(
            circuity=_CIRCUITY,
            outbound_rate=float(rounded(_DELIVERY / delivery.distance, 2)),
            inbound_rate=float(rounded(_inbound_rate(delivery, supply), 2)),
            shipment_cost=float(rounded(0.7 * lot_cost, 2)),
            speed=3000,
            correlation=correlation,
            service_level=0.97,
        ).replace(**additions.CO2_RATES if co2 else {}),
        name=f"{REGIONS[region]}, {len(shops):,} retailers",
    )


def _with_demand(sites: pd.DataFrame, spread: float, rng: np.random.Generator) -> pd.DataFrame:
    size = sites["population"].to_numpy() ** 0.6 * rng.lognormal(0, 0.25, len(sites))
    mean = np.ceil(_MEAN_DEMAND * size / size.mean())
    std = rounded(spread * mean * rng.uniform(0.6, 1.4, len(sites)))
    return sites.assign(demand_mean=mean, demand_std=std)


def _sketch(sites: Floats, customers: Floats, demand: Floats, rng: np.random.Generator) -> _Sketch:
    """Weighted k-means, with each centre moved to its nearest site."""
    wanted = min(max(2, round(_SHARE_OPEN * len(sites))), len(sites), -(-len(customers) // 3))
    opened = rng.choice(len(sites), wanted, replace=False)
    for _ in range(6):
        _, serving = nearest(customers, sites[opened])
        load = np.bincount(serving, demand)
        moments = np.column_stack([np.bincount(serving, demand * axis) for axis in customers.T])
        opened = np.unique(nearest(moments[load > 0] / load[load > 0, None], sites)[1])
    distance, serving = nearest(customers, sites[opened])
    load = np.bincount(serving, demand, len(opened))
    typical = max(_SHORTEST_TYPICAL_KM, float(np.average(distance, weights=demand)))
    return _Sketch(opened[load > 0], load[load > 0], _CIRCUITY * typical, opened[serving])


def _inbound_rate(delivery: _Sketch, supply: _Sketch) -> float:
    """Full lorries: well under the delivery rate, even where the plants happen to be close."""
    return min(_INBOUND / supply.distance, 0.5 * _DELIVERY / delivery.distance)


def _with_costs(
    sites: pd.DataFrame, sketch: _Sketch, order_cost: float, slack: float, rng: np.random.Generator
) -> pd.DataFrame:
    def about(centre: Floats | float) -> Floats:
        return rounded(centre * rng.uniform(0.8, 1.2, len(sites)))

    points, typical = points_of(sites), sketch.load.mean()
    size = about(sketch.load[nearest(points, points[sketch.opened])[1]])
    size[sketch.opened] = sketch.load
    size = np.maximum(size, 0.5 * typical)
    return sites.assign(
        fixed_cost=about(_WAREHOUSE_FIXED * np.sqrt(size * typical)),
        capacity=10 * np.ceil((1 + slack) * size / 10),
        holding_cost=about(_HOLDING_COST),
        order_cost=about(order_cost),
        shortage_cost=10.0,
        unit_price=_UNIT_PRICE,
        backorder_fraction=rng.uniform(0.75, 0.9, len(sites)).round(2),
    )


def _table(prefix: str, sites: pd.DataFrame) -> pd.DataFrame:
    table = sites.drop(columns="population")
    table.insert(0, "id", numbered(prefix, len(table)))
    return table
