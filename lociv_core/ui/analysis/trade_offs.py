"""A sweep, or cost against service or CO2, and the design at any of their points."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.model.wording import counted
from lociv_core.studies.analysis.frontier import Frontier, measure
from lociv_core.studies.analysis.sweep import Sweep, SweepPoint
from lociv_core.studies.analysis.variants import label_of
from lociv_core.ui.analysis.common import is_same
from lociv_core.ui.analysis.sweep_form import SWEEP, trade_off_forms
from lociv_core.ui.frame import navigation
from lociv_core.ui.scenarios.figures import cost_text, show_assumed
from lociv_core.ui.session import jobs, state
from lociv_core.ui.widgets.adoption import adopt_button
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_table
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.frontier import frontier_figure, measure_text
from lociv_core.viz.maps.network import network_map
from lociv_core.viz.sweeps import network_figure, point_label, reach_figure, sweep_figure


def show_trade_offs() -> None:
    trade_off_forms()
    job = jobs.show_job(SWEEP)
    if job is None:
        if jobs.find_job(SWEEP) is None:
            st.caption("Press **Sweep** to see how costs and the best network change with a value.")
    elif isinstance(job.outcome, Frontier):
        _show_frontier(job.outcome, job.about)
    elif job.stopped and not any(point.result for point in job.outcome.points):
        st.info("Stopped before any design was found. **Options** sets the time for each value.")
    else:
        _show_sweep(job.outcome)


def _show_frontier(frontier: Frontier, asked_of: Scenario) -> None:
    results, against = frontier.results, frontier.against
    stale = state.current_scenario() not in [asked_of, *(result.scenario for result in results)]
    if stale:
        st.warning("The inputs have changed since this curve was drawn. Draw it again.")
    st.markdown(" ".join([_frontier_verdict(frontier), *map(literal, frontier.notes)]))
    choice = f"frontier-point-{against}-{frontier.table['total_cost'].tolist()}"
    st.session_state.setdefault(choice, 0)
    figure = frontier_figure(frontier, chosen=st.session_state[choice], height=320)
    _clickable(figure, choice, lambda p: p["point_index"] if p["curve_number"] == 0 else None)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = st.selectbox(
            "Click a point, or choose here",
            range(len(results)),
            format_func=lambda place: measure_text(results[place], against),
            key=choice,
            help="The point whose design is drawn below.",
            width=280,
        )
        if not stale:
            limit = "floor on service" if against == "service" else "cap on CO2"
            effect = f"It also sets a {limit} at this level, so that later solves keep to it."
            _adoption(results[place], effect if place else f"It also lifts any {limit}.")
    _show_design(results[place])
    download_table(f"cost-against-{against}", frontier.table)


def _frontier_verdict(frontier: Frontier) -> str:
    """The curve's two ends, and the cheapest design that does as well as today's network."""
    cheapest, best, against = frontier.results[0], frontier.results[-1], frontier.against
    scenario, today, period = frontier.scenario, frontier.today, frontier.scenario.settings.period
    words = f"The cheapest design found gives **{measure_text(cheapest, against)}**"
    if best is cheapest:
        words += ", and none was found that does better."
    else:
        extra = cost_text(best.total_cost - cheapest.total_cost, scenario)
        words += f"; **{measure_text(best, against)}** costs {extra} more per {period}."
    if today is not None:
        sign = 1 if against == "service" else -1
        level = sign * measure(today, against)
        as_good = (r for r in frontier.results if sign * measure(r, against) >= level)
        words += f" Today's network gives {measure_text(today, against)}"
        saving = today.total_cost - next(as_good, today).total_cost
        if saving > 1e-9 * today.total_cost:
            words += f", which can be matched for {cost_text(saving, scenario)} less per {period}"
        words += "."
    return words


def _clickable(figure: go.Figure, choice: str, place_of: Callable[[Any], int | None]) -> None:
    """Draw a chart whose clicked point sets the session's ``choice``."""
    # A new chart for each choice, so that no earlier click stays selected in it.
    chart = f"{choice}-chart-{st.session_state[choice]}"

    def on_click() -> None:
        for point in st.session_state[chart]["selection"]["points"]:
            if (place := place_of(point)) is not None:
                st.session_state[choice] = place

    tools = {"displayModeBar": False}
    st.plotly_chart(figure, key=chart, on_select=on_click, selection_mode="points", config=tools)


