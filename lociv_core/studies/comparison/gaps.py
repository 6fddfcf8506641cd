"""How far costs are above the best known one, in percent."""

import numpy as np
from numpy.typing import ArrayLike

from lociv_core.model.arrays import Floats
from lociv_core.model.result import OPTIMAL_GAP_PERCENT

_KNEE = 0.05  # percent. An axis is linear below it, so that it has a zero, and logarithmic above
_LEAST_SPAN = 0.5  # from a gap to one 1.65 times as large


def gaps_of(costs: ArrayLike, best: float) -> Floats:
    """An unknown cost has an unknown gap. Rounding errors have none."""
    return (100 * (np.array(costs, dtype=float) - best) / (best or 1.0)).round(7)


def gap_places(gaps: ArrayLike) -> Floats:
    """Where gaps go on a chart's axis."""
    return np.arcsinh(np.asarray(gaps, dtype=float) / _KNEE)


def gap_span(gaps: ArrayLike) -> tuple[float, float]:
    """The places that an axis runs between. Its top is 0.1% at least, so a tie looks like one."""
    places = gap_places(gaps).ravel()
    places = places[np.isfinite(places)]
    top = float(places.max(initial=float(gap_places(0.1))))
    return max(0.0, float(places.min(initial=top - _LEAST_SPAN))), top


def gap_text(gap: float) -> str:
    """Such as 0%, under 0.01%, 0.35%, 2.8% or 140%."""
    if 0 < gap < OPTIMAL_GAP_PERCENT:
        return f"under {OPTIMAL_GAP_PERCENT}%"
    return f"{round(gap, 2 if gap < 1 else 1 if gap < 10 else 0) + 0.0:,g}%"
