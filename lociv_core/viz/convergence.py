"""How a search's best cost fell over time."""

from collections.abc import Sequence

import plotly.graph_objects as go

from lociv_core.model.result import Progress
from lociv_core.viz.format import number
from lociv_core.viz.theme import ACCENT, GREY, SOLVER_COLOURS, styled, translucent

_SEARCH_COSTS = {"current_cost": "Design being tried", "mean_cost": "Population's mean"}


def convergence_figure(
    solver: str, history: Sequence[Progress], period: str, *, height: int = 340
) -> go.Figure:
    """The best cost against search time, with the lower bound and the designs being worked on."""
    figure = go.Figure()
    colour, seconds = SOLVER_COLOURS.get(solver, ACCENT), [step.seconds for step in history]
    for detail, label in _SEARCH_COSTS.items():
        costs = [step.details.get(detail) for step in history]
        _add_line(figure, label, seconds, costs, color=translucent(colour, 0.65), width=1.5)
    bounds = [step.lower_bound for step in history]
    _add_line(figure, "No design costs less", seconds, bounds, color=GREY, dash="dash")
    best = [step.best_cost for step in history]
    _add_line(figure, "Best design so far", seconds, best, color=colour, width=3, shape="hv")
    styled(figure, height=height, showlegend=True, hovermode="x unified")
    figure.update_xaxes(title="Search time (seconds)", rangemode="tozero", hoverformat=".2f")
    return figure.update_yaxes(title=f"Cost per {period}", range=_cost_range(history))


def _add_line(
    figure: go.Figure, name: str, seconds: list[float], costs: list[float | None], **line: object
) -> None:
    if known := sum(cost is not None for cost in costs):
        figure.add_scatter(
            x=seconds,
            y=costs,
            name=name,
            mode="lines" if known > 1 else "markers",
            line=line,
            text=[number(cost) for cost in costs],
            hovertemplate="%{text}",
        )


def _cost_range(history: Sequence[Progress]) -> list[float] | None:
    """A range that shows the gains: a wild first design would flatten all that follows it."""
    if not (best := [step.best_cost for step in history if step.best_cost]):
        return None
    tried = (step.details.get("current_cost") for step in history)
    low = min(cost for cost in (best[-1], history[-1].lower_bound, *tried) if cost)
    high = min(max(best[0], 1.02 * best[-1]), 1.5 * best[-1])
    return [low - 0.08 * (high - low), high + 0.08 * (high - low)]
