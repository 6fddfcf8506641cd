"""Converting a column by the units in its header: a percentage, a scale, goods and time."""

import re
from typing import NamedTuple

import numpy as np

from lociv_core.io.reading.findings import Choice, Findings
from lociv_core.io.reading.names import SPAN, core_key, duration_in, goods_in, title_hint, words
from lociv_core.io.reading.tables.columns import Match, is_figure, leaving_out
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.io.reading.values.numerals import typed_number
from lociv_core.model.errors import Problem
from lociv_core.model.limits import LARGEST_NUMBER
from lociv_core.model.settings import DAYS_PER_PERIOD
from lociv_core.model.wording import figure

# How each figure grows with the length of the period that it is given for.
_PERIOD_POWERS = {
    "demand_mean": 1, "demand_variance": 1, "demand_std": 0.5, "capacity": 1, "fixed_cost": 1,
    "holding_cost": 1, "fixed_co2": 1, "cost": 1, "lead_time": -1, "lead_time_std": -1,
}  # fmt: skip
# The same for the size of the unit of goods.
_GOODS_POWERS = {
    "demand_mean": 1, "demand": 1, "demand_std": 1, "demand_variance": 2, "capacity": 1,
    "unit_cost": -1, "handling_cost": -1, "holding_cost": -1, "shortage_cost": -1,
    "unit_price": -1, "co2_per_unit": -1, "shipment_weight": 1, "max_weight": 1, "per_weight": -1,
    "per_weight_distance": -1,
}  # fmt: skip
_BY_WEIGHT = ("shipment_weight", "max_weight", "per_weight", "per_weight_distance")
_DISTANCE_POWERS = {"distance": 1, "max_distance": 1, "per_distance": -1, "per_weight_distance": -1}
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "m": 0.001}
_DISTANCE_WORDS = {"km": "kms?|kilomet(re|er)s?", "mi": "mi|miles?|mileage", "m": "m|met(re|er)s"}
MASSES = ("kg", "tonne", "lb", "ton", "cwt")
# Tons and gallons differ between countries, so their size is asked for.
_SIZES = (
    {"kg": 1.0, "tonne": 1000.0, "lb": 0.45359237},
    {"m3": 1.0, "litre": 0.001, "ft3": 0.028316846592},
)
_SYMBOLS = ("kg", "lb", "cwt", "m2", "m3", "ft2", "ft3")
_ANY_UNIT = ("unit", "weight", "volume")
_NO_UNIT_OF_DEMAND = ("truck", "m2", "ft2")
_AMOUNTS = ("demand_mean", "demand", "capacity", "fixed_cost", "opening_cost", "closing_cost")
# A spread whose header gives no units is in those of its mean, to this power.
_SPREAD_POWERS = {"demand_std": 1, "demand_variance": 2}
_SHARES = ("backorder_fraction", "service_level", "demand_cv")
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
    1e3: rf"(?<![\w.,])(?:thousands?|'?000s?|k ?{_MONEY}|{_MONEY} ?k)"
    r"|\b(?-i:k)(?:units?|pcs|pallets?|cases?|tonnes?)"
    rf"|[(\[](?:in |{_MONEY} ?)?(?:(?-i:k)|k(?= )|[x×]? ?{_THOUSAND})",
    1e5: r"\blakhs?",
    1e6: rf"(?<![\w.,])(?:millions?|mio|mn|mln|m ?{_MONEY}|{_MONEY} ?m)",
    1e7: r"\bcrores?",
    1e9: r"(?<![\w.,])(?:billions?|bn)",
}
_UNKNOWN_SCALE = re.compile(
    r"(?<![\w.,'’])(?:k|kt|mm?|mill?|tsd|mrd|hundreds|dozens?|[x×*] ?10+|10+s|10 ?\^ ?\d+|1e\d+)"
    r"(?![\w²³^])",
    re.I,
)


class Duration(NamedTuple):
    days: float
    words: str  # such as "years", or "12 months"


