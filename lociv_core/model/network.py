"""A scenario as arrays, with every default applied: what the evaluator and the solvers read.

Sites are numbered in the order of their tables.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints, Number
from lociv_core.model.demand import demand_of
from lociv_core.model.geometry import Geometry
from lociv_core.model.schema import FREE_SOURCE, SITE_TABLES, numbers, texts
from lociv_core.model.settings import DAYS_PER_PERIOD, Settings

# Sums of decimal fractions miss a limit that they meet on paper by a few units in the last place.
TOLERANCE = 1e-9
_LANES_AT_ONCE = 100_000


class Sites:
    """The columns that plants, warehouses and retailers share."""

    def __init__(self, table: pd.DataFrame, kind: str, geometry: Geometry) -> None:
        self.ids = pd.Index(table["id"], dtype=str)
        names = texts(table, "name").to_numpy(dtype=object)
        self.names = np.where(names == "", self.ids.to_numpy(dtype=object), names)
        axes = ("x", "y") if geometry.kind == "plane" else ("lon", "lat")
        self.positions: Floats = np.column_stack([numbers(table, kind, axis) for axis in axes])

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, site: Number) -> str:
        """A site as messages name it: "Denver (W3)", or its id alone."""
        name, site_id = self.names[site], self.ids[site]
        return str(site_id) if name == site_id else f"{name} ({site_id})"


class Facilities(Sites):
    """Plants or warehouses: sites that can be opened."""

    def __init__(self, table: pd.DataFrame, kind: str, geometry: Geometry) -> None:
        super().__init__(table, kind, geometry)
        status = texts(table, "status")
        self.fixed_cost = numbers(table, kind, "fixed_cost")
        self.forced: Flags = (status == "open").to_numpy(dtype=bool)
        self.closed: Flags = (status == "closed").to_numpy(dtype=bool)


class Warehouses(Facilities):
    def __init__(self, table: pd.DataFrame, geometry: Geometry) -> None:
        super().__init__(table, "warehouses", geometry)
        self.capacity = numbers(table, "warehouses", "capacity")
        self.holding_cost = numbers(table, "warehouses", "holding_cost")
        self.order_cost = numbers(table, "warehouses", "order_cost")
        self.shortage_cost = numbers(table, "warehouses", "shortage_cost")
        self.unit_price = numbers(table, "warehouses", "unit_price")
        self.backorder_fraction = numbers(table, "warehouses", "backorder_fraction")
        self.backorder_blank: Flags = (texts(table, "backorder_fraction") == "").to_numpy(bool)


class InboundLanes(NamedTuple):
    """Arrays indexed [warehouse, plant]. Where no lane ``exists`` the others are still finite."""

    exists: Flags
    unit_cost: Floats
    shipment_cost: Floats
    lead_time: Floats
    fixed_cost: Floats  # the lane's own, without the warehouse's
    distance: Floats  # travelled; NaN without positions


class OutboundLanes(NamedTuple):
    """Some warehouse-to-retailer lanes. Where none ``exists``, the cost is by distance, or 0."""

    exists: Flags
    unit_cost: Floats
    distance: Floats  # travelled; NaN without positions


class Network:
    """Everything numeric about a scenario."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], settings: Settings) -> None:
        self.settings = settings
        self.geometry = Geometry(_position_kind(tables), settings.distance_unit)
        self.plants = Facilities(tables["plants"], "plants", self.geometry)
        self.warehouses = Warehouses(tables["warehouses"], self.geometry)
        self.retailers = Sites(tables["retailers"], "retailers", self.geometry)
        self.demand, self.covariance = demand_of(
            tables, settings, self.retailers.positions, self.geometry
        )
        pins = texts(tables["retailers"], "pinned_warehouse")
        self.pinned: Ints = self.warehouses.ids.get_indexer(pd.Index(pins))  # -1 where free
        self.min_open = settings.min_warehouses or 0
        self.max_open = len(self.warehouses)
        if settings.max_warehouses is not None:
            self.max_open = min(self.max_open, settings.max_warehouses)
        self.inbound = self._inbound_lanes(tables.get("inbound_lanes"))
        self._listed_costs = self._outbound_table(tables.get("outbound_lanes"))

    def outbound(self, retailers: Ints, warehouses: Ints) -> OutboundLanes:
        """The lanes between two arrays of site numbers, which broadcast."""
        distance = self.settings.circuity * self.geometry.distance(
            self.retailers.positions[retailers], self.warehouses.positions[warehouses]
        )
        exists = self._unlisted_exist(distance)
        unit_cost = self.settings.outbound_rate * np.nan_to_num(distance)
        if self._listed_costs is not None:
            listed = self._listed_costs[retailers, warehouses]
            exists |= ~np.isnan(listed)
            unit_cost = np.where(np.isnan(listed), unit_cost, listed)
        return OutboundLanes(exists, unit_cost, distance)

    def too_far(self, distance: Floats) -> Flags:
        """Which delivery distances break ``max_distance``."""
        limit = self.settings.max_distance
        return distance > (np.inf if limit is None else limit * (1 + TOLERANCE))

    @cached_property
    def room(self) -> Floats:
        """The most demand that each warehouse may take: its capacity, with the tolerance."""
        return self.warehouses.capacity * (1 + TOLERANCE)

    @cached_property
    def can_feed(self) -> Flags:
        """[warehouse, plant]: the lane exists and neither end is closed."""
        return self.inbound.exists & ~self.plants.closed & ~self.warehouses.closed[:, None]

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
        """The warehouses that are forced open or have a retailer pinned to them."""
        return self.warehouses.forced | np.isin(np.arange(len(self.warehouses)), self.pinned)

    @cached_property
    def serving_cost(self) -> Floats:
        """[retailer, warehouse]: outbound cost of the retailer's whole demand.

        Infinite where a lane, a distance, a pin, a status or sheer size rules the pair out.
        """
        warehouses = np.arange(len(self.warehouses))
        usable = self.can_feed.any(axis=1)
        cost = np.empty((len(self.retailers), len(warehouses)))
        step = max(1, _LANES_AT_ONCE // len(warehouses))
        for start in range(0, len(cost), step):
            rows = np.arange(start, min(start + step, len(cost)))[:, None]
            lanes = self.outbound(rows, warehouses)
            allowed = lanes.exists & usable & ~self.too_far(lanes.distance)
            allowed &= self.demand[rows] <= self.room
            allowed &= (self.pinned[rows] < 0) | (self.pinned[rows] == warehouses)
            cost[start : start + step] = np.where(
                allowed, lanes.unit_cost * self.demand[rows], np.inf
            )
        return cost

    def _unlisted_exist(self, distance: Floats) -> Flags:
        return ~np.isnan(distance) & (self.settings.unlisted_lanes == "distance")

    def _inbound_lanes(self, table: pd.DataFrame | None) -> InboundLanes:
        settings = self.settings
        days = DAYS_PER_PERIOD[settings.period]
        distance = settings.circuity * self.geometry.distance(
            self.warehouses.positions[:, None], self.plants.positions
        )
        known = np.nan_to_num(distance)
        wait = settings.lead_time
        if settings.lead_time_days is not None:
            wait = settings.lead_time_days / days
        lanes = InboundLanes(
            exists=self._unlisted_exist(distance),
            unit_cost=settings.inbound_rate * known,
            shipment_cost=np.full(known.shape, settings.shipment_cost),
            lead_time=wait + known / (settings.speed or np.inf),
            fixed_cost=np.zeros(known.shape),
            distance=distance,
        )
        if table is None:
            return lanes
        rows = self.warehouses.ids.get_indexer(pd.Index(table["warehouse"]))
        columns = self.plants.ids.get_indexer(pd.Index(table["plant"]))
        lanes.exists[rows, columns] = True
        for target, column, divisor in (
            (lanes.unit_cost, "unit_cost", 1.0),
            (lanes.shipment_cost, "shipment_cost", 1.0),
            (lanes.lead_time, "lead_time_days", days),
            (lanes.lead_time, "lead_time", 1.0),
            (lanes.fixed_cost, "fixed_cost", 1.0),
        ):
            values = numbers(table, "inbound_lanes", column) / divisor
            given = ~np.isnan(values)
            target[rows[given], columns[given]] = values[given]
        return lanes

    def _outbound_table(self, table: pd.DataFrame | None) -> Floats | None:
        if table is None:
            return None
        costs = np.full((len(self.retailers), len(self.warehouses)), np.nan)
        rows = self.retailers.ids.get_indexer(pd.Index(table["retailer"]))
        columns = self.warehouses.ids.get_indexer(pd.Index(table["warehouse"]))
        costs[rows, columns] = numbers(table, "outbound_lanes", "unit_cost")
        return costs


def _position_kind(tables: Mapping[str, pd.DataFrame]) -> str:
    for kind, column in (("globe", "lat"), ("plane", "x")):
        if any(np.isfinite(numbers(tables[name], name, column)).any() for name in SITE_TABLES):
            return kind
    return "none"
