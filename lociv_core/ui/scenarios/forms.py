"""The what-if forms: a new site, and scaling demand or costs."""

import itertools
import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.io.places.placing import explained, find_town
from lociv_core.model.arrays import Floats
from lociv_core.model.network import Network
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import COLUMNS, LANE_TABLES
from lociv_core.model.sites import Facilities
from lociv_core.studies.what_if.changes import add_site, scale
from lociv_core.ui.scenarios import steps
from lociv_core.ui.scenarios.site_panel import product_names, site_labels, volume_unit
from lociv_core.ui.widgets.text import literal

_FACTORS = {
    "demand": ("Demand", "Every retailer's demand, and its spread. Capacities stay as they are."),
    "transport": ("Transport", "Every rate and lane, per unit and per shipment."),
    "holding": ("Holding", "The cost of holding stock, at every warehouse."),
    "fixed": ("Fixed costs", "Of plants, warehouses and inbound lanes."),
    "production": ("Production", "The cost of making a unit, at every plant."),
    "handling": ("Handling", "The cost of handling a unit, at every warehouse."),
}
_WHERE_USED = ("production", "handling")


def scale_form(scenario: Scenario) -> None:
    network = network_of(scenario)
    names = [name for name in _FACTORS if name not in _WHERE_USED or name in network.features]

    def apply() -> None:
        changes = {name: st.session_state[f"scale-{name}"] for name in names}
        product = st.session_state["scale-product"] if len(network.products) > 1 else None
        if any(changes.values()):
            factors = {name: 1 + by / 100 for name, by in changes.items()}
            steps.ask(partial(scale, **factors, product=product))

    with st.form("scale", clear_on_submit=True, border=False):
        if len(network.products) > 1:
            products = product_names(network)
            st.selectbox(
                "Demand for",
                products,
                None,
                products.__getitem__,
                key="scale-product",
                help="Change the demand for one product only. Costs change for all of them.",
                placeholder="All products",
            )
        for pair in (names[:2], names[2:4], names[4:]):
            for name, column in zip(pair, st.columns(2) if pair else (), strict=False):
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
        columns = _details(network, sites, kind, like, place) | _offer(scenario, sites, like)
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


class _Spot(NamedTuple):
    name: str
    position: Floats  # by ``_axes``


def _place(network: Network) -> _Spot | None:
    """The town or the retailer at which the site stands, if one is chosen."""
    if not _axes(network):
        return None
    if network.geometry.kind == "globe":
        return _town(network)
    labels = site_labels(network.retailers)
    retailer = st.selectbox(
        "Place it at",
        labels,
        None,
        labels.__getitem__,
        help="A retailer's position. For anywhere else, give the position below.",
        placeholder="Type a retailer's name",
    )
    return None if retailer is None else _at_retailer(network, retailer)


def _town(network: Network) -> _Spot | None:
    text = st.text_input(
        "Place it at",
        help="A town, a postal code, a retailer's name, or a latitude and longitude. Places are "
        "from GeoNames (CC BY 4.0).",
        placeholder="A town, such as Springfield, IL",
    ).strip()
    if not text:
        return None
    retailers = network.retailers
    for keys in (retailers.ids, retailers.names):
        named = np.flatnonzero(pd.Index(keys).str.casefold() == text.casefold())
        if len(named) == 1 and np.isfinite(retailers.positions[named[0]]).all():
            st.caption(f"At retailer {literal(retailers.label(named[0]))}.")
            return _at_retailer(network, retailers.ids[named[0]])
    found = find_town(text, retailers.positions[np.isfinite(retailers.positions).all(axis=1)])
    place = found.places[0] if found.places else None
    if found.method.is_open:
        st.caption(literal(explained(found)))
        if place is not None:
            place = st.selectbox(
                "Which one?", found.places, None, lambda place: place.label, help="Likeliest first."
            )
    elif place is not None:
        st.caption(f"At {literal(place.label)}.")
    return None if place is None else _Spot(place.name, np.array([place.lon, place.lat]))


def _at_retailer(network: Network, retailer: str) -> _Spot:
    number = network.retailers.ids.get_loc(retailer)
    return _Spot(network.retailers.names[number], network.retailers.positions[number])


def _details(
    network: Network, sites: Facilities, kind: str, like: str, place: _Spot | None
) -> dict[str, Any]:
    """The site's own columns. The boxes have no keys, so they follow the choices above."""
    period, model = network.settings.period, sites.ids.get_loc(like)
    suggestion = "" if place is None else place.name
    columns: dict[str, Any] = {
        "name": st.text_input("Name", suggestion, help="As maps and tables show it.") or None
    }
    for number, axis in enumerate(_axes(network)):
        columns[axis] = st.number_input(
            COLUMNS["plants"][axis].label,
            value=None if place is None else _finite(place.position[number]),
            format="%.4f",
            help="In the same units as the other sites' positions.",
        )
    if "transition" in network.features:
        given = sites.opening_cost[sites.opening_cost > 0]
        columns["opening_cost"] = st.number_input(
            "Opening cost",
            min_value=0.0,
            value=float(sites.opening_cost[model] or (np.median(given) if len(given) else 0.0)),
            help="Paid once. It starts as that site's, or else as the middle one of the others.",
        )
    if sites.sizes.names[model, 0]:
        return columns
    columns["fixed_cost"] = st.number_input(
        f"Fixed cost per {period}",
        min_value=0.0,
        value=float(sites.fixed_cost[model]),
        help="Paid whenever the site is open.",
    )
    if kind == "warehouse" or "plant_capacity" in network.features:
        columns["capacity"] = st.number_input(
            f"Capacity, {volume_unit(network)} per {period}",
            min_value=0.0,
            value=_finite(sites.capacity[model]),
            help="The most demand that it can handle. Blank is unlimited.",
            placeholder="Unlimited",
        )
    return columns


def _offer(scenario: Scenario, sites: Facilities, like: str) -> dict[str, Any]:
    """The site's sizes and products, where the scenario has any."""
    network, model, kind = network_of(scenario), sites.ids.get_loc(like), sites.noun
    choices: dict[str, Any] = {}
    if sites.sizes.names[model, 0]:
        name = f"{kind}_sizes"
        rows = scenario.tables[name]
        rows = rows[rows[kind] == like].drop(columns=kind).reset_index(drop=True)
        labels = {key: column.label for key, column in COLUMNS[name].items()}
        choices["sizes"] = st.data_editor(
            rows, hide_index=True, num_rows="dynamic", column_config=labels
        ).dropna(how="all")
    if len(network.products) > 1:
        names = product_names(network)
        carried = sites.carries[model] & (sites.product_capacity[model] > 0)
        choices["products"] = st.multiselect(
            "Makes" if kind == "plant" else "Stocks",
            names,
            network.products.ids[carried].tolist(),
            names.__getitem__,
            help="With that site's limit and cost for each, where it has them.",
        )
    return choices


def _lane_choice(scenario: Scenario) -> bool:
    if not scenario.tables.keys() & set(LANE_TABLES):
        return False
    by_distance = scenario.settings.unlisted_lanes == "distance" and _axes(network_of(scenario))
    return st.checkbox(
        "Copy that site's listed lanes",
        value=not by_distance,
        help="Otherwise its lanes are priced by distance, at the rates in the settings.",
    )


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
