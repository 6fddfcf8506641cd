"""One form for every kind of covariance: retailers in cells, and a correlation between cells.

A common correlation is one cell. A small scenario, or a given matrix, has a cell for each
retailer. Both are exact. Otherwise retailers whose demand moves alike share a cell, so that memory
stays bounded. That only steers the search: the evaluator prices its designs exactly.
"""

import heapq
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.covariance import (
    CommonCorrelation,
    Covariance,
    FactorCovariance,
    FadingCorrelation,
    MatrixCovariance,
)

MOST_CELLS = 600


class Cells(NamedTuple):
    cell_of: Ints
    correlation: Floats  # between two different retailers, by their cells


def cells_of(covariance: Covariance, most: int = MOST_CELLS) -> Cells:
    everyone = np.arange(len(covariance.variance))
    if isinstance(covariance, CommonCorrelation):
        return Cells(np.zeros_like(everyone), np.full((1, 1), covariance.correlation))
    if isinstance(covariance, MatrixCovariance) or len(everyone) <= most:
        return Cells(everyone, covariance.correlations(everyone, everyone))
    std = np.sqrt(covariance.variance)
    if isinstance(covariance, FactorCovariance):
        points = covariance.factor / np.where(std > 0, std, 1.0)[:, None]
        cell_of, centres, _ = _clusters(points, std, most)
        return Cells(cell_of, centres @ centres.T)
    assert isinstance(covariance, FadingCorrelation)
    points = covariance.geometry.points(covariance.positions)
    cell_of, centres, scatter = _clusters(points, std, most)
    squares = sum((axis[:, None] - axis) ** 2 for axis in centres.T)
    distance = covariance.geometry.arc(np.sqrt(squares + scatter[:, None] + scatter))
    return Cells(cell_of, covariance.correlation * np.exp(-distance / covariance.range))


def _clusters(points: Floats, weights: Floats, most: int) -> tuple[Ints, Floats, Floats]:
    """Each point's cluster, and each cluster's centre and mean squared distance from it.

    The cluster with the greatest weighted scatter is halved until there are enough.
    """
    weights = weights + 1e-9 * (weights.max() or 1.0)

    def described(members: Ints) -> tuple[float, int, Ints, Floats, Floats]:
        weight = weights[members]
        centre = weight @ points[members] / weight.sum()
        scatter = weight @ (points[members] - centre) ** 2
        return -float(scatter.sum()), int(members[0]), members, centre, scatter / weight.sum()

    heap = [described(np.arange(len(points)))]
    whole = heap[:0]  # clusters of identical points
    while heap and len(heap) + len(whole) < most:
        cluster = heapq.heappop(heap)
        _, _, members, centre, scatter = cluster
        lower = points[members, scatter.argmax()] < centre[scatter.argmax()]
        if lower.all() or not lower.any():
            whole.append(cluster)
        else:
            heapq.heappush(heap, described(members[lower]))
            heapq.heappush(heap, described(members[~lower]))
    _, _, memberships, centres, scatters = zip(*heap, *whole, strict=True)
    cell_of = np.empty(len(points), dtype=int)
    for cell, members in enumerate(memberships):
        cell_of[members] = cell
    return cell_of, np.array(centres), np.sum(scatters, axis=1)
