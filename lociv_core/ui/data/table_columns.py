"""How the columns of a scenario's tables are labelled, explained and edited."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import ADDRESS, COLUMNS, LANE_TABLES
from lociv_core.ui.data import topics
from lociv_core.viz.format import distance_unit

_HELP = {
    "id": "A unique code. Other tables refer to the site by it.",
    "name": "Shown on maps and in tables. Blank: the id.",
    "lat": "Degrees north; south is negative.",
    "lon": "Degrees east; west is negative.",
    "x": "Position from left to right, in any unit of distance.",
    "y": "Position from bottom to top, in the same unit.",
    "fixed_cost": "Cost per {period} while open. Blank: 0.",
    "status": "Candidate (or blank) lets the solver choose. Open and closed bind it.",
    "capacity": "Most {volumes} of mean demand per {period}. Blank: unlimited.",
    "holding_cost": "For one {by_volume}, a {period}. Blank: 0, so no stock is planned.",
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
    "unit_cost": "Cost of moving one {by_weight} along this lane. Blank: by its distance.",
    "shipment_cost": "Cost of one shipment. Blank: as in the settings.",
    "lead_time": "In {period}s, from order to arrival. Blank: as in the settings.",
    "lead_time_days": "In days, from order to arrival.",
    "lead_time_std": "Its standard deviation, in {period}s. Blank: as in the settings.",
    "distance": "As travelled. Blank: the straight line times the road factor.",
    "product": "The product's id.",
    "size": "A name for it, such as Large.",
    "handling_cost": "Cost of one {by_volume} passing through. Blank: 0.",
    "co2_per_unit": "Kg for making one {by_volume}. Blank: 0.",
    "fixed_co2": "Kg per {period} while open. Blank: 0.",
    "opening_cost": "Paid once, if the site opens and is not one of today's. Blank: 0.",
    "closing_cost": "Paid once, if the site is one of today's and closes. Blank: 0.",
    "shipment_weight": "Of one delivery, for the rate card. Blank: a {period}'s demand.",
    **dict.fromkeys(
        ADDRESS, "It placed the site when the files were read. Now the position counts."
    ),
    "volume": "The capacity that one unit takes up. Blank: 1.",
    "weight": "Of one unit. Transport is paid by weight. Blank: 1.",
    "service_level": "Chance of no stock-out in an order cycle. Blank: as in the settings.",
    "leg": "Inbound to a warehouse, outbound from one, or direct from a plant to a retailer.",
    "mode": "A name, such as Truck or Rail. Exports name each lane's.",
    "max_distance": "How far this row reaches. Blank: any distance.",
    "max_weight": "A heavier shipment goes as several equal loads. Blank: any weight.",
    "per_shipment": "Cost of each load. Blank: 0.",
    "per_distance": "Cost of a load over one unit of distance. Blank: 0.",
    "per_weight": "Cost of one unit of weight. Blank: 0.",
    "per_weight_distance": "Cost of one unit of weight over one unit of distance. Blank: 0.",
    "min_charge": "The least that a load costs. Blank: 0.",
    "co2": "Kg for one unit of weight over one unit of distance. Blank: as in the settings.",
}
_OF_PRODUCT = {
    "capacity": "Most units of this product per {period}. The site's own capacity holds too.",
    "unit_cost": "Cost of making one unit of this product. Blank: the plant's, by volume.",
    "handling_cost": "For one unit of this product. Blank: the warehouse's, by volume.",
    "holding_cost": "For one unit of this product, a {period}. Blank: the product's or site's.",
}
_OF_SIZE = {
    "capacity": "Most {volumes} per {period} in this size. Blank: the site's.",
    "fixed_cost": "Cost per {period} in this size. Blank: the site's.",
    "unit_cost": "Cost of making one {by_volume} in this size. Blank: the plant's.",
    "handling_cost": "For one {by_volume} in this size. Blank: the warehouse's.",
}
_OF_LANE = {"product": "Blank: every product. A row for one product gives only its cost, per unit."}
# Where a column means something else in one table.
_HELP_IN = {
    "plants": {"unit_cost": "Cost of making one {by_volume}. Blank: 0."},
    "products": {
        "id": "A unique code. Other tables refer to the product by it.",
        "holding_cost": "Of one unit for a {period}. Blank: each warehouse's, by volume.",
        **{
            name: _HELP[name].partition(" Blank")[0] + " Blank: each warehouse's."
            for name in ("order_cost", "shortage_cost", "unit_price", "backorder_fraction")
        },
    },
    **dict.fromkeys(["plant_products", "warehouse_products"], _OF_PRODUCT),
    **dict.fromkeys(["plant_sizes", "warehouse_sizes"], _OF_SIZE),
    **dict.fromkeys(LANE_TABLES, _OF_LANE),
}
_UNITS = {
    **dict.fromkeys(["fixed_cost", "capacity", "demand_mean", "demand_std"], " / {period}"),
    "holding_cost": " / unit / {period}",
    **dict.fromkeys(["shortage_cost", "handling_cost"], " / unit"),
    **dict.fromkeys(["lead_time", "lead_time_std"], " ({period}s)"),
    **dict.fromkeys(["distance", "max_distance"], " ({distance})"),
    "fixed_co2": " (kg / {period})",
    "co2_per_unit": " (kg)",
}
_LARGE = (
    "fixed_cost", "capacity", "demand_mean", "demand_std", "demand_variance", "order_cost",
    "shipment_cost", "opening_cost", "closing_cost", "fixed_co2", "distance",
)  # fmt: skip
_ONLY_IF_GIVEN = {"demand_variance", "lead_time_days", *ADDRESS}


def editable_table(scenario: Scenario, name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A table with a blank column for each thing that a planner might add, in the topics shown.

    A matrix is symmetric, so only its upper half is offered.
    """
    if name not in COLUMNS:
        return table[table.index].where(np.triu(np.ones(table.shape, dtype=bool)))
    plane = network_of(scenario).geometry.kind == "plane"
    unwanted = _ONLY_IF_GIVEN | ({"lat", "lon"} if plane else {"x", "y"})
    unwanted |= {key for topic in topics.hidden(scenario) for key in topic.columns.get(name, ())}
    if "demand_variance" in table or {"covariance", "demand_history"} & set(scenario.tables):
        unwanted |= {"demand_std"}
    if scenario.products is None:
        unwanted |= {"product"}
    elif {"demand", "demand_history"} & set(scenario.tables):
        unwanted |= {"demand_mean", "demand_std"}
    known = {
        key: rule for key, rule in COLUMNS[name].items() if key in table or key not in unwanted
    }
    widened = table.reindex(columns=[*known, *(key for key in table if key not in known)])
    kinds = {key: float if rule.numbers else "str" for key, rule in known.items()}
    return widened.astype(kinds).reset_index(drop=True)


