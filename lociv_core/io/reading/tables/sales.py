"""Reading a sales history, long or wide, into a frame of dates by retailers."""

import re

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Doubt, Findings
from lociv_core.io.reading.names import key, period_in, words
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.tables.ids import are_known, known_labels
from lociv_core.io.reading.tables.matrices import label_column, matrix_frame
from lociv_core.io.reading.tables.products import SUMMED, Families
from lociv_core.io.reading.tables.rows import TOTAL
from lociv_core.io.reading.tables.units import scale_factor
from lociv_core.io.reading.values.dates import looks_like_dates, read_dates
from lociv_core.io.reading.values.numbers import read_numbers, share_of_numbers
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import size_problems
from lociv_core.model.wording import listing

_CALENDAR_COLUMNS = {"year", "quarter", "month", "week", "day", "weekday", "period", "holiday"}
_ENDING = re.compile(r"\b(end|ending|ended|weekending|w e)\b")
_FIRST_MONDAY = pd.Timestamp("2001-01-01")  # numbered periods count from here


def history_frame(
    findings: Findings, match: Match, retailers: pd.Index | None, period: str, families: Families
) -> pd.DataFrame:
    """NaN marks a figure that is not known. ``retailers`` are the labels of the known ones.

    With products, the columns are pairs of product and retailer.
    """
    sheet = match.sheet
    is_figures = match.has("product") and not _is_text(match, match.columns["product"])
    if is_figures and are_known(pd.Series([match.header("product")]), retailers).any():
        del match.columns["product"]  # it is a retailer that is called so
    if _is_long(match, retailers):
        frame = _long(findings, match, period, families)
    elif not match.has("date") and looks_like_dates(sheet.headers[label_column(sheet) + 1 :]):
        frame = _dates_across(findings, match, families)
    else:
        frame = _wide(findings, match, retailers, period, families)
    if frame.columns.nlevels > 1 and len(frame.columns.unique(level=0)) == 1:
        is_named = sheet.title == "demand_history" or families.listed is not None
        frame = frame if is_named and families.by != SUMMED else frame.droplevel(0, axis=1)
    return _without_totals(findings, match, frame.sort_index(kind="stable"), retailers)


def _products(match: Match, families: Families) -> pd.Series:
    return families.of(match, match.sheet.texts(match.columns["product"], match.rows))


def _is_long(match: Match, retailers: pd.Index | None) -> bool:
    if not (match.has("retailer") and match.has("demand")):
        return False
    # In a wide table, two retailers could happen to be called "Store" and "Sales".
    headers = pd.Series([match.header("retailer"), match.header("demand")])
    return not are_known(headers, retailers).all()


def _long(findings: Findings, match: Match, period: str, families: Families) -> pd.DataFrame:
    sheet, rows = match.sheet, match.rows
    dates = record_dates(findings, match, period)
    names = sheet.texts(match.columns["retailer"], rows)
    demand = read_numbers(findings, sheet, rows, [match.columns["demand"]])[:, 0]
    demand *= scale_factor(findings, match, "demand")
    nameless = [(row, match.columns["retailer"]) for row in rows[names == ""]]
    findings.refuse_cells(sheet, nameless, "The retailer is missing.", "Give its id.")
    usable = (dates.notna() & (names != "")).to_numpy()
    down, days = pd.factorize(dates[usable], sort=True)
    across, retailers = pd.factorize(names[usable])
    buyers = np.arange(len(retailers))
    if match.has("product"):
        kinds, products = pd.factorize(_products(match, families)[usable])
        across, pairs = pd.factorize(kinds * len(retailers) + across, sort=True)
        kinds, buyers = np.divmod(pairs, len(retailers))
        retailers = pd.MultiIndex.from_arrays([products[kinds], retailers[buyers]])
    _refuse_if_large(len(days), len(retailers))
    demand, cells, size = demand[usable], down * len(retailers) + across, len(days) * len(retailers)
    known = ~np.isnan(demand)
    totals = np.bincount(cells[known], demand[known], size).astype(float)
    listed = np.bincount(cells, minlength=size)
    totals[np.bincount(cells[known], minlength=size) == 0] = np.nan
    if listed.max(initial=0) > 1:
        findings.note(sheet, "Rows for the same retailer and date were added up.")
    if match.has("product") and sheet.title != "demand_history":
        # A retailer that has some row for a date bought none of the other products then.
        rows_of = pd.DataFrame(listed.reshape(len(days), -1).T).groupby(buyers).transform("sum")
        unsold = (listed == 0) & (rows_of.to_numpy().T.ravel() > 0)
        totals[unsold], listed[unsold] = 0, 1
    if absent := int((listed == 0).sum()):
        doubt = Doubt(
            f"{sheet.name} has no row for {absent:,} of its {size:,} pairs of retailer and date. "
            "Their sales are taken as unknown. If nothing was sold then, demand is overstated.",
            "gaps",
            "Count them as no sales",
        )
        if findings.should_fix(doubt, f"{absent:,} dates without a row count as no sales."):
            totals[listed == 0] = 0
    values = totals.reshape(len(days), len(retailers))
    return pd.DataFrame(values, index=pd.DatetimeIndex(days), columns=retailers)


