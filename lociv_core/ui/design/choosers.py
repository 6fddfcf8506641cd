"""Narrowing a view of a design to one product or one warehouse."""

import streamlit as st

from lociv_core.model.result import Result, flows_in
from lociv_core.model.scenario import network_of
from lociv_core.model.sites import Named

_WIDTH = 220


def choose_product(result: Result) -> int | None:
    """Its number, or None for all. The choice holds from tab to tab."""
    products = network_of(result.scenario).products
    return _choose("Product", products, list(range(len(products)))) if products.listed else None


def choose_warehouse(result: Result) -> str | None:
    """An open one's id, or None for all."""
    sites, sizes = network_of(result.scenario).warehouses, flows_in(result).warehouse_size
    chosen = _choose("Warehouse", sites, (sizes >= 0).nonzero()[0].tolist())
    return None if chosen is None else str(sites.ids[chosen])


def _choose(label: str, rows: Named, numbers: list[int]) -> int | None:
    """By label, so that the choice outlives a change to the table, or else falls back on all."""
    everything = f"All {label.lower()}s"
    options = {rows.label(number): number for number in numbers}
    chosen = st.selectbox(
        label,
        [everything, *options],
        key=f"design-{label.lower()}",
        persist_state="session",
        label_visibility="collapsed",
        width=_WIDTH,
    )
    return options.get(chosen)
