"""What every run of every page does first, and the clearing up after visitors who have left."""

import threading
import time

import streamlit as st

from lociv_core.ui.session import jobs, state, visitor
from lociv_core.ui.widgets.text import literal

_ROUND_SECONDS = 10
_IDLE_SECONDS = 30 * 60
_caretaker = threading.Lock()  # held for good once the thread has started


def attend_visitor() -> None:
    """Navigation calls this once in each run, before the page."""
    if _caretaker.acquire(blocking=False):
        threading.Thread(target=_take_care, name="lociv-caretaker", daemon=True).start()
    with st.sidebar:
        visitor.remember_in_browser()
        jobs.watch_jobs()
        if trouble := state.workspace().trouble:
            st.warning(f"**Your work is not being kept on disk.** {literal(str(trouble))}")


def _take_care() -> None:
    while True:
        time.sleep(_ROUND_SECONDS)
        jobs.QUEUE.end_abandoned()
        for gone in state.WORKSPACES.release_idle(_IDLE_SECONDS, visitor.is_present):
            jobs.QUEUE.forget(gone)
            visitor.forget(gone)
