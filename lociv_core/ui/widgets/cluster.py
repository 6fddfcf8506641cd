"""Choosing a Dask cluster for a page's studies."""

import os

import streamlit as st

from lociv_core.ui.session.visitor import is_shared


def scheduler_input() -> str | None:
    """The scheduler's address, which all pages share, or None for this machine's cores.

    A scheduler can run code on its clients, so on a shared server only its operator names one.
    """
    configured = os.environ.get("LOCIV_SCHEDULER", "").strip() or None
    if is_shared():
        return configured
    address = st.text_input(
        "Dask scheduler",
        configured or "",
        placeholder="Blank: this computer's cores",
        key="scheduler",
        help="The address of a running cluster that you trust, such as tcp://127.0.0.1:8786.",
        persist_state="session",
    )
    return address.strip() or None
