"""Reading the table of settings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lociv_core.io.export import FORMAT_VERSION
from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import key, period_in, words
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.io.reading.values.numerals import NO_VALUE, UNLIMITED, typed_number
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.settings import SETTING_RULES, Settings

_KEYS = {
    key(spelling): name for name, rule in SETTING_RULES.items() for spelling in (rule.label, name)
} | {
    "formatversion": "format_version",
    "freightrate": "outbound_rate",
    "maximumwarehouses": "max_warehouses",
    "minimumwarehouses": "min_warehouses",
    "maximumdistance": "max_distance",
    "co2price": "carbon_price",
    "carboncap": "max_co2",
}
_KEY_HEADERS = {"key", "setting", "settings", "parameter", "name", "option"}
_UNITS = {"kms": "km", "kilometres": "km", "kilometers": "km", "mile": "mi", "miles": "mi"}

Cell = tuple[int, int]  # row and column of the grid


def holds_settings(sheet: Sheet) -> bool:
    return any(key(name) in _KEYS for name, _ in _entries(sheet))


def read_settings(findings: Findings, sheet: Sheet, *, strictly: bool) -> dict[str, Any]:
    """The valid settings in a sheet. Unknown ones are refused if ``strictly``, else noted."""
    values: dict[str, Any] = {}
    for spelling, (row, column) in _entries(sheet):
        name = _KEYS.get(key(spelling), spelling)
        if not name and not sheet.has_values(column, np.array([row])):
            continue
        # A horizon among other assumptions is as likely to be in years as in periods.
        if not strictly and (name not in _KEYS.values() or name == "horizon"):
            findings.note(sheet, f"{spelling} was not used as a setting.")
            continue
        value = _value(findings, sheet, name, (row, column))
        if name == "format_version":
            _check_version(sheet, value)
            findings.version = int(float(value)) if value else None
        elif values.get(name, value) != value:
            message = f"{name} is set twice, to different values."
            findings.refuse_cells(sheet, [(row, column)], message, "Remove one of them.")
        elif problems := _problems({name: value}):
            findings.problems += [replace(p, file=sheet.name, row=row + 1) for p in problems]
        elif value != "":
            values[name] = value
    return values


def own_settings(findings: Findings) -> dict[str, Any]:
    """The settings that the user gave as options; none, if any is refused."""
    options = findings.options
    values = dict(typed_setting(*pair, options.decimal) for pair in options.settings.items())
    problems = _problems(values)
    findings.problems += problems
    return {} if problems else values


def typed_setting(spelling: str, value: object, decimal: object = None) -> tuple[str, object]:
    """A setting given as an option, read as a row of the table is: "Service level", "95%"."""
    name = _KEYS.get(key(spelling), spelling)
    if not isinstance(value, str):
        return name, value
    if not any(map(str.isdigit, value)):
        return name, _word(name, value)
    number = typed_number(value, decimal)
    return name, value if np.isnan(number) else repr(number).removesuffix(".0")


def _problems(values: Mapping[str, Any]) -> tuple[Problem, ...]:
    try:
        Settings().replace(**values)
    except InputError as error:
        return error.problems
    return ()


def _entries(sheet: Sheet) -> list[tuple[str, Cell]]:
    """Each setting's name as written, and where its value is. The header may be absent."""
    grid = sheet.grid
    rows = {int(row): grid.row(row) for row in np.flatnonzero(grid.filled)[:500]}
    for top, cells in rows.items():
        keys = [key(cell) for cell in cells]
        below = [row for row in rows if row > top]
        names = next((column for column, k in enumerate(keys) if k in _KEY_HEADERS), None)
        if names is not None and "value" in keys:
            values = keys.index("value")
        elif len(below) == 1 and sum(k in _KEYS for k in keys) > 1:
            return [(cell, (below[0], column)) for column, cell in enumerate(cells) if cell]
        elif any(k in _KEYS for k in keys):
            names = next(column for column, k in enumerate(keys) if k in _KEYS)
            values, below = names + 1, [top, *below]
        else:
            continue
        padded = {row: [*rows[row], *[""] * names][names] for row in below}
        return [(name, (row, values)) for row, name in padded.items() if name[:1] != "#"]
    return [(next(filter(None, cells)), (row, 1)) for row, cells in list(rows.items())[1:]]


def _value(findings: Findings, sheet: Sheet, name: str, cell: Cell) -> str | float:
    row, column = cell
    text = sheet.texts(column, np.array([row])).iloc[0]
    rule = SETTING_RULES.get(name)
    if rule is None or rule.numbers is None or not any(map(str.isdigit, text)):
        return _word(name, text)
    reported = len(findings.problems)
    value = float(read_numbers(findings, sheet, np.array([row]), [column])[0, 0])
    del findings.problems[reported:]  # the settings' own refusal says more
    return text if np.isnan(value) else value


def _word(name: str, text: str) -> str:
    """A value that is no number, as Settings spells it."""
    if name == "currency":
        return text
    lower = text.strip().lower()
    no_limit = name.startswith("max_") and re.fullmatch(UNLIMITED, lower)
    if no_limit or re.fullmatch(NO_VALUE, lower):
        return ""
    if name.endswith("_sourcing"):
        return "_".join(words(text))
    if name == "period" and len(words(text)) == 1:
        return period_in(text) or text
    return _UNITS.get(lower, text)


def _check_version(sheet: Sheet, version: str | float) -> None:
    if str(version).removesuffix(".0") not in ("", *map(str, range(1, FORMAT_VERSION + 1))):
        raise InputError(
            Problem(
                f"This Lociv reads scenarios up to format version {FORMAT_VERSION}.",
                "Upgrade Lociv to read a scenario that a newer one saved.",
                file=sheet.name,
                column="format_version",
                value=str(version),
            )
        )
