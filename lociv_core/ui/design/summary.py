"""A design in a few figures and words."""

import math
from functools import lru_cache
from typing import Literal

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.model.wording import counted, listing
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.studies.reach import mean_distance
from lociv_core.studies.what_if.today import evaluate_today, has_today
from lociv_core.ui.frame import navigation
from lociv_core.ui.session import state
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.text import bullets, literal
from lociv_core.ui.widgets.window import spare_room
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


def against_today(cost: float, today: float) -> str:
    """What a design saves on today's network, or adds to it, in money and as a share."""
    if math.isclose(cost, today):
        return "The same as today"
    change, direction = abs(cost - today), "less" if cost < today else "more"
    return f"{number(change)} ({percent(change / today)}) {direction} than today"


def site_changes(result: Result) -> str | None:
    """A line of Markdown: which of today's warehouses to keep and to close, and which to open."""
    if (today := _today(result.scenario)) is None:
        return None
    before, after = (
        each.open_warehouses.set_index("warehouse")["warehouse_name"] for each in (today, result)
    )
    kept = before.index.intersection(after.index)
    sentences = [f"**Keep** {len(kept):,} of today's {counted(len(before), 'warehouse')}."]
    for verb, names in (("Close", before.drop(kept)), ("Open", after.drop(kept))):
        if len(names):
            sentences.append(f"**{verb}** {literal(listing(names))}.")
    return " ".join(sentences)


def show_headlines(result: Result) -> None:
    """The figures, for a horizontal container."""
    scenario = result.scenario
    _show_total(result)
    for kind, opened in (
        ("warehouses", result.open_warehouses),
        ("plants", result.open_plants),
    ):
        count = f"{len(opened):,} of {len(scenario.tables[kind]):,}"
        st.metric(f"Open {kind}", count, help=f"Out of all the {kind} in the scenario.")
    if (distance := mean_distance(result)) is not None:
        rounded = number(round(distance, 0 if distance >= 100 else 1) or distance)
        words = "How far the average unit travels from its warehouse."
        st.metric("Mean delivery", f"{rounded} {distance_unit(scenario)}", help=words)
    if result.fill_rate is not None:
        words = "The share of demand that is met straight from stock."
        st.metric("Fill rate", percent(result.fill_rate, 2), help=words)


def show_last_run(result: Result | None) -> None:
    """The Solve page's account of the search that has ended."""
    spare = spare_room().height
    if result is None:
        with st.container(border=True, height=420 + spare, vertical_alignment="center"):
            words = "Press **Solve**, and watch here as the cost falls."
            st.caption(words, text_alignment="center")
        return
    show_warnings(result)
    period = result.scenario.settings.period
    with st.container(horizontal=True, vertical_alignment="center"):
        _show_total(result)
        if result.history:
            st.metric("Designs tried", number(result.history[-1].evaluations))
        navigation.button_to("design", "See the design")
    st.caption(origin(result))
    if result.history and result.solver:
        show_chart(convergence_figure({result.solver: result.history}, period, height=380 + spare))


def _show_total(result: Result) -> None:
    words, change = "Sites, transport and stock together, in the currency of your data.", None
    network = _today(result.scenario)
    if today := network and network.total_cost:
        words += f" Today's network costs {number(today)}; the Scenarios page compares the two."
        change = against_today(result.total_cost, today)
    label = f"Total cost per {result.scenario.settings.period}"
    colour: Literal["green", "orange"] = "green" if result.total_cost <= (today or 0) else "orange"
    st.metric(label, number(result.total_cost), change, colour, delta_arrow="off", help=words)


@lru_cache(maxsize=2)
def _today(scenario: Scenario) -> Result | None:
    return evaluate_today(scenario) if has_today(scenario) else None
