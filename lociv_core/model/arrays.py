"""Names for the kinds of NumPy array that the package passes around, and three small helpers.

The names are for the reader: NumPy's own hints lose track of element types in ordinary arithmetic.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
Records = NDArray[Any]  # a structured array
Number = int | np.integer[Any]  # the number of a site


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom where bottom is above 0."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom > 0)


def first_given(specific: Floats, general: Floats | float) -> Floats:
    """The specific figures, with the general ones in place of their blanks."""
    return np.where(np.isnan(specific), general, specific)


def sums(groups: Ints, values: Floats, count: int) -> Floats:
    """The total of the values in each of ``count`` groups. They are floats, even of no values."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def among(labels: pd.Index, known: pd.Index) -> Flags:
    """As ``labels.isin(known)``, which for text converts the known labels one by one."""
    return np.asarray(known.unique().get_indexer(labels) >= 0)
