"""The standard forms of the tables with a column for each retailer: matrices and history."""

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, among
from lociv_core.model.checking.cells import as_grid, as_text, capped, flagged_grid
from lociv_core.model.errors import Problem
from lociv_core.model.limits import LARGEST_NUMBER

_YEARS = (1900, 2200)


def labelled_matrix(given: pd.DataFrame, ids: pd.Index | None = None) -> pd.DataFrame:
    """The matrix with text labels. Row labels may also stand in a column named ``id``."""
    if list(given.columns[:1]) == ["id"] and (ids is None or "id" not in ids):
        given = given.iloc[:, 1:].set_axis(given.iloc[:, 0])
    return given.set_axis(_labels(given.index)).set_axis(_labels(given.columns), axis=1)


def matrix_values(name: str, matrix: pd.DataFrame, ids: pd.Index) -> tuple[Floats, list[Problem]]:
    """A labelled matrix's numbers in the order of ``ids``. Other rows and columns are ignored."""
    problems = _label_problems(name, matrix.index, ids, "row")
    problems += _label_problems(name, matrix.columns, ids, "column")
    if problems:
        return np.empty((0, 0)), problems
    if not (matrix.index.equals(ids) and matrix.columns.equals(ids)):
        matrix = matrix.loc[ids, ids]
    values, _ = as_grid(matrix)
    if not -LARGEST_NUMBER <= values.min() <= values.max() <= LARGEST_NUMBER:
        faulty = ~(np.abs(values) <= LARGEST_NUMBER)
        message = "The entry in the row of {row} is blank or not a number."
        problems = flagged_grid(name, matrix, faulty, message, "Give a number; 0 means unrelated.")
    return values, problems


def standard_history(given: pd.DataFrame, ids: pd.Index) -> tuple[pd.DataFrame, list[Problem]]:
    """Sales with a row for each day, in order, and the retailers' columns before any others.

    With products the columns are (product, retailer), and only for the pairs that have sales. The
    product may also be given in a column of that name.
    """
    if given.columns.nlevels > 1:
        parts = {name: given[name] for name in given.columns.unique(level=0)}
    elif "product" in given.columns and "product" not in ids:
        products = as_text(given["product"]).fillna("").to_numpy()
        sales = given.drop(columns="product")
        parts = {name: sales[products == name] for name in pd.unique(products)}
    else:
        return _standard_sales(given, ids)
    standard, problems = {}, []
    for name, sales in zip(_labels(pd.Index(list(parts))), parts.values(), strict=True):
        sales = sales.dropna(axis=1, how="all")
        standard[name], found = _standard_sales(sales, ids[among(ids, _labels(sales.columns))])
        problems += found
    if "" in standard:
        message, remedy = "Some sales name no product.", "Give each its product."
        problems.append(Problem(message, remedy, "demand_history", column="product"))
    if problems:
        return given, problems
    history = pd.concat(standard, axis=1, names=["product", "retailer"], sort=True)
    return history.rename_axis("date"), []


def _standard_sales(given: pd.DataFrame, ids: pd.Index) -> tuple[pd.DataFrame, list[Problem]]:
    name = "demand_history"
    given = given.set_axis(_labels(given.columns), axis=1)
    if list(given.columns[:1]) == ["date"] and not isinstance(given.index, pd.DatetimeIndex):
        given = given.iloc[:, 1:].set_axis(given.iloc[:, 0])
    written = as_text(given.index)
    dates = pd.DatetimeIndex(pd.to_datetime(written.str[:10], format="%Y-%m-%d", errors="coerce"))
    undated: Flags = ~((dates.year >= _YEARS[0]) & (dates.year <= _YEARS[1]))
    remedy = f"Give a date from {_YEARS[0]} to {_YEARS[1]}, written like 2024-03-31."
    problems = capped(
        np.flatnonzero(undated),
        lambda row: Problem(
            "This is not a date.", remedy, name, column="date", value=written.fillna("").iloc[row]
        ),
    )
    problems += _label_problems(name, given.columns, ids, "column")
    if problems:
        return given, problems
    others = given.columns[~among(given.columns, ids) & ~given.columns.duplicated()]
    given = given.loc[:, ~given.columns.duplicated()][ids.append(others)].set_axis(dates.date)
    values, unreadable = as_grid(given)
    faulty = unreadable | (np.abs(values) > LARGEST_NUMBER)
    is_retailer = np.arange(values.shape[1]) < len(ids)
    message, remedy = "The demand on {row} is not a number.", "Give one, or leave a gap blank."
    problems = flagged_grid(name, given, faulty & is_retailer, message, remedy)
    sales = pd.DataFrame(np.where(faulty, np.nan, values + 0.0), dates.as_unit("s"), given.columns)
    sales = sales.loc[:, is_retailer | sales.notna().any().to_numpy()]
    return sales.groupby(level=0).sum(min_count=1).rename_axis("date"), problems


def _labels(given: pd.Index) -> pd.Index:
    return pd.Index(as_text(given).fillna(""))


def _label_problems(name: str, labels: pd.Index, ids: pd.Index, side: str) -> list[Problem]:
    def problems(sites: pd.Index, message: str, remedy: str) -> list[Problem]:
        return capped(range(len(sites)), lambda at: Problem(message, remedy, name, value=sites[at]))

    twice = labels[labels.duplicated() & among(labels, ids)].unique()
    missing, strangers = ids[~among(ids, labels)], labels[~among(labels, ids)]
    remedy = "Add one, or remove the retailer."
    if len(strangers):
        remedy = f'Add one, or correct an id that matches no retailer, such as "{strangers[0]}".'
    return [
        *problems(twice, f"This retailer has more than one {side}.", "Keep one."),
        *problems(missing, f"This retailer has no {side}.", remedy),
    ]
