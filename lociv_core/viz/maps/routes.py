"""A design's flows as a map shows them: one lane between two sites, for all products or for one."""

from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, sums
from lociv_core.model.flows import largest
from lociv_core.model.network import Network
from lociv_core.model.result import Result, flows_in, pricing_in
from lociv_core.model.scenario import network_of


class Links(NamedTuple):
    """A row for each two sites that are joined, in the order of their destinations."""

    origin: Ints
    destination: Ints
    amount: Floats
    distance: Floats

    def where(self, chosen: Flags) -> "Links":
        return Links(*(column[chosen] for column in self))


class Routes(NamedTuple):
    """Amounts are per period: units of the one ``product``, or else the volume of them all."""

    result: Result
    product: int | None
    supplies: Links  # from plants to warehouses
    deliveries: Links  # from sources, numbered as the network numbers them, to retailers
    main_source: Ints  # of each retailer; -1 where it wants nothing
    warehouses: Flags  # those in use
    plants: Flags

    @property
    def network(self) -> Network:
        return network_of(self.result.scenario)

    @property
    def outbound(self) -> Links:
        return self.deliveries.where(self.deliveries.origin < len(self.warehouses))

    @property
    def direct(self) -> Links:
        """From plants, by their own numbers."""
        links = self.deliveries._replace(origin=self.deliveries.origin - len(self.warehouses))
        return links.where((links.origin >= 0) & (links.origin < len(self.plants)))

    @property
    def unserved(self) -> Links:
        links = self.deliveries
        return links.where((links.origin == self.network.nobody) & (links.amount > 0))

    @property
    def throughput(self) -> Floats:
        return sums(self.supplies.destination, self.supplies.amount, len(self.warehouses))

    @property
    def demand(self) -> Floats:
        return sums(self.deliveries.destination, self.deliveries.amount, len(self.main_source))


def routes_of(result: Result, product: int | None = None) -> Routes:
    network, flows = network_of(result.scenario), flows_in(result)
    transport = pricing_in(result).transport
    load, pairs, supplies = transport.loads, network.pairs, flows.supplies

    def links(products: Ints, origin: Ints, end: Ints, units: Floats, distance: Floats) -> Links:
        if product is None:
            return _merged(Links(origin, end, units * network.products.volume[products], distance))
        return _merged(
            Links(origin, end, units, distance).where((products == product) & (units > 0))
        )

    pair, source, _ = flows.deliveries
    deliveries = links(
        pairs.product[pair], source, pairs.retailer[pair], load.delivered,
        transport.deliveries.distance,
    )  # fmt: skip
    inbound = links(
        supplies.product, supplies.plant, supplies.warehouse, load.supplied,
        transport.supplies.distance,
    )  # fmt: skip
    main = largest(
        deliveries.destination, deliveries.origin, deliveries.amount, len(network.retailers)
    )
    if product is None:
        in_use = flows.warehouse_size >= 0, flows.plant_size >= 0
    else:
        in_use = load.shipped[:, product] > 0, load.made[:, product] > 0
    return Routes(result, product, inbound, deliveries, main, *in_use)


def _merged(links: Links) -> Links:
    span = int(links.origin.max(initial=0)) + 1
    keys = links.destination.astype(np.int64) * span + links.origin
    keys, first, which = np.unique(keys, return_index=True, return_inverse=True)
    amounts = sums(which, links.amount, len(keys))
    return Links(keys % span, keys // span, amounts, links.distance[first])
