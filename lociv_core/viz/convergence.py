"""How a search's best cost fell over time."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from lociv_core.model.result import Progress
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.viz.format import number
from lociv_core.viz.theme import ACCENT, GREY, SOLVER_COLOURS, styled, translucent

_SEARCH_COSTS = {"current_cost": "Design being tried", "mean_cost": "Population's mean"}


def convergence_figure(
    histories: Mapping[str, Sequence[Progress]], period: str, *, height: int = 340
) -> go.Figure:
    """The best cost against search time, for each solver's history.

    A lone solver also shows its lower bound, and the cost of the designs that it is working on.
    """
    figure = go.Figure()
    for solver, history in histories.items():
        colour, seconds = SOLVER_COLOURS.get(solver, ACCENT), [step.seconds for step in history]
        name = SOLVER_LABELS.get(solver, solver)
        if len(histories) == 1:
            name = "Best design so far"
            for detail, label in _SEARCH_COSTS.items():
                costs = [step.details.get(detail) for step in history]
                _add_line(figure, label, seconds, costs, color=translucent(colour, 0.35), width=1.5)
            bounds = [step.lower_bound for step in history]
            _add_line(figure, "No design costs less", seconds, bounds, color=GREY, dash="dash")
        best = [step.best_cost for step in history]
        _add_line(figure, name, seconds, best, color=colour, width=3, shape="hv")
    styled(figure, height=height, showlegend=True, hovermode="x unified")
    figure.update_xaxes(title="Search time (seconds)", rangemode="tozero", hoverformat=".2f")
    return figure.update_yaxes(title=f"Cost per {period}", range=_cost_range(histories))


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


def _cost_range(histories: Mapping[str, Sequence[Progress]]) -> list[float] | None:
    """A range that shows the gains: a wild first design would flatten all that follows it."""
    runs = [[step.best_cost for step in steps if step.best_cost] for steps in histories.values()]
    if not (runs := [costs for costs in runs if costs]):
        return None
    below = [steps[-1].lower_bound for steps in histories.values() if steps]
    below += [step.details.get("current_cost") for steps in histories.values() for step in steps]
    low = min([costs[-1] for costs in runs] + [cost for cost in below if cost])
    high = max(min(max(costs[0], 1.02 * costs[-1]), 1.5 * costs[-1]) for costs in runs)
    return [low - 0.08 * (high - low), high + 0.08 * (high - low)]
