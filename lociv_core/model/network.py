"""A scenario as arrays, with every default applied: what the evaluator and the solvers read.

Sites and products are numbered in the order of their tables. A *source* of deliveries is numbered
among the warehouses, then the plants (direct deliveries), then ``nobody`` (unserved demand).
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints, Number, first_given, sums
from lociv_core.model.covariance import Covariance
from lociv_core.model.demand import Pairs
from lociv_core.model.geometry import Geometry
from lociv_core.model.lanes import Lanes, Leg
from lociv_core.model.schema import FREE_SOURCE, SITE_TABLES, Tables, numbers, texts
from lociv_core.model.settings import DAYS_PER_PERIOD, Settings
from lociv_core.model.sites import TOLERANCE, Plants, Products, Sites, Warehouses

_LANES_AT_ONCE = 100_000

# What a scenario can use beyond the source paper's model, in a planner's words.
FEATURES = {
    "products": "products",
    "plant_capacity": "plant capacities",
    "production": "production costs",
    "handling": "handling costs",
    "sizes": "site sizes",
    "split_deliveries": "retailers with several sources",
    "split_supply": "warehouses with several plants",
    "direct": "direct deliveries",
    "unserved": "unserved demand",
    "lead_time_std": "variable lead times",
    "service_floor": "a service floor",
    "carbon": "a carbon price",
    "carbon_cap": "a carbon cap",
    "transition": "opening and closing costs",
}


class InboundLanes(NamedTuple):
    """Arrays indexed [warehouse, plant]. Where no lane ``exists`` the others are still finite."""

    exists: Flags  # for any product
    unit_cost: Floats  # for the first product; ``Network.supply`` has every product's
    shipment_cost: Floats
    lead_time: Floats
    lead_time_std: Floats
    fixed_cost: Floats  # the lane's own, without the warehouse's
    distance: Floats  # travelled; NaN where it is not known


class Clients(NamedTuple):
    """What chooses its sources as one: a retailer under ``single`` sourcing, and else a pair."""

    of_pair: Ints
    start: Ints  # a client's pairs run from its start to the next one's; there is one more start
    retailer: Ints
    volume: Floats


class Serving(NamedTuple):
    """Of some clients' whole demand, indexed [client, source]."""

    cost: Floats  # transport with its carbon, or the price of going unserved; infinite if ruled out
    co2: Floats  # of transport
    far: Floats  # the weight that does not come from within the service distance


