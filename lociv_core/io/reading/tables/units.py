"""Converting a column by the units in its header: a percentage, a scale, a length of time."""

import re
from typing import NamedTuple

import numpy as np

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import SPAN, duration_in
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.model.settings import DAYS_PER_PERIOD

# How each figure grows with the length of the period that it is given for.
_PERIOD_POWERS = {
    "demand_mean": 1, "demand_variance": 1, "demand_std": 0.5, "capacity": 1, "fixed_cost": 1,
    "holding_cost": 1, "lead_time": -1,
}  # fmt: skip
# A spread whose header gives no units is in those of its mean, to this power.
_SPREAD_POWERS = {"demand_std": 1, "demand_variance": 2}
_SHARES = ("backorder_fraction", "demand_cv")
_DAYS = DAYS_PER_PERIOD | {"hour": 1 / 24, "quarter": DAYS_PER_PERIOD["year"] / 4}
_AVERAGE = re.compile("average|avg|mean", re.I)

_MONEY = "(?:[$€£]|usd|eur|gbp)"
_THOUSAND = "1[,. ]?000s?"
_PER = r"(?:\bper |/ ?)"
# The first that matches holds. A bare "k" or "1000" is a scale only at the start of a bracket, and
# "(K)" is none: it is the usual symbol of the order cost.
_SCALES = {
    1e-2: rf"{_PER}(?:hundred|100)",
    1e-3: rf"{_PER}(?:thousand|{_THOUSAND})",
    1e-6: rf"{_PER}million",
    1e3: rf"(?<![\w.,])(?:thousands?|'?000s?|k{_MONEY}|{_MONEY} ?k)"
    rf"|[(\[](?:in |{_MONEY} ?)?(?:(?-i:k)|k(?= )|[x×]? ?{_THOUSAND})",
    1e6: rf"(?<![\w.,])(?:millions?|mio|m{_MONEY}|{_MONEY} ?m)",
}


class Duration(NamedTuple):
    days: float
    words: str  # such as "years", or "12 months"


def unit_factor(findings: Findings, match: Match, name: str, period: str) -> float:
    """What a column's figures must be multiplied by. Each conversion is noted."""
    return (
        _percent_factor(findings, match, name)
        * scale_factor(findings, match, name)
        * _period_factor(findings, match, name, period)
    )


def scale_factor(findings: Findings, match: Match, name: str) -> float:
    """1,000 for "Sales (thousands)", and 0.001 for "Cost per thousand"."""
    header = match.header(name)
    scale = _scale_in(header)
    if scale == 1 and name in _SPREAD_POWERS and match.has("demand_mean"):
        scale = _scale_in(match.header("demand_mean")) ** _SPREAD_POWERS[name]
    if scale != 1:
        done = f"multiplied by {scale:,.0f}" if scale > 1 else f"divided by {1 / scale:,.0f}"
        findings.note(match.sheet, f"{header} was {done}.")
    return scale


def stated_duration(header: str) -> Duration | None:
    """The time that a header's figures are for. An average "over 12 months" does not say."""
    if unit := duration_in(header):
        return Duration(_DAYS[unit], f"{unit}s")
    if (span := SPAN.search(header)) and not _AVERAGE.search(header):
        return Duration(int(span[1]) * _DAYS[span[2].lower()], span[0])
    return None


def is_percent(match: Match, name: str) -> bool:
    return "%" in match.header(name) or _has_percent_signs(match, name)


def _scale_in(header: str) -> float:
    found = (s for s, names in _SCALES.items() if re.search(rf"({names})(?![,.]?\w)", header, re.I))
    return next(found, 1.0)


def _period_factor(findings: Findings, match: Match, name: str, period: str) -> float:
    header = match.header(name)
    stated = stated_duration(header)
    if not stated and name in _SPREAD_POWERS and match.has("demand_mean"):
        stated = stated_duration(match.header("demand_mean"))
    if name not in _PERIOD_POWERS or not stated or stated.days == _DAYS[period]:
        return 1.0
    findings.note(match.sheet, f"{header} was converted from {stated.words} to {period}s.")
    return (_DAYS[period] / stated.days) ** _PERIOD_POWERS[name]


def _percent_factor(findings: Findings, match: Match, name: str) -> float:
    sheet, header, column = match.sheet, match.header(name), match.columns[name]
    if name not in _SHARES and is_percent(match, name):
        findings.note(sheet, f"{header} holds percentages: 25% was read as an amount of 0.25.")
    if "%" not in header or _has_percent_signs(match, name):
        return 1.0
    # A workbook keeps a cell that shows 25% as 0.25.
    if sheet.cells(column, match.rows).typed.any():
        quiet = Findings(findings.options, findings.sheets)
        if not np.any(read_numbers(quiet, sheet, match.rows, [column]) > 1):
            return 1.0
    findings.note(sheet, f"{header} was divided by 100.")
    return 0.01


def _has_percent_signs(match: Match, name: str) -> bool:
    text = match.sheet.cells(match.columns[name], match.rows[:200]).text
    return any(cell.endswith(("%", "٪")) or cell.startswith("%") for cell in text.to_pylist())
