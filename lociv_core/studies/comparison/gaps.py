"""How far costs are above the best known one, in percent."""

import numpy as np
from numpy.typing import ArrayLike

from lociv_core.model.arrays import Floats
from lociv_core.model.result import OPTIMAL_GAP_PERCENT


def gaps_of(costs: ArrayLike, best: float) -> Floats:
    """An unknown cost has an unknown gap. Rounding errors have none."""
    return (100 * (np.array(costs, dtype=float) - best) / (best or 1.0)).round(7)


def gap_text(gap: float) -> str:
    """Such as 0%, under 0.01%, 0.35%, 2.8% or 140%."""
    if 0 < gap < OPTIMAL_GAP_PERCENT:
        return f"under {OPTIMAL_GAP_PERCENT}%"
    return f"{round(gap, 2 if gap < 1 else 1 if gap < 10 else 0) + 0.0:,g}%"
