"""Buttons that offer a file."""

from collections.abc import Callable
from pathlib import PurePath

import streamlit as st

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def download_button(
    label: str,
    make: Callable[[], bytes],
    file_name: str,
    *,
    help: str,
    key: str | None = None,
    primary: bool = False,
) -> None:
    """Offer a file that is made only on the click, which leaves the page as it is.

    ``make`` runs outside the page's script, so it must not read the session's state.
    """
    st.download_button(
        label,
        make,
        file_name,
        mime=_MEDIA_TYPES.get(PurePath(file_name).suffix),
        key=key or f"download-{file_name}",
        help=help,
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )
