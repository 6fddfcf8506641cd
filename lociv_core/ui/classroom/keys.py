"""The paper's keys, step by step, on the tiny sample."""

import streamlit as st

from lociv_core.io.samples import sample_scenario
from lociv_core.model.wording import counted
from lociv_core.studies.comparison.walkthrough import Panel, Step, walkthrough, walkthrough_table
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_tables
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.classroom.search import keys_figure
from lociv_core.viz.format import number
from lociv_core.viz.maps.network import network_map


def show_keys() -> None:
    st.markdown("**How do the paper's solvers write a network down, and change it?**")
    steps = _steps(st.session_state.setdefault("keys-draw", 1))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        title = st.segmented_control(
            "Step",
            list(steps),
            default=next(iter(steps)),
            required=True,
            format_func=lambda title: f"{list(steps).index(title) + 1} · {title}",
            key="keys-step",
            label_visibility="collapsed",
            persist_state="session",
        )
        st.button(
            "Draw new keys",
            help="Start again from two other random parents.",
            icon=":material/casino:",
            on_click=lambda: st.session_state.update(
                {"keys-draw": st.session_state["keys-draw"] + 1}
            ),
        )
        download_tables("keys", lambda: {"keys": walkthrough_table(steps)})
    step = steps[title]
    st.markdown(step.words)
    columns = st.columns(2, gap="medium")
    for place, panel in enumerate(step.panels):
        with columns[place]:
            _show_panel(panel, f"keys-{place}")
    if len(step.panels) == 1:
        with columns[1]:
            show_map(network_map(step.panels[0].result, map_size(0.5, 350)), key="keys-map")
    st.caption("This is the tiny sample. In the last column only the plants' keys count.")


@st.cache_resource(max_entries=20, show_spinner="Drawing keys…")
def _steps(draw: int) -> dict[str, Step]:
    return walkthrough(sample_scenario("tiny"), draw)


def _show_panel(panel: Panel, key: str) -> None:
    result = panel.result
    st.markdown(
        f"**{panel.name}** :gray[· {number(result.total_cost)} per "
        f"{result.scenario.settings.period} · {counted(len(result.design.plant_of), 'warehouse')}]"
    )
    show_chart(keys_figure(panel), key=key)
