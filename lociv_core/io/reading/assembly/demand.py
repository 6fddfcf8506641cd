"""Bringing demand together: sheets of order lines, and products grouped into families."""

import numpy as np
import pandas as pd

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.findings import Choice
from lociv_core.io.reading.names import ORIGIN_PLACES
from lociv_core.io.reading.tables.columns import Match, report_columns
from lociv_core.io.reading.tables.guesses import review_guesses
from lociv_core.io.reading.tables.ids import are_known, site_ids, translations
from lociv_core.io.reading.tables.order_sheets import numbers_in
from lociv_core.io.reading.tables.orders import read_orders, with_orders
from lociv_core.io.reading.tables.products import ALL_PRODUCTS, SUMMED
from lociv_core.io.reading.tables.rows import keep_data_rows
from lociv_core.model.errors import Problem
from lociv_core.model.limits import MAX_ROWS
from lociv_core.model.schema import COLUMNS, KEYS, numbers, texts
from lociv_core.model.wording import counted, listing

_BY_PRODUCT = [table for table in COLUMNS if "product" in COLUMNS[table]]


def add_orders(draft: Draft, matches: list[Match]) -> None:
    """Read sheets of order lines into the retailers, products, demand and today's warehouses."""
    findings, tables, orders = draft.findings, draft.tables, None
    if not matches:
        return
    draft.sources["orders"] = matches
    for match in matches:
        keep_data_rows(findings, match)
    with draft.reading(matches[0]):
        orders = read_orders(findings, matches, draft.period, families=draft.families.of)
    for match in matches:
        report_columns(findings, match)
        review_guesses(findings, matches, match)
    if orders is None:
        return
    if len(matches) > 1:
        findings.note(None, f"The lines of {listing(m.sheet.name for m in matches)} were joined.")
    found = orders.tables
    if "retailers" in tables:
        listed = draft.sources.get("retailers", [])
        found = with_orders(tables["retailers"], orders, len(listed))
        if len(found["retailers"]) > len(tables["retailers"]):
            draft.sources["retailers"] = listed + matches
    if "products" in tables and "products" in found:
        found["products"] = _with_weights(tables["products"], found["products"], draft)
    tables |= found
    for table in found:
        draft.sources.setdefault(table, matches)
    if orders.origins:
        _use_origins(draft, matches, pd.Series(orders.origins, dtype=str))


def group_products(draft: Draft) -> None:
    """Merge the rows of a family's products. Figures per unit are weighted by what is sold."""
    tables, families = draft.tables, draft.families
    if not families.by:
        _drop_unsold(draft)
    if not families.family:
        return
    for name in (name for name in ("products", *_BY_PRODUCT) if name in tables):
        table, column = tables[name], "id" if name == "products" else "product"
        if column in table:
            products = texts(table, column)
            if name != "demand" and draft.sources.get(name, [None])[0] not in _lines_of(draft):
                table = table[products.isin([*families.family, ""])]
                table = table.assign(**{column: products.map(families.family).fillna("")})
            sold = products.map(families.sold).fillna(1.0).clip(lower=1e-12)
            tables[name] = _merged(name, table, sold[products.index.isin(table.index)])
    count = len(set(families.family.values()))
    done = (
        "summed into one" if families.by == SUMMED else f"grouped into {count:,} by {families.by}"
    )
    draft.findings.note(None, f"{counted(len(families.family), 'product')} were {done}.")
    if "demand_std" in tables.get("demand", ()):
        draft.findings.note(None, "Spreads were added as those of independent products.")
    if families.by == SUMMED:
        _as_one_product(draft)


def offer_correlations(draft: Draft) -> None:
    """A covariance is in one product's units, but its correlations hold for any."""
    tables = draft.tables
    several = texts(tables.get("demand", pd.DataFrame()), "product").nunique() > 1
    if "covariance" not in tables or "correlation" in tables or not several:
        return
    matrix = tables["covariance"]
    if not matrix.index.equals(matrix.columns):
        return  # the model says what is wrong with it
    findings, sources = draft.findings, draft.sources.pop("covariance", [])
    draft.sources["correlation"] = sources
    if "correlations" not in findings.options.fixes:
        message = "A covariance cannot describe several products, but its correlations can."
        choice = Choice("Use its correlations for every product", {"fixes": ["correlations"]})
        findings.ask(Problem(message, file=sources[0].sheet.name if sources else None), [choice])
        return
    spread = np.sqrt(np.diag(matrix).clip(0))
    scale = np.where(spread > 0, spread, 1.0)
    correlations = tables.pop("covariance") / np.outer(scale, scale)
    tables["correlation"] = correlations.mask(np.eye(len(scale), dtype=bool), 1.0)
    findings.note(None, "The covariance gave its correlations; each product keeps its own spread.")