def _wide(
    findings: Findings, match: Match, retailers: pd.Index | None, period: str, families: Families
) -> pd.DataFrame:
    """A column for each retailer; or, where a column names the retailer, for each product."""
    sheet = match.sheet
    headers = pd.Series(sheet.headers, dtype=str)
    known = are_known(headers, retailers)
    by = {"product": match.columns["product"]} if match.has("product") else {}
    listed = None if families.listed is None else known_labels(families.listed)
    if match.has("retailer") and (sold := are_known(headers, listed)).any():
        by, known = {"retailer": match.columns["retailer"]}, sold
    elif match.has("retailer") and not known.any() and not _is_numeric(match, "retailer"):
        remedy = "Match one (--column demand_history.demand=HEADER)."
        raise InputError(Problem("No column of sales was recognised.", remedy))
    match.columns, match.ties = {"date": match.columns.get("date", label_column(sheet))} | by, {}
    dates = record_dates(findings, match, period)
    columns = [
        column
        for column, header in enumerate(sheet.headers)
        if header and column not in match.used
        if known[column]
        or not ("retailer" in by or key(header) in _CALENDAR_COLUMNS or _is_text(match, column))
    ]
    _refuse_if_large(dates.nunique(), len(columns))
    match.is_matrix = True
    match.others_used |= set(columns)
    values = read_numbers(findings, sheet, match.rows, columns)
    frame = pd.DataFrame(values, index=pd.DatetimeIndex(dates), columns=pd.Index(headers[columns]))
    if "retailer" in by:
        products = families.of(match, headers[columns].set_axis([1] * len(columns)))
        frame = frame.set_axis(pd.Index(products), axis=1).T.groupby(level=0).sum(min_count=1).T
        return _by_pairs(frame, sheet.texts(by["retailer"], match.rows)).swaplevel(axis=1)
    if by:
        return _by_pairs(frame, _products(match, families))
    if dates.dropna().duplicated().any():
        findings.note(sheet, "Rows for the same date were added up.")
    return frame[frame.index.notna()]


def _by_pairs(frame: pd.DataFrame, labels: pd.Series) -> pd.DataFrame:
    """Rows that each have a label, as a column for each label and column that has any sales."""
    parts = frame.groupby(labels.to_numpy(), sort=False)
    sums = {label: part.groupby(level=0).sum(min_count=1) for label, part in parts}
    return pd.concat(sums, axis=1, sort=True).dropna(axis=1, how="all")


def _is_text(match: Match, column: int) -> bool:
    first = match.sheet.cells(column, match.rows[:1]).text[0].as_py()
    return not first[:1].isdigit() and share_of_numbers(match.sheet, [column]) < 0.5


def _is_numeric(match: Match, name: str) -> bool:
    return share_of_numbers(match.sheet, [match.columns[name]]) > 0.5


def _dates_across(findings: Findings, match: Match, families: Families) -> pd.DataFrame:
    sheet = match.sheet
    texts = pd.Series(sheet.headers, index=[sheet.header_row + 1] * len(sheet.headers), dtype=str)
    dates = read_dates(findings, sheet, texts, "dates")
    columns = np.flatnonzero(dates.notna()).tolist()
    _refuse_if_large(len(columns), len(match.rows))
    frame = matrix_frame(findings, match, columns)
    match.columns = {n: match.columns[n] for n in ("retailer", "product") if match.has(n)}
    if len(match.columns) == 2:
        names = sheet.texts(match.columns["retailer"], match.rows).to_numpy()
        frame = frame.groupby([_products(match, families).to_numpy(), names]).sum(min_count=1)
    return frame.T.set_axis(pd.DatetimeIndex(dates.dropna()))


