"""The ways to open a site, and the linear costs of the flows between them.

Sites are numbered as sources are: warehouses, then plants. An *option* is a site in one size.
"""

from functools import cached_property

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, sums
from lociv_core.model.curves import (
    SupplyCurves,
    direct_unit_costs,
    opening_costs,
    standing_cost,
    supply_curves,
)
from lociv_core.model.flows import Deliveries, Flows, Supplies, make_flows
from lociv_core.model.network import Network

DUST = 1e-10  # a smaller share is rounding, and dropping it stays within the evaluator's tolerance


class Options:
    """Arrays by option, in the order of the sites, so that the first ``stores`` are warehouses'."""

    def __init__(self, network: Network) -> None:
        self.network = network
        warehouses, plants, pairs = network.warehouses, network.plants, network.pairs
        products = np.arange(len(network.products))
        self.total = sums(pairs.product, pairs.mean, len(products))  # units of each product
        self.forced: Flags = np.concatenate([network.must_open, plants.forced])  # by site
        self.single_supply = network.settings.warehouse_sourcing != "split" and len(plants) > 1
        self.standing = standing_cost(network)
        parts = []
        for first, sites in ((0, warehouses), (len(warehouses), plants)):
            fixed = opening_costs(network, sites)
            site, size = np.nonzero(np.isfinite(fixed))
            grid = site[:, None], size[:, None], products
            unit = (
                sites.unit_cost(*grid) if sites is warehouses else direct_unit_costs(network, *grid)
            )
            room = sites.sizes.capacity[site, size]
            with np.errstate(divide="ignore", invalid="ignore"):
                most = np.fmin(
                    sites.product_capacity[site], room[:, None] / network.products.volume
                )
            most = np.minimum(most, self.total) * sites.carries[site]
            parts.append(
                (first + site, size, fixed[site, size], sites.fixed_co2[site], room, unit, most)
            )
        # ``capacity`` is the shared volume. ``unit`` and ``most`` are indexed [option, product]:
        # the cost of handling or making a unit, and the most units if no other product took room.
        self.site, self.size, self.fixed, self.co2, self.capacity, self.unit, self.most = map(
            np.concatenate, zip(*parts, strict=True)
        )
        self.stores = len(parts[0][0])
        self.plant: Ints = self.site[self.stores :] - len(warehouses)  # of each plant's option

    def __len__(self) -> int:
        return len(self.site)

    @cached_property
    def shares_room(self) -> Flags:
        """Whether an option's products can crowd each other out."""
        return self.most @ self.network.products.volume > self.capacity * (1 + 1e-12)

    @cached_property
    def curves(self) -> SupplyCurves:
        """Indexed [warehouse, product, plant's option]."""
        network = self.network
        warehouses, products = np.arange(len(network.warehouses)), np.arange(len(self.total))
        curves = supply_curves(
            network,
            warehouses[:, None, None],
            self.plant,
            products=products[:, None],
            plant_sizes=self.size[self.stores :],
        )
        return SupplyCurves(*np.broadcast_arrays(*curves))

    @cached_property
    def can_supply(self) -> Flags:
        """Indexed as ``curves``."""
        return self.network.can_supply[:, :, self.plant] & (self.total > 0)[:, None]

    @cached_property
    def has_stock_costs(self) -> bool:
        curves = self.curves
        joint = curves.joint * ~curves.optimal_service
        return bool((curves.lot + curves.spread + joint)[self.can_supply].any())

    @cached_property
    def is_linear(self) -> bool:
        """Whether there is no stock cost, nor a lane with a fixed one."""
        network = self.network
        return not (self.has_stock_costs or network.inbound.fixed_cost[network.can_feed].any())

    @cached_property
    def supply_costs(self) -> Floats:
        """Of making and carrying a unit, indexed as ``curves``. Infinite where it cannot be."""
        return np.where(self.can_supply, self.curves.unit, np.inf)

    @cached_property
    def reach(self) -> Flags:
        """[client, source]: which deliveries are allowed."""
        network = self.network
        return np.hstack([np.isfinite(network.serving_cost), np.isfinite(network.bypass_cost)])

    def delivery_costs(self, sources: Ints) -> Floats:
        """[client, source] for some sources in rising order: ``Serving.cost``."""
        network = self.network
        count = len(network.warehouses)
        stored, bypassing = sources[sources < count], sources[sources >= count] - count
        return np.hstack([network.serving_cost[:, stored], network.bypass_cost[:, bypassing]])

    def flows(self, chosen: Flags, deliveries: Deliveries, supplies: Supplies) -> Flows:
        """The design that opens the chosen options, from amounts in any unit in place of shares.

        A stock that no supply feeds, having no mean demand, names the cheapest lane that it can.
        """
        network = self.network
        count, products = len(network.warehouses), len(self.total)
        sizes = np.full(network.nobody, -1)
        sizes[self.site[chosen]] = self.size[chosen]
        pair, source, share = deliveries
        share = _shares(pair, share, network.settings.retailer_sourcing != "split")
        ships = np.zeros((network.nobody + 1, products), dtype=bool)
        ships[source[share > 0], network.pairs.product[pair[share > 0]]] = True
        warehouse, product, plant, amount = supplies
        fed = (
            _shares(warehouse * products + product, amount, self.single_supply)
            * ships[warehouse, product]
        )
        unfed = ships[:count].copy()
        unfed[:, 0] |= (sizes[:count] >= 0) & ~unfed.any(axis=1)
        unfed[warehouse[fed > 0], product[fed > 0]] = False
        site, good = np.nonzero(unfed)
        unfit = ~network.can_supply[site, good] & ships[site, good, None]
        shut = ~network.can_feed[site] | (sizes[count:] < 0)
        lanes = np.lexsort((network.inbound.fixed_cost[site], unfit, shut))[:, 0]
        named = site, good, lanes, np.ones(len(site))
        rows = map(np.concatenate, zip((warehouse, product, plant, fed), named, strict=True))
        return make_flows(
            sizes[:count], sizes[count:], Deliveries(pair, source, share), Supplies(*rows)
        )

    def chosen_in(self, flows: Flows) -> Flags:
        return np.concatenate([flows.warehouse_size, flows.plant_size])[self.site] == self.size


def _shares(owners: Ints, amounts: Floats, single: bool) -> Floats:
    """Each owner's amounts as shares without dust. Its largest stays, alone if ``single``."""
    order = np.lexsort((-amounts, owners))
    largest = np.zeros(len(owners), dtype=bool)
    largest[order] = np.diff(owners[order], prepend=-1) > 0
    if single:
        return largest.astype(float)
    kept = amounts * (amounts > DUST * sums(owners, np.maximum(amounts, 0.0), 0)[owners])
    kept[largest & (kept == 0)] = 1.0
    return kept / sums(owners, kept, 0)[owners]
