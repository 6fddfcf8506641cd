"""Estimating mean demand and its covariance from sales history, without an n×n matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.checking.cells import capped
from lociv_core.model.covariance import FactorCovariance
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.periods import Totals, totals_by_period
from lociv_core.model.wording import counted

_FILLING_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class DemandEstimate:
    """Demand per period, for retailers in the order of the history's columns."""

    mean: Floats
    covariance: FactorCovariance
    shrinkage: float  # the share by which correlations were pulled towards 0
    periods: int  # how many the estimate rests on
    notes: tuple[str, ...]  # what was totalled, left out or assumed


def estimate_demand(
    history: pd.DataFrame, period: str, shrinkage: float | None = None
) -> DemandEstimate:
    """Estimate from sales with dates as index, a column for each retailer and NaN where unknown.

    Means and variances are each retailer's own sample figures, whatever the shrinkage. With
    ``shrinkage=None`` there is none if periods outnumber retailers, and else the data set it.
    """
    totals = usable_totals(history, period)
    seen, notes = totals.known > 0, list(totals.notes)
    counts, mean = seen.sum(axis=0), _means(totals)
    deviations = np.where(seen, totals.sales - mean, 0.0)
    deviations[np.abs(deviations) <= 1e-13 * np.abs(mean)] = 0.0  # steady demand stays steady
    variance = (deviations**2).sum(axis=0) / (totals.known.sum(axis=0) * (1 - 1 / counts))
    scores, seen = _unit_columns(deviations)[seen.any(axis=1)], seen[seen.any(axis=1)]
    if shrinkage is None:
        shrinkage = 0.0 if np.median(counts) > len(mean) else _best_shrinkage(scores)
    if gappy := int((totals.known < 1 - 1e-9).any(axis=0).sum()):
        notes.append(f"Gaps for {counted(gappy, 'retailer')} count as unknown, not as no sales.")
    if shrinkage > 0:
        notes.append(f"Correlations are pulled {shrinkage:.0%} towards 0; variances are kept.")

    loadings = scores if seen.all() else _with_gaps_filled(scores, seen)
    if len(loadings) > len(mean):
        loadings = np.linalg.qr(loadings).R  # the same products, from fewer rows
    variance /= totals.periods_each
    factor = np.ascontiguousarray((loadings * np.sqrt((1 - shrinkage) * variance)).T)
    own = np.maximum(variance - (factor**2).sum(axis=1), 0.0)
    return DemandEstimate(
        mean / totals.periods_each,
        FactorCovariance(factor, own),
        shrinkage,
        len(scores),
        tuple(notes),
    )


def usable_totals(history: pd.DataFrame, period: str) -> Totals:
    """The history totalled, or an InputError naming the retailers that cannot be estimated."""
    if len(history) < 2:
        message = "There are fewer than two dates, so demand's spread cannot be estimated."
        raise InputError(Problem(message, "Give a longer history.", file="demand_history"))
    totals = totals_by_period(history.groupby(level=0).sum(min_count=1), period)

    def refused(faulty: Flags, message: str, remedy: str) -> list[Problem]:
        names = history.columns[faulty]
        return capped(
            range(len(names)),
            lambda at: Problem(message, remedy, "demand_history", column=str(names[at])),
        )

    problems = refused(
        (totals.known > 0).sum(axis=0) < 2,
        "This retailer has sales figures for fewer than two whole periods.",
        "Give it a longer history, or remove the retailer.",
    ) + refused(
        _means(totals) < 0,
        "This retailer's mean demand is negative.",
        "Correct its sales, or remove the retailer.",
    )
    if problems:
        raise InputError(problems)
    return totals


def _means(totals: Totals) -> Floats:
    seen = totals.known > 0
    return (totals.sales * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)


def _unit_columns(values: Floats) -> Floats:
    length = np.linalg.norm(values, axis=0)
    return values / np.where(length > 0, length, 1.0)


def _gram(scores: Floats) -> Floats:
    """The smaller of the two products of a matrix with its transpose; their spectra agree."""
    return scores @ scores.T if len(scores) <= scores.shape[1] else scores.T @ scores


def _best_shrinkage(scores: Floats) -> float:
    """Schäfer and Strimmer (2005): the correlations' sampling variance over their squares.

    Both are sums over all pairs of retailers, which follow from sums over periods.
    """
    periods, squares = len(scores), scores**2
    signal = (_gram(scores) ** 2).sum() - (squares.sum(axis=0) ** 2).sum()
    products = (squares.sum(axis=1) ** 2).sum() - (squares**2).sum()
    noise = (periods * products - signal) / (periods - 1)
    return float(np.clip(noise / signal, 0, 1)) if signal > 1e-9 else 0.0


def _with_gaps_filled(scores: Floats, seen: Flags) -> Floats:
    """Loadings whose gaps hold what the other retailers' common movements predict.

    Leaving gaps at the mean would weaken every correlation, and so understate safety stock. What
    cannot be predicted stays out of the loadings, and becomes the retailer's own variance.
    """
    periods, counts = len(scores), seen.sum(axis=0)
    recorded = scores * np.sqrt(counts / periods)
    filled = recorded
    for _ in range(_FILLING_ROUNDS):
        common = _common_part(filled)
        filled = np.where(seen, recorded, common)
    unexplained = ((recorded - common) ** 2 * seen).sum(axis=0) * (periods - counts) / counts
    length = np.sqrt((filled**2).sum(axis=0) + unexplained)
    return filled / np.where(length > 0, length, 1.0)


def _common_part(scores: Floats) -> Floats:
    """The principal components that stand out from chance (Marchenko–Pastur), less their noise."""
    strengths, directions = np.linalg.eigh(_gram(scores))
    edge = strengths.mean() * (1 + np.sqrt(min(scores.shape) / max(scores.shape))) ** 2
    strong = strengths > edge
    noise = strengths[~strong].mean()
    kept = directions[:, strong] * np.sqrt(1 - noise / strengths[strong])
    return kept @ (kept.T @ scores) if len(scores) <= scores.shape[1] else (scores @ kept) @ kept.T
