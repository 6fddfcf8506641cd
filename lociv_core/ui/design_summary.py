"""A design in a few figures and words."""

import math

import numpy as np
import streamlit as st

from lociv_core.model.result import Result
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.ui import navigation, state
from lociv_core.ui.text import bullets, literal
from lociv_core.ui.widgets import show_chart
from lociv_core.viz.convergence import convergence_figure
from lociv_core.viz.format import distance_unit, duration, number, percent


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
    proved = quality(result)
    return f":green-badge[:material/verified: {proved}] {words}" if proved else words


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
    scenario, period = result.scenario, result.scenario.settings.period
    figures = [
        (
            f"Total cost per {period}",
            number(result.total_cost),
            "Sites, transport and stock together, in the currency of your data.",
        ),
        (
            "Open warehouses",
            f"{len(result.open_warehouses):,} of {len(scenario.warehouses):,}",
            "Out of all the warehouses in the scenario.",
        ),
        (
            "Open plants",
            f"{len(result.open_plants):,} of {len(scenario.plants):,}",
            "Out of all the plants in the scenario.",
        ),
    ]
    if (distance := _mean_delivery(result)) is not None:
        shown = (
            f"{number(round(distance) if distance >= 100 else distance)} {distance_unit(scenario)}"
        )
        figures.append(("Mean delivery", shown, "How far the average unit goes to its retailer."))
    if result.fill_rate is not None:
        words = "The share of demand that is met straight from stock."
        figures.append(("Fill rate", percent(result.fill_rate, 2), words))
    with st.container(horizontal=True, border=True):
        for label, value, help in figures:
            st.metric(label, value, help=help)


def show_last_run(result: Result | None) -> None:
    """The Solve page's account of the search that has ended."""
    if result is None:
        with st.container(border=True, height=420, vertical_alignment="center"):
            words = "Press **Solve**, and watch here as the cost falls."
            st.caption(words, text_alignment="center")
        return
    show_warnings(result)
    period = result.scenario.settings.period
    with st.container(horizontal=True, vertical_alignment="center"):
        st.metric(f"Total cost per {period}", number(result.total_cost))
        if result.history:
            st.metric("Designs tried", number(result.history[-1].evaluations))
        navigation.button_to("design", "See the design")
    st.caption(origin(result))
    if result.history and result.solver:
        show_chart(convergence_figure({result.solver: result.history}, period, height=380))


def _mean_delivery(result: Result) -> float | None:
    known = result.assignments.dropna(subset="distance")
    if known["demand_mean"].sum() == 0:
        return None
    return float(np.average(known["distance"], weights=known["demand_mean"]))