def _lines_of(draft: Draft) -> list[Match]:
    return draft.sources.get("orders", [])


def _with_weights(listed: pd.DataFrame, sold: pd.DataFrame, draft: Draft) -> pd.DataFrame:
    """The listed products, with the weights that the lines give if they have none of their own."""
    if "weight" in listed or (sold["weight"] == 1).all():
        return listed
    ids = site_ids(listed)
    ids = ids.map(draft.families.family).fillna(ids)
    return listed.assign(weight=ids.map(sold.set_index("id")["weight"]))


def _use_origins(draft: Draft, matches: list[Match], origins: pd.Series) -> None:
    """Origins are today's warehouses: those that a sheet lists, or else new ones."""
    tables, known, sheet = draft.tables, draft.known_ids(), matches[0].sheet
    strangers = origins[~are_known(origins, known.get("warehouses"))]
    if "warehouses" not in tables and not are_known(origins, known.get("plants")).any():
        sites = pd.concat([_origin_sites(draft, match) for match in matches if match.has("origin")])
        tables["warehouses"] = sites[sites["id"].isin(origins)].drop_duplicates("id")
        draft.sources["warehouses"] = matches[:1]
        draft.findings.note(sheet, f"The origins became the warehouses: {listing(origins)}.")
    elif len(strangers):
        today = texts(tables["retailers"], "current_warehouse")
        tables["retailers"] = tables["retailers"].assign(
            current_warehouse=today.mask(today.isin(strangers), "")
        )
        text = f"Not among the warehouses, so not part of today's network: {listing(strangers)}."
        draft.findings.note(sheet, text)


def _origin_sites(draft: Draft, match: Match) -> pd.DataFrame:
    labels = match.sheet.texts(match.columns["origin"], match.rows)
    sites = labels[labels != ""].drop_duplicates().to_frame("id")
    rows = sites.index.to_numpy() - 1
    for name in filter(match.has, ORIGIN_PLACES):
        column = name.removeprefix("origin_")
        if column in ("lat", "lon"):
            sites[column] = numbers_in(draft.findings, match, name, rows)
        else:
            sites[column] = match.sheet.texts(match.columns[name], rows)
    return sites if len(sites.columns) > 1 else sites.assign(address=sites["id"])


def _drop_unsold(draft: Draft) -> None:
    """A catalogue may list far more products than the limit, of which few have demand."""
    tables = draft.tables
    if len(tables.get("products", ())) <= MAX_ROWS["products"]:
        return
    named = [texts(tables[name], "product") for name in _BY_PRODUCT if name in tables]
    if "demand_history" in tables:
        named.append(tables["demand_history"].columns.get_level_values(0).to_series())
    if named and (kept := site_ids(tables["products"]).isin(pd.concat(named))).any():
        tables["products"] = tables["products"][kept]
        draft.findings.note(None, f"Left out {counted(int((~kept).sum()), 'unsold product')}.")


def _merged(name: str, table: pd.DataFrame, weights: pd.Series) -> pd.DataFrame:
    keys = [texts(table, key).to_numpy() for key in KEYS[name]]

    def total(values: np.ndarray) -> np.ndarray:
        return pd.Series(values).groupby(keys).transform("sum", min_count=1).to_numpy()

    merged = table[list(KEYS[name])].copy()
    for column in (c for c, rule in COLUMNS[name].items() if rule.numbers and c in table):
        values, weight = numbers(table, name, column), weights.to_numpy()
        if column in ("demand_mean", "capacity"):
            merged[column] = total(values)
        elif column == "demand_std":
            merged[column] = np.sqrt(total(values**2))
        else:
            merged[column] = total(values * weight) / total(np.where(values >= 0, weight, np.nan))
    return merged.drop_duplicates(list(KEYS[name]))


def _as_one_product(draft: Draft) -> None:
    """Summed demand goes among the retailers' own columns, as in a scenario without products."""
    tables = draft.tables
    if "demand" in tables and "retailers" in tables:
        demand, retailers = tables["demand"], tables["retailers"]
        ids = demand["retailer"].replace(translations(demand["retailer"], retailers))
        if ids.is_unique and ids.isin(site_ids(retailers)).all():
            figures = tables.pop("demand").set_axis(ids).filter(like="demand_")
            figures = figures.reindex(site_ids(retailers), fill_value=0.0)
            kept = retailers.drop(columns=retailers.filter(regex="^demand_").columns)
            tables["retailers"] = kept.join(figures.set_axis(retailers.index))
    if any("product" in tables.get(name, ()) for name in _BY_PRODUCT):
        tables.setdefault("products", pd.DataFrame({"id": [ALL_PRODUCTS]}))
    elif list(tables.get("products", ())) == ["id"]:
        del tables["products"]
