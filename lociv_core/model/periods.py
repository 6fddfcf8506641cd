"""Totalling dated sales to a scenario's period."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.settings import DAYS_PER_PERIOD
from lociv_core.model.wording import counted

_DAY = np.timedelta64(1, "D")
_COLUMNS_SAMPLED = 200
_LONGEST_CLOSURE = 6  # days without a row that still count as days without sales
_RARE = 0.1  # of the records; where more hold several rows, the rows are orders and not totals


class Step(NamedTuple):
    """A length of time: a number of days ("D") or of calendar months ("M")."""

    length: int
    unit: str

    @property
    def days(self) -> float:
        return self.length * (1.0 if self.unit == "D" else DAYS_PER_PERIOD["month"])

    @property
    def duration(self) -> np.timedelta64:
        """For adding to dates, where NumPy 2.5 deprecates a bare number."""
        return np.timedelta64(self.length, "D" if self.unit == "D" else "M")

    @property
    def words(self) -> str:
        named = {step: name for name, step in _PERIODS.items()}
        return named.get(self) or counted(self.length, "day" if self.unit == "D" else "month")


_PERIODS = {"day": Step(1, "D"), "week": Step(7, "D"), "month": Step(1, "M"), "year": Step(12, "M")}


class Totals(NamedTuple):
    """Sales indexed [stretch of time, retailer]."""

    sales: Floats  # with the retailer's usual rate standing in where it is unknown
    known: Floats  # the share of each figure that was recorded
    periods_each: float  # the length of a stretch: 1, unless the history could not be totalled
    notes: list[str]


def totals_by_period(history: pd.DataFrame, period: str) -> Totals:
    """Total a history that has sorted, distinct dates. Weeks run from Monday."""
    dates = history.index.to_numpy().astype("datetime64[D]")
    step = _recording_step(dates, history.notna().to_numpy())
    records, notes = _records(history, _record_starts(dates, step), step)
    totals = _to_period(records, step, period)
    return totals._replace(notes=notes + totals.notes)


def _records(history: pd.DataFrame, starts: Ints, step: Step) -> tuple[pd.DataFrame, list[str]]:
    """Sales by the start of their record, and what was done where a retailer has several rows.

    They are parts of one total, unless they are rare and each is as large as a usual record, as
    when a calendar of weeks starts afresh at New Year. Then the start is repeated.
    """
    sums, rows = history.groupby(starts).sum(min_count=1), history.groupby(starts).count()
    crowded = rows > 1
    shared = crowded.any(axis=1)
    if not shared.any():
        return sums, []
    usual = sums.where(rows == 1).mean()
    nearer_to_whole = ((sums - usual * (rows + 1) / 2) * crowded).sum(axis=1) > 0
    apart = nearer_to_whole & (crowded.sum(axis=None) <= _RARE * (rows > 0).sum(axis=None))
    outcomes = {
        f"Each is as large as a whole {step.words}'s sales, and is read as that.": apart,
        "They are added together.": shared & ~apart,
    }
    notes = [
        f"Several dates fall in the same {step.words} ({counted(int(where.sum()), 'time')}, "
        f"first near {where.idxmax():%Y-%m-%d}). {outcome}"
        for outcome, where in outcomes.items()
        if where.any()
    ]
    kept = history.set_axis(starts)[apart[starts].to_numpy()]
    return pd.concat([sums[~apart], kept]).sort_index(kind="stable"), notes


def _to_period(records: pd.DataFrame, step: Step, period: str) -> Totals:
    wanted = _PERIODS[period]
    if step.days < wanted.days and not records.index.is_unique:
        records = records.groupby(level=0).mean()  # a total counts each day once
    starts, sales = records.index.to_numpy().astype("datetime64[D]"), records.to_numpy()
    known = ~np.isnan(sales)
    usual = np.where(known, sales, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    sales = np.where(known, sales, usual)
    if step == wanted:
        return Totals(sales, known.astype(float), 1.0, [])
    if step.days < wanted.days and (totals := _totalled(starts, sales, known, step, wanted)):
        return totals
    days_each = step.days
    if step == _PERIODS["day"]:
        days_each = len(_days_covered(starts, step)[0]) / len(starts)
    why = f"is recorded every {step.words}"
    if step.days < wanted.days:
        why = f"covers fewer than two whole {period}s"
    note = (
        f"The history {why}, so its mean and variance are scaled to a {period}, as if demand at "
        "different times were independent."
    )
    return Totals(sales, known.astype(float), days_each / wanted.days, [note])


def _recording_step(dates: Ints, known: Flags) -> Step:
    """The usual time between one retailer's records."""
    columns = known.T[:: max(1, known.shape[1] // _COLUMNS_SAMPLED)]
    gaps = np.concatenate([np.diff(dates[column]).astype(int) for column in columns])
    days = int(np.quantile(gaps, 0.25, method="lower")) if len(gaps) else 1
    if days < 6:
        return _PERIODS["day"]
    months = round(days / DAYS_PER_PERIOD["month"])
    if months and abs(days - months * DAYS_PER_PERIOD["month"]) <= 3 and (gaps % 7).any():
        return Step(months, "M")
    return Step(7 if days <= 8 else days, "D")


def _record_starts(dates: Ints, step: Step) -> Ints:
    """The first day of the record that each date stands for, allowing for a day's slip."""
    times = dates.astype(f"datetime64[{step.unit}]")
    steps = np.floor((times - times[0]).astype(int) / step.length + 0.5).astype(int)
    return (times[0] + steps * step.duration).astype("datetime64[D]")


def _days_covered(starts: Ints, step: Step) -> tuple[Ints, Ints]:
    """The days whose sales the history tells, and the record of each: -1 for a day without."""
    if step != _PERIODS["day"]:
        ends = (starts.astype(f"datetime64[{step.unit}]") + step.duration).astype("datetime64[D]")
        days = np.arange(starts[0], ends[-1], _DAY)
        record = np.searchsorted(starts, days, side="right") - 1
        return days[days < ends[record]], record[days < ends[record]]
    # A history that never has a Sunday is not cut short by ending on a Saturday.
    trading = np.isin(np.arange(7), pd.DatetimeIndex(starts).day_of_week) | (len(starts) < 10)
    first = np.busday_offset(starts[0], -1, weekmask=trading) + _DAY
    days = np.arange(first, np.busday_offset(starts[-1], 1, weekmask=trading), _DAY)
    before = np.maximum(np.searchsorted(starts, days, side="right") - 1, 0)
    recorded = starts[before] == days
    closure = np.append(np.diff(starts).astype(int) - 1, 0)[before]
    covered = recorded | (days < starts[0]) | (closure <= _LONGEST_CLOSURE)
    return days[covered], np.where(recorded, before, -1)[covered]


def _totalled(starts: Ints, sales: Floats, known: Flags, step: Step, wanted: Step) -> Totals | None:
    """Totals over the periods that the records cover in full, if there are two or more."""
    from scipy.sparse import csr_array

    days, record = _days_covered(starts, step)
    frequency = {"week": "W-SUN", "month": "M", "year": "Y"}[wanted.words]
    period, periods = pd.factorize(pd.DatetimeIndex(days).to_period(frequency))
    lengths = ((periods + 1).start_time - periods.start_time).days.to_numpy()
    sold = record >= 0
    period_of, record_of = period[sold], record[sold]
    touched = np.bincount(period_of, minlength=len(periods)) > 0
    whole = touched & (np.bincount(period) == lengths)
    if whole.sum() < 2:
        return None
    # A record that straddles two periods is shared between them by its days.
    shares = 1 / np.bincount(record_of)[record_of]
    weights = csr_array((shares, (period_of, record_of)), (len(periods), len(starts)))[whole]
    notes = [f"Sales by the {step.words} are totalled to {wanted.words}s."]
    if step != _PERIODS["day"] and step.unit == "D":
        notes.append(
            f"Each date is read as the start of its {step.words}, with sales spread evenly."
        )
    if idle := int((~sold & whole[period]).sum()):
        notes.append(f"No sales are counted on {counted(idle, 'day')} without a row.")
    notes += _left_out(periods, touched & ~whole, wanted.words)
    known_share = (weights @ known.astype(float)) / weights.sum(axis=1)[:, None]
    return Totals(weights @ sales, known_share, 1.0, notes)


def _left_out(periods: pd.PeriodIndex, partial: Flags, period: str) -> list[str]:
    notes = [
        f"The {end} {period}, from {periods[at].start_time:%Y-%m-%d}, is incomplete and left out."
        for end, at in (("first", 0), ("last", -1))
        if partial[at]
    ]
    if inner := int(partial[1:-1].sum()):
        notes.append(f"Left out for missing dates: {counted(inner, period)}.")
    return notes
