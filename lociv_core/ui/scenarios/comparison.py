"""The Compare tab: any two designs side by side."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.errors import InputError
from lociv_core.model.result import Result
from lociv_core.studies.what_if.difference import Difference, compare_designs
from lociv_core.studies.what_if.today import evaluate_today, has_today, today_assumptions
from lociv_core.ui.frame import navigation
from lociv_core.ui.scenarios import steps
from lociv_core.ui.scenarios.design_file import loaded_design
from lociv_core.ui.scenarios.figures import cost_metric, show_breaches, show_inputs
from lociv_core.ui.session import state
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.format import distance_unit, number, percent, signed
from lociv_core.viz.maps.changes import change_map
from lociv_core.viz.savings import all_open_network
from lociv_core.viz.waterfall import waterfall_figure

_CURRENT, _BASELINE, _TODAY = "Current design", "Before the changes", "Today's network"
_MEASURES = {
    "warehouses": "Open warehouses",
    "plants": "Open plants",
    "demand": "Demand, units per {period}",
    "fill_rate": "Fill rate",
    "units_lost": "Lost sales, units per {period}",
    "safety_stock": "Safety stock, units",
    "mean_distance": "Mean delivery, {distance}",
    "longest_distance": "Longest delivery, {distance}",
    "highest_utilisation": "Fullest warehouse",
}
_SHARES = ("fill_rate", "highest_utilisation")


def show_comparison() -> None:
    try:
        _choose_and_compare(_designs())
    except InputError as error:
        show_error(error)


def _designs() -> dict[str, Callable[[], Result | None]]:
    """Every design at hand, by label. Each is loaded only if chosen."""
    scenario, shown, before = state.current_scenario(), steps.shown_design(), steps.baseline()
    designs: dict[str, Callable[[], Result | None]] = {}
    if isinstance(shown, Result):
        designs[_CURRENT] = lambda: shown
    if before is not None and before is not shown:
        designs[_BASELINE] = lambda: before
    if loaded_design() is not None:
        designs["Loaded from a file"] = loaded_design
    if has_today(scenario):
        designs[_TODAY] = partial(evaluate_today, scenario)
    library = state.workspace().library
    solved = [entry for entry in library.entries() if entry.total_cost is not None]
    # A saved copy of the current design comes last, so that the first comparison shows a change.
    current = shown.total_cost if isinstance(shown, Result) else None
    for entry in sorted(solved, key=lambda entry: entry.total_cost == current):
        designs[f"Saved: {entry.name}"] = partial(
            lambda name: library.load(name).result, entry.name
        )
    if isinstance(shown, Result) and (every := all_open_network(shown)):
        designs["Every warehouse open"] = lambda: every
    return designs


def _choose_and_compare(designs: dict[str, Callable[[], Result | None]]) -> None:
    labels = list(designs)
    if len(labels) < 2:
        _invite(designs)
        return
    first, second, figures = st.columns([0.25, 0.25, 0.5], vertical_alignment="center")
    names = (
        first.selectbox("Before", labels, 1, help="The design to measure against."),
        second.selectbox("After", labels, 0, help="Changes are this design less the other."),
    )
    before, after = (designs[name]() for name in names)
    assert before is not None and after is not None
    difference = compare_designs(before, after)
    with figures, st.container(horizontal=True, horizontal_alignment="right", gap="large"):
        cost_metric("Before", before, "Priced under its own inputs.")
        cost_metric("After", after, "Priced under its own inputs.", difference)
    with st.container():
        for name, result in dict(zip(names, (before, after), strict=True)).items():
            _show_cautions(name, result)
    _show_pictures(difference)
    _show_tables(difference)


def _invite(designs: dict[str, Callable[[], Result | None]]) -> None:
    st.info(
        "A comparison needs two designs. Solve the scenario, then try a what-if or save a design. "
        "To see today's network here, fill in the retailers' **Today's warehouse** column."
    )
    if _CURRENT not in designs:
        navigation.button_to("solve", "Find a design", primary=True)
    if _TODAY in designs and (today := designs[_TODAY]()):
        cost_metric(_TODAY, today, "Priced by the same model as any other design.")
        _show_cautions(_TODAY, today)


def _show_cautions(name: str, result: Result) -> None:
    show_breaches(literal(name), result)
    if name == _TODAY and (assumptions := today_assumptions(result)):
        st.caption(literal(" ".join(assumptions)))


def _show_pictures(difference: Difference) -> None:
    left, right = st.columns([0.42, 0.58], gap="medium")
    with left:
        show_chart(waterfall_figure(difference, height=360), key="compare-waterfall", grows=True)
    with right:
        show_map(change_map(difference, map_size(0.56, 360)), key="compare-map")


def _show_tables(difference: Difference) -> None:
    period = difference.after.scenario.settings.period
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader(f"Cost per {period}", anchor=False)
        costs = difference.costs.rename(TERM_LABELS)
        costs.loc["Total"] = costs.sum()
        _show_table({term: _figures(row) for term, row in costs.iterrows()}, "Term")
    with right:
        st.subheader("Service", anchor=False)
        _show_table(_service(difference), "Measure")
    st.subheader("Inputs that differ", anchor=False)
    if difference.before.scenario.settings.period != period:
        st.caption(f"The periods differ, so charts and tables are all per {period}.")
    show_inputs(difference)
    _show_moves(difference, f"Units per {period}")


def _service(difference: Difference) -> dict[str, list[str]]:
    scenario = difference.after.scenario
    units = {"period": scenario.settings.period, "distance": distance_unit(scenario)}
    return {
        _MEASURES[measure].format(**units): _shares(row) if measure in _SHARES else _figures(row)
        for measure, row in difference.service.dropna(how="all").iterrows()
    }


def _figures(row: pd.Series) -> list[str]:
    is_rounding = abs(row["change"]) <= 1e-9 * abs(row["before"])
    return [
        number(row["before"]),
        number(row["after"]),
        signed(0 if is_rounding else row["change"]),
    ]


def _shares(row: pd.Series) -> list[str]:
    points = signed(round(100 * row["change"], 2))
    return [percent(row["before"], 2), percent(row["after"], 2), f"{points} points"]


def _show_table(rows: dict[str, list[str]], heading: str) -> None:
    columns = ["Before", "After", "Change"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name=heading), columns).reset_index()
    aligned = dict.fromkeys(columns, st.column_config.TextColumn(alignment="right"))
    st.dataframe(table, hide_index=True, column_config=aligned, height="content")


def _show_moves(difference: Difference, units: str) -> None:
    sites = difference.sites[difference.sites["change"] != "stays"]
    sites = sites.assign(demand_mean=sites["demand_after"].fillna(sites["demand_before"]))
    ends = {"name": "Name", "before_name": "Before", "after_name": "After"}
    for title, table, columns in (
        (
            "Sites that open or close",
            sites,
            {"site": "Id", "name": "Name", "kind": "Kind", "change": "Change"},
        ),
        (
            "Warehouses that change plant",
            difference.resupplied_warehouses,
            {"warehouse": "Id"} | ends,
        ),
        ("Retailers that move", difference.moved_retailers, {"retailer": "Id"} | ends),
    ):
        if len(table):
            shown = table[list(columns)].rename(columns=columns)
            shown[units] = table["demand_mean"].round(2)
            formats = {units: st.column_config.NumberColumn(format="localized")}
            with st.expander(f"{title}: {len(table):,}"):
                st.dataframe(shown, hide_index=True, column_config=formats)
