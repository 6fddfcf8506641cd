"""The views of a design: its map, its costs, its tables, its proof and its files."""

from functools import partial

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.ui.design import proof
from lociv_core.ui.design.downloads import show_downloads
from lociv_core.ui.design.tables import show_assignments, show_sites
from lociv_core.ui.session import jobs
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.tabs import show_tabs
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.costs import MOST_WAREHOUSES, cost_figure, warehouse_cost_figure
from lociv_core.viz.maps.network import network_map
from lociv_core.viz.quality import is_bounded
from lociv_core.viz.savings import site_changes

_TAB = "design-tab"


def show_design(result: Result) -> None:
    views = {
        "Overview": _overview,
        "Costs by warehouse": _costs,
        "Sites and stock": show_sites,
        "Assignments": show_assignments,
        "Proof": proof.proof_panel,
        "Downloads": show_downloads,
    }
    show_tabs({label: partial(view, result) for label, view in views.items()}, key=_TAB)


def proof_button(result: Result) -> None:
    """Start a proof and open its tab, unless a close bound is proved already."""

    def prove() -> None:
        st.session_state[_TAB] = "Proof"
        proof.start_proof(result)

    if not is_bounded(result):
        st.button(
            "How good is this?",
            icon=":material/verified:",
            help="Prove how far this can be from the best possible. Your design stays as it is.",
            key="prove",
            disabled=jobs.is_active(proof.PROOF) or jobs.is_active(jobs.SOLVE),
            on_click=prove,
        )


def _overview(result: Result) -> None:
    height = 410
    if changes := site_changes(result):
        st.markdown(" ".join(f"{lead and f'**{lead}**'} {literal(rest)}" for lead, rest in changes))
        height -= 50
    network, costs = st.columns([7, 3])
    with network:
        show_map(network_map(result, map_size(0.7, height)), key="design-map")
    with costs:
        show_chart(cost_figure(result, height=height), grows=True)


def _costs(result: Result) -> None:
    show_chart(warehouse_cost_figure(result))
    note = "Plants' fixed costs belong to no one warehouse, and are not shown here."
    if (count := len(result.open_warehouses)) > MOST_WAREHOUSES:
        note = f"The {MOST_WAREHOUSES} costliest of {count:,} open warehouses. {note}"
    st.caption(note)
