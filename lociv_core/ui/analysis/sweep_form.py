"""Choosing a sweep or a curve of cost against service or CO2, and starting it."""

import re

import streamlit as st

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.analysis.frontier import Frontier, trade_off
from lociv_core.studies.analysis.sweep import Sweep, sweep
from lociv_core.studies.analysis.variants import label_of
from lociv_core.ui.analysis.suggestions import (
    suggested_seconds,
    suggested_service_distance,
    suggested_values,
)
from lociv_core.ui.session import jobs, state
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.cluster import scheduler_input
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.questions import run_button
from lociv_core.viz.format import distance_unit

SWEEP = "sweep"
_MOST_VALUES = 30
_MEANINGS = {
    "warehouses": "Exactly this many are open.",
    "correlation": "Between two retailers' demand, from 0 to 1. It replaces any correlation "
    "from a table or from sales history; a correlation range still applies.",
    "service_level": "The chance of no stock-out in an order cycle, from 0.5 to below 1, "
    "or 'optimal'.",
    "max_distance": "The greatest travelled distance from a warehouse to its retailer, or 'none'.",
    "backorder_fraction": "The share of unmet demand that waits, from 0 to 1. The rest is lost.",
    "demand_scale": "1.25 is 25% more demand at every retailer. Capacities stay as they are.",
    "transport_scale": "1.25 makes every lane and shipment 25% dearer.",
    "holding_scale": "1.25 makes holding stock 25% dearer at every warehouse.",
    "fixed_scale": "1.25 makes every site 25% dearer to keep open.",
    "production_scale": "1.25 makes every unit 25% dearer to make.",
    "handling_scale": "1.25 makes every unit 25% dearer to handle.",
    "service_share": "At least this share of demand, from 0 to 1, comes from within the service "
    "distance; or 'none'.",
    "carbon_price": "The cost of one kg of CO2.",
    "max_co2": "The most kg of CO2 in a period, or 'none'.",
    "lead_time_std": "The standard deviation of the lead time, in periods, where no lane gives it.",
    "unserved_cost": "The cost of leaving one unit unserved, or 'none' to serve all demand.",
    "direct_rate": "The cost of one unit over one unit of distance, from a plant to a retailer.",
    "horizon": "The periods over which opening and closing costs are spread.",
    "retailer_sourcing": "'single' for one source, 'per_product' for one a product, or 'split'.",
    "warehouse_sourcing": "'single' for one plant for each product at a warehouse, or 'split'.",
}


def trade_off_forms() -> None:
    _frontier_form(_sweep_form())


def _sweep_form() -> float:
    """Returns the seconds for each value."""
    scenario, result = state.current_scenario(), state.fresh_result()
    keys = _keys(scenario)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = st.selectbox(
            "Vary",
            keys,
            format_func=label_of,
            key="sweep-key",
            help="The network is designed afresh for each value of this.",
            width=240,
            persist_state="session",
        )
        unit = distance_unit(scenario) if key == "max_distance" else ""
        text = st.text_input(
            f"Values ({unit})" if unit else "Values",
            suggested_values(key, scenario, result),
            key=f"sweep-values-{key}-{scenario!r}",  # another network gets its own suggestion
            help=f"{_MEANINGS[key]} Separate values with commas; write decimals with a point.",
            persist_state="session",
        )
        with st.popover("Options", help="Time for each value, and where to solve."):
            seconds = st.number_input(
                "Seconds for each value",
                0.1,
                600.0,
                suggested_seconds(scenario),
                1.0,
                "%g",
                help="Longer searches give smoother curves on large networks.",
            )
            scheduler = scheduler_input()
        about = f"Solve for every value, for {seconds:g} s each."
        asked = run_button("Sweep", SWEEP, about)
    if not asked:
        return seconds
    values = re.findall(r"[^,;\s]+", text)
    if len(values) > _MOST_VALUES:
        show_error(InputError(Problem("These are too many values.", f"Give up to {_MOST_VALUES}.")))
        return seconds

    def work(hooks: Hooks) -> Sweep:
        return sweep(
            scenario, {key: values}, time_limit=seconds, start=result, workers=hooks.cores,
            scheduler=scheduler, progress=hooks.progress, stop=hooks.stop,
        )  # fmt: skip

    jobs.start_job(SWEEP, work, label="Sweeping", about=scenario)
    st.rerun()


def _frontier_form(seconds: float) -> None:
    """Cost against service, and against CO2 where the scenario counts it."""
    scenario, result = state.current_scenario(), state.fresh_result()
    choices = {"service": _has_distances(scenario), "co2": network_of(scenario).counts_co2}
    if not any(choices.values()):
        return
    asked = None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if choices["service"]:
            suggestion = suggested_service_distance(scenario, result)
            near = st.number_input(
                f"Near is within ({distance_unit(scenario)})",
                0.0,
                value=float(suggestion),
                step=float(f"{suggestion / 5:.1g}") or 1.0,
                format="%g",
                help="Service is the share of demand that is delivered from within this distance.",
                width=240,
            )
        for against, words in (("service", "service"), ("co2", "CO2")):
            if choices[against] and st.button(
                f"Cost against {words}",
                help=f"Find the cheapest design for each level of {words}, and draw the curve. "
                "**Options** sets the time for each level.",
                icon=":material/show_chart:",
                disabled=jobs.is_active(SWEEP),
            ):
                asked = against
    if asked is None:
        return
    measured = scenario.with_settings(service_distance=near) if asked == "service" else scenario

    def work(hooks: Hooks) -> Frontier:
        return trade_off(
            measured, asked, time_limit=seconds, start=result, workers=hooks.cores,
            progress=hooks.progress, stop=hooks.stop,
        )  # fmt: skip

    jobs.start_job(SWEEP, work, label="Drawing the curve", about=scenario)
    st.rerun()


def _keys(scenario: Scenario) -> list[str]:
    """What is worth varying, given what the scenario uses."""
    network, settings = network_of(scenario), scenario.settings
    features = network.features
    used = {
        "max_distance": _has_distances(scenario),
        "production_scale": "production" in features,
        "handling_scale": "handling" in features,
        "service_share": settings.service_distance is not None,
        "carbon_price": network.counts_co2,
        "max_co2": network.counts_co2,
        "lead_time_std": "lead_time_std" in features,
        "unserved_cost": "unserved" in features,
        "direct_rate": settings.direct_rate is not None,
        "horizon": "transition" in features,
        "retailer_sourcing": features & {"products", "plant_capacity", "split_deliveries"},
        "warehouse_sourcing": features & {"plant_capacity", "split_supply"},
    }
    return [key for key in _MEANINGS if used.get(key, True)]


def _has_distances(scenario: Scenario) -> bool:
    lanes = scenario.outbound_lanes
    listed = lanes is not None and "distance" in lanes and bool(lanes["distance"].notna().any())
    return listed or network_of(scenario).geometry.kind != "none"
