"""Mean demand and its covariance, from whichever source the scenario has."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats
from lociv_core.model.covariance import (
    CommonCorrelation,
    Covariance,
    FadingCorrelation,
    MatrixCovariance,
)
from lociv_core.model.geometry import Geometry
from lociv_core.model.schema import numbers
from lociv_core.model.settings import Settings


def demand_of(
    tables: Mapping[str, pd.DataFrame], settings: Settings, positions: Floats, geometry: Geometry
) -> tuple[Floats, Covariance]:
    """Each retailer's mean demand per period, and the covariance between retailers."""
    retailers = tables["retailers"]
    ids = pd.Index(retailers["id"])
    mean = numbers(retailers, "retailers", "demand_mean")
    if "covariance" in tables:
        return mean, MatrixCovariance(tables["covariance"].loc[ids, ids].to_numpy(dtype=float))
    std = numbers(retailers, "retailers", "demand_std")
    std = np.where(np.isnan(std), np.sqrt(numbers(retailers, "retailers", "demand_variance")), std)
    if "correlation" in tables:
        correlation = tables["correlation"].loc[ids, ids].to_numpy(dtype=float)
        return mean, MatrixCovariance(correlation * np.outer(std, std))
    if settings.correlation_range is None or settings.correlation == 0:
        return mean, CommonCorrelation(std, settings.correlation)
    return mean, FadingCorrelation(
        std, settings.correlation, settings.correlation_range, positions, geometry
    )
