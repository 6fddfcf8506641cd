"""Tabs that draw only what is open."""

from collections.abc import Callable, Mapping

import streamlit as st


def show_tabs(views: Mapping[str, Callable[[], object]], *, key: str) -> None:
    """A tab for each view. Only the open one is drawn, so the others cost nothing."""
    tabs = st.tabs(list(views), key=key, on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view()
