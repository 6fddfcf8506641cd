"""Mean demand and its covariance, from whichever source the scenario has."""

from collections.abc import Mapping
from dataclasses import replace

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
from lociv_core.model.history import DemandEstimate, estimate_demand
from lociv_core.model.schema import numbers
from lociv_core.model.settings import Settings
from lociv_core.model.wording import listing


def demand_of(
    tables: Mapping[str, pd.DataFrame], settings: Settings, positions: Floats, geometry: Geometry
) -> tuple[Floats, Covariance]:
    """Each retailer's mean demand per period, and the covariance between retailers."""
    if "demand_history" in tables:
        estimate = history_estimate(tables, settings)
        return estimate.mean, estimate.covariance
    retailers = tables["retailers"]
    mean = numbers(retailers, "retailers", "demand_mean")
    if "covariance" in tables:
        return mean, MatrixCovariance(np.ascontiguousarray(tables["covariance"].to_numpy()))
    std = numbers(retailers, "retailers", "demand_std")
    std = np.where(np.isnan(std), np.sqrt(numbers(retailers, "retailers", "demand_variance")), std)
    if "correlation" in tables:
        correlation = tables["correlation"].to_numpy()
        return mean, MatrixCovariance(np.outer(std, std) * correlation)
    if settings.correlation_range is None or settings.correlation == 0:
        return mean, CommonCorrelation(std, settings.correlation)
    return mean, FadingCorrelation(
        std, settings.correlation, settings.correlation_range, positions, geometry
    )


def history_estimate(tables: Mapping[str, pd.DataFrame], settings: Settings) -> DemandEstimate:
    """What a scenario's ``demand_history`` says of its retailers, with notes on how it was used."""
    history, ids = tables["demand_history"], pd.Index(tables["retailers"]["id"])
    estimate = estimate_demand(history[ids], settings.period, settings.shrinkage)
    others = history.columns[~history.columns.isin(ids)]
    if others.empty:
        return estimate
    note = f"Not among the retailers, and so not used: {listing(others)}."
    return replace(estimate, notes=(*estimate.notes, note))
