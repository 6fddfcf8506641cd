"""A sweep's costs and networks, point by point, and how near designs are to their demand."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.studies.analysis.sweep import Sweep, SweepPoint
from lociv_core.studies.analysis.variants import label_of
from lociv_core.studies.reach import demand_within
from lociv_core.viz import theme
from lociv_core.viz.format import cost_label, distance_unit, number
from lociv_core.viz.text import plain_label

_REACH_POINTS = 400
_LEAST_SPAN = 0.002  # of a value; a smaller change is drawn flat, not blown up to fill a chart
_MOST_PANELS = 5  # in one row
_MOST_TOTALS = 14  # written above the bars


def point_label(point: SweepPoint) -> str:
    return " · ".join(map(_value_label, point.values.values()))


def sweep_figure(sweep: Sweep, *, chosen: int | None = None, height: int = 360) -> go.Figure:
    """A bar of cost by term for each point, at x = its number. ``chosen`` is highlighted."""
    table, places = sweep.table, list(range(len(sweep.points)))
    steady = {"marker": {"opacity": 1}}
    figure = go.Figure(
        [
            go.Bar(
                x=places,
                y=table[term].tolist(),
                name=label,
                marker_color=theme.TERM_COLOURS[term],
                hovertext=[f"{label}: {number(cost)}" for cost in table[term]],
                hoverinfo="text",
                unselected=steady,
            )
            for term, label in TERM_LABELS.items()
            if term in table
        ]
    )
    for place, point in enumerate(sweep.points):
        if point.result is None:
            words = point.status.capitalize()
            figure.add_annotation(x=place, y=0, text=words, textangle=-90, font_color=theme.WORSE)
        elif len(places) <= _MOST_TOTALS:
            total = point.result.total_cost
            figure.add_annotation(x=place, y=total, text=number(total))
    figure.update_annotations(showarrow=False, yanchor="bottom")
    if chosen is not None:
        shade = {"fillcolor": theme.GREY, "opacity": 0.25, "line_width": 0, "layer": "below"}
        figure.add_vrect(chosen - 0.5, chosen + 0.5, **shade)
    theme.styled(figure, height=height, barmode="stack", legend_traceorder="normal", bargap=0.3)
    figure.update_xaxes(**_point_axis(sweep), fixedrange=True)
    title = plain_label(cost_label(sweep.scenario))
    return figure.update_yaxes(title=title, tickformat=",~r", rangemode="tozero", fixedrange=True)


def network_figure(sweep: Sweep) -> go.Figure:
    """Small charts, side by side, of what the network is like at each point."""
    panels = {
        "total_cost": (plain_label(cost_label(sweep.scenario, "Cost")), ","),
        "warehouses": ("Open warehouses", ",d"),
        "plants": ("Open plants", ",d"),
        "mean_distance": (_with_unit("Mean delivery", sweep.scenario), ",.4~r"),
        "fill_rate": ("Fill rate", ".2~%"),
        "share_near": ("Demand served near", ".1~%"),
        "co2": (f"CO2 per {sweep.scenario.settings.period} (kg)", ",.6~r"),
    }
    table = sweep.table.reindex(columns=list(panels))
    shown = [name for name in panels if name not in sweep.keys and table[name].notna().any()]
    titles = [panels[name][0] for name in shown]
    rows = 1 + (len(shown) > _MOST_PANELS)
    columns = max(1, -(-len(shown) // rows))
    figure = make_subplots(
        rows, columns, subplot_titles=titles, horizontal_spacing=0.07, vertical_spacing=0.28
    )
    for place, name in enumerate(shown):
        row, column = place // columns + 1, place % columns + 1
        values, digits = table[name].astype(float), panels[name][1]
        hover = f"%{{x}}: %{{y:{digits if name != 'total_cost' else ',.6~r'}}}<extra></extra>"
        line = go.Scatter(y=values.tolist(), mode="lines+markers", hovertemplate=hover)
        figure.add_trace(line.update(line_color=theme.ACCENT), row, column)
        figure.update_yaxes(tickformat=digits, row=row, col=column)
        if digits == ",d":
            figure.update_yaxes(dtick=1 + np.ptp(values.dropna()) // 4, row=row, col=column)
        elif np.ptp(values.dropna()) < _LEAST_SPAN * (middle := values.mean()):
            flat = [middle * (1 - _LEAST_SPAN), middle * (1 + _LEAST_SPAN)]
            figure.update_yaxes(range=flat, row=row, col=column)
    figure.update_annotations(font_size=13, yshift=8)
    theme.styled(figure, height=210 * rows, showlegend=False)
    return figure.update_xaxes(**_point_axis(sweep), title_font_size=12)


def reach_figure(result: Result, *, height: int = 340) -> go.Figure:
    """The share of demand that is delivered within each distance."""
    reach = demand_within(result)
    if len(reach) > _REACH_POINTS:
        reach = reach.iloc[np.linspace(0, len(reach) - 1, _REACH_POINTS).astype(int)]
    curve = go.Scatter(
        x=reach["distance"].tolist(),
        y=reach["share"].tolist(),
        mode="lines",
        line={"shape": "hv", "color": theme.ACCENT},
        fill="tozeroy",
        fillcolor=theme.translucent(theme.ACCENT, 0.12),
        hovertemplate="%{y:.1%} of demand within %{x:,.4~r}<extra></extra>",
    )
    figure = theme.styled(go.Figure(curve), height=height, hovermode="x")
    figure.update_xaxes(title=_with_unit("Delivery distance", result.scenario))
    return figure.update_yaxes(title="Demand within it", tickformat=".0%", range=[0, 1.02])


def _point_axis(sweep: Sweep) -> dict[str, Any]:
    titles = [
        _with_unit(label_of(key), sweep.scenario) if key.endswith("_distance") else label_of(key)
        for key in sweep.keys
    ]
    return {
        "title_text": " · ".join(titles),
        "tickvals": list(range(len(sweep.points))),
        "ticktext": [point_label(point) for point in sweep.points],
        "range": [-0.5, len(sweep.points) - 0.5],
    }


def _value_label(value: object) -> str:
    return f"{value:,.10g}" if isinstance(value, int | float) else str(value).lower()


def _with_unit(title: str, scenario: Scenario) -> str:
    return f"{title} ({distance_unit(scenario)})"
