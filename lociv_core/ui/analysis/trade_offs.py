"""A sweep's curves, and the design at any of its points."""

from dataclasses import replace
from functools import partial

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.wording import counted
from lociv_core.studies.analysis.sweep import Sweep, SweepPoint
from lociv_core.studies.analysis.variants import label_of
from lociv_core.studies.reach import mean_distance
from lociv_core.ui.analysis.common import is_same
from lociv_core.ui.analysis.sweep_form import SWEEP, sweep_form
from lociv_core.ui.frame import navigation
from lociv_core.ui.session import jobs, state
from lociv_core.ui.widgets.adoption import adopt_button
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_table
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.format import number
from lociv_core.viz.maps.network import network_map
from lociv_core.viz.sweeps import network_figure, point_label, reach_figure, sweep_figure


def show_trade_offs() -> None:
    sweep_form()
    job = jobs.show_job(SWEEP)
    if job is not None and job.stopped and not any(point.result for point in job.outcome.points):
        st.info("Stopped before any design was found. **Options** sets the time for each value.")
    elif job is not None:
        _show_sweep(job.outcome)
    elif jobs.find_job(SWEEP) is None:
        st.caption("Press **Sweep** to see how costs and the best network change with each value.")


def _show_sweep(sweep: Sweep) -> None:
    scenarios = [sweep.scenario, *(p.result.scenario for p in sweep.points if p.result)]
    stale = state.current_scenario() not in scenarios
    if stale:
        st.warning("The inputs have changed since this sweep. Press **Sweep** to update it.")
    costs = sweep.table["total_cost"]
    choice = f"sweep-point-{sweep.keys}-{costs.tolist()}"
    st.session_state.setdefault(choice, int(costs.idxmin()) if costs.notna().any() else 0)
    # A new chart for each choice, so that no earlier click stays selected in it.
    chart = f"{choice}-chart-{st.session_state[choice]}"

    def on_click() -> None:
        if points := st.session_state[chart]["selection"]["points"]:
            st.session_state[choice] = int(points[0]["x"])

    st.plotly_chart(
        sweep_figure(sweep, chosen=st.session_state[choice], height=320),
        key=chart,
        on_select=on_click,
        selection_mode="points",
        config={"displayModeBar": False},
    )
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
            _adoption(sweep, point, point.result)
    if point.result is None:
        st.warning(literal(point.note), icon=":material/block:")
    else:
        _show_design(point.result)
    if costs.notna().any():
        st.subheader("The network at each value", anchor=False)
        show_chart(network_figure(sweep))
    download_table("sweep", sweep.table)


def _adoption(sweep: Sweep, point: SweepPoint, result: Result) -> None:
    effect = f"It also changes the inputs to match ({_title(point)})."
    if sweep.keys == ("warehouses",):
        # A count is a question, not an input: later solves should be free to open more or fewer.
        unbound = replace(result, scenario=sweep.scenario, lower_bound=None)
        if not unbound.breaches:
            result, effect = unbound, "The inputs stay as they were for this sweep."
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
        f"**{number(result.total_cost)}** per {result.scenario.settings.period}, with "
        f"{counted(len(result.design.plant_of), 'warehouse')} and "
        f"{counted(len(result.open_plants), 'plant')}."
    )
    if mean_distance(result) is None:
        show_map(network_map(result, map_size(1, 380)), key="sweep-map")
        return
    left, right = st.columns([2, 1])
    with left:
        show_map(network_map(result, map_size(0.65, 380)), key="sweep-map")
    with right:
        show_chart(reach_figure(result, height=380), grows=True)


def _title(point: SweepPoint) -> str:
    return f"{' · '.join(map(label_of, point.values))}: {point_label(point)}"
