"""A design's files. Each is built only when it is asked for."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lociv_core.io.designs import design_files, design_tables
from lociv_core.io.export import csv_bytes, zip_bytes
from lociv_core.io.geojson import geojson_bytes, is_on_globe
from lociv_core.model.result import Result
from lociv_core.ui.widgets.downloads import download_button
from lociv_core.viz.handover import GEOJSON, REPORT, WORKBOOK, handover_workbook
from lociv_core.viz.report import report_bytes

_FILES = {
    "assignments": "Each retailer's warehouse, plant, distance and transport cost.",
    "open_warehouses": "Each open warehouse's load, stock policy and costs.",
    "open_plants": "Each open plant's load and fixed cost.",
    "costs": "The eight cost terms.",
    "summary": "The total, its quality, and how it was found.",
}


def zip_button(result: Result) -> None:
    download_button(
        "Download design",
        lambda: zip_bytes(design_files(result)),
        "design.zip",
        help="All five CSV files in one zip. The Downloads tab has them singly, and reports.",
    )


def show_downloads(result: Result) -> None:
    tables, reports = st.columns(2, gap="large")
    with tables:
        st.markdown("**Tables**")
        for name, contents in _FILES.items():
            _offer(f"{name}.csv", partial(_csv, result, name), f"{name}.csv", contents)
    with reports:
        st.markdown("**To hand over**")
        contents = "The design and its inputs, a sheet for each table."
        _offer("Excel workbook", partial(handover_workbook, result), WORKBOOK, contents)
        contents = "Map, costs and assumptions on one web page. It opens offline, and prints."
        _offer("Report", partial(report_bytes, result), REPORT, contents)
        if is_on_globe(result):
            contents = "Sites and lanes with their figures, for mapping software."
            _offer("GeoJSON", partial(geojson_bytes, result), GEOJSON, contents)
        else:
            st.caption("With latitudes and longitudes, there is also GeoJSON for mapping software.")


def _offer(label: str, make: Callable[[], bytes], file_name: str, contents: str) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        download_button(label, make, file_name, help=f"Download {file_name}.", width=200)
        st.caption(contents)


def _csv(result: Result, name: str) -> bytes:
    return csv_bytes(design_tables(result)[name])
