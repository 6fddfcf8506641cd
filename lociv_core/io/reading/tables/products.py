"""Demand by product: a column for each product, and products grouped into families."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Choice, Findings
from lociv_core.io.reading.names import core_key, words
from lociv_core.io.reading.options import headed
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match, spare_columns
from lociv_core.io.reading.tables.ids import site_ids, translations
from lociv_core.io.reading.tables.units import unit_factor
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import MAX_ROWS

SUMMED = "one"  # the value of the option ``products`` that sums them
ALL_PRODUCTS = "All products"
_ROWS_SAMPLED = 20_000


@dataclass
class Families:
    """Turns each product's label into its id, or into its family's, and remembers which."""

    findings: Findings
    by: str | None  # SUMMED, the header of a column of families, or None
    listed: pd.DataFrame | None = None  # the table of products, if there is one
    listing: Match | None = None  # and its sheet
    family: dict[str, str] = field(default_factory=dict)  # of each product that has demand
    sold: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # by product

    def of(self, match: Match, labels: pd.Series) -> pd.Series:
        """``labels`` are indexed by the user's row numbers."""
        if self.listed is not None and (meant := translations(labels, self.listed)):
            labels = labels.map(meant).fillna(labels)
        if not self.by and (count := labels.nunique()) > MAX_ROWS["products"]:
            self._cope_with(count, match)
        if not self.by:
            return labels
        firsts = labels.drop_duplicates()
        self.family |= dict(zip(firsts, self._families(match, firsts), strict=True))
        self._count_sales(match, labels)
        return labels.map(self.family)

    def _families(self, match: Match, products: pd.Series) -> list[str]:
        assert self.by
        if self.by == SUMMED:
            return [ALL_PRODUCTS] * len(products)
        if own := headed(match.sheet, self.by):
            match.others_used.add(own[0])
            families = match.sheet.texts(own[0], products.index.to_numpy() - 1)
        elif self.listing and self.listed is not None and headed(self.listing.sheet, self.by):
            column = headed(self.listing.sheet, self.by)[0]
            self.listing.others_used.add(column)
            given = self.listing.sheet.texts(column, self.listing.rows)
            families = products.map(dict(zip(site_ids(self.listed), given, strict=False)))
        else:
            remedy = f"Give {SUMMED}, or a header of the products or of their demand (--products)."
            raise InputError(Problem("There is no such column.", remedy, value=self.by))
        # A product without a family stays by itself.
        return np.where(families.fillna("") == "", products, families).tolist()

    def _count_sales(self, match: Match, labels: pd.Series) -> None:
        column = match.columns.get("demand", match.columns.get("demand_mean"))
        if column is not None:
            quiet = Findings(self.findings.options, self.findings.sheets)
            amounts = read_numbers(quiet, match.sheet, labels.index.to_numpy() - 1, [column])[:, 0]
            sold = pd.Series(amounts).groupby(labels.to_numpy()).sum()
            self.sold = self.sold.add(sold, fill_value=0)

    def _cope_with(self, count: int, match: Match) -> None:
        """Sales of too many products are summed; a list of their demand is asked about."""
        text = f"There are {count:,} products, and the limit is {MAX_ROWS['products']:,}."
        self.by = SUMMED
        if match.table != "demand" and not match.follows_format:
            advice = "They were summed; a column can group them into families (--products HEADER)."
            self.findings.note(match.sheet, f"{text} {advice}")
            return
        headers = family_headers(self.findings, [match, *filter(None, [self.listing])])
        choices = [Choice(f"Group them by {header}", {"products": header}) for header in headers]
        choices.append(Choice("Sum them into one product", {"products": SUMMED}))
        self.findings.ask(Problem(text, file=match.sheet.name), choices)


def family_headers(findings: Findings, matches: list[Match]) -> list[str]:
    """The unused columns that give each product one label, and so could group them."""
    headers = []
    for match in matches:
        sheet, rows = match.sheet, match.rows[:_ROWS_SAMPLED]
        names = ("id", "name") if match.table == "products" else ("product",)
        for name in list(filter(match.has, names))[:1]:
            products = sheet.texts(match.columns[name], rows)
            for column in spare_columns(findings, matches, sheet)[:50]:
                labels = sheet.texts(column, rows)
                is_fewer = 1 < labels.nunique() < min(products.nunique(), MAX_ROWS["products"] + 1)
                if is_fewer and not len(match.figures(column)):
                    is_one_each = labels.groupby(products).nunique().max() == 1
                    headers += [sheet.label(column)] * bool(is_one_each)
    return list(dict.fromkeys(headers))


def product_in(header: str) -> str:
    """The product whose demand a column holds: "Demand: jam" gives "jam"."""
    parts = header.replace("_", " ").replace(":", " ").replace(" - ", " ").split()
    rest = [part for part in parts if words(part) != ("demand",)]
    return " ".join(rest) if 0 < len(rest) < len(parts) else header


def product_columns(findings: Findings, sheet: Sheet, others: list[Match]) -> list[int]:
    """The columns of figures that no other match of a sheet uses, but for a total."""
    probe = Match(sheet, "demand", sheet.rows)
    spare = spare_columns(findings, others, sheet)
    named = [c for c in spare if core_key(sheet.headers[c]) not in ("total", "sum", "totaldemand")]
    return [column for column in named if len(probe.figures(column))]


def wide_demand(findings: Findings, match: Match, period: str, families: Families) -> pd.DataFrame:
    """The table of demand, from a sheet with a column for each product."""
    sheet, columns = match.sheet, match.across or []
    if not (columns and match.has("retailer")):
        remedy = "Give the columns retailer, product and demand_mean, or one for each product."
        raise InputError(Problem("No demand by product was recognised.", remedy))
    means = read_numbers(findings, sheet, match.rows, columns)
    for place, column in enumerate(columns):
        part = replace(match, columns={"demand_mean": column})
        means[:, place] *= unit_factor(findings, part, "demand_mean", period)
    findings.note(sheet, "Read as demand, with a column for each product.")
    headers = [product_in(sheet.headers[column]) for column in columns]
    # Only the table of products can say which family a column belongs to.
    products = families.of(match, pd.Series(headers, index=[sheet.header_row + 1] * len(headers)))
    rows, places = np.nonzero(~np.isnan(means))
    retailers = sheet.texts(match.columns["retailer"], match.rows).to_numpy()
    table = {"retailer": retailers[rows], "product": products.to_numpy()[places]}
    return pd.DataFrame(table | {"demand_mean": means[rows, places]}, index=match.rows[rows] + 1)
