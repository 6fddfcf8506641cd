"""A design in a few figures and words."""

from typing import Literal

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.studies.reach import mean_distance
from lociv_core.ui.session import state
from lociv_core.ui.widgets.text import bullets, literal
from lociv_core.viz.format import distance_unit, duration, number, percent
from lociv_core.viz.quality import is_bounded, quality
from lociv_core.viz.savings import against_today, todays_network


def origin(result: Result) -> str:
    """A line of Markdown: how a design was found, and what is proved about it."""
    words = "Priced as given, or after a quick repair. No search was made."
    if result.solver is not None:
        solver = literal(SOLVER_LABELS.get(result.solver, result.solver))
        took = "" if result.seconds is None else f" in {duration(result.seconds)}"
        words = f"{solver} found this{took}."
    if result.breaches:
        return f":red-badge[Breaks constraints] {words}"
    if is_bounded(result):
        return f":green-badge[:material/verified: {quality(result)}] {words}"
    return words


def show_warnings(result: Result) -> None:
    if state.result_is_stale():
        st.warning(
            "The inputs have changed since this design was found. It is shown with the inputs "
            "that it had then.",
            icon=":material/history:",
        )
    if result.breaches:
        st.error(f"**This design breaks constraints.**\n\n{bullets(list(result.breaches), 5)}")


def show_headlines(result: Result) -> None:
    """The figures, for a horizontal container."""
    scenario = result.scenario
    show_total(result)
    sites = {"warehouses": result.open_warehouses}
    if not network_of(scenario).has_free_source:
        sites["plants"] = result.open_plants
    for kind, opened in sites.items():
        count = f"{len(opened):,} of {len(scenario.tables[kind]):,}"
        st.metric(f"Open {kind}", count, help=f"Out of all the {kind} in the scenario.")
    if (distance := mean_distance(result)) is not None:
        rounded = number(round(distance, 0 if distance >= 100 else 1) or distance)
        words = "How far the average unit travels from its warehouse."
        st.metric("Mean delivery", f"{rounded} {distance_unit(scenario)}", help=words)
    if result.fill_rate is not None:
        words = "The share of demand that is met straight from stock."
        st.metric("Fill rate", percent(result.fill_rate, 2), help=words)


def show_total(result: Result) -> None:
    words, change = "Sites, transport and stock together, in the currency of your data.", None
    network = todays_network(result.scenario)
    if today := network and network.total_cost:
        words += f" Today's network costs {number(today)}; the Scenarios page compares the two."
        change = against_today(result.total_cost, today)
    label = f"Total cost per {result.scenario.settings.period}"
    colour: Literal["green", "orange"] = "green" if result.total_cost <= (today or 0) else "orange"
    st.metric(label, number(result.total_cost), change, colour, delta_arrow="off", help=words)
