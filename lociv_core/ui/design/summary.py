"""A design in a few figures and words."""

import math
from typing import Literal

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.studies.reach import mean_distance
from lociv_core.ui.design.savings import against_today, todays_network
from lociv_core.ui.session import state
from lociv_core.ui.widgets.text import bullets, literal
from lociv_core.viz.format import distance_unit, duration, number, percent

_CLOSE_GAP_PERCENT = 25


def is_bounded(result: Result) -> bool:
    """Whether a bound is near enough to speak for the design. A first, rough one is not."""
    return result.gap_percent is not None and result.gap_percent <= _CLOSE_GAP_PERCENT


def quality(result: Result) -> str | None:
    """What is proved about a design's cost, if anything."""
    if result.status == "optimal":
        return "Optimal"
    if result.gap_percent is None or not result.lower_bound:
        return None
    # A promise about the best possible cost is measured against the bound, and rounded up.
    excess = 100 * (result.total_cost / result.lower_bound - 1)
    return f"At most {math.ceil(100 * excess) / 100:,.2f}% above the best possible"


def origin(result: Result) -> str:
    """A line of Markdown: how a design was found, and what is proved about it."""
    words = "Priced as given."
    if result.solver is not None:
        solver = literal(SOLVER_LABELS.get(result.solver, result.solver))
        words = f"{solver} found this in {duration(result.seconds)}."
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
