"""A figure on a page."""

import plotly.graph_objects as go
import streamlit as st


def show_chart(figure: go.Figure, *, key: str | None = None) -> None:
    """Draw a figure in the page's theme, with no more tools than a planner needs."""
    tools = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    st.plotly_chart(figure, key=key, config=tools)
