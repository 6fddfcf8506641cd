"""Making a design the current one reads the same on every page."""

from collections.abc import Callable

import streamlit as st


def adopt_button(adopt: Callable[[], None], note: str = "", *, disabled: bool = False) -> None:
    """``note`` adds to the button's help."""
    st.button(
        "Adopt this design",
        icon=":material/check:",
        help=f"Make it the current design on every page. {note}",
        on_click=adopt,
        disabled=disabled,
    )
