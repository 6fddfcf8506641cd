"""Compiling the solvers in the background, so that the first solve need not wait for it."""

import threading
import time
from functools import cache

import streamlit as st

from lociv_core.ui.session import jobs
from lociv_core.viz.convergence import convergence_figure

_done = threading.Event()


@cache
def start_warmup() -> None:
    """Begin, once in the server's life."""
    threading.Thread(target=_compile, name="lociv-warmup", daemon=True).start()


def show_warmup() -> None:
    """A note that stays for as long as the solvers are being compiled."""
    if not _done.is_set():
        st.fragment(_note, run_every=2)()


def _note() -> None:
    if not _done.is_set():
        st.caption(
            ":material/hourglass_top: Preparing the solvers. This is slow only the first time; "
            "a solve will wait for it."
        )


def _compile() -> None:
    try:
        # Numba is slow to import, so that happens on this thread too.
        from lociv_core.solvers.exact.warmup import compile_exact
        from lociv_core.solvers.search.warmup import compile_solvers

        # Plotly loads its parts on first use, which would take time from the first search.
        convergence_figure("sa", [], "").add_scatter().to_json()
        compile_solvers()
    finally:
        _done.set()
    while jobs.QUEUE.load():  # only a proof needs the rest, so it takes no time from a search
        time.sleep(1)
    compile_exact()
