"""Buttons that offer a file."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePath
from queue import SimpleQueue
from typing import Literal

import pandas as pd
import streamlit as st

from lociv_core.io.export import csv_bytes, csv_files, zip_bytes
from lociv_core.model.errors import LocivError
from lociv_core.ui.widgets.text import literal

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".txt": "text/plain",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}
_LONGEST_WAIT = 120  # seconds; a later refusal is shown at the next rerun


def download_button(
    label: str,
    make: Callable[[], bytes],
    file_name: str,
    *,
    help: str,
    width: int | Literal["content"] = "content",
    may_refuse: bool = False,
) -> None:
    """Offer a file that is made only on the click, which leaves the page as it is.

    ``make`` runs outside the page's script, so it must not read the session's state. Where it
    ``may_refuse``, as a workbook always may, the reason is shown. That redraws the button, which
    loses a second click made meanwhile, so other files do without.
    """
    suffix = PurePath(file_name).suffix
    button = partial(
        st.download_button,
        label,
        file_name=file_name,
        mime=_MEDIA_TYPES.get(suffix),
        help=help,
        width=width,
        icon=":material/download:",
    )
    if may_refuse or suffix == ".xlsx":
        with st.container(width=width):
            _explaining(button, make, file_name)
    else:
        button(make, key=f"download-{file_name}", on_click="ignore")


@st.fragment
def _explaining(button: Callable[..., object], make: Callable[[], bytes], file_name: str) -> None:
    """Streamlit hides why ``make`` failed. So a click also reruns this, to wait and to say why."""
    attempts = st.session_state.setdefault(f"attempts-{file_name}", _Attempts())
    deadline = time.monotonic() + _LONGEST_WAIT
    # Reading the session's state lets Streamlit interrupt the wait.
    while st.session_state.get(attempts.key(file_name)) and attempts.refusals.empty():
        if time.monotonic() > deadline:
            break
        time.sleep(0.05)
    while not attempts.refusals.empty():
        if refusal := attempts.refusals.get():
            attempts.refused += 1
            message = f"**{literal(file_name)} was not made.** {literal(refusal)}"
            st.toast(message, icon=":material/error:", duration="infinite")
    button(partial(attempts.build, make), key=attempts.key(file_name))


class _Attempts:
    """How one button's files turned out, passed from the thread that makes them to the page."""

    def __init__(self) -> None:
        self.refusals: SimpleQueue[LocivError | None] = SimpleQueue()
        self.refused = 0

    def key(self, file_name: str) -> str:
        """New after each refusal, which clears Streamlit's own "Failed to generate file"."""
        return f"download-{file_name}-{self.refused}"

    def build(self, make: Callable[[], bytes]) -> bytes:
        refusal = None
        try:
            return make()
        except LocivError as error:
            refusal = error
            raise
        finally:
            self.refusals.put(refusal)


def download_table(name: str, table: pd.DataFrame) -> None:
    """Offer the figures behind a study's charts."""
    help = "The figures behind these charts, in full."
    download_button("Download as CSV", lambda: csv_bytes(table), f"{name}.csv", help=help)


def download_tables(name: str, tables: Callable[[], Mapping[str, pd.DataFrame]]) -> None:
    """The same for a study with several tables."""
    help = "A zip with a CSV file for each table behind these charts."
    download_button(
        "Download as CSV", lambda: zip_bytes(csv_files(tables())), f"{name}.zip", help=help
    )
