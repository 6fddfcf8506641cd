"""Negative correlation settings that no real demand could have."""

import math

import numpy as np

from lociv_core.model.arrays import Ints
from lociv_core.model.covariance import Covariance, FadingCorrelation
from lociv_core.model.errors import Problem
from lociv_core.model.limits import MAX_ROWS


def impossible_correlation(covariance: Covariance, correlation: float) -> list[Problem]:
    """Refuse a negative ``correlation`` whose matrix would not be positive semidefinite."""
    varying = np.flatnonzero(covariance.variance > 0)
    if len(varying) < 2:
        return []
    fading = isinstance(covariance, FadingCorrelation)
    if fading and len(varying) > MAX_ROWS["correlation"]:
        message = (
            f"A negative correlation can fade over {MAX_ROWS['correlation']:,} retailers only."
        )
        return [_refusal(correlation, message, 0.0)]
    # The matrix is I + correlation · N, where N says how much each pair counts as neighbours.
    neighbours = _neighbours(covariance, correlation, varying) if fading else len(varying) - 1
    if 1 + correlation * neighbours >= -1e-9:
        return []
    message = (
        f"{len(varying):,} retailers cannot all move against each other this strongly: their "
        "total would have a negative variance (the matrix is not positive semidefinite)."
    )
    return [_refusal(correlation, message, -math.floor(1e6 / neighbours) / 1e6)]


def _neighbours(covariance: Covariance, correlation: float, varying: Ints) -> float:
    """The largest eigenvalue of N."""
    from scipy.sparse.linalg import eigsh

    bands = np.array_split(varying, 1 + len(varying) // 256)
    nearness = np.vstack([covariance.correlations(band, varying) for band in bands]) / correlation
    np.fill_diagonal(nearness, 1.0)  # adds 1 to each eigenvalue, and keeps the matrix from being 0
    start = np.linspace(1, 2, len(varying))
    return float(eigsh(nearness, k=1, which="LA", v0=start, tol=1e-10)[0][0]) - 1


def _refusal(correlation: float, message: str, lowest: float) -> Problem:
    remedy = f"Give a correlation of {lowest:g} or more."
    return Problem(message, remedy, "settings", column="correlation", value=f"{correlation:g}")
