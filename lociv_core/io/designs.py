"""Writing a design's five tables, and reading its decisions back."""

from pathlib import Path

import pandas as pd

from lociv_core.io.export import FORMAT_VERSION, csv_files, key_value_table, write_tables
from lociv_core.model.result import Result


def write_design(result: Result, path: str | Path) -> None:
    """Write a result as a workbook (``.xlsx``), a zip (``.zip``) or else a folder of CSV files."""
    write_tables(design_tables(result), path)


def design_files(result: Result) -> dict[str, bytes]:
    """The design's CSV files, by file name."""
    return csv_files(design_tables(result))


def design_tables(result: Result) -> dict[str, pd.DataFrame]:
    """``assignments``, ``open_warehouses``, ``open_plants``, ``costs`` and ``summary``."""
    return {
        "assignments": result.assignments,
        "open_warehouses": result.open_warehouses,
        "open_plants": result.open_plants,
        "costs": pd.DataFrame(result.costs.items(), columns=["term", "cost"]),
        "summary": key_value_table(_summary(result)),
    }


def _summary(result: Result) -> dict[str, object]:
    warehouses = result.open_warehouses
    return {
        "status": result.status,
        "total_cost": result.total_cost,
        "lower_bound": result.lower_bound,
        "gap_percent": result.gap_percent,
        "period": result.scenario.settings.period,
        "open_plants": len(result.open_plants),
        "open_warehouses": len(warehouses),
        "fill_rate": result.fill_rate,
        "units_backordered": float(warehouses["units_backordered"].sum()),
        "units_lost": float(warehouses["units_lost"].sum()),
        "demand_that_waits": float(warehouses["backorder_fraction"] @ warehouses["demand_mean"]),
        "solver": result.solver,
        "seed": result.seed,
        "seconds": result.seconds,
        **result.parameters,
        "format_version": FORMAT_VERSION,
    }
