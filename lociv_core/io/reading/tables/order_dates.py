"""The time that order lines cover, and their totals by day, week or month as a sales history."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.io.reading.names import duration_in
from lociv_core.io.reading.values.dates import as_date
from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.settings import DAYS_PER_PERIOD

# A history is kept by the day where it can be, so that the period can be changed later. Estimating
# demand takes about 100 bytes for each figure, so a larger one is totalled to weeks or months.
_MOST_FIGURES = 5_000_000
_MOST_DAYS = 4000
_STRAY_GAP_DAYS = 45  # and ten times the usual gap, between the rest and a few mistyped dates
_STRAY_SHARE = 0.01
_DAYS = DAYS_PER_PERIOD | {"quarter": DAYS_PER_PERIOD["year"] / 4}
_LENGTH = re.compile(r"(\d+(?:\.\d+)?)?\s*([a-z]+)")


class Calendar(NamedTuple):
    """The records of a history. Record ``r`` runs from ``starts[r]`` to ``ends[r]``, inclusive."""

    starts: Ints  # of days, as are the ends
    ends: Ints
    step: str  # day, week, month or year

    @property
    def days(self) -> int:
        return int((self.ends[-1] - self.starts[0]).astype(int)) + 1

    def totals(self, dates: Ints, series: Ints, quantity: Floats, width: int) -> Floats:
        """Quantities indexed [record, series]. Lines outside the calendar are left out."""
        inside = (dates >= self.starts[0]) & (dates <= self.ends[-1])
        cells = (np.searchsorted(self.starts, dates[inside], side="right") - 1) * width
        totals = np.bincount(cells + series[inside], quantity[inside], len(self.starts) * width)
        return totals.reshape(-1, width)


def span_days(text: str) -> float | None:
    """The days in "12 months", "year" or "2024-01-01 to 2024-06-30"; None for anything else."""
    text = text.strip().lower()
    if len(ends := re.split(r"\s+to\s+|\s*\.\.\s*", text)) == 2:
        first, last = (as_date(end, "ymd") if re.match(r"\d{4}-.+-", end) else None for end in ends)
        return (last - first).days + 1 if first and last and last >= first else None
    if (found := _LENGTH.fullmatch(text)) and (unit := duration_in(found[2])) in _DAYS:
        return float(found[1] or 1) * _DAYS[unit] or None
    return None


def stray_dates(dates: Ints) -> Flags:
    """A few lines dated long before or after the rest. The empty time would water demand down."""
    days, lines = np.unique(dates, return_counts=True)
    if len(days) < 10:
        return np.zeros(len(dates), dtype=bool)
    gaps = np.diff(days).astype(int)
    wide = gaps > max(_STRAY_GAP_DAYS, 10 * np.median(gaps))
    few, before = max(1, _STRAY_SHARE * len(dates)), np.cumsum(lines)[:-1]
    first = days[1:][wide & (before <= few)].max(initial=days[0])
    last = days[:-1][wide & (len(dates) - before <= few)].min(initial=days[-1])
    return np.asarray((dates < first) | (dates > last))


def own_calendar(days: Ints) -> Calendar:
    """The calendar that two or more sorted, distinct days keep: all Mondays make it weekly."""
    months = days.astype("datetime64[M]")
    of_month = days - months
    is_month_end = (days + 1).astype("datetime64[M]") != months
    if (of_month == of_month[0]).all() or is_month_end.all():
        if (np.diff(months).astype(int) % 12 == 0).all():
            years = days.astype("datetime64[Y]")
            return _of_units(np.arange(years[0], years[-1] + 1), "year")
        return _of_units(np.arange(months[0], months[-1] + 1), "month")
    if (np.diff(days).astype(int) % 7 == 0).all():
        starts = np.arange(days[0], days[-1] + 1, 7)
        return Calendar(starts, starts + 6, "week")
    first, last = _widened(days)
    return _of_units(np.arange(first, last + 1), "day")


def fitted(calendar: Calendar, width: int) -> Calendar:
    """The calendar, or its whole weeks or months if this many series would be too large."""
    first, beyond = calendar.starts[0], calendar.ends[-1] + 1
    if calendar.step != "day" or calendar.days <= min(_MOST_DAYS, _MOST_FIGURES / width):
        return calendar
    mondays = np.arange(np.busday_offset(first, 0, "forward", weekmask="Mon"), beyond - 6, 7)
    months = np.arange((first - 1).astype("datetime64[M]") + 1, beyond.astype("datetime64[M]"))
    if len(mondays) * width > _MOST_FIGURES and len(months) >= 2:
        return _of_units(months, "month")
    return Calendar(mondays, mondays + 6, "week") if len(mondays) >= 2 else calendar


def longest_lull(days: Ints) -> tuple[np.datetime64, int]:
    """The start and length of the longest run of days without any line."""
    gaps = np.diff(days).astype(int) - 1
    return days[gaps.argmax()] + 1, int(gaps.max())


def _of_units(units: Ints, step: str) -> Calendar:
    return Calendar(units.astype("datetime64[D]"), (units + 1).astype("datetime64[D]") - 1, step)


def _widened(days: Ints) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day covered. An export from Monday to Friday covers the weekend too."""
    first, last = days[0], days[-1]
    if last - first < 11:
        return first, last
    trading = np.isin(np.arange(7), pd.DatetimeIndex(days).day_of_week)
    # A week or month is whole if it lacks no more trading days than the longest holiday had.
    spare = int(np.busday_count(days[:-1] + 1, days[1:], weekmask=trading).max())
    spare = min(spare, 3)
    starts = (first.astype("M8[M]").astype("M8[D]"), first - pd.Timestamp(first).day_of_week)
    ends = ((last.astype("M8[M]") + 1).astype("M8[D]"), last + 7 - pd.Timestamp(last).day_of_week)
    early = [day for day in starts if np.busday_count(day, first, weekmask=trading) <= spare]
    late = [day - 1 for day in ends if np.busday_count(last + 1, day, weekmask=trading) <= spare]
    return min([first, *early]), max([last, *late])
