"""Measuring the current scenario's lanes by road."""

import os

import streamlit as st

from lociv_core.io.places.roads import RoadDistances, road_distances
from lociv_core.model.errors import InputError
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.ui.session import state
from lociv_core.ui.session.visitor import is_shared
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import literal

_LAST = "roads-last"  # the scenario before, and what measuring it gave


def show_roads(scenario: Scenario, *, disabled: bool = False) -> None:
    """A folded section, where there can be a server and the sites are on the globe.

    A visitor could aim a shared dashboard at any machine, so there only its operator names one.
    """
    configured = os.environ.get("LOCIV_OSRM", "").strip()
    if network_of(scenario).geometry.kind != "globe" or (is_shared() and not configured):
        return
    before, roads = st.session_state.get(_LAST, (None, None))
    is_fresh = roads is not None and roads.scenario == scenario
    with st.expander("Distances by road", expanded=is_fresh, icon=":material/route:"):
        st.caption(
            "Lanes without a listed distance go by the straight line. An OSRM routing server can "
            "measure them by road; it is sent the sites' positions and nothing else."
        )
        row = st.container(horizontal=True, vertical_alignment="bottom")
        server = configured
        if not is_shared():
            server = row.text_input(
                "OSRM server",
                configured,
                placeholder="http://127.0.0.1:5000",
                key="roads-server",
                width=320,
                persist_state="session",
            )
        pressed = row.button("Measure by road", disabled=disabled)
        overwrite = any("distance" in table for table in scenario.tables.values()) and row.checkbox(
            "Replace listed distances", help="As after moving a site."
        )
        if pressed:
            _measure(scenario, server, overwrite)
        elif is_fresh:
            _show_outcome(before, roads)


def _measure(scenario: Scenario, server: str, overwrite: bool) -> None:
    with (busy := st.empty()).container():
        bar = st.progress(0.0, "Measuring…")
        st.button("Stop", key="roads-stop")  # any press ends this run at its next batch
    try:
        roads = road_distances(
            scenario,
            server,
            overwrite=overwrite,
            progress=lambda share: bar.progress(share, f"Measuring… {share:.0%}"),
        )
    except InputError as error:
        busy.empty()
        show_error(error, "The lanes were not measured.")
        return
    st.session_state[_LAST] = (scenario, roads)
    state.set_scenario(roads.scenario)
    st.rerun()


def _show_outcome(before: Scenario, roads: RoadDistances) -> None:
    is_whole = roads.off_map.empty and roads.no_route.empty
    (st.success if is_whole else st.warning)("  \n".join(map(literal, roads.notes)))
    unit = before.settings.distance_unit
    tables = (
        roads.off_map.set_axis(["Off the map", "Id", f"To the nearest road, {unit}"], axis=1),
        roads.no_route.set_axis(["Without a route", "From", "To"], axis=1),
    )
    for table in tables:
        if len(table) > 4:  # the sentences name fewer
            st.dataframe(table, hide_index=True, height=220, width="content")
    if roads.measured:
        st.button(
            "Undo the measuring",
            type="tertiary",
            icon=":material/undo:",
            on_click=state.set_scenario,
            args=(before,),
        )
