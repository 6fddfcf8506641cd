"""Writing a scenario so that reading it back gives an equal one."""

from pathlib import Path

import pandas as pd

from lociv_core.io.export import FORMAT_VERSION, csv_files, key_value_table, write_tables
from lociv_core.model.errors import require
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import DEMAND_TABLES, TABLES
from lociv_core.model.settings import changed_settings


def write_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a scenario as a workbook (``.xlsx``), a zip (``.zip``) or else a folder of CSV files.

    In a folder, tables left by an earlier scenario are removed; other files are left alone.
    """
    require(scenario, Scenario)
    write_tables(scenario_tables(scenario), path, replacing=TABLES)


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """The scenario's CSV files, by file name."""
    return csv_files(scenario_tables(scenario))


def scenario_tables(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """The scenario's tables and settings as they stand in files, with nothing in an index."""
    tables = {
        name: _with_index_column(name, table) if name in DEMAND_TABLES else table
        for name, table in scenario.tables.items()
    }
    settings = {"period": scenario.settings.period, **changed_settings(scenario.settings)}
    return tables | {"settings": key_value_table(settings | {"format_version": FORMAT_VERSION})}


def _with_index_column(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if name == "demand_history":
        first = pd.DataFrame({"date": pd.DatetimeIndex(table.index).strftime("%Y-%m-%d")})
    else:
        first = pd.DataFrame({"id": table.index})
    return pd.concat([first, table.reset_index(drop=True)], axis=1)
