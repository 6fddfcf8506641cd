"""What a generated network can have beyond the paper's model. Each keeps its sketch feasible."""

import numpy as np
import pandas as pd

from lociv_core.generate.common import numbered, rounded
from lociv_core.generate.places import points_of
from lociv_core.model.arrays import Floats, Ints

Frames = dict[str, pd.DataFrame]

# For one unit of volume, on the scale of the costs in realistic.py. Production counts only what
# differs between plants, which is all that a design can change.
_PRODUCTION_COST, _HANDLING_COST = 1.0, 0.4
_SIZE_NAMES = {
    2: ("small", "large"),
    3: ("small", "medium", "large"),
    4: ("small", "medium", "large", "very large"),
    5: ("very small", "small", "medium", "large", "very large"),
}
MOST_SIZES = max(_SIZE_NAMES)
_ECONOMY_OF_SCALE = 0.6  # the engineers' six-tenths rule: cost grows as capacity to this power
CO2_RATES = {"inbound_co2": 0.008, "outbound_co2": 0.02}  # a unit weighs about 100 kg
_SITE_CO2 = 2.0  # kg for each unit that a site was sized for


def with_products(tables: Frames, count: int, rng: np.random.Generator) -> Frames:
    """Each retailer's volume shared among a few large products and a tail of small ones."""
    retailers, warehouses = tables["retailers"], tables["warehouses"]
    ids, shape = numbered("SKU", count), (len(retailers), count)
    volume, worth = rounded(rng.lognormal(0, 0.4, count), 2), rng.lognormal(0, 0.4, count)
    products = pd.DataFrame({"id": ids, "name": numbered("Product ", count)}).assign(
        volume=volume,
        weight=rounded(volume * rng.uniform(0.6, 1.4, count), 2),
        holding_cost=rounded(warehouses["holding_cost"].mean() * volume * worth),
        unit_price=rounded(warehouses["unit_price"].mean() * volume * worth),
    )
    taste = rng.lognormal(0, 0.4, shape) / np.arange(1, count + 1) ** 0.7
    units = taste / taste.sum(axis=1, keepdims=True) / volume
    mean = np.floor(100 * units * retailers[["demand_mean"]].to_numpy()) / 100
    std = units * retailers[["demand_std"]].to_numpy() * rng.uniform(0.8, 1.2, shape)
    pairs = pd.MultiIndex.from_product([retailers["id"], ids], names=["retailer", "product"])
    demand = pairs.to_frame(index=False).assign(
        demand_mean=mean.ravel(), demand_std=std.ravel().round(2)
    )
    return tables | {
        "products": products,
        "demand": demand,
        "retailers": retailers.drop(columns=["demand_mean", "demand_std"]),
        "warehouses": warehouses.drop(columns=["holding_cost", "unit_price"]),
    }


def with_warehouse_sizes(tables: Frames, count: int) -> Frames:
    """From half of each warehouse's capacity to twice it. Larger ones handle for less."""
    warehouses, scale = tables["warehouses"], np.geomspace(0.5, 2, count)
    choices = pd.MultiIndex.from_product(
        [warehouses["id"], _SIZE_NAMES[count]], names=["warehouse", "size"]
    )
    sizes = choices.to_frame(index=False).assign(
        capacity=10 * np.ceil(np.outer(warehouses["capacity"], scale) / 10).ravel(),
        fixed_cost=rounded(np.outer(warehouses["fixed_cost"], scale**_ECONOMY_OF_SCALE).ravel()),
        handling_cost=np.tile(rounded(_HANDLING_COST / scale**0.2, 2), len(warehouses)),
    )
    sites = warehouses.drop(columns=["capacity", "fixed_cost"])
    return tables | {"warehouses": sites, "warehouse_sizes": sizes}


def with_plant_limits(
    tables: Frames, opened: Ints, load: Floats, slack: float, rng: np.random.Generator
) -> tuple[Frames, Ints]:
    """Capacities and production costs, and a plant for each ``opened`` warehouse that fits them.

    The warehouses go, largest first, to the nearest plant with room. Where none has room, the
    emptiest is enlarged.
    """
    plants, points = tables["plants"], points_of(tables["warehouses"])[opened]
    share = rng.uniform(0.7, 1.3, len(plants))
    capacity = (1 + slack) * load.sum() * share / share.sum()
    distance = np.linalg.norm(points[:, None] - points_of(plants), axis=2)
    made, feeding = np.zeros(len(plants)), np.empty(len(opened), dtype=int)
    for site in np.argsort(-load, kind="stable"):
        fits = capacity - made >= load[site]
        rank = np.where(fits, distance[site], np.inf) if fits.any() else made - capacity
        feeding[site] = rank.argmin()
        made[feeding[site]] += load[site]
    cost = _PRODUCTION_COST * rng.uniform(0.6, 1.4, len(plants))
    plants = plants.assign(capacity=10 * np.ceil(np.maximum(capacity, made) / 10))
    if "products" not in tables:
        return tables | {"plants": plants.assign(unit_cost=rounded(cost))}, feeding
    products = tables["products"]
    lines = pd.MultiIndex.from_product([plants["id"], products["id"]], names=["plant", "product"])
    costs = np.outer(cost, products["volume"]).ravel() * rng.uniform(0.6, 1.4, len(lines))
    listed = lines.to_frame(index=False).assign(unit_cost=rounded(costs))
    return tables | {"plants": plants, "plant_products": listed}, feeding


def with_site_co2(tables: Frames, load: float, rng: np.random.Generator) -> Frames:
    """Emissions of production, and of running a warehouse of about this ``load``."""
    plants, warehouses = tables["plants"], tables["warehouses"]
    running = _SITE_CO2 * load * rng.uniform(0.6, 1.4, len(warehouses))
    return tables | {
        "plants": plants.assign(co2_per_unit=rounded(rng.uniform(1, 4, len(plants)), 2)),
        "warehouses": warehouses.assign(fixed_co2=rounded(running, 2)),
    }


def with_today(tables: Frames, opened: Ints, serving: Ints, feeding: Ints) -> Frames:
    """``serving`` is each retailer's warehouse, and ``feeding`` each ``opened`` one's plant."""
    warehouses = tables["warehouses"]
    plant = pd.Series(tables["plants"]["id"].to_numpy()[feeding], index=opened)
    source = warehouses["id"].to_numpy()[serving]
    return tables | {
        "warehouses": warehouses.assign(current_plant=plant),
        "retailers": tables["retailers"].assign(current_warehouse=source),
    }
