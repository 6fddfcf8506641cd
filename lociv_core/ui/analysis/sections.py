"""The Analysis page's sections, of which one is shown at a time."""

from collections.abc import Callable

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.ui.analysis.common import design_to_study
from lociv_core.ui.analysis.outages import outage_section
from lociv_core.ui.analysis.simulation import simulation_section
from lociv_core.ui.analysis.trade_offs import trade_offs
from lociv_core.ui.analysis.worth import worth_section

_TRADE_OFFS = "Trade-offs"
_ABOUT_A_DESIGN: dict[str, Callable[[Result], None]] = {
    "The model's worth": worth_section,
    "Simulation": simulation_section,
    "Outages": outage_section,
}


def show_analysis() -> None:
    sections = [_TRADE_OFFS, *_ABOUT_A_DESIGN]
    tabs = st.tabs(sections, key="study", on_change="rerun", bind="query-params")
    for tab, section in zip(tabs, sections, strict=True):
        if tab.open:
            with tab:
                _show_section(section)


def _show_section(section: str) -> None:
    if section == _TRADE_OFFS:
        trade_offs()
    elif result := design_to_study():
        _ABOUT_A_DESIGN[section](result)
