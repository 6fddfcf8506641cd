"""The Freight tab: the rate card, and two ways to fill it in."""

import re
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.io.reading.sheets.files import TABLE_SUFFIXES
from lociv_core.io.reading.sheets.opening import read_grids
from lociv_core.io.reading.sheets.sheet import Sheet, sheet_of
from lociv_core.io.reading.tables.units import KM_PER_UNIT
from lociv_core.io.shipments import likely_columns, shipments_in
from lociv_core.model.errors import InputError
from lociv_core.model.scenario import Scenario, fingerprint, network_of
from lociv_core.model.schema import LANE_TABLES, LEGS, texts
from lociv_core.model.wording import counted
from lociv_core.studies.freight import TRUCK, FreightFit, fit_freight_rates, with_truck_rate
from lociv_core.ui.data.table_editor import edit_table
from lociv_core.ui.session import state
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import distance_unit, number, percent
from lociv_core.viz.freight import freight_fit_figure

_WAY, _SHEETS, _FIT = "freight-way", "freight-sheets", "freight-fit"
_BY_TRUCK, _CARD, _FROM_SHIPMENTS = "By the truck", "Rate card", "Fit to shipments"
_LEG_LABELS = {
    "inbound": "Plant to warehouse",
    "outbound": "Warehouse to retailer",
    "direct": "Plant to retailer",
}
_SHIPMENT_COLUMNS = {
    "cost": "Freight paid",
    "weight": "Weight",
    "distance": "Distance",
    "origin": "Origin",
    "destination": "Destination",
    "mode": "Mode",
    "leg": "Leg",
}


def edit_freight(scenario: Scenario) -> None:
    only_trucks = (texts(_card(scenario), "mode") == TRUCK).all()
    st.session_state.setdefault(_WAY, _BY_TRUCK if only_trucks else _CARD)
    ways = [_BY_TRUCK, _CARD, _FROM_SHIPMENTS]
    way = st.pills("Way", ways, required=True, label_visibility="collapsed", key=_WAY)
    if way == _FROM_SHIPMENTS:
        _fit_shipments(scenario)
        return
    with st.container():
        if way == _BY_TRUCK:
            _truck_form(scenario)
    if way == _CARD or scenario.freight_rates is not None:
        edit_table("freight_rates", height=247 if way == _CARD else 142)
    _check_co2(scenario)
    st.caption(
        "Each lane takes its leg's cheapest row; a leg with no rows goes by its rate in Settings. "
        "Loads from plants to warehouses are full. A delivery is one "
        f"{scenario.settings.period}'s demand, unless the retailer has a shipment weight."
    )
    lanes = (scenario.tables.get(name, pd.DataFrame()) for name in LANE_TABLES)
    if listed := sum(int((texts(table, "unit_cost") != "").sum()) for table in lanes):
        st.caption(f"A cost that is listed under Lanes comes first: {counted(listed, 'lane')} now.")


def _check_co2(scenario: Scenario) -> None:
    card, settings = _card(scenario), scenario.settings
    usual = np.where(texts(card, "leg") == "inbound", settings.inbound_co2, settings.outbound_co2)
    unknown = int(((texts(card, "co2") == "") & (usual == 0)).sum())
    if unknown and network_of(scenario).counts_co2:
        st.warning(
            f"No CO2 is counted for {counted(unknown, 'row')} of the rate card. Fill in its CO2 "
            "column, or the figures under Carbon in Settings.",
            icon=":material/co2:",
        )


def _card(scenario: Scenario) -> pd.DataFrame:
    return scenario.tables.get("freight_rates", pd.DataFrame())


def _weight_unit(scenario: Scenario) -> str:
    return "units" if scenario.products is None else "units of weight"


def _truck_form(scenario: Scenario) -> None:
    network, card = network_of(scenario), _card(scenario)
    trucks = card[texts(card, "mode") == TRUCK]
    now = trucks.iloc[0].dropna().to_dict() if len(trucks) else {}
    legs = [leg for leg in LEGS if leg != "direct" or "direct" in network.features]
    usual = [leg for leg in legs if leg != "inbound" or not network.has_free_source]
    in_use = set(texts(trucks, "leg")) or usual
    currency = f" ({literal(label)})" if (label := scenario.settings.currency) else ""
    boxes = {
        "per_distance": f"Cost per truck-{distance_unit(scenario).removesuffix('s')}{currency}",
        "max_weight": f"A truck holds ({_weight_unit(scenario)})",
        "per_shipment": f"Further cost of a trip{currency}",
    }
    with st.form("truck"):
        row = st.container(horizontal=True)
        per_distance, load, per_trip = (
            row.number_input(label, 0.0, value=now.get(name), format="%g", placeholder="Not set")
            for name, label in boxes.items()
        )
        row = st.container(horizontal=True, vertical_alignment="center", gap="medium")
        chosen = [leg for leg in legs if row.checkbox(_LEG_LABELS[leg], leg in in_use)]
        if not row.form_submit_button("Use this truck", type="primary"):
            return
        if per_distance is None or not load or not chosen:
            st.error("Give the truck's cost and what it holds, and tick where it runs.")
            return
        try:
            state.set_scenario(with_truck_rate(scenario, chosen, per_distance, load, per_trip or 0))
        except InputError as error:
            show_error(error)
        else:
            st.rerun()


