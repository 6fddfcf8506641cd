"""Buttons that offer a file."""

from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import Literal

import pandas as pd
import streamlit as st

from lociv_core.io.export import csv_bytes, csv_files, zip_bytes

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
    width: int | Literal["content"] = "content",
) -> None:
    """Offer a file that is made only on the click, which leaves the page as it is.

    ``make`` runs outside the page's script, so it must not read the session's state.
    """
    st.download_button(
        label,
        make,
        file_name,
        mime=_MEDIA_TYPES.get(PurePath(file_name).suffix),
        key=f"download-{file_name}",
        help=help,
        on_click="ignore",
        width=width,
        icon=":material/download:",
    )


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
