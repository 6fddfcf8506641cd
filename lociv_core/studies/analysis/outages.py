"""Losing each open warehouse or plant in turn."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.costs import WAREHOUSE_TERMS, price
from lociv_core.model.errors import require
from lociv_core.model.flows import Layout, open_plants
from lociv_core.model.result import Result, layout_in
from lociv_core.model.scenario import network_of
from lociv_core.studies.analysis.rehoming import rehome
from lociv_core.studies.supply import supply_cost


class Recovery(NamedTuple):
    """The network after a loss. Unserved retailers keep their old warehouse in the layout."""

    layout: Layout
    affected: Flags
    unserved: Flags


def outages(result: Result, *, progress: Callable[[float], object] | None = None) -> pd.DataFrame:
    """A row for each open warehouse and plant, with what its loss would do, worst first.

    A lost warehouse's retailers move to the other open ones, within capacity, lanes and
    ``max_distance``; other retailers stay. A lost plant's warehouses are fed from the other open
    plants, and one that cannot be is lost too. No new site opens, and fixed costs are still paid.

    Returns:
        ``kind``, ``site``, ``name``, ``extra_cost``, ``unserved_demand``, ``unserved_retailers``
        and ``affected_demand``, per period. ``extra_cost`` is that of the demand that moves:
        what stays unserved is counted in units, and is taken neither as a cost nor as a saving.
    """
    require(result, Result)
    network, stress = network_of(result.scenario), Stress(result)
    losses = [
        (kind, sites, site, lose)
        for kind, sites, opened, lose in (
            ("warehouse", network.warehouses, stress.is_open, stress.lose_warehouse),
            ("plant", network.plants, stress.open_plants, stress.lose_plant),
        )
        for site in np.flatnonzero(opened).tolist()
        if kind == "warehouse" or not network.has_free_source
    ]
    rows = []
    for kind, sites, site, lose in losses:
        recovery = lose(site)
        after = price(network, recovery.layout).costs
        rows.append(
            {
                "kind": kind,
                "site": sites.ids[site],
                "name": sites.names[site],
                "extra_cost": sum(after[term] - result.costs[term] for term in WAREHOUSE_TERMS),
                "unserved_demand": network.demand[recovery.unserved].sum(),
                "unserved_retailers": int(recovery.unserved.sum()),
                "affected_demand": network.demand[recovery.affected].sum(),
            }
        )
        if progress is not None:
            progress(len(rows) / len(losses))
    ranking = ["unserved_demand", "extra_cost"]
    return pd.DataFrame(rows).sort_values(ranking, ascending=False, ignore_index=True)


class Stress:
    """A design, and how it recovers from the loss of one site."""

    def __init__(self, result: Result) -> None:
        self.network, self.layout = network_of(result.scenario), layout_in(result)
        self.is_open = self.layout.plant_of >= 0
        self.open_plants = open_plants(self.network, self.layout)
        self.mean, self.variance = np.zeros((2, len(self.is_open)))
        self.mean[self.is_open] = result.open_warehouses["demand_mean"]
        self.variance[self.is_open] = result.open_warehouses["demand_std"] ** 2

    def lose_warehouse(self, warehouse: int) -> Recovery:
        lost = np.arange(len(self.is_open)) == warehouse
        return self._recover(lost, lost, self.layout.plant_of)

    def lose_plant(self, plant: int) -> Recovery:
        network, cut_off = self.network, self.layout.plant_of == plant
        sites, plants = np.flatnonzero(cut_off)[:, None], np.arange(len(self.open_plants))
        cost = supply_cost(network, sites, plants, self.mean[sites], self.variance[sites])
        usable = network.inbound.exists[sites, plants] & self.open_plants & (plants != plant)
        plant_of, lost = self.layout.plant_of.copy(), cut_off.copy()
        lost[cut_off] = ~usable.any(axis=1)
        plant_of[cut_off] = np.where(lost[cut_off], plant, np.where(usable, cost, np.inf).argmin(1))
        return self._recover(cut_off, lost, plant_of)

    def _recover(self, affected: Flags, lost: Flags, plant_of: Ints) -> Recovery:
        network, before = self.network, self.layout.warehouse_of
        displaced, left = np.flatnonzero(lost[before]), np.flatnonzero(self.is_open & ~lost)
        chosen = rehome(
            self._joining_cost(displaced[:, None], left, plant_of[left]),
            network.demand[displaced],
            np.maximum(0.0, network.room[left] - self.mean[left]),
        )
        after = before.copy()
        after[displaced[chosen >= 0]] = left[chosen[chosen >= 0]]
        return Recovery(Layout(after, plant_of), affected[before], lost[after])

    def _joining_cost(self, retailers: Ints, sites: Ints, plants: Ints) -> Floats:
        """A guide to what each retailer would add to each warehouse, were it the only newcomer."""
        network, mean, variance = self.network, self.mean[sites], self.variance[sites]
        demand, own_variance = network.demand[retailers], network.covariance.variance[retailers]
        lanes = network.outbound(retailers, sites)
        supply = supply_cost(network, sites, plants, mean + demand, variance + own_variance)
        supply -= supply_cost(network, sites, plants, mean, variance)
        cost = lanes.unit_cost * demand + supply
        return np.where(lanes.exists & ~network.too_far(lanes.distance), cost, np.inf)
