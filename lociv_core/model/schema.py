"""The columns of a scenario's tables: their kinds, defaults and ranges."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats
from lociv_core.model.settings import ANY_NUMBER, NOT_NEGATIVE, SHARE, Range

# The plant that an import supplies to a network that has none.
FREE_SOURCE = {"id": "Source", "name": "Free source"}
STATUSES = ("candidate", "open", "closed")


class Column(NamedTuple):
    """A column holds text where ``numbers`` is None. A blank number takes ``default``."""

    label: str
    numbers: Range | None = None
    default: float = math.nan
    required: bool = False


_SITE = {
    "id": Column("Id", required=True),
    "name": Column("Name"),
    "lat": Column("Latitude", Range(lambda value: abs(value) <= 90, "a number from -90 to 90")),
    "lon": Column("Longitude", Range(lambda value: abs(value) <= 180, "a number from -180 to 180")),
    "x": Column("x", ANY_NUMBER),
    "y": Column("y", ANY_NUMBER),
}

COLUMNS: dict[str, dict[str, Column]] = {
    "plants": {
        **_SITE,
        "fixed_cost": Column("Fixed cost", NOT_NEGATIVE, 0.0),
        "status": Column("Status"),
    },
    "warehouses": {
        **_SITE,
        "fixed_cost": Column("Fixed cost", NOT_NEGATIVE, 0.0),
        "capacity": Column("Capacity", Range(lambda value: value >= 0, NOT_NEGATIVE.words), np.inf),
        "holding_cost": Column("Holding cost", NOT_NEGATIVE, 0.0),
        "order_cost": Column("Order cost", NOT_NEGATIVE, 0.0),
        "shortage_cost": Column("Shortage cost", NOT_NEGATIVE, 0.0),
        "unit_price": Column("Unit price", NOT_NEGATIVE, 0.0),
        # A blank is the solver's choice. Cost never rises with the share that waits, so it is 1.
        "backorder_fraction": Column("Backorder share", SHARE, 1.0),
        "status": Column("Status"),
        "current_plant": Column("Today's plant"),
    },
    "retailers": {
        **_SITE,
        "demand_mean": Column("Mean demand", NOT_NEGATIVE, required=True),
        "demand_std": Column("Demand spread", NOT_NEGATIVE),
        "demand_variance": Column("Demand variance", NOT_NEGATIVE, 0.0),
        "pinned_warehouse": Column("Pinned warehouse"),
        "current_warehouse": Column("Today's warehouse"),
    },
    "inbound_lanes": {
        "plant": Column("Plant", required=True),
        "warehouse": Column("Warehouse", required=True),
        "unit_cost": Column("Unit cost", NOT_NEGATIVE),
        "shipment_cost": Column("Shipment cost", NOT_NEGATIVE),
        "lead_time": Column("Lead time", NOT_NEGATIVE),
        "lead_time_days": Column("Lead time in days", NOT_NEGATIVE),
        "fixed_cost": Column("Fixed cost", NOT_NEGATIVE, 0.0),
    },
    "outbound_lanes": {
        "warehouse": Column("Warehouse", required=True),
        "retailer": Column("Retailer", required=True),
        "unit_cost": Column("Unit cost", NOT_NEGATIVE, required=True),
    },
}

SITE_TABLES = ("plants", "warehouses", "retailers")
DEMAND_TABLES = ("covariance", "correlation", "demand_history")
TABLES = (*COLUMNS, *DEMAND_TABLES)


def numbers(table: pd.DataFrame, kind: str, column: str) -> Floats:
    """A numeric column of a table of this kind, with its default in place of blanks."""
    default = COLUMNS[kind][column].default
    if column not in table:
        return np.full(len(table), default)
    return np.array(table[column].to_numpy(dtype=float, na_value=default))


def texts(table: pd.DataFrame, column: str) -> pd.Series:
    """A text column, with "" in place of blanks."""
    if column not in table:
        return pd.Series("", index=table.index, dtype=str)
    return table[column].astype(str).fillna("")
