"""The columns of a scenario's tables: their kinds, defaults and ranges."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats
from lociv_core.model.settings import (
    ANY_NUMBER,
    NOT_NEGATIVE,
    POSITIVE,
    SERVICE_LEVEL,
    SHARE,
    Range,
)

# The plant that an import supplies to a network that has none.
FREE_SOURCE = {"id": "Source", "name": "Free source"}
STATUSES = ("candidate", "open", "closed")
LEGS = ("inbound", "outbound", "direct")

PAPER_TERM_LABELS = {
    "plant_fixed": "Plant fixed",
    "warehouse_fixed": "Warehouse fixed",
    "outbound_transport": "Outbound transport",
    "inbound_transport": "Inbound transport",
    "ordering": "Ordering",
    "cycle_stock": "Cycle stock",
    "safety_stock": "Safety stock",
    "shortage": "Shortage",
}
# A scenario has each of these only where it uses the feature of the same name.
OPTIONAL_TERM_LABELS = {
    "production": "Production",
    "handling": "Handling",
    "unserved": "Unserved demand",
    "carbon": "Carbon",
    "transition": "Opening and closing",
}


class Column(NamedTuple):
    """A column holds text where ``numbers`` is None. A blank number takes ``default``.

    A default of NaN leaves the figure to a less specific table, or to the settings. Text is one of
    ``words``, where there are any, or an id from the table that it ``refers`` to.
    """

    label: str
    numbers: Range | None = None
    default: float = math.nan
    required: bool = False
    words: tuple[str, ...] = ()
    refers: str | None = None


def _amount(label: str, default: float = math.nan, *, required: bool = False) -> Column:
    return Column(label, NOT_NEGATIVE, default, required)


def _limit(label: str, default: float = math.inf) -> Column:
    return Column(label, Range(lambda value: value >= 0, NOT_NEGATIVE.words), default)


_SITE = {
    "id": Column("Id", required=True),
    "name": Column("Name"),
    "lat": Column("Latitude", Range(lambda value: abs(value) <= 90, "a number from -90 to 90")),
    "lon": Column("Longitude", Range(lambda value: abs(value) <= 180, "a number from -180 to 180")),
    "x": Column("x", ANY_NUMBER),
    "y": Column("y", ANY_NUMBER),
}
# These place a site while files are read. A scenario keeps them, and goes by the position alone.
ADDRESS = {
    "city": Column("City"),
    "region": Column("Region"),
    "postal_code": Column("Postal code"),
    "country": Column("Country"),
}
_FOOTPRINT = {
    "fixed_co2": _amount("Fixed CO2", 0.0),
    "opening_cost": _amount("Opening cost", 0.0),
    "closing_cost": _amount("Closing cost", 0.0),
}
_STATUS = Column("Status", words=STATUSES)
_PLANT = Column("Plant", required=True, refers="plants")
_WAREHOUSE = Column("Warehouse", required=True, refers="warehouses")
_RETAILER = Column("Retailer", required=True, refers="retailers")
_PRODUCT = Column("Product", required=True, refers="products")
_ANY_PRODUCT = _PRODUCT._replace(required=False)
_SIZE = {
    "size": Column("Size", required=True),
    "capacity": _limit("Capacity", math.nan),
    "fixed_cost": _amount("Fixed cost"),
}

COLUMNS: dict[str, dict[str, Column]] = {
    "plants": {
        **_SITE,
        "fixed_cost": _amount("Fixed cost", 0.0),
        "status": _STATUS,
        "capacity": _limit("Capacity"),
        "unit_cost": _amount("Production cost", 0.0),
        "co2_per_unit": _amount("CO2 per unit", 0.0),
        **_FOOTPRINT,
        **ADDRESS,
    },
    "warehouses": {
        **_SITE,
        "fixed_cost": _amount("Fixed cost", 0.0),
        "capacity": _limit("Capacity"),
        "holding_cost": _amount("Holding cost", 0.0),
        "order_cost": _amount("Order cost", 0.0),
        "shortage_cost": _amount("Shortage cost", 0.0),
        "unit_price": _amount("Unit price", 0.0),
        # A blank is the solver's choice. Cost never rises with the share that waits, so it is 1.
        "backorder_fraction": Column("Backorder share", SHARE, 1.0),
        "status": _STATUS,
        "current_plant": Column("Today's plant", refers="plants"),
        "handling_cost": _amount("Handling cost", 0.0),
        **_FOOTPRINT,
        **ADDRESS,
    },
    "retailers": {
        **_SITE,
        "demand_mean": _amount("Mean demand", required=True),
        "demand_std": _amount("Demand spread"),
        "demand_variance": _amount("Demand variance", 0.0),
        "pinned_warehouse": Column("Pinned warehouse", refers="warehouses"),
        "current_warehouse": Column("Today's warehouse", refers="warehouses"),
        "shipment_weight": Column("Shipment weight", POSITIVE),
        **ADDRESS,
    },
    "inbound_lanes": {
        "plant": _PLANT,
        "warehouse": _WAREHOUSE,
        "product": _ANY_PRODUCT,
        "unit_cost": _amount("Unit cost"),
        "shipment_cost": _amount("Shipment cost"),
        "lead_time": _amount("Lead time"),
        "lead_time_days": _amount("Lead time in days"),
        "fixed_cost": _amount("Fixed cost", 0.0),
        "distance": _amount("Distance"),
        "lead_time_std": _amount("Lead time spread"),
    },
    "outbound_lanes": {
        "warehouse": _WAREHOUSE,
        "retailer": _RETAILER,
        "product": _ANY_PRODUCT,
        "unit_cost": _amount("Unit cost"),
        "distance": _amount("Distance"),
    },
    "direct_lanes": {
        "plant": _PLANT,
        "retailer": _RETAILER,
        "product": _ANY_PRODUCT,
        "unit_cost": _amount("Unit cost"),
        "distance": _amount("Distance"),
    },
    "products": {
        "id": _SITE["id"],
        "name": _SITE["name"],
        "volume": Column("Volume", POSITIVE, 1.0),
        "weight": _amount("Weight", 1.0),
        "holding_cost": _amount("Holding cost"),
        "order_cost": _amount("Order cost"),
        "shortage_cost": _amount("Shortage cost"),
        "unit_price": _amount("Unit price"),
        "backorder_fraction": Column("Backorder share", SHARE),
        "service_level": Column("Service level", SERVICE_LEVEL),
    },
    "demand": {
        "retailer": _RETAILER,
        "product": _PRODUCT,
        "demand_mean": _amount("Mean demand", required=True),
        "demand_std": _amount("Demand spread", 0.0),
    },
    "plant_products": {
        "plant": _PLANT,
        "product": _PRODUCT,
        "capacity": _limit("Capacity"),
        "unit_cost": _amount("Production cost"),
    },
    "warehouse_products": {
        "warehouse": _WAREHOUSE,
        "product": _PRODUCT,
        "capacity": _limit("Capacity"),
        "handling_cost": _amount("Handling cost"),
        "holding_cost": _amount("Holding cost"),
    },
    "plant_sizes": {"plant": _PLANT, **_SIZE, "unit_cost": _amount("Production cost")},
    "warehouse_sizes": {
        "warehouse": _WAREHOUSE,
        **_SIZE,
        "handling_cost": _amount("Handling cost"),
    },
    "freight_rates": {
        "leg": Column("Leg", required=True, words=LEGS),
        "mode": Column("Mode"),
        "max_distance": _limit("Longest distance"),
        "max_weight": Column("Heaviest load", Range(lambda v: v > 0, POSITIVE.words), math.inf),
        "per_shipment": _amount("Per shipment", 0.0),
        "per_distance": _amount("Per distance", 0.0),
        "per_weight": _amount("Per weight", 0.0),
        "per_weight_distance": _amount("Per weight and distance", 0.0),
        "min_charge": _amount("Minimum charge", 0.0),
        "co2": _amount("CO2"),
    },
    # What today's network really costs. It is shown beside the model's figure, and decides nothing.
    "current_costs": {
        "term": Column("Term", required=True, words=(*PAPER_TERM_LABELS, *OPTIONAL_TERM_LABELS)),
        "cost": _amount("Cost", required=True),
    },
}

# The columns that tell a table's rows apart. Rows of the rate card may repeat.
KEYS = {
    **dict.fromkeys(("plants", "warehouses", "retailers", "products"), ("id",)),
    "inbound_lanes": ("plant", "warehouse", "product"),
    "outbound_lanes": ("warehouse", "retailer", "product"),
    "direct_lanes": ("plant", "retailer", "product"),
    "demand": ("retailer", "product"),
    "plant_products": ("plant", "product"),
    "warehouse_products": ("warehouse", "product"),
    "plant_sizes": ("plant", "size"),
    "warehouse_sizes": ("warehouse", "size"),
    "freight_rates": (),
    "current_costs": ("term",),
}
SITE_TABLES = ("plants", "warehouses", "retailers")
LANE_TABLES = tuple(f"{leg}_lanes" for leg in LEGS)
DEMAND_TABLES = ("covariance", "correlation", "demand_history")
TABLES = (*COLUMNS, *DEMAND_TABLES)

Tables = Mapping[str, pd.DataFrame]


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
