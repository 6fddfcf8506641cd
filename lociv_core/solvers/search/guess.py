"""A rough guess at a design's shape, by which warehouses are judged before they have retailers."""

from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.solvers.search.instance import Instance


class Guess(NamedTuple):
    """For each warehouse."""

    plant: Ints
    running: Floats  # cost per unit of demand, once it is open
    full: Floats  # the same with its fixed cost


def guess(instance: Instance, warehouses: float, plants: Flags | None = None) -> Guess:
    """Suppose that this many warehouses open, fed by these plants wherever they have a lane."""
    curves, std = instance.curves, instance.retailers["std"]
    demand = instance.total_demand or 1.0
    load = np.clip(instance.warehouses["room"], 1e-9 * demand, demand / warehouses)[:, None]
    share, correlation = load / demand, np.clip(instance.correlation.mean(), 0, 1)
    spread = np.sqrt(share * (std @ std) + correlation * (share * std.sum()) ** 2)
    running = curves["unit"] + (curves["lot"] * np.sqrt(load) + curves["spread"] * spread) / load
    full = running + curves["fixed"] / load
    most = instance.prohibitive / demand
    plant = np.argmin(full if plants is None else full + most * ~plants, axis=1)
    chosen = np.arange(len(plant)), plant
    return Guess(plant, np.minimum(running[chosen], most), np.minimum(full[chosen], most))
