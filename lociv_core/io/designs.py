"""Writing a design's five tables, and reading its decisions back."""

from pathlib import Path

import pandas as pd

from lociv_core.io.export import FORMAT_VERSION, csv_files, key_value_table, write_tables
from lociv_core.io.reading.names import key
from lociv_core.io.reading.sheets.files import Source
from lociv_core.io.reading.sheets.opening import read_grids
from lociv_core.io.reading.sheets.sheet import Sheet, sheet_of
from lociv_core.io.versions import format_version
from lociv_core.model.checking.cells import flagged
from lociv_core.model.design import Design
from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.result import Result


def write_design(result: Result, path: str | Path) -> None:
    """Write a result as a workbook (``.xlsx``), a zip (``.zip``) or else a folder of CSV files."""
    require(result, Result)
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


def read_design(source: Source) -> Design:
    """Read a design from a folder, a zip or a workbook, or raise InputError.

    Only ``retailer`` and ``warehouse`` of ``assignments``, and ``warehouse`` and ``plant`` of
    ``open_warehouses``, are needed. Other columns and tables are ignored.
    """
    sheets = [sheet_of(grid) for grid in read_grids(source)]
    problems = [
        problem
        for sheet in sheets
        if key(sheet.title) == key("summary")
        for problem in _version_problems(sheet)
    ]
    warehouse_of = _choices(sheets, "assignments", "retailer", "warehouse", problems)
    plant_of = _choices(sheets, "open_warehouses", "warehouse", "plant", problems)
    if problems:
        raise InputError(problems)
    return Design(warehouse_of, plant_of)


def _version_problems(summary: Sheet) -> list[Problem]:
    if len(summary.headers) < 2:
        return []
    version = dict(zip(summary.texts(0), summary.texts(1), strict=True)).get("format_version", "")
    if not version.isdecimal() or int(version) <= FORMAT_VERSION:
        return []
    message = "This design was written by a newer Lociv."
    return [Problem(message, "Update Lociv.", summary.name, column="format_version", value=version)]


def _choices(
    sheets: list[Sheet], table: str, site: str, source: str, problems: list[Problem]
) -> dict[str, str]:
    """Each ``site`` of a table with its ``source``. Faults are added to ``problems``."""
    found = [sheet for sheet in sheets if key(sheet.title) == key(table)]
    if len(found) != 1:
        message = f"A design has one table of this name, and this has {len(found) or 'none'}."
        problems.append(Problem(message, f"Give one, with columns {site} and {source}.", table))
        return {}
    name, headers = found[0].name, [key(header) for header in found[0].headers]
    if missing := [column for column in (site, source) if key(column) not in headers]:
        problems += [Problem("This column is missing.", "Add it.", name, column=c) for c in missing]
        return {}
    ids = pd.DataFrame({c: found[0].texts(headers.index(key(c))) for c in (site, source)})
    for column in ids:
        problems += flagged(name, ids, column, ids[column] == "", "This is blank.", "Give an id.")
    twice = ids[site].duplicated() & (ids[site] != "")
    message = f"This {site} is in an earlier row too."
    problems += flagged(name, ids, site, twice, message, f"Give each {site} one {source}.")
    return dict(zip(ids[site].tolist(), ids[source].tolist(), strict=True))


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
        "format_version": format_version(result.scenario),
    }
