"""The best cost and the lower bound, closing in on each other."""

from collections.abc import Sequence

import plotly.graph_objects as go

from lociv_core.model.result import Progress
from lociv_core.viz.format import number
from lociv_core.viz.theme import GREY, PINK, SOLVER_COLOURS, styled, translucent

_LEAST_SPAN = 0.02  # of the cost


def bounds_figure(
    history: Sequence[Progress], period: str, *, own_cost: float | None = None, height: int = 300
) -> go.Figure:
    """The band in which the best possible cost lies. ``own_cost`` marks a design to compare."""
    steps = [step for step in history if step.lower_bound is not None]
    seconds = [step.seconds for step in steps]
    bounds, costs = [step.lower_bound for step in steps], [step.best_cost for step in steps]
    figure = go.Figure()

    def add_line(name: str, values: list[float | None], colour: str, **style: object) -> None:
        figure.add_scatter(
            x=seconds,
            y=values,
            name=name,
            mode="lines" if len(steps) > 1 else "markers",
            line={"color": colour, "width": 3, "shape": "hv"},
            text=[number(value) for value in values],
            hovertemplate="%{text}",
        )
        figure.data[-1].update(**style)

    add_line("No design costs less", bounds, GREY)
    band = {"fill": "tonexty", "fillcolor": translucent(GREY, 0.18)}
    add_line("Best design so far", costs, SOLVER_COLOURS["exact"], **band)
    if own_cost is not None:
        add_line("This design", [own_cost] * len(steps), PINK, line_dash="dot", line_width=2)
    styled(figure, height=height, showlegend=True, hovermode="x unified")
    figure.update_xaxes(title="Search time (seconds)", rangemode="tozero", hoverformat=".2f")
    span = _cost_range(bounds[-1], costs[-1], own_cost) if steps else None
    return figure.update_yaxes(title=f"Cost per {period}", range=span)


def _cost_range(bound: float | None, best: float | None, own: float | None) -> list[float] | None:
    """The last few gaps' worth: the first bounds are so low that they would flatten the rest."""
    if not best or bound is None:
        return None
    low, high = best - max(3 * (best - bound), _LEAST_SPAN * best), max(best, own or 0.0)
    return [max(0.0, low - 0.1 * (high - low)), high + 0.15 * (high - low)]
