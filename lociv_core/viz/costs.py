"""A design's cost by term: in total, and for each warehouse."""

import plotly.graph_objects as go

from lociv_core.model.costs import TERM_LABELS, WAREHOUSE_TERMS
from lociv_core.model.result import Result
from lociv_core.viz.format import number, percent
from lociv_core.viz.text import plain_label, shortened
from lociv_core.viz.theme import TERM_COLOURS, styled

MOST_WAREHOUSES = 40


def cost_figure(result: Result, *, height: int = 340) -> go.Figure:
    """A bar for each of the eight cost terms, with its cost per period and its share."""
    costs, total = result.costs, result.total_cost or 1
    figures = [f"{number(cost)} · {percent(cost / total, 0)}" for cost in costs.values()]
    bars = go.Bar(
        x=list(costs.values()),
        y=[TERM_LABELS[term] for term in costs],
        orientation="h",
        width=0.3,
        marker={"color": [TERM_COLOURS[term] for term in costs], "cornerradius": 3},
        hovertext=figures,
        hovertemplate="%{y}: %{hovertext}<extra></extra>",
    )
    # Words above the bars leave them the whole width, however narrow that is.
    above = {"xref": "paper", "yanchor": "bottom", "showarrow": False, "font": {"size": 13}}
    words = [
        {"text": text, "x": x, "xanchor": side, "y": row - 0.15, **above}
        for row, (term, figure) in enumerate(zip(costs, figures, strict=True))
        for text, x, side in ((TERM_LABELS[term], 0, "left"), (figure, 1, "right"))
    ]
    title = {"text": _cost_title(result), "font": {"size": 15}, "x": 0, "xref": "paper"}
    chart = styled(go.Figure(bars), height=height, annotations=words, title=title)
    chart.update_xaxes(visible=False, range=[0, max(costs.values()) or 1], fixedrange=True)
    return chart.update_yaxes(visible=False, range=[len(costs) - 0.7, -0.75], fixedrange=True)


def warehouse_cost_figure(result: Result) -> go.Figure:
    """A stacked bar for each of the costliest warehouses. Plants' costs are left out."""
    rows = result.open_warehouses.nlargest(MOST_WAREHOUSES, "total_cost")
    # Bars stand at numbers, since two warehouses may share a name.
    places = list(range(len(rows)))
    names = rows["warehouse_name"].tolist()
    figure = go.Figure(
        [
            go.Bar(
                x=rows[f"cost_{term}"].tolist(),
                y=places,
                orientation="h",
                name=TERM_LABELS[term],
                marker_color=TERM_COLOURS[term],
                hovertext=[
                    f"{plain_label(name)}<br>{TERM_LABELS[term]}: {number(cost)}"
                    for name, cost in zip(names, rows[f"cost_{term}"], strict=True)
                ],
                hoverinfo="text",
            )
            for term in WAREHOUSE_TERMS
        ]
    )
    styled(figure, height=110 + 28 * len(rows), barmode="stack", legend_traceorder="normal")
    # The scale goes on top, where it is in view however many bars there are.
    figure.update_layout(legend={"y": 1, "yref": "container", "yanchor": "top"}, margin_t=90)
    labels = [plain_label(shortened(name)) for name in names]
    figure.update_yaxes(tickvals=places, ticktext=labels, autorange="reversed", showgrid=False)
    return figure.update_xaxes(
        title={"text": _cost_title(result), "standoff": 4}, showgrid=True, side="top"
    )


def _cost_title(result: Result) -> str:
    return f"Cost per {result.scenario.settings.period}"
