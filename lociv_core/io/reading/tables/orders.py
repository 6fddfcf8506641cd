"""Reading a table of order or shipment lines: its retailers, products, demand and origins."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import words
from lociv_core.io.reading.tables import order_dates
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.tables.ids import site_ids, translations
from lociv_core.io.reading.tables.order_sites import (
    PLACE_COLUMNS,
    joint_codes,
    numbers_in,
    retailers_of,
)
from lociv_core.io.reading.tables.sales import record_dates
from lociv_core.io.reading.tables.units import scale_factor, stated_duration
from lociv_core.model.arrays import Ints
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import size_problems
from lociv_core.model.schema import texts
from lociv_core.model.settings import DAYS_PER_PERIOD
from lociv_core.model.wording import counted, figure, listing

ORDER_COLUMNS = (
    "retailer", "demand", "name", "date", "product", "weight", "origin", "order", *PLACE_COLUMNS
)  # fmt: skip
_EXACT_PLACES = set(PLACE_COLUMNS) - {"region", "country"}
_TRANSACTION = re.compile(r"(order|shipment|invoice|transaction)s?|deliver(y|ies)|ship(ped)?")
_LONG_LULL_DAYS = 21
_SPREADS = {f"retailers.demand_{name}" for name in ("cv", "std", "variance")}

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Orders:
    """The scenario's tables that the lines give. A retailer's index is a row that names it."""

    tables: Tables
    origins: list[str]


def looks_like_orders(findings: Findings, match: Match) -> bool:
    """Whether rows are transactions, where no row means no sale, and not periods' records."""
    sheet = match.sheet
    if not (match.has("demand") and match.has("retailer", *PLACE_COLUMNS)):
        return False
    if sheet.title == "demand_history" or len(match.rows) < 2:
        return False
    names = " ".join([sheet.title, match.header("date") if match.has("date") else ""])
    is_called_so = match.has("order") or any(map(_TRANSACTION.fullmatch, words(names)))
    who = joint_codes(match, ["retailer"] if match.has("retailer") else [*PLACE_COLUMNS])
    if who.max() + 1 == len(who):
        return False  # each has one row: a list of retailers
    if not match.has("date"):
        return is_called_so
    if is_called_so or match.has("origin", *_EXACT_PLACES):
        return True
    # A history has a row for most series at most dates, and only one.
    series, when = joint_codes(match, ["retailer", "product"]), joint_codes(match, ["date"])
    cells = len(pd.unique(series * (when.max() + 1) + when))
    return bool(cells < 0.5 * (series.max() + 1) * (when.max() + 1))


def read_orders(
    findings: Findings,
    match: Match,
    period: str,
    *,
    families: Callable[[pd.Series], pd.Series] | None = None,
) -> Orders:
    """``families`` may group the products' labels, into one if need be."""
    lines = _lines(findings, match, period)
    retailers, lines["retailer"] = retailers_of(findings, match, lines.index.to_numpy())
    if problems := size_problems("retailers", len(retailers)):
        remedy = "Leave out the column of customers, and each place becomes one retailer."
        is_placed = match.has("retailer") and match.has(*PLACE_COLUMNS)
        raise InputError(Problem(problems[0].message, remedy) if is_placed else problems)
    products, lines["product"] = _products(findings, match, lines, families)
    lines = _without_net_returns(findings, match, lines)
    lines["weight"] = lines["quantity"]
    if len(products) > 1:
        lines["weight"] *= products["weight"].to_numpy()[lines["product"]]
    lines["shipment"] = _shipments(match, lines)
    tables = {"retailers": retailers} | ({"products": products} if len(products) > 1 else {})
    if "date" in lines:
        tables["demand_history"] = _history(findings, match, lines, tables)
    else:
        tables |= _spread_over_span(findings, match, lines, tables, period)
    added = {"shipment_weight": _shipment_weights(match, lines)}
    origins, added["current_warehouse"] = _origins(findings, match, lines)
    for column, values in added.items():
        if len(values):
            tables["retailers"][column] = values.reindex(range(len(retailers))).to_numpy()
    return Orders(tables, origins)


