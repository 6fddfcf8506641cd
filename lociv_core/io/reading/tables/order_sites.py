"""The retailers that order lines name: one for each customer and place."""

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.values.numbers import read_numbers
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.schema import texts
from lociv_core.model.wording import listing

_AXES = ("lat", "lon", "x", "y")
_ADDRESS = ("city", "region", "postal_code", "country", "address")
PLACE_COLUMNS = (*_AXES, *_ADDRESS)
_SAME_PLACE_DEGREES = 0.1  # a customer's lines this close to its first go to the same place


def retailers_of(findings: Findings, match: Match, rows: Ints) -> tuple[pd.DataFrame, Ints]:
    """The retailers, and which is each line's. A customer is one for each place that it is in."""
    kinds = joint_codes(match, ["retailer", *PLACE_COLUMNS], rows)
    firsts = rows[np.unique(kinds, return_index=True)[1]]
    sites = pd.DataFrame(index=firsts + 1)
    for name in filter(match.has, ("retailer", "name", *_ADDRESS)):
        sites[name] = match.sheet.texts(match.columns[name], firsts)
    for name in filter(match.has, _AXES):
        sites[name] = numbers_in(findings, match, name, firsts)
    place, label = _places(sites)
    customer = sites.pop("retailer") if match.has("retailer") else place
    nowhere = [(row - 1, match.columns["demand"]) for row in sites.index[customer == ""]]
    findings.refuse_cells(match.sheet, nowhere, "This line has no place.", "Give it one.")
    # Lines that give no place go to the customer's busiest, which also keeps the customer's id.
    usage = pd.DataFrame({"who": customer, "where": place, "lines": np.bincount(kinds)})
    usage["lines"] = usage.groupby(["who", "where"])["lines"].transform("sum") * (place != "")
    busiest = usage.groupby("who")["lines"].transform("idxmax").to_numpy()
    is_main = (place == "") | (place.to_numpy() == place[busiest].to_numpy())
    elsewhere = label.groupby([customer, place]).transform("first")
    ids = customer.where(is_main, customer + " (" + elsewhere + ")")
    if not match.has("retailer"):
        ids = elsewhere
    elif not is_main.all():
        several = listing(customer[~is_main].unique())
        findings.note(match.sheet, f"Lines go to several places for {several}: each is a retailer.")
    codes, distinct = pd.factorize(ids)
    described_by = pd.Series(np.where(is_main, busiest, sites.index)).groupby(codes).first()
    retailers = sites.loc[described_by.to_numpy()]
    retailers.insert(0, "id", distinct)
    return retailers, codes[kinds]


def joint_codes(match: Match, names: list[str], rows: Ints | None = None) -> Ints:
    """A number for each distinct combination of what these columns hold, in order of appearance."""
    rows = match.rows if rows is None else rows
    joint = np.zeros(len(rows), dtype=np.int64)
    for name in filter(match.has, names):
        codes, distinct = pd.factorize(match.sheet.texts(match.columns[name], rows))
        joint = pd.factorize(joint * len(distinct) + codes)[0]
    return joint


def numbers_in(findings: Findings, match: Match, name: str, rows: Ints) -> Floats:
    column, angles = match.columns[name], name in ("lat", "lon")
    return read_numbers(findings, match.sheet, rows, [column], angles=angles)[:, 0]


def _places(sites: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """For each row, text that is the same for the same place, and a label for it; "" for none."""
    town, code, line = (texts(sites, name) for name in ("city", "postal_code", "address"))
    area = (texts(sites, "region") + " " + texts(sites, "country")).str.strip()
    label = (town + " " + code).str.strip()
    label = (label.where(label != "", line) + ", " + area).str.strip(", ")
    # The last four digits of a ZIP+4 code are often left out, and leading zeros are often lost.
    short = code.str.replace(r"^0+|-\d{4}$|\s", "", regex=True)
    place = (short + " " + texts(sites, "country")).where(short != "", label).str.lower()
    axes = next((list(pair) for pair in (_AXES[:2], _AXES[2:]) if set(pair) <= set(sites)), None)
    if not axes:
        return place, label
    has, written = sites[axes].notna().all(axis=1), _written(sites[axes])
    if "retailer" not in sites:
        return written.where(has, place), written.where(has, label)
    customers = sites.groupby("retailer")
    cells = written
    if "lat" in axes:
        offsets = sites[axes] - customers[axes].transform("first")
        cells = _written((offsets / (2 * _SAME_PLACE_DEGREES)).round() + 0.0)
    has_any = customers[axes[0]].transform("count") > 0
    return cells.where(has, place.mask(has_any, "")), label.mask(has & (label == ""), written)


def _written(pairs: pd.DataFrame) -> pd.Series:
    return pairs.iloc[:, 0].astype(str) + ", " + pairs.iloc[:, 1].astype(str)
