"""Workbooks with a few invented rows for a planner to type over."""

from typing import Any

import pandas as pd

from lociv_core.generate.realistic import generate_scenario
from lociv_core.io.export import FORMAT_VERSION, key_value_table
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import COLUMNS
from lociv_core.model.settings import SETTING_RULES, changed_settings

_SITES: dict[str, Any] = {"retailers": 6, "warehouses": 3, "plants": 2}
_OTHER_WAYS = {"x", "y", "demand_variance", "lead_time_days"}  # of giving the same figures


def basic_template() -> dict[str, pd.DataFrame]:
    """The three tables that every scenario needs, and its settings."""
    scenario = generate_scenario(**_SITES)
    return scenario.tables | {"settings": _settings(scenario, ["period"])}


def full_template() -> dict[str, pd.DataFrame]:
    """Every table of rows, column and setting. What is left blank, or deleted, is not used."""
    scenario = generate_scenario(**_SITES, products=2, warehouse_sizes=2, plant_slack=1)
    tables = {
        name: scenario.tables.get(name, pd.DataFrame()).reindex(
            columns=[column for column in columns if column not in _OTHER_WAYS]
        )
        for name, columns in COLUMNS.items()
    }
    keys = [key for key in SETTING_RULES if key not in {*_OTHER_WAYS, "assumed"}]
    return tables | {"settings": _settings(scenario, keys)}


def _settings(scenario: Scenario, keys: list[str]) -> pd.DataFrame:
    """In the latest format, so that any column that is added to the template counts."""
    values: dict[str, object] = dict.fromkeys(keys, "") | {"period": scenario.settings.period}
    values |= changed_settings(scenario.settings) | {"format_version": FORMAT_VERSION}
    return key_value_table(values)