def unit_factor(findings: Findings, match: Match, name: str, period: str) -> float:
    """What a column's figures must be multiplied by. Each conversion is noted."""
    if not is_figure(match.table, name) and name != "demand_cv":
        return 1.0
    return (
        _percent_factor(findings, match, name)
        * scale_factor(findings, match, name)
        * _period_factor(findings, match, name, period)
        * (distance_factor(findings, match, name) if name in _DISTANCE_POWERS else 1.0)
    )


def distance_factor(findings: Findings, match: Match, name: str) -> float:
    """What a column that states its unit of distance must be multiplied by."""
    if not (unit := stated_distance_unit(match, name)):
        return 1.0
    return distance_scale(findings, match, unit) ** _DISTANCE_POWERS.get(name, 1)


def distance_scale(findings: Findings, match: Match, unit: str) -> float:
    """To the scenario's unit. Without a setting, that is the unit of distances to be priced."""
    if not findings.distance_unit:
        findings.distance_unit = "mi" if unit == "mi" and not match.has("unit_cost") else "km"
        findings.note(match.sheet, f"Distances and rates are by the {findings.distance_unit}.")
    if unit != findings.distance_unit:
        findings.note(match.sheet, f"Converted from {unit} to {findings.distance_unit}.")
    return KM_PER_UNIT[unit] / KM_PER_UNIT[findings.distance_unit]


def stated_distance_unit(match: Match, name: str = "distance") -> str | None:
    """By a column's header, a matrix's top left cell, or else the sheet's title."""
    column = next(iter(match.columns.values())) if match.is_matrix else match.columns.get(name)
    header = "" if column is None else match.sheet.headers[column]
    for word in (*words(header), *words(match.sheet.title)):
        for unit, names in _DISTANCE_WORDS.items():
            if re.fullmatch(names, word):
                return unit
    return None


def scale_factor(findings: Findings, match: Match, name: str) -> float:
    """1,000 for "Sales (thousands)", and 60 for "Capacity (pallets)" where demand is in cases."""
    header = match.header(name)
    scale = _scale_of(findings, match, name)
    if scale == 1 and name in _SPREAD_POWERS and match.has("demand_mean"):
        scale = _scale_of(findings, match, "demand_mean") ** _SPREAD_POWERS[name]
    if scale != 1:
        done = f"multiplied by {figure(scale)}" if scale > 1 else f"divided by {figure(1 / scale)}"
        findings.note(match.sheet, f"{header} was {done}.")
    return scale * _goods_factor(findings, match, name)


def given_factor(findings: Findings, name: str) -> float | None:
    """The factor that the user gave for a header, or for a unit in any of its spellings."""
    factors = findings.options.factors
    given = next((v for k, v in factors.items() if name in (k, _unit_called(k))), None)
    if given is None:
        return None
    value = typed_number(str(given), findings.options.decimal)
    if 0 < value < LARGEST_NUMBER:
        return value
    problem = Problem(f"This is no factor for {name}.", "Give a number above 0.", value=str(given))
    findings.problems += [] if problem in findings.problems else [problem]
    return 1.0


def plural(unit: str | None) -> str:
    """A unit of goods as a quantity is given in it: "cases", "kg"."""
    if unit in (None, "weight", "volume"):
        return f"units of {unit}" if unit else "units"
    return {"box": "boxes"}.get(unit, unit if unit in _SYMBOLS else f"{unit}s")


def stated_duration(header: str) -> Duration | None:
    """The time that a header's figures are for. An average "over 12 months" does not say."""
    if unit := duration_in(header):
        return Duration(_DAYS[unit], f"{unit}s")
    if (span := SPAN.search(header)) and not _AVERAGE.search(header):
        return Duration(int(span[1]) * _DAYS[span[2].lower()], span[0])
    return None


def title_of(match: Match) -> str:
    """The sheet's title, if it speaks of demand and so may give its period: "Annual demand"."""
    return match.sheet.title if title_hint(match.sheet.title) == "demand" else ""


def is_percent(match: Match, name: str) -> bool:
    return "%" in match.header(name) or _has_percent_signs(match, name)


def _unit_called(name: str) -> str | None:
    return None if core_key(name) else goods_in(name)