def with_orders(findings: Findings, match: Match, listed: pd.DataFrame, orders: Orders) -> Tables:
    """The orders' tables, for retailers that a sheet of their own lists. That sheet has the say.

    A customer that it lacks is added if the lines place it, with the index that it had.
    """
    own, ids = orders.tables["retailers"], site_ids(listed)
    meant = translations(own["id"], listed)
    own = own.assign(id=own["id"].map(meant).fillna(own["id"])).drop_duplicates("id")
    is_listed = own["id"].isin(ids)
    is_placed = pd.concat([texts(own, name) != "" for name in _EXACT_PLACES], axis=1).any(axis=1)
    column = match.columns.get("retailer", match.columns["demand"])
    findings.refuse_cells(
        match.sheet,
        [(row - 1, column) for row in own.index[~is_listed & ~is_placed]],
        "This customer is not among the retailers.",
        "Add it there, or remove its lines.",
    )
    given = own.set_index("id").reindex(ids).set_axis(listed.index)
    if len(idle := ids[~ids.isin(own["id"])]):
        findings.note(match.sheet, f"No lines, and so no demand, for {listing(idle)}.")
        given = given.fillna({"demand_mean": 0.0})
    has_place = set(listed) & _EXACT_PLACES
    kept = listed.drop(columns=[c for c in listed if c.startswith("demand_")])
    if len(kept.columns) < len(listed.columns):
        findings.note(match.sheet, "Demand is taken from these lines, not from the retailers.")
    new = [c for c in given if c not in kept and not (has_place and c in PLACE_COLUMNS)]
    retailers = pd.concat([kept, given[new]], axis=1)
    if len(unlisted := own[~is_listed & is_placed]):
        findings.note(match.sheet, f"Added to the retailers: {listing(unlisted['id'])}.")
        retailers = pd.concat([retailers, unlisted])
    return {**_renamed(orders.tables, meant, site_ids(retailers)), "retailers": retailers}


def _renamed(tables: Tables, meant: dict[str, str], ids: pd.Series) -> Tables:
    """The tables of demand, under these ids and no others. Two spellings of one are added up."""
    tables = dict(tables)
    if (demand := tables.get("demand")) is not None:
        demand = demand.assign(retailer=demand["retailer"].map(meant).fillna(demand["retailer"]))
        demand = demand[demand["retailer"].isin(ids)]
        tables["demand"] = demand.groupby(["retailer", "product"], sort=False, as_index=False).sum()
    if (history := tables.get("demand_history")) is not None:
        history = history.rename(columns=meant, level=-1)
        if not history.columns.is_unique:
            levels = list(range(history.columns.nlevels))
            history = history.T.groupby(level=levels, sort=False).sum().T
        if history.columns.nlevels == 1:
            history = history.reindex(columns=pd.Index(ids.unique()), fill_value=0.0)
        elif not (known := history.columns.get_level_values(-1).isin(ids)).all():
            history = history.loc[:, known]
        tables["demand_history"] = history
    return tables


def _lines(findings: Findings, match: Match, period: str) -> pd.DataFrame:
    """The quantity and any date of each line that counts, indexed by its row in the grid."""
    sheet = match.sheet
    if not match.has("demand"):
        remedy = "Match one (--column orders.demand=HEADER)."
        raise InputError(Problem("No column of quantities was recognised.", remedy))
    quantity = numbers_in(findings, match, "demand", match.rows)
    lines = pd.DataFrame({"quantity": quantity}, index=match.rows)
    lines["quantity"] *= scale_factor(findings, match, "demand")
    if match.has("date"):
        lines["date"] = record_dates(findings, match, period).to_numpy()
    if len(blank := match.rows[sheet.texts(match.columns["demand"], match.rows) == ""]):
        findings.note(sheet, f"Left out for having no quantity: {_rows_named(blank)}.")
    if match.has("retailer"):
        nameless = match.rows[sheet.texts(match.columns["retailer"], match.rows) == ""]
        cells = [(row, match.columns["retailer"]) for row in np.setdiff1d(nameless, blank)]
        findings.refuse_cells(sheet, cells, "The customer is missing.", "Give its id or name.")
        lines = lines.drop(index=nameless)
    lines = lines[np.isfinite(lines["quantity"])].dropna()
    if lines.empty:
        raise InputError(Problem("No line can be used.", "Give each a customer and a quantity."))
    if "date" in lines and (strays := order_dates.stray_dates(_days(lines))).any():
        rows = _rows_named(lines.index[strays].to_numpy())
        findings.note(sheet, f"Left out for being dated far from all other lines: {rows}.")
        lines = lines[~strays]
    return lines.drop(columns="date") if "date" in lines and not np.ptp(_days(lines)) else lines


