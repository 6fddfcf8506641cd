"""The covariance of retailers' demand, in five forms. Only a given matrix is held as n×n."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.geometry import Geometry

_ROWS_AT_ONCE = 64


class Covariance(ABC):
    """Of one product. The retailers that buy it are numbered in the order of their table."""

    @property
    @abstractmethod
    def variance(self) -> Floats:
        """Each retailer's own variance."""

    @abstractmethod
    def block(self, rows: Ints, columns: Ints) -> Floats:
        """The covariances between two lists of retailers."""

    def pooled(self, members: Ints, shares: Floats | None = None) -> float:
        """The variance of these retailers' total demand, or of a share of each one's orders.

        Orders are shared out whole, so a share x carries x of a retailer's own variance, not x².
        """
        if shares is None:
            shares = np.ones(len(members))
        own = float((shares * (1 - shares)) @ self.variance[members])
        return max(self._quadratic(members, shares) + own, 0.0)

    def _quadratic(self, members: Ints, shares: Floats) -> float:
        """xᵀ·C·x."""
        total = 0.0
        for start in range(0, len(members), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            band = shares[rows] @ self.block(members[rows], members[start:]) * shares[start:]
            total += 2 * band.sum() - band[:_ROWS_AT_ONCE].sum()
        return float(total)

    def correlations(self, rows: Ints, columns: Ints) -> Floats:
        """The same block as correlations; 0 for a retailer whose demand never varies."""
        scale = np.sqrt(np.outer(self.variance[rows], self.variance[columns]))
        return np.divide(
            self.block(rows, columns), scale, out=np.zeros(scale.shape), where=scale > 0
        )


@dataclass(frozen=True, eq=False)
class _ScaledCorrelation(Covariance):
    """Standard deviations, and a rule for the correlation between two different retailers."""

    std: Floats
    correlation: float

    @cached_property
    def variance(self) -> Floats:
        return self.std**2

    def _between(self, rows: Ints, columns: Ints) -> Floats | float:
        return self.correlation

    def block(self, rows: Ints, columns: Ints) -> Floats:
        correlation = np.where(rows[:, None] == columns, 1.0, self._between(rows, columns))
        return correlation * np.outer(self.std[rows], self.std[columns])


@dataclass(frozen=True, eq=False)
class CommonCorrelation(_ScaledCorrelation):
    """One correlation between any two retailers."""

    def _quadratic(self, members: Ints, shares: Floats) -> float:
        std = shares * self.std[members]
        return float((1 - self.correlation) * (std @ std) + self.correlation * std.sum() ** 2)


@dataclass(frozen=True, eq=False)
class FadingCorrelation(_ScaledCorrelation):
    """``correlation · exp(−straight distance / range)``."""

    range: float
    positions: Floats
    geometry: Geometry

    def _between(self, rows: Ints, columns: Ints) -> Floats:
        distance = self.geometry.distance(self.positions[rows, None], self.positions[columns])
        return self.correlation * np.exp(-distance / self.range)


@dataclass(frozen=True, eq=False)
class TableCorrelation(_ScaledCorrelation):
    """``correlation`` times a table that several products share, each at its own ``rows``."""

    table: Floats
    rows: Ints

    def _between(self, rows: Ints, columns: Ints) -> Floats:
        return self.correlation * self.table[np.ix_(self.rows[rows], self.rows[columns])]


@dataclass(frozen=True, eq=False)
class MatrixCovariance(Covariance):
    """A full matrix, as the user gave it."""

    matrix: Floats

    @cached_property
    def variance(self) -> Floats:
        return self.matrix.diagonal().copy()

    def block(self, rows: Ints, columns: Ints) -> Floats:
        return self.matrix[np.ix_(rows, columns)]


@dataclass(frozen=True, eq=False)
class FactorCovariance(Covariance):
    """``factor · factorᵀ + diag(own)``: a sales history, with a row for each retailer."""

    factor: Floats
    own: Floats

    @cached_property
    def variance(self) -> Floats:
        return (self.factor**2).sum(axis=1) + self.own

    def block(self, rows: Ints, columns: Ints) -> Floats:
        shared = self.factor[rows] @ self.factor[columns].T
        return shared + (rows[:, None] == columns) * self.own[rows, None]

    def _quadratic(self, members: Ints, shares: Floats) -> float:
        total = shares @ self.factor[members]
        return float(total @ total + shares**2 @ self.own[members])
