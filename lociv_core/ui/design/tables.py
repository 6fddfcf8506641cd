"""A design's tables, in a planner's words and units."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from lociv_core.model.result import Result, plans_stock
from lociv_core.model.schema import texts
from lociv_core.model.settings import DAYS_PER_PERIOD
from lociv_core.ui.model.notes import BACKORDER_NOTE
from lociv_core.ui.widgets.window import taller
from lociv_core.viz.format import distance_unit

_ROW_HEIGHT = 35
_SHARES = ("utilisation", "fill_rate")
_POLICY = ["reorder_point", "order_quantity", "safety_stock", "lead_time"]
# A column's label and help. In both, {period} and {distance} stand for the scenario's units.
_WAREHOUSE_COLUMNS = {
    "warehouse_name": ("Warehouse", ""),
    "warehouse": ("Id", ""),
    "plant_name": ("Fed by", "Its plant."),
    "retailers": ("Retailers", "How many it serves."),
    "demand_mean": ("Units / {period}", "The mean demand of its retailers."),
    "utilisation": ("Capacity used", "Blank where capacity is unlimited."),
    "reorder_point": ("Reorder at", "Units. Order when stock on hand and on order falls to this."),
    "order_quantity": ("Order size", "Units in each order."),
    "safety_stock": ("Safety stock", "Units held against demand above the mean."),
    "lead_time": ("Lead time (days)", "From order to arrival."),
    "fill_rate": ("Fill rate", "The share of demand that is met straight from stock."),
    "total_cost": ("Cost / {period}", "All its costs, transport included."),
}
_PLANT_COLUMNS = {
    "plant_name": ("Plant", ""),
    "plant": ("Id", ""),
    "warehouses": ("Warehouses", "How many it feeds."),
    "demand_mean": ("Units / {period}", "The mean demand of its warehouses."),
    "fixed_cost": ("Fixed cost / {period}", ""),
}
_RETAILER_COLUMNS = {
    "retailer_name": ("Retailer", ""),
    "retailer": ("Id", ""),
    "warehouse_name": ("Served from", "Its warehouse."),
    "warehouse": ("Warehouse id", ""),
    "plant": ("Plant id", "The plant that feeds its warehouse."),
    "demand_mean": ("Units / {period}", "Its mean demand."),
    "distance": ("Distance ({distance})", "Travelled from its warehouse."),
    "transport_cost": ("Transport cost / {period}", "From its warehouse."),
}


def show_sites(result: Result) -> None:
    """The open warehouses with their stock policies, and the open plants."""
    table, warehouses = result.open_warehouses, result.scenario.warehouses
    days = DAYS_PER_PERIOD[result.scenario.settings.period]
    table = table.assign(lead_time=days * table["lead_time"])
    opened = warehouses[warehouses["id"].isin(result.design.plant_of)]
    if not plans_stock(result):
        _show_table(result, table.drop(columns=_POLICY), _WAREHOUSE_COLUMNS)
        st.caption("No stock is planned. For that, give warehouses a holding and an order cost.")
    else:
        _show_table(result, table, _WAREHOUSE_COLUMNS)
        if (texts(opened, "backorder_fraction") == "").any():
            st.caption(BACKORDER_NOTE)
    _show_table(result, result.open_plants, _PLANT_COLUMNS)


def show_assignments(result: Result) -> None:
    _show_table(result, result.assignments, _RETAILER_COLUMNS)


def _show_table(result: Result, table: pd.DataFrame, words: Mapping[str, tuple[str, str]]) -> None:
    units = {"period": result.scenario.settings.period, "distance": distance_unit(result.scenario)}
    shown = table.reindex(columns=list(words)).dropna(axis="columns", how="all")
    for kind in ("plant", "warehouse", "retailer"):
        if {kind, f"{kind}_name"} <= set(shown) and (shown[kind] == shown[f"{kind}_name"]).all():
            shown = shown.drop(columns=kind)
    columns = {}
    for name in shown:
        label, help = (text.format(**units) for text in words[name])
        if not pd.api.types.is_numeric_dtype(values := shown[name]):
            columns[name] = st.column_config.TextColumn(label, help=help or None)
            continue
        style = "%,.0f" if values.dtype.kind == "i" or values.median() >= 100 else "%,.2f"
        if name in _SHARES:
            shown[name], style = 100 * values, "%.2f%%"
        columns[name] = st.column_config.NumberColumn(label, help=help or None, format=style)
    rows = min(len(shown), taller(10 * _ROW_HEIGHT) // _ROW_HEIGHT)
    height = _ROW_HEIGHT * (rows + 1) + 3
    st.dataframe(shown, height=height, column_config=columns, hide_index=True, placeholder="")
