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
from lociv_core.io.reading.tables.order_sheets import ROWS_PER_SHEET, OrderSheets
from lociv_core.io.reading.tables.order_sites import PLACE_COLUMNS, retailers_of
from lociv_core.io.reading.tables.sales import record_dates
from lociv_core.io.reading.tables.units import stated_duration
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
Families = Callable[[Match, pd.Series], pd.Series]


@dataclass(frozen=True, eq=False)
class Orders:
    """The scenario's tables that the lines give. A retailer's index is a row that names it."""

    tables: Tables
    origins: list[str]
    sheets: OrderSheets


def looks_like_orders(findings: Findings, match: Match) -> bool:
    """Whether rows are transactions, where no row means no sale, and not periods' records."""
    sheet, sheets, lines = match.sheet, OrderSheets(findings, [match]), match.rows
    if not (match.has("demand") and match.has("retailer", *PLACE_COLUMNS)):
        return False
    if sheet.title == "demand_history" or len(match.rows) < 2:
        return False
    names = " ".join([sheet.title, match.header("date") if match.has("date") else ""])
    is_called_so = match.has("order") or any(map(_TRANSACTION.fullmatch, words(names)))
    who = sheets.codes(["retailer"] if match.has("retailer") else [*PLACE_COLUMNS], lines)
    if who.max() + 1 == len(who):
        return False  # each has one row: a list of retailers
    if not match.has("date"):
        return is_called_so
    if is_called_so or match.has("origin", *_EXACT_PLACES):
        return True
    # A history has a row for most series at most dates, and only one.
    series, when = sheets.codes(["retailer", "product"], lines), sheets.codes(["date"], lines)
    cells = len(pd.unique(series * (when.max() + 1) + when))
    return bool(cells < 0.5 * (series.max() + 1) * (when.max() + 1))


def read_orders(
    findings: Findings, matches: list[Match], period: str, *, families: Families | None = None
) -> Orders:
    """``families`` may group the products' labels, into one if need be."""
    sheets = OrderSheets(findings, matches)
    lines = _lines(sheets, period)
    retailers, lines["retailer"] = retailers_of(sheets, _keys(lines))
    if problems := size_problems("retailers", len(retailers)):
        remedy = "Leave out the column of customers, and each place becomes one retailer."
        is_placed = sheets.has("retailer") and sheets.has(*PLACE_COLUMNS)
        raise InputError(Problem(problems[0].message, remedy) if is_placed else problems)
    products, lines["product"] = _products(sheets, lines, families)
    lines = _without_net_returns(sheets, lines)
    lines["weight"] = lines["quantity"]
    if len(products) > 1:
        lines["weight"] *= products["weight"].to_numpy()[lines["product"]]
    elif sheets.has("weight"):
        sheets.note("With one product, shipments and rates count in units, and not by weight.")
    lines["shipment"] = _shipments(sheets, lines)
    tables = {"retailers": retailers} | ({"products": products} if len(products) > 1 else {})
    if "date" in lines:
        tables["demand_history"] = _history(sheets, lines, tables)
    else:
        tables |= _spread_over_span(sheets, lines, tables, period)
    added = {"shipment_weight": _shipment_weights(sheets, lines)}
    origins, added["current_warehouse"] = _origins(sheets, lines)
    for column, values in added.items():
        if len(values):
            tables["retailers"][column] = values.reindex(range(len(retailers))).to_numpy()
    return Orders(tables, origins, sheets)


def with_orders(listed: pd.DataFrame, orders: Orders, earlier_sheets: int = 1) -> Tables:
    """The orders' tables, for retailers that a sheet of their own lists. That sheet has the say.

    A customer that it lacks is added if the lines place it, indexed as if the lines' sheets
    came after the ``earlier_sheets`` of retailers.
    """
    sheets, own, ids = orders.sheets, orders.tables["retailers"], site_ids(listed)
    meant = translations(own["id"], listed)
    own = own.assign(id=_meant(own["id"], meant)).drop_duplicates("id")
    is_listed = own["id"].isin(ids)
    is_placed = pd.concat([texts(own, name) != "" for name in _EXACT_PLACES], axis=1).any(axis=1)
    sheets.refuse(
        _keys(own[~is_listed & ~is_placed]) - 1,
        "retailer",
        "This customer is not among the retailers.",
        "Add it there, or remove its lines.",
    )
    given = own.set_index("id").reindex(ids).set_axis(listed.index)
    if len(idle := ids[~ids.isin(own["id"])]):
        sheets.note(f"No lines, and so no demand, for {listing(idle)}.")
        given = given.fillna({"demand_mean": 0.0})
    has_place = set(listed) & _EXACT_PLACES
    kept = listed.drop(columns=[c for c in listed if c.startswith("demand_")])
    if len(kept.columns) < len(listed.columns):
        sheets.note("Demand is taken from these lines, not from the retailers.")
    new = [c for c in given if c not in kept and not (has_place and c in PLACE_COLUMNS)]
    retailers = pd.concat([kept, given[new]], axis=1)
    if len(unlisted := own[~is_listed & is_placed]):
        sheets.note(f"Added to the retailers: {listing(unlisted['id'])}.")
        unlisted = unlisted.set_axis(unlisted.index + earlier_sheets * ROWS_PER_SHEET)
        retailers = pd.concat([retailers, unlisted])
    return {**_renamed(orders.tables, meant, site_ids(retailers)), "retailers": retailers}


