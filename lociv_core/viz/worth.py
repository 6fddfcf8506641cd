"""What simpler ways of designing cost, and what pooling saves."""

import pandas as pd
import plotly.graph_objects as go

from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Result
from lociv_core.viz import theme
from lociv_core.viz.format import cost_label, number, signed
from lociv_core.viz.text import plain_label


def extra_cost_figure(simpler: Result, best: Result, *, height: int = 340) -> go.Figure:
    """For each term, how much more or less the simpler design pays."""
    extra = [simpler.costs[term] - best.costs[term] for term in best.costs]
    bars = go.Bar(
        x=extra,
        y=[TERM_LABELS[term] for term in best.costs],
        orientation="h",
        marker_color=[theme.TERM_COLOURS[term] for term in best.costs],
        text=[signed(cost) for cost in extra],
        textposition="outside",
        hovertemplate="%{y}: %{text}<extra></extra>",
    )
    room = 0.45 * (max(*extra, 0) - min(*extra, 0)) or 1
    figure = theme.styled(go.Figure(bars), height=max(height, 60 + 32 * len(extra)), bargap=0.3)
    figure.update_xaxes(
        title=plain_label(cost_label(best.scenario, "Extra cost")),
        range=[min(*extra, 0) - room, max(*extra, 0) + room],
        showticklabels=False,
        zeroline=True,
    )
    return figure.update_yaxes(autorange="reversed")


def pooling_figure(pooling: pd.DataFrame) -> go.Figure:
    """Total safety stock: kept apart, pooled, and pooled were demand independent."""
    ways = {
        "separate": "A stock for each retailer",
        "pooled": "Pooled, as in this design",
        "if_independent": "Pooled, were demand independent",
    }
    units = pooling[list(ways)].sum().tolist()
    bars = go.Bar(
        x=units,
        y=list(ways.values()),
        orientation="h",
        marker_color=[theme.GREY, theme.TERM_COLOURS["safety_stock"], theme.GREY],
        text=[f"{number(stock)} units" for stock in units],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure = theme.styled(go.Figure(bars), height=150, margin={"t": 8, "r": 100}, bargap=0.3)
    figure.update_xaxes(title="Safety stock", showticklabels=False, showgrid=False)
    return figure.update_yaxes(autorange="reversed")
