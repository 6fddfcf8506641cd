"""The current design's stock policies, run against random demand."""

from typing import Any

import pandas as pd
import streamlit as st

from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Result, flows_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.simulation.simulate import Simulation, simulate
from lociv_core.ui.analysis.common import stoppable, study
from lociv_core.ui.scenarios.figures import cost_text
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_table
from lociv_core.ui.widgets.questions import question, run_button
from lociv_core.ui.widgets.sliders import seed_input
from lociv_core.ui.widgets.text import bullets
from lociv_core.viz.format import cost_label, number, percent
from lociv_core.viz.stress import simulation_figure, stock_figure

_KIND = "simulation"
# Runs are shorter where there are many stocks, whose errors then average out in the totals.
_MOST_CYCLES, _FEWEST_CYCLES, _CYCLES_IN_ALL = 400, 30, 20_000
_INTERVAL = "± gives a 95% confidence interval."


def show_simulation(result: Result) -> None:
    with question(
        "Do the predicted costs and service hold?",
        "Run each warehouse against random demand, with lead times, backorders and lost sales.",
    ):
        with st.popover("Options", help="The random seed and the number of runs."):
            seed = seed_input("simulation-seed", "The same seed gives the same figures.")
            runs = st.number_input("Runs", 2, 500, 20, help="More runs give narrower intervals.")
        asked = run_button("Simulate", _KIND, "Run thousands of order cycles.")

    def work(hooks: Hooks) -> Simulation:
        stocks = max(1, len(flows_in(result).supplies.share))
        cycles = min(_MOST_CYCLES, max(_FEWEST_CYCLES, _CYCLES_IN_ALL // stocks))
        return simulate(result, seed=seed, runs=runs, cycles=cycles, progress=stoppable(hooks))

    simulation = study(_KIND, result, work, label="Simulating", asked=asked)
    if simulation is None:
        return
    if simulation.warehouses.empty:
        st.info(bullets(list(simulation.warnings)) or "This design holds no stock to simulate.")
        return
    _show_headlines(simulation, result.scenario)
    if simulation.warnings:
        st.warning(f"**Where the model is a poor guide**\n\n{bullets(list(simulation.warnings))}")
    left, right = st.columns(2)
    costs = _cost_table(simulation, result.scenario)
    left.dataframe(costs, hide_index=True, column_config=_right_aligned(), height="content")
    with right:
        show_chart(simulation_figure(simulation, height=40 + 35 * len(costs)))
    if network_of(result.scenario).features & {"direct", "unserved"}:
        st.caption(
            "Direct deliveries and unserved demand hold no stock, so they cost as predicted."
        )
    _show_warehouse(simulation, result.scenario)
    download_table("simulation", simulation.table)


def _show_headlines(simulation: Simulation, scenario: Scenario) -> None:
    rows = simulation.table.set_index("measure")
    cost, fill = rows.loc["total_cost"], rows.loc["fill_rate"]
    plain: dict[str, Any] = {
        "delta_color": "off",
        "delta_arrow": "off",
        "help": _INTERVAL,
        "border": True,
    }
    first, second = st.columns(2)
    first.metric(
        f"Simulated cost per {simulation.period}",
        f"{cost_text(cost['simulated'], scenario)} ± {number(float(f'{cost.half_width:.2g}'))}",
        f"{cost['simulated'] / cost['model'] - 1:+.1%} on the predicted "
        f"{cost_text(cost['model'], scenario)}",
        **plain,
    )
    second.metric(
        "Simulated fill rate",
        f"{percent(fill['simulated'], 2)} ± {percent(fill['half_width'], 2)}",
        f"Predicted: {percent(fill['model'], 2)} of demand met from stock",
        **plain,
    )


def _cost_table(simulation: Simulation, scenario: Scenario) -> pd.DataFrame:
    rows = simulation.table.set_index("measure").drop(["total_cost", "fill_rate"]).map(number)
    rows.insert(0, "term", [TERM_LABELS[term] for term in rows.index])
    return rows.set_axis([cost_label(scenario), *_right_aligned()], axis="columns")


def _right_aligned() -> dict[str, Any]:
    titles = ("Predicted", "Simulated", "± (95%)")
    return {title: st.column_config.TextColumn(alignment="right") for title in titles}


def _show_warehouse(simulation: Simulation, scenario: Scenario) -> None:
    st.subheader("Stock over time", anchor=False)
    sites = simulation.warehouses.sort_values("simulated_fill_rate").set_index("warehouse")
    names = sites["warehouse_name"].to_dict()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        warehouse = st.selectbox(
            "Warehouse",
            names,
            format_func=lambda site: site if names[site] == site else f"{names[site]} ({site})",
            help="Those with the lowest simulated fill rate come first.",
            width=280,
        )
        stocks = simulation.stocks[simulation.stocks["warehouse"] == warehouse]
        stocks, product = stocks.sort_values("simulated_fill_rate"), None
        if (products := network_of(scenario).products).listed:
            product = st.selectbox(
                "Product",
                stocks["product"].tolist(),
                format_func=dict(zip(products.ids, products.names, strict=True)).__getitem__,
                help="Each product has its own stock. The lowest fill rate comes first.",
                width=220,
            )
            stocks = stocks[stocks["product"] == product]
        site = stocks.iloc[0]
        st.caption(
            f"Over all runs, its fill rate is {percent(site['simulated_fill_rate'], 2)} ± "
            f"{percent(site['fill_rate_half_width'], 2)}, against a predicted "
            f"{percent(site['model_fill_rate'], 2)}."
        )
    show_chart(stock_figure(simulation, warehouse, product))