def _days(lines: pd.DataFrame) -> Ints:
    return lines["date"].to_numpy().astype("datetime64[D]")


def _rows_named(rows: Ints) -> str:
    return f"row{'s' * (len(rows) > 1)} {listing(str(row + 1) for row in rows)}"


def _products(
    findings: Findings,
    match: Match,
    lines: pd.DataFrame,
    families: Callable[[pd.Series], pd.Series] | None,
) -> tuple[pd.DataFrame, Ints]:
    """The products with the mean weight of a unit, and which is each line's."""
    sheet, rows = match.sheet, lines.index.to_numpy()
    if not match.has("product"):
        return pd.DataFrame({"id": [""]}), np.zeros(len(rows), dtype=np.int64)
    labels = sheet.texts(match.columns["product"], rows)
    labels = families(labels) if families else labels
    codes, ids = pd.factorize(labels)
    if len(ids) > 1:
        cells = [(row, match.columns["product"]) for row in rows[labels == ""]]
        findings.refuse_cells(sheet, cells, "The product is missing.", "Give its id or name.")
    products = pd.DataFrame({"id": ids, "weight": 1.0})
    if match.has("weight") and len(ids) > 1:
        weight = numbers_in(findings, match, "weight", rows) * scale_factor(
            findings, match, "weight"
        )
        units = np.where(weight > 0, lines["quantity"].clip(lower=0), 0)
        weight = np.where(units > 0, weight, 0)
        if re.search(r"\b(unit|each|per|item)\b", " ".join(words(match.header("weight")))):
            weight *= units
        totals, units = (np.bincount(codes, each, len(ids)) for each in (weight, units))
        if units.any():
            usual = totals.sum() / units.sum()
            products["weight"] = np.divide(totals, units, np.full(len(ids), usual), where=units > 0)
            if not units.all():
                unweighed = listing(ids[units == 0])
                findings.note(sheet, f"With no weight given, {unweighed} took the mean weight.")
    return products, codes


def _without_net_returns(findings: Findings, match: Match, lines: pd.DataFrame) -> pd.DataFrame:
    """Negative lines are set against sales, but demand cannot fall below none."""
    if not (returns := int((lines["quantity"] < 0).sum())):
        return lines
    findings.note(match.sheet, f"Negative quantities count as returns: {counted(returns, 'line')}.")
    is_net = lines.groupby(["retailer", "product"])["quantity"].transform("sum") < 0
    if is_net.any():
        rows = _rows_named(lines.index[is_net].to_numpy())
        findings.note(match.sheet, f"Returns outweigh sales, so these count as no demand: {rows}.")
    return lines.assign(quantity=lines["quantity"].mask(is_net, 0.0))


def _shipments(match: Match, lines: pd.DataFrame) -> Ints:
    """Which shipment each line is part of: its order, or else all that a retailer got that day."""
    alone = np.arange(len(lines))
    within = pd.factorize(_days(lines))[0] if "date" in lines else alone
    if match.has("order"):
        numbers = match.sheet.texts(match.columns["order"], lines.index.to_numpy())
        codes, distinct = pd.factorize(numbers)
        if len(distinct) < len(lines) or "date" not in lines:  # or else it merely counts the lines
            within = np.where(numbers == "", within + len(distinct), codes)
    return pd.factorize(lines["retailer"].to_numpy() * (within.max() + 1) + within)[0]


def _series(lines: pd.DataFrame, tables: Tables) -> tuple[Ints, pd.Index]:
    """Each line's pair of product and retailer, and the pairs' labels."""
    ids = pd.Index(tables["retailers"]["id"].to_numpy(), dtype=str)
    if "products" not in tables:
        return lines["retailer"].to_numpy(), ids
    series, pairs = pd.factorize(lines["product"] * len(ids) + lines["retailer"], sort=True)
    product, retailer = np.divmod(pairs.to_numpy(), len(ids))
    labels = [pd.Index(tables["products"]["id"])[product], ids[retailer]]
    return series, pd.MultiIndex.from_arrays(labels, names=["product", "retailer"])