def _meant(labels: pd.Series, meant: dict[str, str]) -> pd.Series:
    return labels.map(meant).fillna(labels) if meant else labels


def _renamed(tables: Tables, meant: dict[str, str], ids: pd.Series) -> Tables:
    """The tables of demand, under these ids and no others. Two spellings of one are added up."""
    tables = dict(tables)
    if (demand := tables.get("demand")) is not None:
        demand = demand.assign(retailer=_meant(demand["retailer"], meant))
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


def _lines(sheets: OrderSheets, period: str) -> pd.DataFrame:
    """The quantity and any date of each line that counts."""
    for match in sheets.matches:
        if not match.has("demand"):
            remedy = "Match one (--column orders.demand=HEADER)."
            message = f"No column of quantities was recognised in {match.sheet.title}."
            raise InputError(Problem(message, remedy))
    every = sheets.lines
    lines = pd.DataFrame({"quantity": sheets.numbers("demand", every)}, index=every)
    if sheets.has("date"):
        dates = (record_dates(sheets.findings, match, period) for match in sheets.matches)
        lines["date"] = pd.concat(dates).to_numpy()
    blank = every[lines["quantity"].isna()]
    sheets.note("Left out for having no quantity", blank)
    if sheets.has("retailer"):
        nameless = every[sheets.texts("retailer", every) == ""]
        message, remedy = "The customer is missing.", "Give its id or name."
        sheets.refuse(np.setdiff1d(nameless, blank), "retailer", message, remedy)
        lines = lines.drop(index=nameless)
    lines = lines.dropna()
    if lines.empty:
        raise InputError(Problem("No line can be used.", "Give each a customer and a quantity."))
    if "date" in lines and (strays := order_dates.stray_dates(_days(lines))).any():
        sheets.note("Left out for being dated far from all other lines", _keys(lines[strays]))
        lines = lines[~strays]
    return lines.drop(columns="date") if "date" in lines and not np.ptp(_days(lines)) else lines


def _keys(lines: pd.DataFrame) -> Ints:
    return lines.index.to_numpy()


def _days(lines: pd.DataFrame) -> Ints:
    return lines["date"].to_numpy().astype("datetime64[D]")


