"""Editing a scenario's settings in place."""

from contextlib import suppress
from typing import Any

import streamlit as st

from lociv_core.model.errors import InputError
from lociv_core.model.settings import SETTING_RULES, Settings
from lociv_core.ui.session import state
from lociv_core.ui.widgets.errors import show_error

GROUPS = {
    "Units and limits": (
        "period", "distance_unit", "max_distance", "min_warehouses", "max_warehouses",
    ),
    "Transport": ("outbound_rate", "inbound_rate", "shipment_cost", "circuity", "unlisted_lanes"),
    "Stock": ("service_level", "safety_factor", "lot_size", "lead_time", "lead_time_days", "speed"),
    "Demand": ("correlation", "correlation_range", "shrinkage"),
}  # fmt: skip
_UNITS = {
    "max_distance": "{distance}",
    "outbound_rate": "per unit per {distance}",
    "inbound_rate": "per unit per {distance}",
    "shipment_cost": "per shipment",
    "lead_time": "{period}s",
    "speed": "{distance} per {period}",
    "correlation_range": "{distance}",
}


def edit_settings(distance_unit: str) -> None:
    """A box for each setting. A change takes effect at once."""
    scenario, errors = state.current_scenario(), st.container()
    given_otherwise = {"covariance", "correlation", "demand_history"} & set(scenario.tables)
    idle = {"correlation", "correlation_range"} if given_otherwise else set()
    if scenario.demand_history is None:
        idle.add("shrinkage")
    for column, (title, names) in zip(st.columns(len(GROUPS)), GROUPS.items(), strict=True):
        with column.container(border=True, gap="xsmall", height="stretch"):
            st.markdown(f"**{title}**")
            for name in names:
                try:
                    _edit(name, scenario.settings, distance_unit, disabled=name in idle)
                except InputError as error:
                    with errors:
                        show_error(error, f"{SETTING_RULES[name].label} was not changed.")
    st.caption("Changing the period or the distance unit renames it. No figure is converted.")


def _edit(name: str, settings: Settings, distance_unit: str, *, disabled: bool) -> None:
    rule, value = SETTING_RULES[name], getattr(settings, name)
    shown = "" if value is None else value if isinstance(value, str) else f"{value:.12g}"
    unit = _UNITS.get(name, "").format(distance=distance_unit, period=settings.period)
    label = f"{rule.label} ({unit})" if unit else rule.label
    # With the value in its key, a box follows a change that was made anywhere else.
    key = f"setting-{name}-{shown}"

    def keep_early() -> None:  # in case this click also leaves the tab
        with suppress(InputError):
            _keep(name, st.session_state[key])

    common: dict[str, Any] = {
        "key": key,
        "help": rule.help,
        "disabled": disabled,
        "on_change": keep_early,
    }
    if rule.numbers is None:
        typed = st.selectbox(label, rule.words, rule.words.index(value), **common)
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