def _fit_shipments(scenario: Scenario) -> None:
    file = st.file_uploader(
        "Past shipments: the freight paid and the weight, with a distance or the two sites",
        list(TABLE_SUFFIXES),
        key="freight-file",
        help="A row for each shipment. Sites go by this scenario's ids or names.",
    )
    if file is None:
        return
    try:
        sheets = _remembered(_SHEETS, file.file_id, lambda: _sheets_of(file.name, file.getvalue()))
        place = 0
        if len(sheets) > 1:
            place = st.selectbox("Sheet", range(len(sheets)), format_func=lambda n: sheets[n].name)
        choices = _choose_reading(scenario, sheets[place], f"freight-{file.file_id}-{place}")
        asked = (file.file_id, place, choices, fingerprint(scenario), scenario.settings)
        with st.spinner("Fitting…"):
            fit = _remembered(_FIT, asked, lambda: _fit(scenario, sheets[place], **choices))
    except InputError as error:
        show_error(error)
    else:
        _show_fit(scenario, fit)


def _remembered(key: str, asked: object, make: Any) -> Any:
    if st.session_state.get(key, (None,))[0] != asked:
        st.session_state[key] = (asked, make())
    return st.session_state[key][1]


def _sheets_of(name: str, data: bytes) -> list[Sheet]:
    """The likeliest first."""
    sheets = [sheet for sheet in map(sheet_of, read_grids([(name, data)])) if len(sheet.rows)]
    if not sheets:
        raise InputError("This file has no rows.")
    return sorted(sheets, key=lambda sheet: -len(likely_columns(sheet)))


def _choose_reading(scenario: Scenario, sheet: Sheet, key: str) -> dict[str, Any]:
    likely, places, columns = likely_columns(sheet), range(len(sheet.headers)), {}
    for cell, (name, label) in zip(st.columns(7), _SHIPMENT_COLUMNS.items(), strict=True):
        columns[name] = cell.selectbox(
            label, [None, *places], likely.get(name, -1) + 1,
            lambda place: "None" if place is None else sheet.label(place), key=f"{key}-{name}",
        )  # fmt: skip
    cells = st.columns(4)
    weight_factor = cells[0].number_input(
        "Multiply weights by", 1e-9, value=1.0, format="%g", key=f"{key}-factor",
        help=f"To the scenario's {_weight_unit(scenario)}: 0.001 takes kg to tonnes.",
    )  # fmt: skip
    leg = cells[1].selectbox(
        "Leg, where not stated", [None, *LEGS], key=f"{key}-usual",
        format_func=lambda leg: _LEG_LABELS.get(leg, "By the sites, else to a retailer"),
    )  # fmt: skip
    decimal = cells[2].selectbox(
        "Decimal mark", [None, "point", "comma"], key=f"{key}-decimal",
        format_func=lambda mark: (mark or "as the file shows").capitalize(),
    )  # fmt: skip
    own, distance_factor = distance_unit(scenario), 1.0
    if columns["distance"] is not None and own in KM_PER_UNIT:
        header = sheet.headers[columns["distance"]].lower()
        stated = "mi" if re.search(r"\bmi\b|mile", header) else "km" if "km" in header else own
        units = ["km", "mi"]
        unit = cells[3].selectbox("Distances are in", units, units.index(stated), key=key + header)
        distance_factor = KM_PER_UNIT[unit] / KM_PER_UNIT[own]
    return {
        "columns": {name: place for name, place in columns.items() if place is not None},
        "factors": {"weight": weight_factor, "distance": distance_factor},
        "leg": leg,
        "decimal": decimal,
    }


def _fit(
    scenario: Scenario,
    sheet: Sheet,
    columns: dict[str, int],
    factors: dict[str, float],
    leg: str | None,
    decimal: str | None,
) -> FreightFit:
    table = shipments_in(sheet, columns, decimal)
    scaled = {name: factor * table[name] for name, factor in factors.items() if name in table}
    return fit_freight_rates(scenario, table.assign(**scaled), leg=leg)


def _show_fit(scenario: Scenario, fit: FreightFit) -> None:
    shipments = fit.shipments
    error = (shipments["predicted"] / shipments["cost"] - 1).abs()
    chart, words = st.columns(2, gap="medium")
    with chart:
        show_chart(freight_fit_figure(fit))
    with words:
        st.markdown(
            f"**On a lane that the rates have not seen, half of the {len(shipments):,} shipments "
            f"are priced within {percent(error.median())} of what was paid**, and nine in ten "
            f"within {percent(error.quantile(0.9))}. In all, the rates come to "
            f"{percent(shipments['fitted'].sum() / shipments['cost'].sum())} of the freight paid."
        )
        _check_weights(scenario, shipments)
        for note in fit.notes:
            st.caption(literal(note))
        st.button(
            "Use these rates",
            type="primary",
            help="They replace the rate card's rows for the same legs.",
            on_click=_use,
            args=(fit,),
        )
    whole = st.column_config.NumberColumn
    st.dataframe(
        fit.accuracy.round({"paid": 0, "fitted": 0}),
        hide_index=True,
        column_config={
            "leg": "Leg",
            "mode": "Mode",
            "shipments": whole("Shipments", format="localized"),
            "paid": whole("Paid", format="localized"),
            "fitted": whole("At the fitted rates", format="localized"),
            "error": whole("Median error", format="percent"),
            "new_lane_error": whole("On a new lane", format="percent"),
        },
    )


def _check_weights(scenario: Scenario, shipments: pd.DataFrame) -> None:
    """Weights in another unit would fit as well, and price every lane wrongly."""
    delivered, unit = shipments["weight"][shipments["leg"] != "inbound"], _weight_unit(scenario)
    theirs = (delivered if len(delivered) else shipments["weight"]).median()
    ours = float(np.median(network_of(scenario).shipment_weight))
    words = f"A typical shipment is {number(theirs)} {unit}; a delivery here is {number(ours)}."
    if 0.1 < theirs / ours < 10:
        st.caption(words)
    else:
        st.warning(f"{words} Are the weights in the same unit?", icon=":material/scale:")


def _use(fit: FreightFit) -> None:
    state.set_scenario(fit.scenario)
    st.session_state[_WAY] = _CARD
