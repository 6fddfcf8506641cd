"""The loss of each open site in turn, ranked."""

import pandas as pd
import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.studies.analysis.outages import outages
from lociv_core.ui.analysis.common import stoppable, study
from lociv_core.ui.scenarios.figures import cost_text
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_table
from lociv_core.ui.widgets.questions import question, run_button
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import cost_label, number, percent
from lociv_core.viz.stress import MOST_OUTAGES, outage_figure

_KIND = "outages"


def show_outages(result: Result) -> None:
    with question(
        "Which site could you least afford to lose?",
        "Its work moves to the other open sites, as far as capacity, lanes and the longest "
        "delivery allow.",
    ):
        help = "No site opens or grows, and fixed costs are still paid."
        asked = run_button("Lose each site", _KIND, help)

    def work(hooks: Hooks) -> pd.DataFrame:
        return outages(result, progress=stoppable(hooks))

    table = study(_KIND, result, work, label="Losing each site", asked=asked)
    if table is None:
        return
    period = result.scenario.settings.period
    if table.empty:
        st.caption("This design has no open site to lose.")
        return
    st.markdown(_verdict(table, result))
    show_chart(outage_figure(table, period, result.scenario.settings.currency))
    shown = f"The {MOST_OUTAGES} worst are shown. " if len(table) > MOST_OUTAGES else ""
    st.caption(f"{shown}Extra cost covers the demand that moves, not the demand left unserved.")
    with st.expander(f"All {len(table):,} sites"):
        titles = {
            "name": "Site",
            "kind": "Kind",
            "unserved_demand": f"Units unserved per {period}",
            "unserved_retailers": "Retailers unserved",
            "extra_cost": cost_label(result.scenario, "Extra cost"),
            "unserved_cost": cost_label(result.scenario, "Cost of unserved demand"),
            "affected_demand": f"Units handled per {period}",
        }
        rows = table.filter(list(titles)).rename(columns=titles)
        figures = rows.select_dtypes("number").columns
        st.dataframe(rows.style.format(number, subset=figures), hide_index=True)
    download_table("outages", table)


def _verdict(table: pd.DataFrame, result: Result) -> str:
    worst, period = table.iloc[0], result.scenario.settings.period
    site = f"{worst['kind']} **{literal(worst['name'])}**"
    if not worst["unserved_demand"]:
        safe = "All demand can be served after any one loss."
        if result.costs.get("unserved"):
            safe = "No one loss adds to the demand that this design leaves unserved."
        return (
            f"{safe} The dearest is {site}, at "
            f"**{cost_text(worst['extra_cost'], result.scenario)}** more per {period}."
        )
    share = worst["unserved_demand"] / network_of(result.scenario).pairs.mean.sum()
    return (
        f"**{(table['unserved_demand'] > 0).sum():,} of {len(table):,}** losses leave demand "
        f"unserved. The worst is {site}: **{number(worst['unserved_demand'])} units** per "
        f"{period}, or {percent(share)} of all demand."
    )
