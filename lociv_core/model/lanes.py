"""Which lanes exist and what they cost: as listed, else by the rate card, else by distance."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints, first_given
from lociv_core.model.geometry import Geometry
from lociv_core.model.schema import COLUMNS, KEYS, Tables, numbers, texts
from lociv_core.model.settings import Settings
from lociv_core.model.sites import TOLERANCE, Products, Sites


class Lanes(NamedTuple):
    """Some lanes. Where none ``exists`` the costs are still finite: by distance, or 0."""

    exists: Flags
    unit_cost: Floats  # for one unit of the product, without carbon
    distance: Floats  # travelled; NaN where it is not known
    co2: Floats  # kg for one unit
    rate_row: Ints  # the row of ``freight_rates`` that prices it, or -1


class RateCard:
    """One leg's rows of ``freight_rates``."""

    def __init__(self, table: pd.DataFrame, leg: str, usual_co2: float) -> None:
        self.rows = np.flatnonzero(texts(table, "leg") == leg)
        names = [name for name, column in COLUMNS["freight_rates"].items() if column.numbers]
        self._rates = {name: numbers(table, "freight_rates", name)[self.rows] for name in names}
        self._rates["co2"] = first_given(self._rates["co2"], usual_co2)

    def cheapest(
        self, distance: Floats, weight: Floats | None, carbon_price: float
    ) -> tuple[Floats, Floats, Ints]:
        """Cost and CO2 for a unit of weight, and the row; -1 where none is in reach.

        With no ``weight`` of shipment, each row carries a full load.
        """
        cost, co2 = np.zeros(distance.shape), np.zeros(distance.shape)
        least, chosen = np.full(distance.shape, np.inf), np.full(distance.shape, -1)
        for place, row in enumerate(self.rows):
            rate = {name: figures[place] for name, figures in self._rates.items()}
            if weight is None:
                load = rate["max_weight"] if np.isfinite(rate["max_weight"]) else 1.0
            else:
                loads = np.ceil(weight / rate["max_weight"] * (1 - TOLERANCE))
                load = weight / np.maximum(loads, 1)
            charge = rate["per_shipment"] + rate["per_distance"] * distance
            charge = charge + (rate["per_weight"] + rate["per_weight_distance"] * distance) * load
            own_cost, own_co2 = (
                np.maximum(charge, rate["min_charge"]) / load,
                rate["co2"] * distance,
            )
            total = own_cost + carbon_price * own_co2
            better = (total < least) & (distance <= rate["max_distance"] * (1 + TOLERANCE))
            least, chosen = np.where(better, total, least), np.where(better, row, chosen)
            cost, co2 = np.where(better, own_cost, cost), np.where(better, own_co2, co2)
        return cost, co2, chosen


