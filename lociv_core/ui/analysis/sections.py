"""The Analysis page's sections, of which one is shown at a time."""

from collections.abc import Callable

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.ui.analysis.common import design_to_study
from lociv_core.ui.analysis.outages import outage_section
from lociv_core.ui.analysis.simulation import simulation_section
from lociv_core.ui.analysis.trade_offs import trade_offs
from lociv_core.ui.analysis.worth import worth_section
from lociv_core.ui.handover import handover_buttons

_TRADE_OFFS = "Trade-offs"


def _handover_section(result: Result) -> None:
    st.markdown("Give the current design to someone who does not have Lociv.")
    with st.container(horizontal=True):
        handover_buttons(result)


_ABOUT_A_DESIGN: dict[str, Callable[[Result], None]] = {
    "The model's worth": worth_section,
    "Simulation": simulation_section,
    "Outages": outage_section,
    "Hand over": _handover_section,
}


def show_analysis() -> None:
    section = st.segmented_control(
        "Analysis",
        [_TRADE_OFFS, *_ABOUT_A_DESIGN],
        default=_TRADE_OFFS,
        required=True,
        key="analysis-section",
        label_visibility="collapsed",
        persist_state="session",
    )
    if section == _TRADE_OFFS:
        trade_offs()
    elif result := design_to_study():
        _ABOUT_A_DESIGN[section](result)
