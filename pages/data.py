"""Choose, generate, upload, see and edit the scenario."""

import streamlit as st

from lociv_core.io.samples import SAMPLES
from lociv_core.ui.data import sources, table_editor
from lociv_core.ui.data.notices import show_notices
from lociv_core.ui.data.tabs import add_more_button, show_scenario
from lociv_core.ui.frame import navigation
from lociv_core.ui.importer.wizard import guided_import
from lociv_core.ui.session import state
from lociv_core.ui.solve import solving

actions = navigation.page(
    "Data",
    "Lociv finds the cheapest sites to open, who serves whom, and what to stock.",
)
scenario = state.current_scenario()

with st.container(horizontal=True, vertical_alignment="center"):
    source = st.segmented_control(
        "Start from",
        ["Sample", "Generate", "Upload"],
        default="Sample",
        required=True,
        label_visibility="collapsed",
        key="data-source",
    )
    if source == "Sample":
        sources.sample_picker(scenario)
        if sample := sources.sample_name(scenario):
            st.caption(SAMPLES[sample].description)

# One container whatever it holds, so that an open table editor below it stays in its place.
with st.container():
    if source == "Generate":
        sources.generator()
    importing = source == "Upload" and guided_import()

if not importing:
    with actions:
        sources.undo_button()
        add_more_button(scenario)
        sources.scenario_downloads(scenario)
        solving.quick_solve_button(scenario, disabled=table_editor.has_waiting_edits())
    with st.container():
        show_notices(scenario)
    show_scenario(scenario)
    table_editor.show_waiting_edits()
