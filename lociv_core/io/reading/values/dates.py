"""Reading a sheet's cells as dates, and settling whether the day or the month comes first."""

import re
from datetime import date, datetime, timedelta

import pandas as pd
from dateutil import parser

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.options import DATE_ORDERS, answer_for
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.values.numerals import ascii_digits
from lociv_core.model.errors import Problem

_TIME = r"(?:[T ,]+\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/. 年]+(\d\d?)(?:[-/. 月]+(\d\d?)[.日]?)?{_TIME}")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.I)
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?")
_ANY_ORDER = re.compile(rf"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{{4}}|\d\d){_TIME}")
_MONTH_NAME = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.I)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def read_dates(findings: Findings, sheet: Sheet, texts: pd.Series, column: str) -> pd.Series:
    """The dates, NaT where a text is none. ``texts`` is indexed by the user's row numbers."""
    distinct = texts.unique().tolist()
    by_order = {order: [as_date(text, order) for text in distinct] for order in DATE_ORDERS}
    orders = _possible_orders(by_order)
    answer = answer_for(findings.options.date_order, sheet)
    order = answer if answer and (answer in orders or len(orders) > 1) else orders[0]
    meanings = zip(distinct, *(by_order[order] for order in orders), strict=True)
    doubtful = next((found for found in meanings if len(set(found[1:])) > 1), None)
    if doubtful and not answer:
        text, *days = doubtful
        choices = {o: f"{_spelt(d)}: {_ORDER_WORDS[o]}" for o, d in zip(orders, days, strict=True)}
        problem = Problem(
            f"This date is ambiguous: it can be read as {' or as '.join(map(_spelt, days))}.",
            f"Say in which order the dates are written (--date-order {' or '.join(orders)}).",
            sheet.name, int(texts.index[texts == text][0]), column, text,
        )  # fmt: skip
        findings.ask(problem, findings.choices("date_order", sheet, choices))
    elif by_order["dmy"] != by_order["mdy"]:
        findings.note(sheet, f"Dates were read with the {_ORDER_WORDS[order]}.")
    found = pd.to_datetime(by_order[order]).as_unit("us")
    return pd.Series(found[pd.Index(distinct).get_indexer(pd.Index(texts))], index=texts.index)


def looks_like_dates(texts: list[str]) -> bool:
    """Whether most of these are written as dates; a bare number is not."""
    written = [text for text in texts if text and not _SERIAL.fullmatch(text)][:30]
    dated = sum(bool(as_date(text, "dmy") or as_date(text, "mdy")) for text in written)
    return 2 * dated > len(written)


def as_date(text: str, order: str) -> date | None:
    try:
        found = _parsed(text if text.isascii() else ascii_digits(text), order)
    except (ValueError, OverflowError):
        return None
    return found if found and 1900 <= found.year < 2200 else None


def _parsed(text: str, order: str) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return date(int(found[1]), int(found[2]), int(found[3] or 1))
    if found := _ANY_ORDER.fullmatch(text):
        parts = dict(zip(order, map(int, found.groups()), strict=True))
        century = 0 if parts["y"] > 99 else 2000 if parts["y"] < 70 else 1900
        return date(century + parts["y"], parts["m"], parts["d"])
    if found := _MONTH_YEAR.fullmatch(text):
        return date(int(found[2]), int(found[1]), 1)
    if found := _WEEK.fullmatch(text):
        return date.fromisocalendar(int(found[1]), int(found[2]), 1)
    if found := _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(found[1]))
    if len(text) < 50 and _MONTH_NAME.search(text):
        # Spreadsheets show a month as "Jan-24". A text without a year falls in year 4, and fails.
        text = re.sub(r"^([a-z]+)[- ](\d\d)$", r"\1 20\2", text, flags=re.I)
        return parser.parse(text, default=datetime(4, 1, 1), dayfirst=True, ignoretz=True).date()
    return None


def _possible_orders(by_order: dict[str, list[date | None]]) -> list[str]:
    """The orders that make sense of the most texts."""
    days = {order: [day for day in found if day] for order, found in by_order.items()}
    most = max(map(len, days.values()))
    orders = [order for order in days if len(days[order]) == most]
    if most and len(orders) > 1 and "ymd" in orders:
        # 15/03/24 could be in 2015, but then each day of a month would be a year of its own.
        spans = {order: max(days[order]) - min(days[order]) for order in orders}
        if any(spans["ymd"] >= spans[order] for order in orders[:-1]):
            orders.remove("ymd")
    return orders


def _spelt(day: date | None) -> str:
    return f"{day.day} {day:%B %Y}" if day else "no date"
