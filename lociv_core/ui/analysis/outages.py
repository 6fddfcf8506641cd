"""The loss of each open site in turn, ranked."""

import pandas as pd
import streamlit as st

from lociv_core.model.result import Result
from lociv_core.studies.analysis.outages import outages
from lociv_core.ui.analysis.common import stoppable, study
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_table
from lociv_core.ui.widgets.questions import question, run_button
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import number, percent
from lociv_core.viz.stress import MOST_OUTAGES, outage_figure

_KIND = "outages"


def show_outages(result: Result) -> None:
    with question(
        "Which site could you least afford to lose?",
        "Its work moves to the other open sites, as far as capacity, lanes and the longest "
        "delivery allow.",
    ):
        help = "No new site opens, other retailers stay put, and fixed costs are still paid."
        asked = run_button("Lose each site", _KIND, help)

    def work(hooks: Hooks) -> pd.DataFrame:
        return outages(result, progress=stoppable(hooks))

    table = study(_KIND, result, work, label="Losing each site", asked=asked)
    if table is None:
        return
    period = result.scenario.settings.period
    st.markdown(_verdict(table, result))
    show_chart(outage_figure(table, period))
    shown = f"The {MOST_OUTAGES} worst are shown. " if len(table) > MOST_OUTAGES else ""
    st.caption(f"{shown}Extra cost covers the demand that moves, not the demand left unserved.")
    with st.expander(f"All {len(table):,} sites"):
        titles = {
            "name": "Site",
            "kind": "Kind",
            "unserved_demand": f"Units unserved per {period}",
            "unserved_retailers": "Retailers unserved",
            "extra_cost": f"Extra cost per {period}",
            "affected_demand": f"Units handled per {period}",
        }
        rows = table[list(titles)].rename(columns=titles)
        figures = rows.select_dtypes("number").columns
        st.dataframe(rows.style.format(number, subset=figures), hide_index=True)
    download_table("outages", table)


def _verdict(table: pd.DataFrame, result: Result) -> str:
    worst, period = table.iloc[0], result.scenario.settings.period
    site = f"{worst['kind']} **{literal(worst['name'])}**"
    if not worst["unserved_demand"]:
        return (
            f"All demand can be served after any one loss. The dearest is {site}, at "
            f"**{number(worst['extra_cost'])}** more per {period}."
        )
    share = worst["unserved_demand"] / result.assignments["demand_mean"].sum()
    return (
        f"**{(table['unserved_demand'] > 0).sum():,} of {len(table):,}** losses leave demand "
        f"unserved. The worst is {site}: **{number(worst['unserved_demand'])} units** per "
        f"{period}, or {percent(share)} of all demand."
    )
