"""The buttons that hand a design over as files."""

from functools import partial

import streamlit as st

from lociv_core.io.geojson import geojson_bytes, is_on_globe
from lociv_core.model.result import Result
from lociv_core.ui.widgets.downloads import download_button
from lociv_core.viz.handover import GEOJSON, REPORT, WORKBOOK, handover_workbook
from lociv_core.viz.report import report_bytes


def handover_buttons(result: Result) -> None:
    """Three buttons, in the current container. A file is built only when it is asked for."""
    download_button(
        "Excel workbook",
        partial(handover_workbook, result),
        WORKBOOK,
        help="The design and the inputs behind it, a sheet for each table.",
    )
    download_button(
        "Report",
        partial(report_bytes, result),
        REPORT,
        help="One web page with the map, costs and assumptions. It opens offline, and prints.",
    )
    if is_on_globe(result):
        about = "Sites and lanes with their figures, for mapping software."
        download_button("GeoJSON", partial(geojson_bytes, result), GEOJSON, help=about)
    else:
        why = "GeoJSON needs latitudes and longitudes, which this scenario does not have."
        st.button("GeoJSON", help=why, icon=":material/download:", disabled=True)
