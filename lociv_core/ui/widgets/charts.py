"""A figure on a page."""

import plotly.graph_objects as go
import streamlit as st

from lociv_core.ui.widgets.window import taller


def show_chart(figure: go.Figure, *, key: str | None = None, grows: bool = False) -> None:
    """Draw a figure in the page's theme, with no more tools than a planner needs.

    One that ``grows`` takes up the room of a window that is taller than a laptop's.
    """
    if grows:
        figure.update_layout(height=taller(figure.layout.height))
    tools = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    st.plotly_chart(figure, key=key, config=tools)
