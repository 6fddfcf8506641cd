"""Scenarios: ask what if, compare two designs, and keep work."""

import streamlit as st

from lociv_core.ui.frame import navigation
from lociv_core.ui.scenarios.comparison import show_comparison
from lociv_core.ui.scenarios.library import show_library
from lociv_core.ui.scenarios.what_if import show_what_if

navigation.page("Scenarios")

views = {"What if": show_what_if, "Compare": show_comparison, "Library": show_library}
tabs = st.tabs(list(views), key="view", on_change="rerun", bind="query-params")
for tab, show in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab:
            show()
