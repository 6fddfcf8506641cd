"""Whether a covariance or correlation matrix is valid, and the nearest one that is."""

import hashlib
from collections import deque
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.checking.cells import flagged_grid
from lociv_core.model.checking.grids import labelled_matrix, matrix_values
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.wording import listing

NEAREST_REMEDY = "Correct the figures, or use the nearest valid matrix."

# Errors, measured in correlation, that are put down to rounding.
_MISMATCH = 1e-3  # between an entry and its mirror image, or a correlation's diagonal and 1
_LEAST_ROUNDING, _MOST_ROUNDING = 5e-5, 5e-3
_PROJECTION_WORK = 3e10  # size³ × rounds that nearest_valid may spend

# Digests of matrices that passed, since every change to a scenario checks it anew.
_known_valid: deque[bytes] = deque(maxlen=64)


def standard_matrix(
    kind: str, given: pd.DataFrame, ids: pd.Index
) -> tuple[pd.DataFrame, list[Problem]]:
    """The exactly symmetric matrix of these retailers, in their order, and its problems."""
    matrix = labelled_matrix(given, ids)
    values, problems = matrix_values(kind, matrix, ids)
    if problems:
        return given, problems
    unchanged = matrix.index.equals(ids) and matrix.columns.equals(ids)
    if (
        unchanged
        and set(matrix.dtypes) == {np.dtype(float)}
        and _digest(kind, values) in _known_valid
    ):
        return matrix, []
    problems = list(_entry_problems(kind, pd.DataFrame(values, ids, ids, copy=False)))
    values = (values + values.T) / 2 + 0.0
    if kind == "correlation":
        np.fill_diagonal(values, 1.0)
    problems = problems or _contradictions(kind, values, ids)
    if not problems:
        _known_valid.append(_digest(kind, values))
    return pd.DataFrame(values, ids, ids, copy=False), problems


def nearest_valid(matrix: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The symmetric, positive semidefinite matrix whose correlations are nearest to these.

    ``kind`` is "covariance", whose variances are kept, or "correlation". The method is Higham's
    alternating projections (2002); a large matrix gets fewer rounds, and is valid all the same.
    """
    matrix = labelled_matrix(matrix)
    ids = matrix.index.unique()
    values, problems = matrix_values(kind, matrix, ids)
    if problems:
        raise InputError(problems)
    std = np.ones(len(ids)) if kind == "correlation" else _std(values)
    nearest = np.clip(_correlations((values + values.T) / 2, std), -1e3, 1e3)
    correction = np.zeros_like(nearest)
    for _ in range(int(np.clip(_PROJECTION_WORK / len(ids) ** 3, 1, 200))):
        np.fill_diagonal(nearest, 1.0)
        shifted = nearest - correction
        eigenvalues, vectors = np.linalg.eigh(shifted)
        nearest = (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
        correction = nearest - shifted
        if np.abs(nearest.diagonal() - 1).max() < 1e-8:
            break
    nearest = _correlations((nearest + nearest.T) / 2, _std(nearest)) * np.outer(std, std)
    np.fill_diagonal(nearest, 1.0 if kind == "correlation" else np.maximum(values.diagonal(), 0))
    return pd.DataFrame(nearest, ids, ids)


def _digest(kind: str, values: Floats) -> bytes:
    # Only symmetric matrices are remembered, so the transpose serves as well, and saves a copy.
    rows = np.ascontiguousarray(values.T if values.flags.f_contiguous else values)
    return kind.encode() + hashlib.sha256(rows.data).digest()


def _std(values: Floats) -> Floats:
    return np.sqrt(np.maximum(values.diagonal(), 0))


def _correlations(values: Floats, std: Floats) -> Floats:
    scale = np.divide(1, std, out=np.zeros(len(std)), where=std > 0)
    return values * scale * scale[:, None]


def _rounding(values: Floats) -> float:
    """How far rounding to the decimals that the figures show can have moved a correlation."""
    sample, variances = values[:20], values.diagonal()[values.diagonal() > 0]
    decimals = next((d for d in range(8) if np.array_equal(sample.round(d), sample)), 16)
    error = 0.5 * 10.0**-decimals / variances.min(initial=np.inf)
    return float(np.clip(error, _LEAST_ROUNDING, _MOST_ROUNDING))


def _entry_problems(kind: str, matrix: pd.DataFrame) -> Iterator[Problem]:
    def refused(faulty: Flags, message: str) -> list[Problem]:
        return flagged_grid(kind, matrix, faulty, message, NEAREST_REMEDY)

    values = matrix.to_numpy()
    if kind == "correlation":
        std = np.ones(len(values))
        wrong = np.abs(values.diagonal() - 1) > _MISMATCH
        yield from refused(np.diag(wrong), "The correlation of {row} with itself must be 1.")
    else:
        std, wrong = _std(values), values.diagonal() < 0
        yield from refused(np.diag(wrong), "The variance of {row} is negative.")
    greatest = np.outer(std, std)
    pairs = np.triu(~wrong & ~wrong[:, None], 1)
    yield from refused(
        pairs & (np.abs(values - values.T) > _MISMATCH * greatest),
        "The matrix is not symmetric: this entry in the row of {row} differs from its mirror "
        "image.",
    )
    yield from refused(
        pairs & (np.abs(values) > (1 + 2 * _rounding(values)) * greatest),
        "The matrix is not positive semidefinite: this entry in the row of {row} means a "
        "correlation outside -1 to 1.",
    )


def _contradictions(kind: str, values: Floats, ids: pd.Index) -> list[Problem]:
    """Refuse a matrix that is further from positive semidefinite than rounding explains."""
    from scipy.linalg import lapack

    correlations = _correlations(values, _std(values))
    # Random errors of size e move an eigenvalue by about e·√n.
    np.fill_diagonal(correlations, 1 + 1.5 * np.sqrt(len(ids)) * _rounding(values))
    failed_at = lapack.dpotrf(correlations)[1]
    if not failed_at:
        return []
    # The retailer at which the factorisation fails cannot be reconciled with those before it.
    last = failed_at - 1
    weights = np.linalg.solve(correlations[:last, :last], correlations[:last, last])
    involved = [*np.sort(np.argsort(-np.abs(weights))[:3]), last]
    message = (
        "The matrix is not positive semidefinite: no real demand has all these correlations at "
        f"once. The contradiction lies mainly among {listing(ids[involved])}."
    )
    return [Problem(message, NEAREST_REMEDY, file=kind)]
