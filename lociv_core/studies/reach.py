"""How near a design's warehouses are to its demand."""

import numpy as np
import pandas as pd

from lociv_core.model.errors import require
from lociv_core.model.result import Result


def demand_within(result: Result) -> pd.DataFrame:
    """The ``share`` of all demand that is delivered within each ``distance``, rising.

    Deliveries of unknown distance are never counted, so without positions there are no rows.
    """
    require(result, Result)
    deliveries = result.assignments
    demand = deliveries.groupby("distance")["demand_mean"].sum().cumsum()
    share = demand / (deliveries["demand_mean"].sum() or np.nan)
    return share.dropna().rename("share").reset_index()


def mean_distance(result: Result) -> float | None:
    """How far the average unit travels to its retailer, where that is known."""
    known = result.assignments.dropna(subset="distance")
    if not known["demand_mean"].any():
        return None
    return float(np.average(known["distance"], weights=known["demand_mean"]))
