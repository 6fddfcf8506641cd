"""How near a design's warehouses are to its demand."""

import numpy as np
import pandas as pd

from lociv_core.model.errors import require
from lociv_core.model.result import Result, flows_in, pricing_in
from lociv_core.model.scenario import network_of
from lociv_core.model.sites import TOLERANCE


def demand_within(result: Result) -> pd.DataFrame:
    """The ``share`` of all demand, by weight, that is delivered within each ``distance``, rising.

    Unserved demand and deliveries of unknown distance are never counted, so without positions
    there are no rows.
    """
    require(result, Result)
    pair, _, share = flows_in(result).deliveries
    weight = pd.Series(share * network_of(result.scenario).pairs.weight[pair])
    distance = pd.Series(pricing_in(result).transport.deliveries.distance, name="distance")
    within = weight.groupby(distance).sum().cumsum() / (weight.sum() or np.nan)
    return within.dropna().rename("share").reset_index()


def share_within(result: Result, distance: float) -> float | None:
    """One point of ``demand_within``; None where no distance is known."""
    curve = demand_within(result)
    near = curve["share"][curve["distance"] <= distance * (1 + TOLERANCE)]
    return None if curve.empty else float(near.to_numpy().max(initial=0.0))
