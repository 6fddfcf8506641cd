"""A simulation against the model, a warehouse's stock over time, and the cost of outages."""

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lociv_core.model.costs import TERM_LABELS
from lociv_core.studies.simulation.simulate import Simulation
from lociv_core.viz import theme
from lociv_core.viz.format import money, number, signed
from lociv_core.viz.text import plain_label, shortened

MOST_OUTAGES = 15


def simulation_figure(simulation: Simulation, *, height: int = 340) -> go.Figure:
    """How far each simulated cost term is from the prediction, with its confidence interval."""
    rows = simulation.table.set_index("measure").drop(["total_cost", "fill_rate"])
    difference = rows["simulated"] - rows["model"]
    bars = go.Bar(
        x=difference.tolist(),
        y=[TERM_LABELS[term] for term in rows.index],
        orientation="h",
        marker_color=[theme.TERM_COLOURS[term] for term in rows.index],
        error_x={"array": rows["half_width"].tolist(), "color": theme.GREY},
        hovertext=[
            f"{signed(change)} ± {number(width)}"
            for change, width in zip(difference, rows["half_width"], strict=True)
        ],
        hoverinfo="y+text",
    )
    figure = theme.styled(go.Figure(bars), height=height, bargap=0.3)
    title = f"Simulated less predicted cost per {simulation.period}"
    figure.update_xaxes(title=title, zeroline=True, showgrid=True)
    return figure.update_yaxes(autorange="reversed")


def stock_figure(simulation: Simulation, warehouse: str, product: str | None = None) -> go.Figure:
    """Stock on hand, backorders, the stock position and the reorder point."""
    trace = simulation.stock_trace(warehouse, product)
    stock = trace["stock"]
    figure = go.Figure()
    for name, values, colour, style in (
        ("On hand", stock.clip(lower=0), theme.ACCENT, {"fill": "tozeroy"}),
        ("Backordered", stock.clip(upper=0), theme.WORSE, {"fill": "tozeroy", "line_width": 0}),
        ("With what is on order", trace["position"], theme.GREY, {"line_width": 1}),
        ("Reorder point", trace["reorder_point"], theme.ORANGE, {"line_dash": "dash"}),
    ):
        figure.add_scatter(x=trace["time"], y=values, name=name, line_color=colour, **style)
    figure.update_traces(mode="lines", hovertemplate="%{y:,.4~r} units")
    theme.styled(figure, height=320, hovermode="x unified", legend_traceorder="normal")
    figure.update_xaxes(title=f"{simulation.period.capitalize()}s", hoverformat=",.1f")
    return figure.update_yaxes(title="Units")


def outage_figure(outages: pd.DataFrame, period: str, currency: str | None = None) -> go.Figure:
    """Unserved demand and extra cost, side by side, for the worst losses."""
    rows = outages.head(MOST_OUTAGES)
    places = list(range(len(rows)))  # not names, which two sites may share
    panels = [("extra_cost", f"Extra cost per {period}", theme.ACCENT)]
    if rows["unserved_demand"].any():
        panels.insert(0, ("unserved_demand", f"Units unserved per {period}", theme.WORSE))
    titles = [title for _, title, _ in panels]
    figure = make_subplots(1, len(panels), shared_yaxes=True, subplot_titles=titles)
    for column, (name, _, colour) in enumerate(panels, start=1):
        values = rows[name].tolist()
        texts = [money(value, currency if name == "extra_cost" else None) for value in values]
        bars = go.Bar(x=values, y=places, orientation="h", marker_color=colour, hoverinfo="skip")
        bars.update(text=[plain_label(text) for text in texts], textposition="outside")
        figure.add_trace(bars, 1, column)
        low, high = min(0, *values), max(0, *values)
        margin = 0.2 * (high - low) or 1  # for the labels
        reach = [low - margin * (low < 0), high + margin]
        figure.update_xaxes(range=reach, showticklabels=False, row=1, col=column)
    labels = [
        f"{plain_label(shortened(name))} ({kind})"
        for name, kind in zip(rows["name"], rows["kind"], strict=True)
    ]
    figure.update_annotations(font_size=14)
    theme.styled(figure, height=60 + 25 * max(len(rows), 4), showlegend=False, bargap=0.3)
    return figure.update_yaxes(
        tickvals=places, ticktext=labels, autorange="reversed", showgrid=False, zeroline=False
    )
