"""The share of demand that is delivered from within each distance."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from lociv_core.model.arrays import Floats
from lociv_core.model.result import Result
from lociv_core.model.sites import TOLERANCE
from lociv_core.studies.reach import demand_within
from lociv_core.viz.format import distance_unit, number
from lociv_core.viz.theme import ACCENT, GREY, WORSE, styled

_MOST_DEMAND = 0.75  # the share that a distance must take in, to stand for a network's reach
_ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_POINTS = 401  # about one for each pixel or two, however many deliveries there are


class Curves(NamedTuple):
    """Each design's shares at the same distances, which end at a round one."""

    distances: Floats
    shares: dict[str, Floats]


def telling_distance(result: Result) -> float | None:
    """The least round distance within which three quarters of the design's deliveries are made."""
    distances, shares = _steps(result)
    if not len(distances):
        return None
    reach = distances[np.searchsorted(shares, _MOST_DEMAND * shares[-1])]
    return _rounded_up(reach) if reach else None


def coverage_curves(designs: Mapping[str, Result]) -> Curves | None:
    longest = max(_steps(result)[0].max(initial=0) for result in designs.values())
    if not longest:
        return None
    distances = np.linspace(0, _rounded_up(longest), _POINTS)
    return Curves(distances, {name: _shares(each, distances) for name, each in designs.items()})


def coverage_figure(curves: Curves, result: Result, distance: float | None) -> go.Figure:
    """The last curve is the design's. A line marks the distance, and a cross any floor."""
    unit, settings = distance_unit(result.scenario), result.scenario.settings
    *others, _ = curves.shares
    figure = go.Figure(
        [
            go.Scatter(
                x=curves.distances,
                y=shares,
                name=name,
                mode="lines",
                line={"color": GREY, "dash": "dash"} if name in others else {"color": ACCENT},
                hovertemplate="%{y:.1%}",
            )
            for name, shares in curves.shares.items()
        ]
    )
    if distance is not None and distance <= curves.distances[-1]:
        figure.add_vline(
            distance, line={"color": GREY, "width": 1},
            annotation_text=f"{number(distance)} {unit}",
            annotation_position="bottom right",
        )  # fmt: skip
        if settings.service_share:
            marker = {"symbol": "x", "size": 10, "color": WORSE}
            figure.add_scatter(
                x=[distance],
                y=[settings.service_share],
                name="Floor",
                mode="markers",
                marker=marker,
            )
    styled(figure, hovermode="x unified", showlegend=True)
    figure.update_xaxes(title=f"Delivery distance ({unit})", hoverformat=",.4~r")
    return figure.update_yaxes(title="Demand within it", tickformat=".0%", range=[0, 1.02])


@lru_cache(maxsize=4)
def _steps(result: Result) -> tuple[Floats, Floats]:
    table = demand_within(result)
    return table["distance"].to_numpy(), table["share"].to_numpy()


def _shares(result: Result, distances: Floats) -> Floats:
    steps, shares = _steps(result)
    return np.append(0.0, shares)[np.searchsorted(steps, distances * (1 + TOLERANCE), "right")]


def _rounded_up(distance: float) -> float:
    power = 10.0 ** math.floor(math.log10(distance))
    return next(step * power for step in _ROUND_NUMBERS if step * power >= distance)
