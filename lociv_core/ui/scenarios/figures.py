"""Figures and notes that the what-if and the comparison both show."""

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.model.wording import counted
from lociv_core.studies.what_if.difference import Difference
from lociv_core.ui.widgets.text import bullets, literal
from lociv_core.viz.assumptions import assumed_note
from lociv_core.viz.format import money

_SAME = "No change"


def cost_metric(label: str, result: Result, help: str, change: Difference | None = None) -> None:
    """A design's total cost and, if given, its change from another."""
    text = None if change is None else _change_text(change)
    st.metric(
        f"{label}: cost per {result.scenario.settings.period}",
        cost_text(result.total_cost, result.scenario),
        text,
        delta_color="off" if text == _SAME else "inverse",
        delta_arrow="off" if text == _SAME else "auto",
        help=help,
        width="content",
    )


def cost_text(cost: float, scenario: Scenario) -> str:
    """Markdown for a cost in the scenario's currency."""
    return literal(money(cost, scenario.settings.currency))


def show_assumed(*scenarios: Scenario) -> None:
    """Say which of the figures behind the costs on a screen were only assumed."""
    notes = (assumed_note(scenario, "Each cost here") for scenario in scenarios)
    for note in dict.fromkeys(filter(None, notes)):
        st.caption(f":material/info: {literal(note)}")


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
    # Streamlit reads the direction from the first letter, so the sign is not escaped.
    amount = literal(money(abs(change), difference.after.scenario.settings.currency))
    return f"{'+' if change > 0 else '-'}{amount}{f' ({change / before:+.2%})' if before else ''}"