def column_settings(scenario: Scenario, name: str) -> dict[str, Any]:
    """Streamlit's ``column_config`` for that table."""
    if name not in COLUMNS:
        return {"_index": st.column_config.Column("Retailer", disabled=True)}
    network, several = network_of(scenario), scenario.products is not None
    words = {
        "period": scenario.settings.period,
        "distance": distance_unit(scenario),
        "volumes": "volume" if several else "units",
        "by_volume": "unit of volume" if several else "unit",
        "by_weight": "unit of weight" if several else "unit",
    }
    columns = {}
    for key, rule in COLUMNS[name].items():
        label = rule.label + _UNITS.get(key, "").format(**words)
        help = _HELP_IN.get(name, {}).get(key, _HELP[key]).format(**words)
        if rule.words:
            columns[key] = st.column_config.SelectboxColumn(label, help=help, options=rule.words)
        elif rule.refers not in (None, "retailers"):  # of which there are too many for a list
            named = getattr(network, rule.refers)
            labels = {own_id: named.label(number) for number, own_id in enumerate(named.ids)}
            columns[key] = st.column_config.SelectboxColumn(
                label, help=help, options=list(labels), format_func=labels.__getitem__
            )
        elif rule.numbers:
            # The local format has thousands separators, but rounds to three decimals.
            style = "localized" if key in _LARGE else "%.10g"
            columns[key] = st.column_config.NumberColumn(label, help=help, format=style)
        else:
            columns[key] = st.column_config.TextColumn(label, help=help)
    return columns
