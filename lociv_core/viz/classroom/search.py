"""What goes on inside a search, and inside a matrix of keys."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from lociv_core.model.result import Progress
from lociv_core.studies.comparison.walkthrough import Panel
from lociv_core.viz.classroom.series import AXIS_TITLES, logarithmic, series_of
from lociv_core.viz.text import plain_labels
from lociv_core.viz.theme import BLUE, GREY, VERMILION, styled, translucent

_PLUNGE_SHARE = 0.1  # of a run's time
# Each figure's axis title and number format.
_DETAILS = {
    "best_cost": ("Best cost per {period}", ",.0f"),
    "current_cost": ("Cost being tried, per {period}", ",.0f"),
    "mean_cost": ("Population's mean cost per {period}", ",.0f"),
    "temperature": ("Temperature (%)", ",.3~r"),
    "acceptance_rate": ("Moves accepted", ".0%"),
    "diversity": ("Diversity", ".0%"),
}


def detail_figure(
    histories: Mapping[str, Sequence[Progress]],
    detail: str,
    period: str,
    *,
    axis: str = "seconds",
    height: int = 340,
) -> go.Figure:
    """``best_cost`` or one of a method's own figures, along ``seconds`` or ``evaluations``."""
    title, digits = _DETAILS[detail]
    figure = go.Figure()
    for name, label, colour in series_of(histories):
        steps = histories[name]
        figure.add_scatter(
            x=[getattr(step, axis) for step in steps],
            y=[step.details.get(detail, getattr(step, detail, None)) for step in steps],
            name=label,
            mode="lines",
            line={"color": colour, "shape": "hv" if detail == "best_cost" else "linear"},
        )
    styled(figure, height=height, showlegend=len(histories) > 1, hovermode="x unified")
    figure.update_xaxes(title=AXIS_TITLES[axis], rangemode="tozero")
    if not detail.endswith("cost"):
        figure.update_yaxes(rangemode="tozero")
    return figure.update_yaxes(title=title.format(period=period), tickformat=digits)


def race_figure(histories: Mapping[str, Sequence[Progress]], period: str, axis: str) -> go.Figure:
    """Each solver's best cost. Most of the fall comes early, so effort is on a logarithmic axis."""
    figure = detail_figure(histories, "best_cost", period, axis=axis, height=320)
    efforts = [getattr(step, axis) for steps in histories.values() for step in steps]
    figure.update_traces(line_width=3).update_layout(showlegend=True)
    return logarithmic(figure, axis, efforts)


def close_up(figure: go.Figure, history: Sequence[Progress]) -> go.Figure:
    """Fit the cost axis to the search after its first plunge, which would dwarf its wandering."""
    last = history[-1]
    costs = [
        cost
        for step in history
        if step.seconds >= _PLUNGE_SHARE * last.seconds
        for cost in map(step.details.get, ("current_cost", "mean_cost"))
        if cost is not None
    ]
    if not costs or not last.best_cost:
        return figure
    low = min(*costs, last.best_cost)
    span = max(max(costs) - low, 0.005 * low)
    return figure.update_yaxes(range=[low - 0.1 * span, low + 1.4 * span])


def at_moment(figure: go.Figure, seconds: float) -> go.Figure:
    """Mark the moment that a replay shows."""
    return figure.add_vline(seconds, line={"color": GREY, "dash": "dot", "width": 1.5})


def keys_figure(panel: Panel) -> go.Figure:
    """A matrix of keys, darker where larger, with a box around each marked cell."""
    keys = panel.keys.to_numpy(dtype=float)
    shades = [[0, translucent(BLUE, 0.02)], [1, translucent(BLUE, 0.55)]]
    figure = go.Figure(
        go.Heatmap(
            z=keys, zmin=0, zmax=1, colorscale=shades, showscale=False, xgap=2, ygap=2,
            hoverinfo="skip",
        )
    )  # fmt: skip
    rows, columns = np.indices(keys.shape).reshape(2, -1)
    # Text of its own takes the page's colour, which a heat map's does not.
    numbers = [f"{key:.2f}" for key in keys.flat]
    figure.add_scatter(x=columns, y=rows, text=numbers, mode="text", hoverinfo="skip")
    boxes = [
        {"x0": x - 0.48, "x1": x + 0.48, "y0": y - 0.45, "y1": y + 0.45, "line_color": VERMILION}
        for y, x in np.argwhere(panel.marked)
    ]
    styled(figure, height=360, shapes=boxes)
    for update, names, side, ends in (
        (figure.update_xaxes, panel.keys.columns, "top", [-0.5, keys.shape[1] - 0.5]),
        (figure.update_yaxes, panel.keys.index, "left", [keys.shape[0] - 0.5, -0.5]),
    ):
        update(tickvals=list(range(len(names))), ticktext=plain_labels(names), side=side)
        update(range=ends, fixedrange=True, showgrid=False, zeroline=False)
    return figure
