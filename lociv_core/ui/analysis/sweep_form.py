"""Choosing what to sweep, and starting it."""

import re

import streamlit as st

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.analysis.sweep import Sweep, sweep
from lociv_core.studies.analysis.variants import label_of
from lociv_core.ui.analysis.suggestions import suggested_seconds, suggested_values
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
}


def sweep_form() -> None:
    scenario, result = state.current_scenario(), state.fresh_result()
    keys = [key for key in _MEANINGS if key != "max_distance" or _has_positions(scenario)]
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
        return
    values = re.findall(r"[^,;\s]+", text)
    if len(values) > _MOST_VALUES:
        show_error(InputError(Problem("These are too many values.", f"Give up to {_MOST_VALUES}.")))
        return

    def work(hooks: Hooks) -> Sweep:
        return sweep(
            scenario, {key: values}, time_limit=seconds, start=result, workers=hooks.cores,
            scheduler=scheduler, progress=hooks.progress, stop=hooks.stop,
        )  # fmt: skip

    jobs.start_job(SWEEP, work, label="Sweeping", about=scenario)
    st.rerun()


def _has_positions(scenario: Scenario) -> bool:
    return network_of(scenario).geometry.kind != "none"