class Leg:
    """The lanes from one kind of site to another. Arrays of numbers given to it broadcast."""

    def __init__(
        self,
        leg: str,
        tables: Tables,
        settings: Settings,
        geometry: Geometry,
        origins: Sites,
        ends: Sites,
        products: Products,
        shipment_weight: Floats | None = None,
    ) -> None:
        self._name, self._settings, self._geometry = f"{leg}_lanes", settings, geometry
        self._origins, self._ends, self._products = origins, ends, products
        self._shipment_weight = shipment_weight
        inbound, direct = leg == "inbound", leg == "direct"
        self._co2 = settings.inbound_co2 if inbound else settings.outbound_co2
        self._rate = settings.inbound_rate if inbound else settings.outbound_rate
        self._all_open = settings.unlisted_lanes == "distance"
        if direct and settings.direct_rate is None:
            self._all_open = False
        elif direct and settings.direct_rate is not None:
            self._rate = settings.direct_rate
        self._card = RateCard(tables.get("freight_rates", pd.DataFrame()), leg, self._co2)

        self._table = table = tables.get(self._name, pd.DataFrame())
        self.has_lanes = self._all_open or len(table) > 0
        origin, end, _ = KEYS[self._name]
        starts, stops = origins.numbers_in(table, origin), ends.numbers_in(table, end)
        product = products.numbers_in(table, "product")
        plain, named = np.flatnonzero(product < 0), np.flatnonzero(product >= 0)
        self._row = None  # [end, origin]: the pair's row without a product, or -1
        if len(plain):
            self._row = np.full((len(ends), len(origins)), -1, np.int32)
            self._row[stops[plain], starts[plain]] = plain
        self._product_rows = np.append(named, -1)
        self._product_keys = pd.Index(self._key(stops[named], starts[named], product[named]))
        self._columns: dict[str, Floats] = {}

    def lanes(self, ends: Ints, origins: Ints, products: Ints | int = 0) -> Lanes:
        return self.for_products(self.by_weight(ends, origins), ends, origins, products)

    def listed(self, column: str, ends: Ints, origins: Ints) -> Floats:
        """A figure from each pair's row without a product; NaN where there is none."""
        if self._row is None or column not in self._table:
            return np.array(np.nan)
        return self._column(column)[self._row[ends, origins]]

    def by_weight(self, ends: Ints, origins: Ints) -> Lanes:
        """What does not depend on the product: costs are for a unit of weight.

        Here ``exists`` is 2 where the lane is open to every product, 1 where a row that names a
        product is enough to open it, and 0 where that row would need a cost as well.
        """
        settings = self._settings
        distance = settings.circuity * self._geometry.distance(
            self._ends.positions[ends], self._origins.positions[origins]
        )
        offered = ~np.isnan(distance) & self._all_open
        if self._row is not None:
            offered |= self._row[ends, origins] >= 0
            distance = first_given(self.listed("distance", ends, origins), distance)
        known = np.nan_to_num(distance)
        cost, co2, row = self._rate * known, self._co2 * known, np.full(known.shape, -1, np.int16)
        priced = np.ones(known.shape, dtype=bool)
        if len(self._card.rows):
            weight = None if self._shipment_weight is None else self._shipment_weight[ends]
            by_card, card_co2, row = self._card.cheapest(known, weight, settings.carbon_price)
            priced = row >= 0
            cost, co2 = np.where(priced, by_card, cost), np.where(priced, card_co2, co2)
        if self._row is not None:
            listed = self.listed("unit_cost", ends, origins)
            given = ~np.isnan(listed)
            cost, priced = np.where(given, listed, cost), priced | given
            co2, row = np.where(given, self._co2 * known, co2), np.where(given, -1, row)
        return Lanes(priced * (1 + offered.astype(np.int8)), cost, distance, co2, row)

    def for_products(self, lanes: Lanes, ends: Ints, origins: Ints, products: Ints | int) -> Lanes:
        """The lanes of ``by_weight``, for one unit of these products."""
        weight = self._products.weight[products]
        exists, cost, co2 = lanes.exists == 2, lanes.unit_cost * weight, lanes.co2 * weight
        rate_row = lanes.rate_row
        if len(self._product_keys):
            keys = np.asarray(self._key(ends, origins, products))
            rows = self._product_rows[self._product_keys.get_indexer(keys.ravel())]
            rows = rows.reshape(keys.shape)
            listed = self._column("unit_cost")[rows]
            given = ~np.isnan(listed)
            exists = exists | given | ((rows >= 0) & (lanes.exists > 0))
            cost, rate_row = np.where(given, listed, cost), np.where(given, -1, rate_row)
            co2 = np.where(given, self._co2 * np.nan_to_num(lanes.distance) * weight, co2)
        return Lanes(*np.broadcast_arrays(exists, cost, lanes.distance, co2, rate_row))

    def _key(self, ends: Ints, origins: Ints, products: Ints | int) -> Ints:
        pair = np.asarray(ends, np.int64) * len(self._origins) + origins
        return pair * len(self._products) + products

    def _column(self, name: str) -> Floats:
        """With a blank at the end, for row -1."""
        if name not in self._columns:
            self._columns[name] = np.append(numbers(self._table, self._name, name), np.nan)
        return self._columns[name]
