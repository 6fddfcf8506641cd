"""Explaining what a set of files lacks before it can be a network."""

from dataclasses import replace

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.matrices import label_column, value_columns
from lociv_core.model.errors import Problem
from lociv_core.model.schema import SITE_TABLES
from lociv_core.model.wording import counted, listing

_NOT_FOUND = "No {} were found."
_REMEDIES = {
    "plants": "Add a plants table, or use one free source (--free-plant).",
    "warehouses": "Add a warehouses table, or have some proposed (--propose-warehouses N).",
    "retailers": "Add a retailers table, with an id, a position and the demand of each.",
}


def missing_tables(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    tables = draft.tables
    missing = [name for name in SITE_TABLES if name not in tables and name not in draft.failed]
    if "retailers" in missing and not draft.sources:
        return [_no_network(sheet) for sheet in unused]
    # Plants and warehouses can be supplied, but only once there are retailers.
    missing = ["retailers"] if "retailers" in missing else missing
    problems = [Problem(_NOT_FOUND.format(name), _REMEDIES[name]) for name in missing]
    if problems and unused:
        titles = listing(sheet.title for sheet in unused)
        offer = f" Or match a sheet that was not used: {titles} (--table SHEET=TABLE)."
        problems[-1] = replace(problems[-1], remedy=problems[-1].remedy + offer)
    return problems


def is_about_missing(problem: Problem, tables: list[str]) -> bool:
    return problem.message in map(_NOT_FOUND.format, tables)


def _no_network(sheet: Sheet) -> Problem:
    remedy = (
        "A network needs at least a table of retailers (customers), with an id, a latitude and "
        "longitude, and a demand for each."
    )
    if not len(sheet.rows):
        return Problem("This has no rows of data.", remedy, sheet.name)
    across = [sheet.headers[column] for column in value_columns(sheet)]
    side = label_column(sheet)
    if len(across) > 1 and set(across) == set(sheet.texts(side)):
        what = f'"{sheet.headers[side]}"' if sheet.headers[side] else "figures"
        message = (
            f"This is a matrix of {what} between {counted(len(across), 'place')} "
            f"({listing(across)}). It gives no demand, and no plants, warehouses or retailers."
        )
        return Problem(message, remedy, sheet.name)
    headers = listing(filter(None, sheet.headers))
    message = f"No plants, warehouses or retailers were recognised in the columns {headers}."
    return Problem(
        message, f"{remedy} If this is one, say so (--table SHEET=retailers).", sheet.name
    )