def _scale_of(findings: Findings, match: Match, name: str) -> float:
    header = match.header(name)
    if header == name:
        return 1.0
    if given := given_factor(findings, header):
        return given
    text = header.replace("_", " ")
    for scale, names in _SCALES.items():
        if re.search(rf"({names})(?![,.]?\w)", text, re.I):
            return scale
    if name in _AMOUNTS and (found := _UNKNOWN_SCALE.search(text)) and findings.version != 1:
        message = f'"{found[0]}" in this header may be a scale.'
        scales = {"No scale": 1, "Thousands": 1000, "Millions": 1_000_000}
        choices = [Choice(label, {"factors": {header: scale}}) for label, scale in scales.items()]
        problem = Problem(message, file=match.sheet.name, column=header)
        findings.ask(problem, choices, (header, "Another factor to multiply it by"))
    return 1.0


def _goods_factor(findings: Findings, match: Match, name: str) -> float:
    """From the unit of goods in a header to that of demand. Only some pairs have a fixed ratio."""
    header = match.header(name)
    unit = goods_in(header) if name in _GOODS_POWERS and findings.version != 1 else None
    measure = _measure_of(match, name, unit)
    measure = measure if measure in findings.units else "demand"
    base = findings.unit_of(measure)
    if unit == "truck" and name in _BY_WEIGHT:  # as in "Truck capacity"
        return 1.0
    if unit in (None, base, *_ANY_UNIT) or {unit, base} == {"piece", "unit"}:
        return 1.0
    assert unit
    size = given_factor(findings, unit)
    for sizes in _SIZES:
        size = size or (sizes[unit] / sizes[base] if unit in sizes and base in sizes else None)
    # Demand that names no unit is in that of the other figures, but hardly in trucks.
    unnamed = base in (None, "volume") or (base == "weight" and unit in MASSES)
    if size is None and unnamed and unit not in _NO_UNIT_OF_DEMAND:
        findings.units[measure] = unit
        return 1.0
    one = f"one {unit}"
    if size is None:
        message = f"This is in {plural(unit)}, but {measure} is in {plural(base)}."
        problem = Problem(message, file=match.sheet.name, column=header)
        findings.ask(
            problem,
            [leaving_out(findings, match, header)],
            (unit, f"How many {plural(base)} to {one}"),
        )
        return 1.0
    text = f"{header} was converted at {figure(float(f'{size:.5g}'))} {plural(base)} to {one}."
    findings.note(match.sheet, text)
    return size ** _GOODS_POWERS[name]


def _measure_of(match: Match, name: str, unit: str | None) -> str:
    """What a figure goes by: a product's own unit, its volume or its weight."""
    is_freight = match.table.endswith("lanes") and unit in MASSES
    if name in _BY_WEIGHT or (is_freight and not match.has("product")):
        return "weight"
    is_site = match.table in ("plants", "warehouses", "plant_sizes", "warehouse_sizes")
    return "volume" if is_site and name not in ("shortage_cost", "unit_price") else "demand"


def _period_factor(findings: Findings, match: Match, name: str, period: str) -> float:
    header = match.header(name)
    stated = stated_duration(header)
    if not stated and name in ("demand_mean", *_SPREAD_POWERS) and match.has("demand_mean"):
        stated = stated_duration(match.header("demand_mean")) or stated_duration(title_of(match))
    if name not in _PERIOD_POWERS or not stated or stated.days == _DAYS[period]:
        return 1.0
    findings.note(match.sheet, f"{header} was converted from {stated.words} to {period}s.")
    return (_DAYS[period] / stated.days) ** _PERIOD_POWERS[name]


def _percent_factor(findings: Findings, match: Match, name: str) -> float:
    sheet, header, column = match.sheet, match.header(name), match.columns[name]
    if name not in _SHARES and is_percent(match, name) and not given_factor(findings, header):
        if findings.version == 1 or header == name:
            findings.note(sheet, f"{header} holds percentages: 25% was read as an amount of 0.25.")
        else:
            problem = Problem("This holds percentages, not amounts.", "", sheet.name, None, header)
            choices = [leaving_out(findings, match, header)]
            findings.ask(problem, choices, (header, "The amount that 100% stands for"))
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
