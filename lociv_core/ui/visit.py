"""What every run of every page does first, for the visitor's work and jobs."""

import streamlit as st

from lociv_core.ui.jobs import watch_jobs
from lociv_core.ui.visitor import remember_in_browser


def attend_visitor() -> None:
    """Navigation calls this once in each run, before the page."""
    with st.sidebar:
        remember_in_browser()
        watch_jobs()
