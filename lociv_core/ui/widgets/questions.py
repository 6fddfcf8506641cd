"""How every study opens: a question, and the button that answers it."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.ui.session import jobs


def question(text: str, words: str) -> DeltaGenerator:
    """Draw a question with a few words below it. Returns the place for buttons beside them."""
    row = st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="medium")
    row.markdown(f"**{text}**  \n{words}", width="stretch")
    return row.container(horizontal=True, wrap=False, width="content")


def run_button(label: str, kind: str, help: str, *, ready: bool = True) -> bool:
    """A button for starting a job. It waits while one of that kind is active."""
    return st.button(
        label,
        f"run-{kind}",
        help,
        type="primary",
        icon=":material/play_arrow:",
        disabled=not ready or jobs.is_active(kind),
    )
