"""Turning matched sheets of sites or lanes into frames with the standard columns."""

import re

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import bare_key, key, period_in
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.model.arrays import Floats
from lociv_core.model.schema import COLUMNS
from lociv_core.model.settings import DAYS_PER_PERIOD

# How each figure grows with the length of the period that it is given for.
PERIOD_POWERS = {
    "demand_mean": 1, "demand_variance": 1, "demand_std": 0.5, "capacity": 1, "fixed_cost": 1,
    "holding_cost": 1, "lead_time": -1,
}  # fmt: skip
_SCALES = {1e3: r"thousands?|'?000s?|k[$€£]|[$€£]k", 1e6: r"millions?|m[$€£]|[$€£]m"}
_SHARES = ("backorder_fraction", "demand_cv")


def table_frame(findings: Findings, match: Match, period: str) -> pd.DataFrame:
    """The table, indexed by the user's row numbers. Other columns are kept, as text."""
    sheet, rules = match.sheet, COLUMNS[match.table]
    _spread_in_percent(match)
    standard = {column: name for name, column in match.columns.items()}
    reserved = {key(name) for name in rules}
    data: dict[str, pd.Series | Floats] = {}
    for column, header in enumerate(sheet.headers):
        name = standard.get(column)
        if name is None:
            if header and column not in match.others_used:
                label = sheet.label(column)
                label = f"unused {label}" if key(header) in reserved else label
                data[label] = sheet.texts(column, match.rows)
        elif name in rules and not rules[name].numbers:
            data[name] = sheet.texts(column, match.rows)
        else:
            angles = name in ("lat", "lon")
            values = read_numbers(findings, sheet, match.rows, [column], angles=angles)[:, 0]
            data[name] = values * _factor(findings, match, name, period)
    frame = pd.DataFrame(data, index=match.rows + 1)
    if match.has("demand_cv"):
        frame = with_spread(frame, frame.pop("demand_cv").to_numpy())
    return frame


def with_spread(retailers: pd.DataFrame, share: Floats | float) -> pd.DataFrame:
    """The retailers, with a spread of this share of the mean wherever they have none."""
    given = retailers.reindex(columns=["demand_mean", "demand_std", "demand_variance"])
    spread = (given["demand_mean"] * share).where(given["demand_variance"].isna())
    return retailers.assign(demand_std=given["demand_std"].fillna(spread))


def _spread_in_percent(match: Match) -> None:
    if match.has("demand_std") and _is_percent(match, "demand_std"):
        match.columns["demand_cv"] = match.columns.pop("demand_std")


def _is_percent(match: Match, name: str) -> bool:
    return "%" in match.header(name) or _has_percent_signs(match, name)


def _has_percent_signs(match: Match, name: str) -> bool:
    text = match.sheet.cells(match.columns[name], match.rows[:200]).text
    return any(cell.endswith(("%", "٪")) or cell.startswith("%") for cell in text.to_pylist())


def _factor(findings: Findings, match: Match, name: str, period: str) -> float:
    """What a column's figures must be multiplied by, going by the units in its header."""
    sheet, header, factor = match.sheet, match.header(name), 1.0
    if name not in _SHARES and name != "demand_std" and _is_percent(match, name):
        findings.note(sheet, f"{header} holds percentages: 25% was read as an amount of 0.25.")
    if key(header) == bare_key(header) and "%" not in header:
        return factor
    if "%" in header and not _has_percent_signs(match, name):
        cells = sheet.cells(match.columns[name], match.rows)
        # A workbook keeps a cell that shows 25% as 0.25.
        if not (cells.typed.any() and _at_most_one(findings, match, name)):
            findings.note(sheet, f"{header} was divided by 100.")
            factor /= 100
    for scale, names in _SCALES.items():
        if re.search(rf"(?<![\w.,])({names})(?!\w)", header, re.I):
            findings.note(sheet, f"{header} was multiplied by {scale:,.0f}.")
            factor *= scale
    stated = period_in(header)
    if stated and stated != period and name in PERIOD_POWERS:
        findings.note(sheet, f"{header} was converted from {stated}s to {period}s.")
        factor *= (DAYS_PER_PERIOD[period] / DAYS_PER_PERIOD[stated]) ** PERIOD_POWERS[name]
    return factor


def _at_most_one(findings: Findings, match: Match, name: str) -> bool:
    quiet = Findings(findings.options, findings.sheets)
    return not np.any(read_numbers(quiet, match.sheet, match.rows, [match.columns[name]]) > 1)