def _show_sweep(sweep: Sweep) -> None:
    scenarios = [sweep.scenario, *(p.result.scenario for p in sweep.points if p.result)]
    stale = state.current_scenario() not in scenarios
    if stale:
        st.warning("The inputs have changed since this sweep. Press **Sweep** to update it.")
    costs = sweep.table["total_cost"]
    choice = f"sweep-point-{sweep.keys}-{costs.tolist()}"
    st.session_state.setdefault(choice, int(costs.idxmin()) if costs.notna().any() else 0)
    figure = sweep_figure(sweep, chosen=st.session_state[choice], height=320)
    _clickable(figure, choice, lambda point: int(point["x"]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = st.selectbox(
            "Click a bar, or choose here",
            range(len(sweep.points)),
            format_func=lambda place: _title(sweep.points[place]),
            key=choice,
            help="The point whose design is drawn below.",
            width=280,
        )
        point = sweep.points[place]
        if point.result is not None and not stale:
            _adoption(*_as_adopted(sweep, point, point.result))
    if point.result is None:
        st.warning(literal(point.note), icon=":material/block:")
    else:
        _show_design(point.result)
    if costs.notna().any():
        st.subheader("The network at each value", anchor=False)
        show_chart(network_figure(sweep))
    download_table("sweep", sweep.table)


def _as_adopted(sweep: Sweep, point: SweepPoint, result: Result) -> tuple[Result, str]:
    """The result to adopt for a point, and what adopting it does to the inputs."""
    effect = f"It also changes the inputs to match ({_title(point)})."
    if sweep.keys == ("warehouses",):
        # A count is a question, not an input: later solves should be free to open more or fewer.
        unbound = replace(result, scenario=sweep.scenario, lower_bound=None)
        if not unbound.breaches:
            result, effect = unbound, "The inputs stay as they were for this sweep."
    return result, effect


def _adoption(result: Result, effect: str) -> None:
    if not is_same(state.current_result(), result):
        adopt_button(partial(_adopt, result), effect)
        return
    navigation.button_to("design", "Open the current design")
    adopted, scenario, earlier = st.session_state.get("sweep-undo", (None, None, None))
    if is_same(adopted, result):
        about = "Go back to the inputs and the design from before you adopted this one."
        if st.button("Undo", help=about, icon=":material/undo:"):
            state.set_scenario(scenario)
            state.set_result(earlier)
            st.rerun()


def _adopt(result: Result) -> None:
    st.session_state["sweep-undo"] = (result, state.current_scenario(), state.current_result())
    state.adopt(result)
    st.toast("This is now the current design.", icon=":material/check:")


def _show_design(result: Result) -> None:
    st.markdown(
        f"**{cost_text(result.total_cost, result.scenario)}** per "
        f"{result.scenario.settings.period}, with "
        f"{counted(len(result.design.plant_of), 'warehouse')} and "
        f"{counted(len(result.open_plants), 'plant')}."
    )
    show_assumed(result.scenario)
    if result.mean_distance is None:
        show_map(network_map(result, map_size(1, 380)), key="sweep-map")
        return
    left, right = st.columns([2, 1])
    with left:
        show_map(network_map(result, map_size(0.65, 380)), key="sweep-map")
    with right:
        show_chart(reach_figure(result, height=380), grows=True)


def _title(point: SweepPoint) -> str:
    return f"{' · '.join(map(label_of, point.values))}: {point_label(point)}"
