"""The what-if forms: a new site, and scaling demand or costs."""

import itertools
import math
from functools import partial
from typing import Any

import streamlit as st

from lociv_core.model.network import Network
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import COLUMNS
from lociv_core.model.sites import Facilities
from lociv_core.studies.what_if.changes import add_site, scale
from lociv_core.ui.scenarios import steps
from lociv_core.ui.scenarios.site_panel import site_labels

_FACTORS = {
    "demand": ("Demand", "Every retailer's demand, and its spread. Capacities stay as they are."),
    "transport": ("Transport", "Costs inbound and outbound, per unit and per shipment."),
    "holding": ("Holding", "The cost of holding stock, at every warehouse."),
    "fixed": ("Fixed costs", "Of plants, warehouses and inbound lanes."),
}


def scale_form() -> None:
    def apply() -> None:
        changes = {name: st.session_state[f"scale-{name}"] for name in _FACTORS}
        if any(changes.values()):
            steps.ask(partial(scale, **{name: 1 + by / 100 for name, by in changes.items()}))

    with st.form("scale", clear_on_submit=True, border=False):
        for pair in (list(_FACTORS)[:2], list(_FACTORS)[2:]):
            for name, column in zip(pair, st.columns(2), strict=True):
                label, help = _FACTORS[name]
                column.number_input(
                    f"{label}, % change",
                    min_value=-99.0,
                    max_value=1000.0,
                    value=0.0,
                    step=5.0,
                    format="%g",
                    key=f"scale-{name}",
                    help=f"{help} 10 is a tenth more than now, and -10 a tenth less.",
                )
        st.form_submit_button("Apply", "Scale the inputs, and price the change.", apply)


def new_site_form(scenario: Scenario) -> None:
    network = network_of(scenario)
    left, right = st.columns(2)
    kind = left.selectbox(
        "Kind", ["warehouse", "plant"], format_func=str.capitalize, help="The kind of site to add."
    )
    sites = network.warehouses if kind == "warehouse" else network.plants
    labels = site_labels(sites)
    like = right.selectbox(
        "Costs like",
        labels,
        format_func=labels.__getitem__,
        help="The new site starts from this one's costs and capacity.",
    )
    place = _place(network)
    with st.expander("Name, position and costs"):
        columns = _details(network, sites, kind, like, place)
        copy_lanes = _lane_choice(scenario)
    forced = st.checkbox(
        "Force it open",
        value=True,
        help="See what opening it costs or saves. Otherwise it is a candidate for the next solve.",
    )
    site = next(i for n in itertools.count(1) if (i := f"New {kind} {n}") not in labels)
    columns["status"] = "open" if forced else "candidate"
    change = partial(add_site, kind=kind, site=site, like=like, copy_lanes=copy_lanes, **columns)
    st.button(
        f"Add {kind}",
        help="Add the site, and price the change. It needs a position.",
        on_click=steps.ask,
        args=(change,),
        disabled=any(columns[axis] is None for axis in _axes(network)),
    )


def _axes(network: Network) -> tuple[str, ...]:
    return {"globe": ("lon", "lat"), "plane": ("x", "y"), "none": ()}[network.geometry.kind]


def _place(network: Network) -> int | None:
    """The retailer at whose position the site stands, if one is chosen."""
    if not _axes(network):
        return None
    labels = site_labels(network.retailers)
    retailer = st.selectbox(
        "Place it at",
        labels,
        None,
        labels.__getitem__,
        help="A retailer's position. For anywhere else, give the position below.",
        placeholder="Type a retailer's name",
    )
    return None if retailer is None else network.retailers.ids.get_loc(retailer)


def _details(
    network: Network, sites: Facilities, kind: str, like: str, place: int | None
) -> dict[str, Any]:
    """The site's own columns. The boxes have no keys, so they follow the choices above."""
    period, model = network.settings.period, sites.ids.get_loc(like)
    suggestion = "" if place is None else network.retailers.names[place]
    columns: dict[str, Any] = {
        "name": st.text_input("Name", suggestion, help="As maps and tables show it.") or None
    }
    for number, axis in enumerate(_axes(network)):
        columns[axis] = st.number_input(
            COLUMNS["plants"][axis].label,
            value=None if place is None else _finite(network.retailers.positions[place, number]),
            format="%.4f",
            help="In the same units as the other sites' positions.",
        )
    columns["fixed_cost"] = st.number_input(
        f"Fixed cost per {period}",
        min_value=0.0,
        value=float(sites.fixed_cost[model]),
        help="Paid whenever the site is open.",
    )
    if kind == "warehouse":
        columns["capacity"] = st.number_input(
            f"Capacity, units per {period}",
            min_value=0.0,
            value=_finite(network.warehouses.capacity[model]),
            help="The most demand that it can handle. Blank is unlimited.",
            placeholder="Unlimited",
        )
    return columns


def _lane_choice(scenario: Scenario) -> bool:
    if scenario.inbound_lanes is None and scenario.outbound_lanes is None:
        return False
    by_distance = scenario.settings.unlisted_lanes == "distance" and _axes(network_of(scenario))
    return st.checkbox(
        "Copy that site's listed lanes",
        value=not by_distance,
        help="Otherwise its lanes are priced by distance, at the rates in the settings.",
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
