"""Figures and notes that the what-if and the comparison both show."""

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.wording import counted
from lociv_core.studies.what_if.difference import Difference
from lociv_core.ui.widgets.text import bullets
from lociv_core.viz.format import number, signed

_SAME = "No change"


def cost_metric(label: str, result: Result, help: str, change: Difference | None = None) -> None:
    """A design's total cost and, if given, its change from another."""
    text = None if change is None else _change_text(change)
    st.metric(
        f"{label}: cost per {result.scenario.settings.period}",
        number(result.total_cost),
        text,
        delta_color="off" if text == _SAME else "inverse",
        delta_arrow="off" if text == _SAME else "auto",
        help=help,
        width="content",
    )


def show_breaches(name: str, result: Result) -> None:
    """Name each constraint that a design breaks. ``name`` is Markdown."""
    if result.breaches:
        verdict = f"**{name} breaks {counted(len(result.breaches), 'constraint')}.**"
        st.warning(f"{verdict}\n\n{bullets(list(result.breaches), 5)}", icon=":material/warning:")
    if len(result.breaches) > 5:
        with st.expander(f"All {len(result.breaches):,}"):
            st.dataframe({"Breach": result.breaches}, hide_index=True)


def show_inputs(difference: Difference) -> None:
    """The inputs that differ, as a table."""
    if difference.inputs.empty:
        st.caption("The inputs are the same.")
        return
    tables = difference.inputs["table"].str.replace("_", " ").str.capitalize()
    table = difference.inputs.assign(table=tables).rename(columns=str.capitalize)
    st.dataframe(table, hide_index=True)


def _change_text(difference: Difference) -> str:
    change = difference.cost_change
    before = difference.after.total_cost - change
    if abs(change) <= 1e-9 * before:
        return _SAME
    return f"{signed(change)} ({change / before:+.2%})" if before else signed(change)
