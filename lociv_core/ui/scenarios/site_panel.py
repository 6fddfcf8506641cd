"""One site's figures, and what can be asked of it."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.network import Network
from lociv_core.model.result import Result, evaluate
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.sites import Sites
from lociv_core.studies.what_if.changes import pin_retailer, set_status
from lociv_core.studies.what_if.repair import move_retailer
from lociv_core.ui.scenarios import steps
from lociv_core.ui.widgets.map_view import ClickedSite
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import number, percent

_CHOSEN, _LAST_CLICK = "what-if-site", "what-if-click"
_STATUS_WORDS = {"closed": "Must be closed", "open": "Must be open", "candidate": "Candidate"}
_STATUS_BUTTONS = {
    "closed": ("Close it", "Rule this site out, and send its work elsewhere."),
    "open": ("Force open", "Keep this site open whatever it costs."),
    "candidate": ("Free it", "Let the solver choose whether to open this site."),
}


def follow_click(scenario: Scenario, clicked: ClickedSite | None) -> bool:
    """Choose the site that was clicked on the map. True if the click is a new one."""
    if clicked and clicked.id not in getattr(network_of(scenario), f"{clicked.kind}s").ids:
        clicked = None  # a map's selection outlives a change of scenario
    is_new = clicked is not None and clicked != st.session_state.get(_LAST_CLICK)
    st.session_state[_LAST_CLICK] = clicked
    if clicked is not None and is_new:
        st.session_state[_CHOSEN] = f"{clicked.kind}:{clicked.id}"
    return is_new


def site_labels(sites: Sites) -> dict[str, str]:
    """Each site's name and id, by id."""
    return {site: sites.label(number) for number, site in enumerate(sites.ids.tolist())}


def site_panel(scenario: Scenario, design: Result | None) -> None:
    network = network_of(scenario)
    labels = {
        f"{kind}:{site}": f"{label} · {kind}"
        for kind in ("warehouse", "plant", "retailer")
        for site, label in site_labels(getattr(network, f"{kind}s")).items()
    }
    chosen = st.selectbox(
        "Site",
        labels,
        None,
        labels.__getitem__,
        key=_CHOSEN,
        help="Any warehouse, plant or retailer.",
        placeholder="Click the map, or type a name",
        persist_state="session",
    )
    if chosen is None:
        st.caption("Close a warehouse or plant or force it open; move or pin a retailer.")
        return
    kind, _, site = chosen.partition(":")
    if kind == "retailer":
        _retailer(network, design, site)
    else:
        _facility(network, design, kind, site)


def _facility(network: Network, design: Result | None, kind: str, site: str) -> None:
    sites = network.warehouses if kind == "warehouse" else network.plants
    index, period = sites.ids.get_loc(site), network.settings.period
    status = "closed" if sites.closed[index] else "open" if sites.forced[index] else "candidate"
    with st.container(horizontal=True):
        for other, (label, help) in _STATUS_BUTTONS.items():
            if other != status:
                change = partial(set_status, kind=kind, site=site, status=other)
                st.button(label, help=help, on_click=steps.ask, args=(change,), width="stretch")
    figures = {"Status": _STATUS_WORDS[status]}
    if design is not None:
        rows = getattr(design, f"open_{kind}s").set_index(kind)
        if status == "candidate":
            figures["Status"] = "Open" if site in rows.index else "Unused"
        if site in rows.index:
            figures |= _work_figures(kind, rows.loc[site], period)
    if kind == "warehouse":
        figures["Capacity"] = _units(network.warehouses.capacity[index], period)
    figures["Fixed cost"] = f"{number(sites.fixed_cost[index])} per {period}"
    _show_figures(figures)


def _work_figures(kind: str, row: pd.Series, period: str) -> dict[str, str]:
    if kind == "plant":
        return {"Warehouses": f"{row['warehouses']:,}", "Ships": _units(row["demand_mean"], period)}
    return {
        "Fed by": row["plant_name"],
        "Retailers": f"{row['retailers']:,}",
        "Handles": _units(row["demand_mean"], period),
        "Safety stock": f"{number(row['safety_stock'])} units",
        "Fill rate": percent(row["fill_rate"], 2),
        "Total cost": f"{number(row['total_cost'])} per {period}",
    }


def _retailer(network: Network, design: Result | None, site: str) -> None:
    index, period = network.retailers.ids.get_loc(site), network.settings.period
    labels, pinned = site_labels(network.warehouses), network.pinned[index]
    serving = None if design is None else design.design.warehouse_of[site]
    options = _possible_warehouses(network, index)
    opened = labels if design is None else design.design.plant_of
    target = st.selectbox(
        "Serve it from",
        options,
        options.index(serving) if serving in options else 0,
        lambda warehouse: labels[warehouse] + ("" if warehouse in opened else " · would open"),
        help="The warehouses that may serve it, cheapest delivery first.",
    )
    with st.container(horizontal=True):
        st.button(
            "Move",
            help="Move it in this design only. A solve may move it again.",
            on_click=steps.attempt,
            args=(partial(_move, design, site, target),),
            disabled=design is None or target in (None, serving),
        )
        pin = partial(pin_retailer, retailer=site, warehouse=target)
        help = "Move it, and hold it there in every solve."
        st.button("Pin", help=help, on_click=steps.ask, args=(pin,), disabled=target is None)
        if pinned >= 0:
            unpin = partial(pin_retailer, retailer=site, warehouse=None)
            st.button("Unpin", help="Let the solver choose.", on_click=steps.ask, args=(unpin,))
    figures = {"Demand": _units(network.demand[index], period)}
    if design is not None:
        row = design.assignments.iloc[index]
        figures["Served from"] = row["warehouse_name"]
        figures["Delivery cost"] = f"{number(row['transport_cost'])} per {period}"
    if pinned >= 0:
        figures["Pinned to"] = network.warehouses.names[pinned]
    _show_figures(figures)


def _possible_warehouses(network: Network, retailer: int) -> list[str]:
    lanes = network.outbound(np.array([retailer]), np.arange(len(network.warehouses)))
    allowed = lanes.exists & ~network.warehouses.closed & ~network.too_far(lanes.distance)
    order = lanes.unit_cost.argsort()
    return network.warehouses.ids[order[allowed[order]]].tolist()


def _move(design: Result | None, retailer: str, warehouse: str) -> None:
    assert design is not None  # the button is disabled without one
    network = network_of(design.scenario)
    if network.pinned[network.retailers.ids.get_loc(retailer)] >= 0:
        design = evaluate(pin_retailer(design.scenario, retailer, None), design.design)
    moved = move_retailer(design, retailer, warehouse)
    if moved.breaches:
        remedy = "Pin the retailer instead, then solve again."
        raise InputError(Problem(f"After that move: {breach}", remedy) for breach in moved.breaches)
    steps.take_step(steps.Work(moved.scenario, moved, steps.baseline()))


def _units(amount: float, period: str) -> str:
    return "Unlimited" if amount == float("inf") else f"{number(amount)} units per {period}"


def _show_figures(figures: dict[str, str]) -> None:
    st.markdown(
        "  \n".join(f":gray[{name}] &nbsp; {literal(text)}" for name, text in figures.items())
    )
