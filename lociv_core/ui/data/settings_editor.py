"""Editing a scenario's settings in place."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.model.errors import InputError
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.settings import SETTING_RULES
from lociv_core.ui.session import state
from lociv_core.ui.widgets.errors import show_error
from lociv_core.viz.format import distance_unit

GROUPS = {
    "Units": ("period", "distance_unit"),
    "Transport": ("outbound_rate", "inbound_rate", "shipment_cost", "circuity", "unlisted_lanes"),
    "Stock": ("service_level", "safety_factor", "lot_size", "lead_time", "lead_time_days", "speed"),
    "Limits": ("max_distance", "min_warehouses", "max_warehouses"),
}
CORRELATION = ("correlation", "correlation_range", "shrinkage")
_WORDS = {
    "distance": "Priced by distance",
    "forbidden": "Forbidden",
    "eoq": "By order and shipment cost",
    "paper": "By order cost, as the paper",
}
_UNITS = {
    "max_distance": "{distance}",
    "outbound_rate": "per unit per {one_distance}",
    "inbound_rate": "per unit per {one_distance}",
    "lead_time": "{period}s",
    "speed": "{distance} per {period}",
    "correlation_range": "{distance}",
}


def edit_settings() -> None:
    """A box for each setting. A change takes effect at once."""
    errors = st.container()
    for column, (title, names) in zip(st.columns(len(GROUPS)), GROUPS.items(), strict=True):
        with column.container(border=True, gap="xsmall", height="stretch"):
            st.markdown(f"**{title}**")
            _edit_all(names, errors)
            if title == "Units":
                st.caption("Changing a unit only renames it. No figure is converted.")


def edit_correlation() -> None:
    """The same for the settings that shape the correlations."""
    _edit_all(CORRELATION, st.container())


def _edit_all(names: Iterable[str], errors: DeltaGenerator) -> None:
    scenario = state.current_scenario()
    idle = _idle(scenario)
    for name in names:
        try:
            if name not in idle:
                _edit(name, scenario)
        except InputError as error:
            with errors:
                show_error(error, f"{SETTING_RULES[name].label} was not changed.")


def _idle(scenario: Scenario) -> set[str]:
    """The settings that would change nothing here, or that another box stands for."""
    settings = scenario.settings
    idle = {"lead_time_days" if settings.lead_time_days is None else "lead_time"}
    if scenario.tables.keys() & set(DEMAND_TABLES):
        idle |= {"correlation", "correlation_range"}
    if "demand_history" not in scenario.tables:
        idle.add("shrinkage")
    if distance_unit(scenario) != settings.distance_unit:
        idle.add("distance_unit")
    return idle


def _edit(name: str, scenario: Scenario) -> None:
    settings, distance = scenario.settings, distance_unit(scenario)
    rule, value = SETTING_RULES[name], getattr(settings, name)
    shown = "" if value is None else value if isinstance(value, str) else f"{value:.12g}"
    unit = _UNITS.get(name, "").format(
        distance=distance, one_distance=distance.removesuffix("s"), period=settings.period
    )
    label = f"{rule.label} ({unit})" if unit else rule.label
    # With the value in its key, a box follows a change that was made anywhere else.
    key = f"setting-{name}-{shown}"

    def keep_early() -> None:  # in case this click also leaves the tab
        with suppress(InputError):
            _keep(name, st.session_state[key])

    common: dict[str, Any] = {"key": key, "help": rule.help, "on_change": keep_early}
    if rule.numbers is None:
        typed = st.selectbox(
            label,
            rule.words,
            rule.words.index(value),
            lambda word: _WORDS.get(word, word),
            **common,
        )
    else:
        typed = st.text_input(label, shown, placeholder="Not set", **common)
    if typed != shown and _keep(name, typed):
        st.rerun()


def _keep(name: str, typed: str) -> bool:
    """Put a value in force, and say whether that changed anything."""
    scenario = state.current_scenario()
    settings = scenario.settings.replace(**{name: typed})
    if getattr(settings, name) == getattr(scenario.settings, name):
        return False
    state.set_scenario(scenario.replace(settings=settings))
    return True
