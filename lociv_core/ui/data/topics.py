"""What a scenario can have beyond the basics. Each is shown once it is used, or added."""

from collections.abc import Mapping
from typing import NamedTuple

import streamlit as st

from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import LANE_TABLES
from lociv_core.model.settings import changed_settings

TAB = "data-tab"  # the key of the page's tabs
_ADDED = "data-topics"


class Topic(NamedTuple):
    """``place`` is the tab where it starts, and ``hint`` says what to do there."""

    label: str
    place: str
    hint: str
    tables: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = {}  # by table
    settings: tuple[str, ...] = ()


_ONE_OFF = ("opening_cost", "closing_cost")
TOPICS = {
    "products": Topic(
        "Several products",
        "Products",
        "Each product has its own demand and stock.",
        ("products", "demand", "plant_products", "warehouse_products"),
        dict.fromkeys(LANE_TABLES, ("product",)),
    ),
    "production": Topic(
        "Plant capacities and production costs",
        "Plants",
        "Plants now have columns for capacity and production cost.",
        columns={"plants": ("capacity", "unit_cost")},
    ),
    "handling": Topic(
        "Handling costs",
        "Warehouses",
        "Warehouses now have a column for handling cost, at the right.",
        columns={"warehouses": ("handling_cost",)},
    ),
    "warehouse_sizes": Topic(
        "Warehouse sizes",
        "Warehouses",
        "Add a row for each size that a warehouse can open in.",
        ("warehouse_sizes",),
    ),
    "plant_sizes": Topic(
        "Plant sizes",
        "Plants",
        "Add a row for each size that a plant can open in.",
        ("plant_sizes",),
    ),
    "freight": Topic(
        "Freight by the truck, or a rate card",
        "Freight",
        "Give a truck's cost, type a rate card, or fit one to your shipments.",
        ("freight_rates",),
        {"retailers": ("shipment_weight",)},
    ),
    "distances": Topic(
        "Distances by road",
        "Lanes",
        "Lanes now have a column for the distance travelled.",
        columns=dict.fromkeys(LANE_TABLES, ("distance",)),
    ),
    "sourcing": Topic(
        "Split, direct or unserved deliveries",
        "Settings",
        "See Sourcing, in the settings. Direct lanes can also be listed under Lanes.",
        ("direct_lanes",),
        settings=("retailer_sourcing", "warehouse_sourcing", "direct_rate", "unserved_cost"),
    ),
    "lead_times": Topic(
        "Lead times that vary",
        "Settings",
        "Give the lead time spread under Stock, or lane by lane under Lanes.",
        columns={"inbound_lanes": ("lead_time_std",)},
        settings=("lead_time_std",),
    ),
    "service": Topic(
        "A service distance",
        "Settings",
        "See Service, in the settings.",
        settings=("service_distance", "service_share"),
    ),
    "carbon": Topic(
        "CO2",
        "Settings",
        "See Carbon, in the settings. Plants and warehouses now have CO2 columns too.",
        columns={"plants": ("co2_per_unit", "fixed_co2"), "warehouses": ("fixed_co2",)},
        settings=("inbound_co2", "outbound_co2", "carbon_price", "max_co2"),
    ),
    "one_off": Topic(
        "Opening and closing costs",
        "Warehouses",
        "Plants and warehouses now have these columns, at the right.",
        columns={"plants": _ONE_OFF, "warehouses": _ONE_OFF},
        settings=("horizon",),
    ),
    "current_costs": Topic(
        "Today's real costs",
        "Today's costs",
        "Give what your books say, to check the model against them.",
        ("current_costs",),
    ),
}


def shown(scenario: Scenario) -> set[str]:
    """Those that were added or used in this scenario, so that none goes while it is edited."""
    name, topics = st.session_state.get(_ADDED, (None, set()))
    topics = _used(scenario) | (topics if name == scenario.name else set())
    st.session_state[_ADDED] = (scenario.name, topics)
    return set(topics)


def add(scenario: Scenario, topic: str) -> None:
    st.session_state[_ADDED] = (scenario.name, shown(scenario) | {topic})


def forget() -> None:
    st.session_state.pop(_ADDED, None)


def hidden(scenario: Scenario) -> list[Topic]:
    return [TOPICS[name] for name in TOPICS.keys() - shown(scenario)]


def _used(scenario: Scenario) -> set[str]:
    tables, settings = scenario.tables, changed_settings(scenario.settings)
    return {
        name
        for name, topic in TOPICS.items()
        if tables.keys() & topic.tables
        or settings.keys() & topic.settings
        or any(c in tables.get(table, ()) for table, names in topic.columns.items() for c in names)
    }