def _history(findings: Findings, match: Match, lines: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    (series, labels), dates = _series(lines, tables), _days(lines)
    days = np.unique(dates)
    own = order_dates.own_calendar(days)
    calendar = order_dates.fitted(own, len(labels))
    if problems := size_problems("demand_history", len(calendar.starts), len(labels)):
        raise InputError(problems)
    first, last = calendar.starts[0], calendar.ends[-1]
    text = (
        f"{counted(len(lines), 'line')} cover {first} to {last}. "
        f"A {own.step} without a line counts as no sales."
    )
    if calendar is not own:
        outside = int(((dates < first) | (dates > last)).sum())
        text += f" To fit in memory, they were totalled to whole {calendar.step}s"
        text += f", leaving out {counted(outside, 'line')} at the ends." if outside else "."
    findings.note(match.sheet, text)
    start, length = order_dates.longest_lull(days)
    if length > max(_LONG_LULL_DAYS, 5 * np.median(np.diff(days).astype(int))):
        text = f"There is no line for {length:,} days from {start}."
        findings.note(match.sheet, f"{text} If some are missing, demand is understated.")
    totals = calendar.totals(dates, series, lines["quantity"].to_numpy(), len(labels))
    totals[:, totals.sum(axis=0) < 0] = 0  # a return of goods sold before the first whole record
    index = pd.DatetimeIndex(calendar.starts.astype("datetime64[us]"))
    return pd.DataFrame(totals, index=index, columns=labels, copy=False)


def _spread_over_span(
    findings: Findings, match: Match, lines: pd.DataFrame, tables: Tables, period: str
) -> Tables:
    """Demand per period from undated lines.

    If orders arrive at random, a period's demand is compound Poisson, and its variance is the sum
    of the orders' squares per period.
    """
    periods = _span(findings, match) / DAYS_PER_PERIOD[period]
    series, labels = _series(lines, tables)
    orders = lines["quantity"].groupby([series, lines["shipment"].to_numpy()]).sum()
    demand = pd.DataFrame({"demand_mean": orders.groupby(level=0).sum().to_numpy() / periods})
    text = f"{counted(len(lines), 'line')} were spread over {figure(round(periods, 2))} × {period}."
    if not _SPREADS & findings.options.fill.keys():
        demand["demand_std"] = np.sqrt((orders**2).groupby(level=0).sum().to_numpy() / periods)
        text += " Without dates, demand's spread is that of orders that arrive at random."
    findings.note(match.sheet, text)
    if "products" in tables:
        return {"demand": pd.concat([labels.to_frame(index=False), demand], axis=1)}
    return {"retailers": tables["retailers"].assign(**{c: demand[c].to_numpy() for c in demand})}


def _span(findings: Findings, match: Match) -> float:
    """The days that undated lines cover, by the user's word or else by the quantity's header."""
    given, stated = findings.options.span, stated_duration(match.header("demand"))
    if days := order_dates.span_days(str(given)) if given else stated and stated.days:
        return days
    message = "The lines have no dates that show how long a time they cover."
    remedy = 'Give it, as in "12 months" or "2024-01-01 to 2024-06-30" (--span).'
    raise InputError(
        Problem("This is not a length of time." if given else message, remedy, value=given)
    )


def _shipment_weights(match: Match, lines: pd.DataFrame) -> pd.Series:
    """Each retailer's mean shipment. Totals by month or year tell nothing of shipments."""
    by_day = "date" in lines and not match.has("order")
    if by_day and order_dates.own_calendar(np.unique(_days(lines))).step in ("month", "year"):
        return pd.Series(dtype=float)
    sent = lines[lines["weight"] > 0].groupby("retailer")
    return sent["weight"].sum() / sent["shipment"].nunique()


def _origins(findings: Findings, match: Match, lines: pd.DataFrame) -> tuple[list[str], pd.Series]:
    """The origins, and for each retailer the one that sends it the most."""
    if not match.has("origin"):
        return [], pd.Series(dtype=str)
    labels = match.sheet.texts(match.columns["origin"], lines.index.to_numpy())
    codes, names = pd.factorize(labels.mask(labels == ""))
    sent = lines["weight"].clip(lower=0).groupby([lines["retailer"].to_numpy(), codes]).sum()
    sent = sent[sent.index.get_level_values(1) >= 0].sort_values(ascending=False, kind="stable")
    main = sent[~sent.index.get_level_values(0).duplicated()]
    if main.sum() < sent.sum() * (1 - 1e-9):
        findings.note(
            match.sheet,
            "Today's warehouse is the one that sends a retailer the most. "
            f"{1 - main.sum() / sent.sum():.1%} of the goods came from another.",
        )
    retailer, origin = (main.index.get_level_values(level) for level in (0, 1))
    return names.tolist(), pd.Series(names[origin], index=retailer)
