"""Faults between columns, between tables, and between tables and settings.

The tables are in standard form, but may have other faults, missing columns included.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lociv_core.model.checking.cells import flagged
from lociv_core.model.errors import Problem
from lociv_core.model.inventory import stock_rates
from lociv_core.model.network import Network
from lociv_core.model.schema import numbers, texts
from lociv_core.model.settings import DAYS_PER_PERIOD, Settings

Tables = Mapping[str, pd.DataFrame]

_REFERENCES = (
    ("warehouses", "current_plant", "plants"),
    ("retailers", "pinned_warehouse", "warehouses"),
    ("retailers", "current_warehouse", "warehouses"),
    ("inbound_lanes", "plant", "plants"),
    ("inbound_lanes", "warehouse", "warehouses"),
    ("outbound_lanes", "warehouse", "warehouses"),
    ("outbound_lanes", "retailer", "retailers"),
)
_ROUNDING = 0.01  # two figures for the same thing agree if they are this close, relatively


def unknown_references(tables: Tables) -> Iterator[Problem]:
    for name, column, target in _REFERENCES:
        if column in tables.get(name, ()) and "id" in tables.get(target, ()):
            cells = tables[name][column]
            yield from flagged(
                name,
                tables[name],
                column,
                cells.notna() & ~cells.isin(tables[target]["id"]),
                f"There is no such {target.removesuffix('s')}.",
                f"Use an id from the {target} table, or add the site there.",
            )


def disagreements(tables: Tables, settings: Settings) -> Iterator[Problem]:
    """Rows that give one figure twice, differently."""
    pairs = [
        ("inbound_lanes", "lead_time", "lead_time_days", 1, DAYS_PER_PERIOD[settings.period]),
    ]
    if not {"covariance", "demand_history"} & set(tables):
        pairs.append(("retailers", "demand_std", "demand_variance", 2, 1.0))
    for name, first, second, power, factor in pairs:
        table = tables.get(name)
        if table is not None and first in table and second in table:
            expected, given = factor * table[first] ** power, table[second]
            differ = (expected - given).abs() > power * _ROUNDING * given
            yield from flagged(
                name,
                table,
                second,
                differ & (table[first] >= 0) & (given >= 0),
                f"This disagrees with the row's {first}.",
                "Give only one of the two.",
            )


def missing_order_costs(tables: Tables, settings: Settings) -> list[Problem]:
    """Free orders would mean lots of size 0, which hide what shortages and shipments cost."""
    if not all("id" in tables.get(name, ()) for name in ("plants", "warehouses")):
        return []
    sites = tables["warehouses"]
    holds_stock = numbers(sites, "warehouses", "holding_cost") > 0
    suspect = holds_stock & (numbers(sites, "warehouses", "order_cost") == 0)
    if not suspect.any():
        return []
    plants, warehouses = (
        table.dropna(subset="id").drop_duplicates("id")
        for table in (tables["plants"], sites[suspect])
    )
    supply = {"plants": plants, "warehouses": warehouses, "retailers": pd.DataFrame({"id": []})}
    if (lanes := tables.get("inbound_lanes")) is not None:
        known = texts(lanes, "plant").isin(plants["id"]).to_numpy()
        known = known & texts(lanes, "warehouse").isin(warehouses["id"]).to_numpy()
        if known.any():
            supply["inbound_lanes"] = lanes[known]
    network = Network(supply, settings)
    rates = stock_rates(network, np.arange(len(warehouses))[:, None], np.arange(len(plants)))
    hidden = (rates.lot_cost == 0) & ((rates.per_short > 0) | (rates.per_order > 0))
    other_way = "set lot_size to eoq" if settings.lot_size == "paper" else "a shipment_cost"
    return flagged(
        "warehouses",
        warehouses,
        "order_cost",
        (hidden & network.can_feed).any(axis=1),
        "With a holding cost and no order cost, lots have no size, so shortages and shipments "
        "cannot be priced.",
        f"Give an order cost above 0, or {other_way}.",
    )