def record_dates(findings: Findings, match: Match, period: str) -> pd.Series:
    sheet = match.sheet
    if not match.has("date"):
        remedy = "Match one (--column demand_history.date=HEADER)."
        raise InputError(Problem("No column of dates was recognised.", remedy))
    texts = sheet.texts(match.columns["date"], match.rows)
    if len(texts) and texts.str.fullmatch("[0-9]{1,4}").all():
        return _numbered_periods(findings, match, texts.astype(int), period)
    dates = read_dates(findings, sheet, texts, match.header("date"))
    findings.refuse_cells(
        sheet,
        [(row, match.columns["date"]) for row in match.rows[dates.isna()]],
        "This is not a date.",
        "Write it as 2024-03-31.",
    )
    return _from_their_starts(findings, match, dates)


def _from_their_starts(findings: Findings, match: Match, dates: pd.Series) -> pd.Series:
    """A history is dated by the first day of each record; "Week ending" gives the last."""
    header = match.header("date")
    days = np.diff(np.unique(dates.dropna())) / np.timedelta64(1, "D")
    if not (_ENDING.search(" ".join(words(header))) and len(days) and not (days % 7).any()):
        return dates
    length = 7 if period_in(header) == "week" else int(days.min())
    findings.note(match.sheet, f"{header} was read as the last of each record's {length} days.")
    return dates - pd.Timedelta(days=length - 1)


def _numbered_periods(
    findings: Findings, match: Match, counts: pd.Series, period: str
) -> pd.Series:
    """Dates for a column that counts weeks, months or days, within a column of years if any."""
    sheet = match.sheet
    step = period_in(match.header("date")) or ("year" if counts.min() >= 1900 else period)
    findings.note(sheet, f"{match.header('date')} was read as counting {step}s.")
    starts = pd.Series(_FIRST_MONDAY, index=counts.index)
    keys = [key(header) for header in sheet.headers]
    if step == "year":
        counts = counts - (_FIRST_MONDAY.year - 1 if counts.min() >= 1900 else 0)
    elif "year" in keys:
        match.others_used.add(keys.index("year"))
        years = sheet.texts(keys.index("year"), match.rows)
        starts = pd.to_datetime(years, format="%Y", errors="coerce")
        if starts.isna().any() or step == "day":
            remedy = "Give a column of whole dates, such as 2024-03-31."
            raise InputError(Problem("The dates cannot be put together from these.", remedy))
        if step == "week":  # the first week of a year is the one that holds 4 January
            starts += pd.to_timedelta(3 - (starts.dt.day_of_week + 3) % 7, unit="D")
    unit = {"day": "D", "week": "D", "month": "M", "year": "Y"}[step]
    steps = (counts.to_numpy() - 1) * (7 if step == "week" else 1)
    dates = starts.to_numpy().astype(f"datetime64[{unit}]") + steps.astype(f"timedelta64[{unit}]")
    return pd.Series(dates.astype("datetime64[us]"), index=counts.index)


def _refuse_if_large(dates: int, retailers: int) -> None:
    if problems := size_problems("demand_history", dates, retailers):
        raise InputError(problems)


def _without_totals(
    findings: Findings, match: Match, frame: pd.DataFrame, retailers: pd.Index | None
) -> pd.DataFrame:
    """Without a "retailer" that is called a total and sells about as much as all the others."""
    names = pd.Series(frame.columns.get_level_values(-1), dtype=str)
    called = np.array([bool(TOTAL.fullmatch(name)) for name in names.tolist()], dtype=bool)
    sums = frame.sum().to_numpy()
    totals = called & ~are_known(names, retailers).to_numpy() & (sums >= 0.8 * sums[~called].sum())
    if totals.any() and not totals.all():
        findings.note(
            match.sheet, f"{listing(names[totals].unique())} was left out: a total is no retailer."
        )
        return frame.loc[:, ~totals]
    return frame