def _products(
    sheets: OrderSheets, lines: pd.DataFrame, families: Families | None
) -> tuple[pd.DataFrame, Ints]:
    """The products with the mean weight of a unit, and which is each line's."""
    keys = _keys(lines)
    if not sheets.has("product"):
        return pd.DataFrame({"id": [""]}), np.zeros(len(keys), dtype=np.int64)
    labels = sheets.labels("product", keys)
    if families and all(match.has("product") for match in sheets.matches):
        labels = pd.concat(
            families(match, labels[keys // ROWS_PER_SHEET == part].set_axis(rows + 1))
            for part, (match, rows) in enumerate(sheets.by_sheet(keys))
        )
    codes, ids = pd.factorize(labels)
    products = pd.DataFrame({"id": ids, "weight": 1.0})
    if len(ids) == 1:
        return products, codes
    sheets.refuse(keys[labels == ""], "product", "The product is missing.", "Give its id or name.")
    weight = sheets.numbers("weight", keys)
    units = np.where(weight > 0, lines["quantity"].clip(lower=0), 0)
    if units.any():
        is_per_unit = np.concatenate(
            [
                np.full(len(rows), match.has("weight") and _is_per_unit(match.header("weight")))
                for match, rows in sheets.by_sheet(keys)
            ]
        )
        weight = np.where(units > 0, weight, 0) * np.where(is_per_unit, units, 1)
        totals, units = (np.bincount(codes, each, len(ids)) for each in (weight, units))
        usual = np.full(len(ids), totals.sum() / units.sum())
        products["weight"] = np.divide(totals, units, usual, where=units > 0)
        if not units.all():
            sheets.note(f"With no weight given, {listing(ids[units == 0])} took the mean weight.")
    return products, codes


def _is_per_unit(header: str) -> bool:
    return bool({"unit", "each", "per"} & set(words(header)))


def _without_net_returns(sheets: OrderSheets, lines: pd.DataFrame) -> pd.DataFrame:
    """Negative lines are set against sales, but demand cannot fall below none."""
    if not (returns := int((lines["quantity"] < 0).sum())):
        return lines
    sheets.note(f"Negative quantities count as returns: {counted(returns, 'line')}.")
    is_net = lines.groupby(["retailer", "product"])["quantity"].transform("sum") < 0
    if is_net.any():
        sheets.note("Returns outweigh sales, so these count as no demand", _keys(lines[is_net]))
    return lines.assign(quantity=lines["quantity"].mask(is_net, 0.0))


def _shipments(sheets: OrderSheets, lines: pd.DataFrame) -> Ints:
    """Which shipment each line is part of: its order, or else all that a retailer got that day."""
    alone = np.arange(len(lines))
    within = pd.factorize(_days(lines))[0] if "date" in lines else alone
    if sheets.has("order"):
        numbers = sheets.texts("order", _keys(lines))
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


def _history(sheets: OrderSheets, lines: pd.DataFrame, tables: Tables) -> pd.DataFrame:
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
    sheets.note(text)
    start, length = order_dates.longest_lull(days)
    if length > max(_LONG_LULL_DAYS, 5 * np.median(np.diff(days).astype(int))):
        text = f"There is no line for {length:,} days from {start}."
        sheets.note(f"{text} If some are missing, demand is understated.")
    totals = calendar.totals(dates, series, lines["quantity"].to_numpy(), len(labels))
    totals[:, totals.sum(axis=0) < 0] = 0  # a return of goods sold before the first whole record
    index = pd.DatetimeIndex(calendar.starts.astype("datetime64[us]"))
    return pd.DataFrame(totals, index=index, columns=labels, copy=False)


def _spread_over_span(
    sheets: OrderSheets, lines: pd.DataFrame, tables: Tables, period: str
) -> Tables:
    """Demand per period from undated lines.

    If orders arrive at random, a period's demand is compound Poisson, and its variance is the sum
    of the orders' squares per period.
    """
    periods = _span(sheets) / DAYS_PER_PERIOD[period]
    series, labels = _series(lines, tables)
    orders = lines["quantity"].groupby([series, lines["shipment"].to_numpy()]).sum()
    demand = pd.DataFrame({"demand_mean": orders.groupby(level=0).sum().to_numpy() / periods})
    text = f"{counted(len(lines), 'line')} were spread over {figure(round(periods, 2))} × {period}."
    if not _SPREADS & sheets.findings.options.fill.keys():
        demand["demand_std"] = np.sqrt((orders**2).groupby(level=0).sum().to_numpy() / periods)
        text += " Without dates, demand's spread is that of orders that arrive at random."
    sheets.note(text)
    if "products" in tables:
        return {"demand": pd.concat([labels.to_frame(index=False), demand], axis=1)}
    return {"retailers": tables["retailers"].assign(**{c: demand[c].to_numpy() for c in demand})}


def _span(sheets: OrderSheets) -> float:
    """The days that undated lines cover, by the user's word or else by the quantity's header."""
    given, stated = sheets.findings.options.span, None
    if len(sheets.matches) == 1:
        stated = stated_duration(sheets.matches[0].header("demand"))
    if days := order_dates.span_days(str(given)) if given else stated and stated.days:
        return days
    message = "The lines have no dates that show how long a time they cover."
    remedy = 'Give it, as in "12 months" or "2024-01-01 to 2024-06-30" (--span).'
    raise InputError(
        Problem("This is not a length of time." if given else message, remedy, value=given)
    )


def _shipment_weights(sheets: OrderSheets, lines: pd.DataFrame) -> pd.Series:
    """Each retailer's mean shipment. Totals by month or year tell nothing of shipments."""
    by_day = "date" in lines and not sheets.has("order")
    if by_day and order_dates.own_calendar(np.unique(_days(lines))).step in ("month", "year"):
        return pd.Series(dtype=float)
    sent = lines[lines["weight"] > 0].groupby("retailer")
    return sent["weight"].sum() / sent["shipment"].nunique()


def _origins(sheets: OrderSheets, lines: pd.DataFrame) -> tuple[list[str], pd.Series]:
    """The origins, and for each retailer the one that sends it the most."""
    if not sheets.has("origin"):
        return [], pd.Series(dtype=str)
    labels = sheets.labels("origin", _keys(lines))
    codes, names = pd.factorize(labels.mask(labels == ""))
    sent = lines["weight"].clip(lower=0).groupby([lines["retailer"].to_numpy(), codes]).sum()
    sent = sent[sent.index.get_level_values(1) >= 0].sort_values(ascending=False, kind="stable")
    main = sent[~sent.index.get_level_values(0).duplicated()]
    if main.sum() < sent.sum() * (1 - 1e-9):
        sheets.note(
            "Today's warehouse is the one that sends a retailer the most. "
            f"{1 - main.sum() / sent.sum():.1%} of the goods came from another.",
        )
    retailer, origin = (main.index.get_level_values(level) for level in (0, 1))
    return names.tolist(), pd.Series(names[origin], index=retailer)
