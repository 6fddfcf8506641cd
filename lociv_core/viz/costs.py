"""A design's cost by term: in total, and for each warehouse."""

from functools import lru_cache

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from lociv_core.model.arrays import ratio, sums
from lociv_core.model.costs import TERM_LABELS, Charges, warehouse_costs
from lociv_core.model.result import Result, flows_in, pricing_in
from lociv_core.model.scenario import network_of
from lociv_core.viz.format import cost_label, money, number, percent
from lociv_core.viz.text import plain_label, shortened
from lociv_core.viz.theme import TERM_COLOURS, styled

MOST_WAREHOUSES = 40
ALLOCATION = (
    "Each retailer and product bears its own deliveries. The costs of making, supplying and "
    "holding a warehouse's stock are shared by units, and a site's fixed costs by the volume "
    "through it. Those of idle or closing sites are shared by all volume."
)
_ROW_HEIGHT = 30  # the least, in pixels, that holds a term's words and its bar


@lru_cache(maxsize=2)
def product_costs(result: Result) -> pd.DataFrame:
    """The cost to serve, with a row for each product by its number and a column for each term."""
    network, table = network_of(result.scenario), result.cost_to_serve
    terms = {f"cost_{term}": term for term in result.costs}
    totals = table[list(terms)].rename(columns=terms).groupby(network.pairs.product).sum()
    return totals.reindex(range(len(network.products)), fill_value=0.0)


def cost_figure(result: Result, *, height: int = 340, product: int | None = None) -> go.Figure:
    """A bar for each cost term, with its cost per period and its share: of all, or of a product."""
    costs = result.costs
    if product is not None:
        costs = dict(zip(costs, product_costs(result).iloc[product].tolist(), strict=True))
    total, height = sum(costs.values()) or 1, max(height, 44 + _ROW_HEIGHT * len(costs))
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
    heading = cost_label(result.scenario)
    if product is not None:
        settings = result.scenario.settings
        heading = f"{money(sum(costs.values()), settings.currency)} per {settings.period}"
    title = {"text": plain_label(heading), "font": {"size": 15}, "x": 0, "xref": "paper"}
    chart = styled(go.Figure(bars), height=height, annotations=words, title=title)
    chart.update_xaxes(visible=False, range=[0, max(costs.values()) or 1], fixedrange=True)
    return chart.update_yaxes(visible=False, range=[len(costs) - 0.7, -0.75], fixedrange=True)


def warehouse_cost_figure(result: Result, product: int | None = None) -> go.Figure:
    """A stacked bar for each of the costliest warehouses. Plants' costs are left out."""
    costs = pd.DataFrame(costs_by_warehouse(result, product))
    totals = costs.sum(axis=1)[flows_in(result).warehouse_size >= 0]
    rows = costs.loc[
        (totals if product is None else totals[totals > 0]).nlargest(MOST_WAREHOUSES).index
    ]
    currency = result.scenario.settings.currency
    # Bars stand at numbers, since two warehouses may share a name.
    places = list(range(len(rows)))
    names = network_of(result.scenario).warehouses.names[rows.index].tolist()
    figure = go.Figure(
        [
            go.Bar(
                x=rows[term].tolist(),
                y=places,
                orientation="h",
                name=TERM_LABELS[term],
                marker_color=TERM_COLOURS[term],
                hovertext=[
                    f"{plain_label(name)}<br>{TERM_LABELS[term]}: "
                    + plain_label(money(cost, currency))
                    for name, cost in zip(names, rows[term], strict=True)
                ],
                hoverinfo="text",
            )
            for term in rows
        ]
    )
    styled(figure, height=110 + 28 * len(rows), barmode="stack", legend_traceorder="normal")
    # The scale goes on top, where it is in view however many bars there are.
    figure.update_layout(legend={"y": 1, "yref": "container", "yanchor": "top"}, margin_t=90)
    labels = [plain_label(shortened(name)) for name in names]
    figure.update_yaxes(tickvals=places, ticktext=labels, autorange="reversed", showgrid=False)
    return figure.update_xaxes(
        title={"text": plain_label(cost_label(result.scenario)), "standoff": 4},
        showgrid=True,
        side="top",
    )


def costs_by_warehouse(result: Result, product: int | None = None) -> Charges:
    """A product bears its own charges, and a warehouse's fixed cost by its share of the volume."""
    network, flows, priced = network_of(result.scenario), flows_in(result), pricing_in(result)
    if product is not None:
        volume = priced.transport.loads.shipped * network.products.volume

        def part(charges: Charges, share: np.ndarray) -> Charges:
            return {term: cost * share for term, cost in charges.items()}

        priced = priced._replace(
            by_delivery=part(
                priced.by_delivery, network.pairs.product[flows.deliveries.pair] == product
            ),
            by_supply=part(priced.by_supply, flows.supplies.product == product),
            by_warehouse=part(priced.by_warehouse, ratio(volume[:, product], volume.sum(axis=1))),
        )
    return warehouse_costs(network, flows, priced)


def product_table(result: Result) -> pd.DataFrame:
    """Each product's demand, where it is made and stocked, and its cost to serve."""
    network, load = network_of(result.scenario), pricing_in(result).transport.loads
    units = sums(network.pairs.product, network.pairs.mean, len(network.products))
    cost = product_costs(result).sum(axis=1).to_numpy()
    return pd.DataFrame(
        {
            "product_name": network.products.names,
            "demand_mean": units,
            "plants": (load.made > 0).sum(axis=0),
            "warehouses": (load.shipped > 0).sum(axis=0),
            "total_cost": cost,
            "cost_per_unit": ratio(cost, units, np.nan),
        }
    )
