"""Tabs that draw only what is open."""

from collections.abc import Callable, Mapping

import streamlit as st


def show_tabs(views: Mapping[str, Callable[[], object]], *, key: str, linked: bool = False) -> None:
    """A tab for each view. Only the open one is drawn, so the others cost nothing.

    A ``linked`` tab is named in the page's address, so a refresh or a link opens it again.
    """
    tabs = st.tabs(list(views), key=key, on_change="rerun", bind="query-params" if linked else None)
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view()