class Network:
    """Everything numeric about a scenario."""

    def __init__(self, tables: Tables, settings: Settings) -> None:
        self.settings = settings
        self.geometry = geometry = Geometry(_position_kind(tables), settings.distance_unit)
        self.products = products = Products(tables, settings)
        self.plants = Plants(tables, geometry, products)
        self.warehouses = Warehouses(tables, geometry, products)
        self.retailers = Sites(tables["retailers"], "retailers", geometry)
        self.nobody = len(self.warehouses) + len(self.plants)
        self.pairs = pairs = Pairs(tables, settings, self.retailers, products, geometry)
        # Each retailer's mean demand, as a volume: what it takes of a site's capacity.
        self.demand = sums(pairs.retailer, pairs.volume, len(self.retailers))
        self.pinned = self.warehouses.numbers_in(tables["retailers"], "pinned_warehouse")
        self.min_open = settings.min_warehouses or 0
        self.max_open = len(self.warehouses)
        if settings.max_warehouses is not None:
            self.max_open = min(self.max_open, settings.max_warehouses)

        weight = sums(pairs.retailer, pairs.weight, len(self.retailers))
        given = numbers(tables["retailers"], "retailers", "shipment_weight")
        self.shipment_weight = first_given(given, np.where(weight > 0, weight, 1.0))
        common, to_retailers = (tables, settings, geometry), (products, self.shipment_weight)
        self._inbound = Leg("inbound", *common, self.plants, self.warehouses, products)
        self._outbound = Leg("outbound", *common, self.warehouses, self.retailers, *to_retailers)
        self._direct = Leg("direct", *common, self.plants, self.retailers, *to_retailers)
        card = tables.get("freight_rates", pd.DataFrame())
        self.has_rate_card = len(card) > 0
        self.modes = np.append(texts(card, "mode").to_numpy(dtype=object), "")  # by ``rate_row``
        self.counts_co2 = bool(
            settings.inbound_co2
            or settings.outbound_co2
            or (numbers(card, "freight_rates", "co2") > 0).any()
            or self.plants.unit_co2.any()
            or self.plants.fixed_co2.any()
            or self.warehouses.fixed_co2.any()
        )

    @property
    def covariance(self) -> Covariance:
        """Between the retailers of a scenario without products. ``pairs`` has each product's."""
        return self.pairs.covariances[0]

    @cached_property
    def features(self) -> frozenset[str]:
        """Which of FEATURES the scenario uses."""
        settings, both = self.settings, (self.plants, self.warehouses)
        used = {
            "products": self.products.listed,
            "plant_capacity": np.isfinite(self.plants.sizes.capacity).any()
            or np.isfinite(self.plants.product_capacity).any(),
            "production": self.plants.charges_by_unit,
            "handling": self.warehouses.charges_by_unit,
            "sizes": any((sites.sizes.names != "").any() for sites in both),
            "split_deliveries": settings.retailer_sourcing == "split",
            "split_supply": settings.warehouse_sourcing == "split",
            "direct": self._direct.has_lanes,
            "unserved": settings.unserved_cost is not None,
            "lead_time_std": self.inbound.lead_time_std.any(),
            "service_floor": settings.service_share,
            "carbon": settings.carbon_price,
            "carbon_cap": settings.max_co2 is not None,
            "transition": any(s.opening_cost.any() or s.closing_cost.any() for s in both),
        }
        return frozenset(name for name in FEATURES if used[name])

    @property
    def beyond_paper(self) -> tuple[str, ...]:
        """The same in words. With none, the scenario is the source paper's model."""
        return tuple(words for name, words in FEATURES.items() if name in self.features)

    def supply(self, warehouses: Ints, plants: Ints, products: Ints | int = 0) -> Lanes:
        """The lanes from plants to warehouses. Here and below, arrays of numbers broadcast."""
        by_weight = Lanes(*(part[warehouses, plants] for part in self._inbound_by_weight))
        return self._inbound.for_products(by_weight, warehouses, plants, products)

    def outbound(self, retailers: Ints, warehouses: Ints, products: Ints | int = 0) -> Lanes:
        return self._outbound.lanes(retailers, warehouses, products)

    def direct(self, retailers: Ints, plants: Ints, products: Ints | int = 0) -> Lanes:
        return self._direct.lanes(retailers, plants, products)

    def delivery(self, pairs: Ints, sources: Ints) -> Lanes:
        """The lane of each of a list of deliveries. Nobody's is free, and has no distance."""
        retailers, products = self.pairs.retailer[pairs], self.pairs.product[pairs]
        count = len(self.warehouses)
        lanes = self.outbound(retailers, np.minimum(sources, count - 1), products)
        if (sources < count).all():
            return lanes
        plants = np.clip(sources - count, 0, len(self.plants) - 1)
        unserved = Lanes(*map(np.array, ("unserved" in self.features, 0.0, np.nan, 0.0, -1)))
        kinds = zip(lanes, self.direct(retailers, plants, products), unserved, strict=True)
        kind = (sources >= count).astype(int) + (sources == self.nobody)
        return Lanes(*(np.choose(kind, parts) for parts in kinds))

    def source_label(self, source: Number) -> str:
        count = len(self.warehouses)
        if source < count:
            return self.warehouses.label(source)
        return "nobody" if source == self.nobody else f"plant {self.plants.label(source - count)}"

    def too_far(self, distance: Floats) -> Flags:
        """Which delivery distances break ``max_distance``."""
        limit = self.settings.max_distance
        return distance > (np.inf if limit is None else limit * (1 + TOLERANCE))

    def near(self, distance: Floats) -> Flags:
        """Which delivery distances are within ``service_distance``."""
        limit = self.settings.service_distance
        return distance <= (np.inf if limit is None else limit * (1 + TOLERANCE))

    @property
    def most_far(self) -> float:
        """The greatest weight of demand that may come from beyond the service distance, or not."""
        share = self.settings.service_share
        return (1 - share + TOLERANCE) * float(self.pairs.weight.sum()) if share else np.inf

    @property
    def most_co2(self) -> float:
        cap = self.settings.max_co2
        return np.inf if cap is None else cap * (1 + TOLERANCE)

    @cached_property
    def inbound(self) -> InboundLanes:
        settings, days = self.settings, DAYS_PER_PERIOD[self.settings.period]
        grid = np.arange(len(self.warehouses))[:, None], np.arange(len(self.plants))
        lanes = self.supply(*grid)

        def listed(column: str, usual: Floats | float) -> Floats:
            given = first_given(self._inbound.listed(column, *grid), usual)
            return np.array(np.broadcast_to(given, lanes.distance.shape))

        wait = settings.lead_time
        if settings.lead_time_days is not None:
            wait = settings.lead_time_days / days
        lead_time = wait + np.nan_to_num(lanes.distance) / (settings.speed or np.inf)
        lead_time = first_given(listed("lead_time_days", np.nan) / days, lead_time)
        return InboundLanes(
            exists=np.asarray(self._supply_exists.any(axis=1)),
            unit_cost=np.array(lanes.unit_cost),
            shipment_cost=listed("shipment_cost", settings.shipment_cost),
            lead_time=listed("lead_time", lead_time),
            lead_time_std=listed("lead_time_std", settings.lead_time_std),
            fixed_cost=listed("fixed_cost", 0.0),
            distance=np.array(lanes.distance),
        )

    @cached_property
    def room(self) -> Floats:
        """The most volume that each warehouse may take, in its largest size, with the tolerance."""
        return self.warehouses.capacity * (1 + TOLERANCE)

    @cached_property
    def can_feed(self) -> Flags:
        """[warehouse, plant]: a lane exists and neither end is closed. An idle one may name it."""
        return self.inbound.exists & ~self.plants.closed & ~self.warehouses.closed[:, None]

    @cached_property
    def can_supply(self) -> Flags:
        """[warehouse, product, plant]: the same for one product, which both ends must carry."""
        carried = self.warehouses.carries[:, :, None] & self.plants.carries.T
        return self._supply_exists & self.can_feed[:, None] & carried

    @cached_property
    def has_free_source(self) -> bool:
        """Whether the only plant is an import's stand-in, and its place changes no cost."""
        plants = self.plants
        return (
            len(plants) == 1
            and {"id": plants.ids[0], "name": plants.names[0]} == FREE_SOURCE
            and self.settings.speed is None
            and not self.inbound.unit_cost[self.inbound.exists].any()
        )

    @cached_property
    def must_open(self) -> Flags:
        """The warehouses that are forced open or have a retailer with demand pinned to them."""
        pins = self.pinned[self.pairs.retailer]
        return self.warehouses.forced | np.isin(np.arange(len(self.warehouses)), pins)

    @cached_property
    def clients(self) -> Clients:
        pairs = self.pairs
        new = np.ones(len(pairs), dtype=bool)
        if self.settings.retailer_sourcing == "single":
            new[1:] = pairs.retailer[1:] != pairs.retailer[:-1]
        of_pair, start = np.cumsum(new) - 1, np.flatnonzero(new)
        volume = sums(of_pair, pairs.volume, len(start))
        return Clients(of_pair, np.append(start, len(pairs)), pairs.retailer[start], volume)

    @cached_property
    def serving_cost(self) -> Floats:
        """[client, warehouse]: ``Serving.cost``. Without products, clients are retailers."""
        cost = np.empty((len(self.clients.volume), len(self.warehouses)))
        for clients, lanes, allowed in self._reachable(self._outbound, self.warehouses):
            cost[clients] = self._serving_cost(clients, lanes, allowed)
        return cost

    @cached_property
    def bypass_cost(self) -> Floats:
        """The same for the sources that are no warehouse: each plant, then nobody."""
        clients, price = self.clients, self.settings.unserved_cost
        cost = np.full((len(clients.volume), len(self.plants) + 1), np.inf)
        if self._direct.has_lanes:
            for some, lanes, allowed in self._reachable(self._direct, self.plants):
                cost[some, :-1] = self._serving_cost(some, lanes, allowed)
        if price is not None:
            units = sums(clients.of_pair, self.pairs.mean, len(cost))
            cost[:, -1] = np.where(self.pinned[clients.retailer] < 0, price * units, np.inf)
        return cost

    @cached_property
    def serving(self) -> Serving:
        """Every client from every source. It is three large arrays, for the network-wide limits."""
        cost, count = np.hstack([self.serving_cost, self.bypass_cost]), len(self.warehouses)
        weight = sums(self.clients.of_pair, self.pairs.weight, len(cost))
        co2, far = np.zeros(cost.shape), np.repeat(weight[:, None], cost.shape[1], axis=1)
        for leg, origins, sources in (
            (self._outbound, self.warehouses, slice(count)),
            (self._direct, self.plants, slice(count, -1)),
        ):
            for clients, lanes, _ in self._reachable(leg, origins) if leg.has_lanes else ():
                pairs, starts = self._pairs_of(clients)
                co2[clients, sources] = _by_client(lanes.co2 * self.pairs.mean[pairs, None], starts)
                far[clients, sources] *= ~self.near(lanes.distance[starts])
        return Serving(cost, co2, far)

    @cached_property
    def _inbound_by_weight(self) -> Lanes:
        warehouses, plants = np.arange(len(self.warehouses)), np.arange(len(self.plants))
        return self._inbound.by_weight(warehouses[:, None], plants)

    @cached_property
    def _supply_exists(self) -> Flags:
        warehouses, products, plants = np.ix_(
            *(range(len(each)) for each in (self.warehouses, self.products, self.plants))
        )
        return self.supply(warehouses, plants, products).exists

    def _pairs_of(self, clients: slice) -> tuple[slice, Ints]:
        """These clients' pairs, and where each client starts among them."""
        start = self.clients.start
        first = start[clients.start]
        return slice(first, start[clients.stop]), start[clients] - first

    def _reachable(
        self, leg: Leg, sites: Plants | Warehouses
    ) -> Iterator[tuple[slice, Lanes, Flags]]:
        """Some clients at a time: their pairs' lanes from every site, and which are allowed.

        A lane, a distance, a pin, a status, a product or sheer size can rule a pair out.
        """
        pairs, clients, origins = self.pairs, self.clients, np.arange(len(sites))
        if sites is self.warehouses:
            offers, may_be_pin = np.asarray(self.can_supply.any(axis=2)).T, origins
        else:
            offers, may_be_pin = sites.carries.T & ~sites.closed, np.array(-2)
        count = len(clients.volume)
        step = max(1, _LANES_AT_ONCE * count // (len(sites) * max(len(pairs), 1)))
        for first in range(0, count, step):
            some = slice(first, min(first + step, count))
            rows, _ = self._pairs_of(some)
            retailers, products = pairs.retailer[rows, None], pairs.product[rows]
            distinct, which = np.unique(retailers.ravel(), return_inverse=True)
            lanes = leg.by_weight(distinct[:, None], origins)
            if len(distinct) < len(which):
                lanes = Lanes(*(part[which] for part in lanes))
            lanes = leg.for_products(lanes, retailers, origins, products[:, None])
            allowed = lanes.exists & offers[products] & ~self.too_far(lanes.distance)
            allowed &= (self.pinned[retailers] < 0) | (self.pinned[retailers] == may_be_pin)
            if self.settings.retailer_sourcing != "split":
                volume = clients.volume[clients.of_pair[rows], None]
                allowed &= volume <= sites.capacity * (1 + TOLERANCE)
                if self.products.listed:
                    most = sites.product_capacity.T[products] * (1 + TOLERANCE)
                    allowed &= pairs.mean[rows, None] <= most
            yield some, lanes, allowed

    def _serving_cost(self, clients: slice, lanes: Lanes, allowed: Flags) -> Floats:
        pairs, starts = self._pairs_of(clients)
        unit = lanes.unit_cost
        if self.settings.carbon_price:
            unit = unit + self.settings.carbon_price * lanes.co2
        return _by_client(np.where(allowed, unit * self.pairs.mean[pairs, None], np.inf), starts)


def _by_client(of_pairs: Floats, starts: Ints) -> Floats:
    return of_pairs if len(starts) == len(of_pairs) else np.add.reduceat(of_pairs, starts)


def _position_kind(tables: Tables) -> str:
    for kind, column in (("globe", "lat"), ("plane", "x")):
        if any(np.isfinite(numbers(tables[name], name, column)).any() for name in SITE_TABLES):
            return kind
    return "none"
