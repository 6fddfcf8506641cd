"""The Products tab: the products, their demand, and where each is made and stocked."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.model.errors import InputError
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import COLUMNS
from lociv_core.model.sites import Named
from lociv_core.ui.data.sources import start_from
from lociv_core.ui.data.table_editor import MOST_CELLS, Edits, Grid, edit_grid, replay
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.window import taller

_FIGURES = {"demand_mean": "Mean", "demand_std": "Spread"}
_PAIR = ["retailer", "product"]


def lists_demand_by_product(scenario: Scenario) -> bool:
    history = scenario.demand_history
    return scenario.demand is not None or (history is not None and history.columns.nlevels > 1)


def offer_products(scenario: Scenario) -> None:
    """The first step, in a scenario whose demand names no product."""
    st.markdown(
        "This scenario has one product. Name it; then add the others, and give their demand. "
        "Or upload a table of demand by product."
    )
    with st.form("first-product", border=False):
        row = st.container(horizontal=True, vertical_alignment="bottom")
        listed = network_of(scenario).products.ids[0]
        name = row.text_input("Its name", listed or "Product 1", disabled=bool(listed), width=260)
        if row.form_submit_button("List it as a product", type="primary"):
            try:
                start_from(with_demand_by_product(scenario, name))
            except InputError as error:
                show_error(error)
            else:
                st.rerun()


def with_demand_by_product(scenario: Scenario, product: str) -> Scenario:
    """The same demand at the same costs, in the form that takes further products."""
    tables: dict[str, Any] = {}
    if scenario.products is None:
        tables["products"] = pd.DataFrame({"id": [product]})
    if (history := scenario.demand_history) is not None:
        return scenario.replace(**tables, demand_history=pd.concat({product: history}, axis=1))
    network = network_of(scenario)
    std = np.sqrt(network.pairs.variance)
    if scenario.covariance is not None:
        everyone, ids = np.arange(len(std)), network.retailers.ids
        correlation = pd.DataFrame(network.covariance.correlations(everyone, everyone), ids, ids)
        tables |= {"covariance": None, "correlation": correlation}
    figures = {"product": product, "demand_mean": network.pairs.mean, "demand_std": std}
    return scenario.replace(
        **tables,
        demand=pd.DataFrame({"retailer": network.retailers.ids, **figures}),
        retailers=scenario.retailers.drop(columns=[*_FIGURES, "demand_variance"], errors="ignore"),
    )


def edit_demand(scenario: Scenario) -> None:
    """A row for each retailer and a column for each product, as planners keep it."""
    network, period = network_of(scenario), scenario.settings.period
    row = st.container(horizontal=True, vertical_alignment="center")
    figure = row.radio(
        "Figure",
        _FIGURES,
        format_func=_FIGURES.__getitem__,
        horizontal=True,
        label_visibility="collapsed",
        key="demand-figure",
    )
    products = list(range(len(network.products)))
    if len(products) * len(network.retailers) > MOST_CELLS:
        label = network.products.label
        products = [row.selectbox("Product", products, format_func=label, width=300)]
    meaning = "Mean" if figure == "demand_mean" else "Standard deviation, in"
    row.caption(f"{meaning} units per {period}. A blank mean: the retailer does not buy it.")
    if scenario.demand_history is None:
        lay_out = partial(_demand_grid, scenario, figure, products)
        edit_grid("demand", lay_out, (figure, products), height=taller(345))
        return
    pairs = network.pairs
    estimated = pd.DataFrame(
        {
            "retailer": network.retailers.ids[pairs.retailer],
            "product": network.products.ids[pairs.product],
            figure: pairs.mean if figure == "demand_mean" else np.sqrt(pairs.variance),
        }
    )
    grid = _demand_grid(scenario, figure, products, estimated)
    st.dataframe(grid.cells, column_config=grid.columns, hide_index=True, placeholder="")
    st.caption("These come from the sales history. To edit them, drop it in the Correlation tab.")


def _demand_grid(scenario: Scenario, figure: str, products: list[int], table: pd.DataFrame) -> Grid:
    network = network_of(scenario)
    retailers, goods = network.retailers, network.products
    table = table.reindex(columns=list(dict.fromkeys([*COLUMNS["demand"], *table.columns])))
    rows, columns = retailers.numbers_in(table, "retailer"), goods.numbers_in(table, "product")
    known = (rows >= 0) & (columns >= 0)
    values = np.full((len(retailers), len(goods)), np.nan)
    values[rows[known], columns[known]] = table[figure].to_numpy(float)[known]
    # Columns go by the product's number, as its id could be any text.
    cells = pd.DataFrame(values[:, products], columns=list(map(str, products)))
    cells.insert(0, "retailer", _labels(retailers))
    settings = {
        "retailer": st.column_config.TextColumn("Retailer", disabled=True, pinned=True),
        **{str(g): st.column_config.NumberColumn(goods.label(g), format="%.10g") for g in products},
    }

    def edited(edits: Edits) -> pd.DataFrame:
        changed = {
            (retailers.ids[int(row)], goods.ids[int(column)]): value
            for row, new in edits["edited_rows"].items()
            for column, value in new.items()
        }
        return _with_figures(table, figure, changed)

    return Grid(cells, settings, edited)


def _with_figures(
    demand: pd.DataFrame, figure: str, changed: dict[tuple[str, str], float | None]
) -> pd.DataFrame:
    """A pair that had no row gains one, and one whose mean is cleared loses it."""
    edits: dict[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}
    places = pd.MultiIndex.from_frame(demand[_PAIR]).get_indexer(list(changed)) if changed else ()
    for place, ((retailer, product), value) in zip(places, changed.items(), strict=True):
        if place < 0 and value is not None:
            edits["added_rows"].append({"retailer": retailer, "product": product, figure: value})
        elif place >= 0 and value is None and figure == "demand_mean":
            edits["deleted_rows"].append(place)
        elif place >= 0:
            edits["edited_rows"][place] = {figure: value}
    return replay(demand.astype(dict.fromkeys(_PAIR, str)), edits)


def _labels(sites: Named) -> list[str]:
    ids = sites.ids.tolist()
    return [i if i == name else f"{name} ({i})" for i, name in zip(ids, sites.names, strict=True)]
