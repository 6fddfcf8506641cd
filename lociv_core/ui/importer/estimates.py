"""What a sales history says about demand, shown before it is used."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.io.export import csv_bytes
from lociv_core.model.demand import history_estimate
from lociv_core.model.errors import InputError
from lociv_core.model.history import DemandEstimate
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import SETTING_RULES
from lociv_core.model.wording import counted
from lociv_core.ui.importer.upload import Upload
from lociv_core.ui.importer.values import choose_setting
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_button
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import bullets
from lociv_core.viz.correlation import correlation_figure

_HEIGHT = 380


def show_estimates(upload: Upload) -> None:
    reading = upload.reading
    uploaded = any(match.table in ("demand_history", "orders") for match in reading.matches)
    if not uploaded or "demand_history" not in reading.tables or reading.findings.questions:
        return
    alone, key = "retailers" not in reading.tables, f"import-{upload.key}-estimates"
    fold = st.expander("Demand, estimated from the sales", alone, key=key, on_change="rerun")
    if fold.open:
        with fold:
            _show_estimates(upload, alone)


def _show_estimates(upload: Upload, alone: bool) -> None:
    if alone:
        st.info(
            "To design a network from these sales, add a file above that gives each retailer's "
            "id, latitude and longitude.",
            icon=":material/add_location_alt:",
        )
    controls = st.columns([1, 2, 2], gap="large", vertical_alignment="center")
    if alone:
        choose_setting(upload, "period", controls[0])
    history = upload.reading.tables["demand_history"]
    if by_product := history.columns.nlevels > 1:
        products = history.columns.unique(level=0)
        product = controls[2].selectbox("Product", products, help="Each is estimated by itself.")
        history = history[product]
    try:
        scenario = (not by_product and upload.scenario) or _without_places(upload, history)
    except InputError as error:
        show_error(error) if alone else st.caption("The estimates follow once the files are read.")
        return
    estimate = history_estimate(scenario.tables, scenario.settings)
    with controls[1 if alone else 0]:
        _choose_shrinkage(upload, estimate)
    _show_estimate(scenario, estimate)


def _without_places(upload: Upload, history: pd.DataFrame) -> Scenario:
    """The sales as a scenario with every site in one spot, which is all that an estimate needs."""
    settings = upload.reading.settings
    site, retailers = (
        pd.DataFrame({"id": ids, "x": 0, "y": 0}) for ids in (["-"], history.columns)
    )
    return Scenario(site, site, retailers, demand_history=history, settings=settings)


def _choose_shrinkage(upload: Upload, estimate: DemandEstimate) -> None:
    st.slider(
        "Shrinkage",
        0.0,
        1.0,
        step=0.01,
        help=SETTING_RULES["shrinkage"].help.partition(" Blank")[0]
        + " It starts at what the data suggest: more for a short history of many retailers.",
        **upload.bound(
            "shrinkage",
            round(estimate.shrinkage, 2),
            partial(upload.answer, "settings", "shrinkage"),
        ),
    )


def _show_estimate(scenario: Scenario, estimate: DemandEstimate) -> None:
    period = scenario.settings.period
    table = pd.DataFrame(
        {
            "id": scenario.retailers["id"],
            "demand_mean": estimate.mean,
            "demand_std": np.sqrt(estimate.covariance.variance),
        }
    )
    basis = (
        f"{counted(len(table), 'retailer')}, from {counted(estimate.periods, 'period')} of sales."
    )
    st.caption(bullets([basis, *estimate.notes]))
    figures, correlations = st.columns(2, gap="medium")
    with figures:
        amount = partial(st.column_config.NumberColumn, format="%,.2f")
        labels: dict[str, Any] = {
            "id": "Retailer",
            "demand_mean": amount(f"Mean, units per {period}"),
            "demand_std": amount("Standard deviation"),
        }
        st.dataframe(table, height=_HEIGHT - 60, hide_index=True, column_config=labels)
        download_button(
            "Download the estimates",
            lambda: csv_bytes(table),
            "demand_estimates.csv",
            help="Each retailer's mean demand and standard deviation, as CSV.",
        )
    with correlations:
        show_chart(correlation_figure(scenario, height=_HEIGHT), key="import-correlations")
