"""The Solve page's account of the search that has ended."""

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.ui.design import summary
from lociv_core.ui.frame import navigation
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.window import taller
from lociv_core.viz.convergence import convergence_figure
from lociv_core.viz.format import number


def show_last_run(result: Result | None) -> None:
    if result is None:
        with st.container(border=True, height=taller(420), vertical_alignment="center"):
            words = "Press **Solve**, and watch here as the cost falls."
            st.caption(words, text_alignment="center")
        return
    summary.show_warnings(result)
    with st.container(horizontal=True, vertical_alignment="center"):
        summary.show_total(result)
        if result.history:
            evaluations = number(result.history[-1].evaluations)
            st.metric("Evaluations", evaluations, help="How many designs the search priced.")
        navigation.button_to("design", "See the design", primary=True)
    st.caption(summary.origin(result))
    if result.history and result.solver:
        period = result.scenario.settings.period
        show_chart(
            convergence_figure(result.solver, result.history, period, height=380), grows=True
        )
