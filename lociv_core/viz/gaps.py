"""Costs as gaps to the best known, on an axis that shows 0.1% and 100% together."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from lociv_core.model.arrays import Floats

GAP_TITLE = "Gap to the best known"
_KNEE = 0.05  # percent. The axis is linear below it, so that it has a zero, and logarithmic above
_TICKS = (0, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)


def gap_places(gaps: ArrayLike) -> Floats:
    """Where gaps go on the axis."""
    return np.arcsinh(np.asarray(gaps, dtype=float) / _KNEE)


def gap_axis(gaps: ArrayLike) -> dict[str, object]:
    """The settings of an axis for these gaps. It reaches 0.1% at least, so a tie looks like one."""
    top = float(gap_places(np.nanmax(np.append(gaps, _TICKS[1]))))
    return {
        "title": GAP_TITLE,
        "tickvals": gap_places(_TICKS),
        "ticktext": [f"{tick:,g}%" for tick in _TICKS],
        "range": [-0.04 * top, 1.06 * top],
        "zeroline": False,
    }


def add_gap_line(
    figure: go.Figure, efforts: ArrayLike, gaps: Floats, name: str, **line: object
) -> None:
    figure.add_scatter(
        x=efforts,
        y=gap_places(gaps),
        customdata=gaps,
        hovertemplate="%{customdata:.2f}%",
        name=name,
        legendgroup=name,
        mode="lines" if np.isfinite(gaps).sum() > 1 else "markers",
        line=line,
    )
