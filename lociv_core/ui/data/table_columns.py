"""How the columns of a scenario's tables are labelled, explained and edited."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import COLUMNS, STATUSES

_HELP = {
    "id": "A unique code. Other tables refer to the site by it.",
    "name": "Shown on maps and in tables. Blank: the id.",
    "lat": "Degrees north; south is negative.",
    "lon": "Degrees east; west is negative.",
    "x": "Position from left to right, in any unit of distance.",
    "y": "Position from bottom to top, in the same unit.",
    "fixed_cost": "Cost per {period} while open. Blank: 0.",
    "status": "Candidate (or blank) lets the solver choose. Open and closed bind it.",
    "capacity": "Most units of mean demand per {period}. Blank: unlimited.",
    "holding_cost": "Cost of holding one unit for a {period}. Blank: 0, so no stock is planned.",
    "order_cost": "Cost of placing one order with the plant. Blank: 0.",
    "shortage_cost": "Penalty for each unit that is out of stock. Blank: 0.",
    "unit_price": "Selling price of one unit. A lost sale forgoes its margin. Blank: 0.",
    "backorder_fraction": "Share of unmet demand that waits; the rest is lost. Blank: 1.",
    "current_plant": "The plant that feeds it today. For comparison only.",
    "demand_mean": "Mean units per {period}.",
    "demand_std": "Standard deviation of demand, in units per {period}. Blank: 0.",
    "demand_variance": "Variance of demand per {period}, where no spread is given.",
    "pinned_warehouse": "The warehouse that must serve it. Blank: the solver chooses.",
    "current_warehouse": "The warehouse that serves it today. For comparison only.",
    "plant": "The plant's id.",
    "warehouse": "The warehouse's id.",
    "retailer": "The retailer's id.",
    "unit_cost": "Cost of moving one unit along this lane.",
    "shipment_cost": "Cost of one shipment. Blank: as in the settings.",
    "lead_time": "In {period}s, from order to arrival. Blank: as in the settings.",
    "lead_time_days": "In days, from order to arrival.",
}
_UNITS = {
    **dict.fromkeys(["fixed_cost", "capacity", "demand_mean", "demand_std"], " / {period}"),
    "holding_cost": " / unit / {period}",
    "shortage_cost": " / unit",
    "lead_time": " ({period}s)",
}
_LARGE = (
    "fixed_cost", "capacity", "demand_mean", "demand_std", "demand_variance", "order_cost",
    "shipment_cost",
)  # fmt: skip
_ONLY_IF_GIVEN = {"demand_variance", "lead_time_days"}


def editable_table(scenario: Scenario, name: str) -> pd.DataFrame:
    """A table with a blank column for each thing that a planner might add to it.

    A matrix is symmetric, so only its upper half is offered.
    """
    table = scenario.tables.get(name, pd.DataFrame())
    if name not in COLUMNS:
        return table[table.index].where(np.triu(np.ones(table.shape, dtype=bool)))
    plane = network_of(scenario).geometry.kind == "plane"
    unwanted = _ONLY_IF_GIVEN | ({"lat", "lon"} if plane else {"x", "y"})
    if "demand_variance" in table or {"covariance", "demand_history"} & set(scenario.tables):
        unwanted |= {"demand_std"}
    known = {
        key: rule for key, rule in COLUMNS[name].items() if key in table or key not in unwanted
    }
    widened = table.reindex(columns=[*known, *(key for key in table if key not in known)])
    kinds = {key: float if rule.numbers else "str" for key, rule in known.items()}
    return widened.astype(kinds)


def column_settings(scenario: Scenario, name: str) -> dict[str, Any]:
    """Streamlit's ``column_config`` for that table."""
    if name not in COLUMNS:
        return {"_index": st.column_config.Column("Retailer", disabled=True)}
    period = scenario.settings.period
    choices = {
        "status": list(STATUSES),
        **dict.fromkeys(["plant", "current_plant"], scenario.plants["id"].tolist()),
        **dict.fromkeys(
            ["warehouse", "pinned_warehouse", "current_warehouse"],
            scenario.warehouses["id"].tolist(),
        ),
    }
    columns = {}
    for key, rule in COLUMNS[name].items():
        label = rule.label + _UNITS.get(key, "").format(period=period)
        help = _HELP[key].format(period=period)
        if key in choices:
            columns[key] = st.column_config.SelectboxColumn(label, help=help, options=choices[key])
        elif rule.numbers:
            # The local format has thousands separators, but rounds to three decimals.
            style = "localized" if key in _LARGE else "%.10g"
            columns[key] = st.column_config.NumberColumn(label, help=help, format=style)
        else:
            columns[key] = st.column_config.TextColumn(label, help=help)
    return columns
