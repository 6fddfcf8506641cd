"""Supplying what the files lack, as the user has asked: values, a plant, candidate warehouses."""

import warnings

import numpy as np
import pandas as pd

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import LANE_TABLES
from lociv_core.io.reading.tables.columns import alternatives_to
from lociv_core.io.reading.tables.ids import site_ids
from lociv_core.io.reading.tables.lists import with_spread
from lociv_core.io.reading.tables.units import stated_duration
from lociv_core.io.reading.values.numerals import typed_number
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.errors import Problem
from lociv_core.model.geometry import Geometry
from lociv_core.model.limits import LARGEST_NUMBER
from lociv_core.model.schema import COLUMNS, FREE_SOURCE, texts
from lociv_core.model.settings import DAYS_PER_PERIOD, NOT_NEGATIVE, Settings
from lociv_core.model.wording import counted

_POINTS_CLUSTERED = 5000


def sites_from_lanes(draft: Draft) -> None:
    """Sites that no table lists are named by their lanes."""
    tables = draft.tables
    lanes = [tables[name] for name in LANE_TABLES if name in tables]
    if not any("retailer" in table for table in lanes) and "retailers" not in tables:
        return
    for end in ("plant", "warehouse", "retailer"):
        ids = pd.concat([texts(table, end) for table in [pd.DataFrame(), *lanes]])
        if (ids != "").any() and f"{end}s" not in {*tables, *draft.failed}:
            tables[f"{end}s"] = pd.DataFrame({"id": ids[ids != ""].unique()})
            draft.findings.note(None, f"No table lists the {end}s: they were taken from the lanes.")


def propose_warehouses(draft: Draft) -> None:
    """Candidates at the retailers nearest the centres of clusters of demand."""
    count, retailers = draft.findings.options.propose_warehouses, draft.tables.get("retailers")
    if not count or retailers is None or "warehouses" in draft.tables:
        return
    axes, placed = _placed(retailers)
    if placed.empty:
        return
    chosen = placed.iloc[_central_sites(_points(placed, axes), _weights(draft, placed), count)]
    names = texts(chosen, "name").where(texts(chosen, "name") != "", site_ids(chosen))
    ids = [f"W{number + 1}" for number in range(len(chosen))]
    proposed = chosen[axes].assign(id=ids, name="Near " + names)
    draft.tables["warehouses"] = proposed.reset_index(drop=True)
    text = f"Proposed {counted(len(ids), 'candidate warehouse')} where the demand is."
    draft.findings.note(None, text)


def add_free_plant(draft: Draft, settings: Settings) -> Settings:
    """One plant that costs nothing to run or to ship from. Returns the settings that say so."""
    tables = draft.tables
    if not draft.findings.options.free_plant or "plants" in tables or "warehouses" not in tables:
        return settings
    warehouses = tables["warehouses"]
    axes, placed = _placed(warehouses)
    tables["plants"] = pd.DataFrame([FREE_SOURCE])
    if len(placed):
        centre = placed[axes].median()
        tables["plants"] = tables["plants"].assign(**centre.to_dict())
    if len(placed) < len(warehouses) or settings.unlisted_lanes == "forbidden":
        lanes = {
            "plant": FREE_SOURCE["id"],
            "warehouse": site_ids(warehouses).unique(),
            "unit_cost": 0.0,
        }
        tables.setdefault("inbound_lanes", pd.DataFrame(lanes))
    draft.findings.note(None, "A free source supplies every warehouse, at no inbound cost.")
    return settings.replace(inbound_rate=0)


def convert_yearly_costs(draft: Draft) -> None:
    """Fixed costs become the period's share of a year's, unless their header gave a period."""
    if "yearly" not in draft.findings.options.fixes:
        return
    share = DAYS_PER_PERIOD[draft.period] / DAYS_PER_PERIOD["year"]
    for name, matches in draft.sources.items():
        headers = [match.header("fixed_cost") for match in matches if match.has("fixed_cost")]
        if headers and name in draft.tables and not any(map(stated_duration, headers)):
            table = draft.tables[name]
            draft.tables[name] = table.assign(fixed_cost=table["fixed_cost"] * share)
            text = f"Fixed costs were converted from years to {draft.period}s."
            draft.findings.note(matches[0].sheet, text)


def fill_blanks(findings: Findings, tables: dict[str, pd.DataFrame]) -> None:
    # The spread is a share of the mean, so it comes last.
    for target in sorted(findings.options.fill, key="retailers.demand_cv".__eq__):
        table, column = target.split(".")
        value = _fill_value(findings, table, column)
        if table not in tables and table in LANE_TABLES:
            findings.note(None, f"No {table} are listed, so {target} was not filled in.")
        if value is None or table not in tables:
            continue
        frame = tables[table]
        if column == "demand_cv":
            tables[table] = with_spread(frame, value)
        else:
            given = frame.reindex(columns=[column, *alternatives_to(column)])
            filled = given[column].mask(given.isna().all(axis=1), value)
            tables[table] = frame.assign(**{column: filled})


def _fill_value(findings: Findings, table: str, column: str) -> float | None:
    given = findings.options.fill[f"{table}.{column}"]
    rule = (COLUMNS[table][column].numbers if column in COLUMNS[table] else None) or NOT_NEGATIVE
    value = typed_number(str(given), findings.options.decimal)
    if rule.holds(value):
        return value
    message = f"This is not a valid {column} for the {table}."
    findings.problems.append(Problem(message, f"Give {rule.words}.", value=str(given)))
    return None


def _placed(sites: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    """The columns of the position, and the sites that have one."""
    axes = ["lon", "lat"] if "lat" in sites and sites["lat"].notna().any() else ["x", "y"]
    return axes, sites[(sites.reindex(columns=axes).abs() < LARGEST_NUMBER).all(axis=1)]


def _points(sites: pd.DataFrame, axes: list[str]) -> Floats:
    return Geometry("globe" if "lat" in axes else "plane").points(sites[axes].to_numpy())


def _weights(draft: Draft, retailers: pd.DataFrame) -> Floats:
    if (history := draft.tables.get("demand_history")) is not None:
        demand = history.mean().groupby(level=0).sum().reindex(site_ids(retailers))
    else:
        demand = retailers.reindex(columns=["demand_mean"])["demand_mean"]
    weights = np.nan_to_num(demand.to_numpy(dtype=float), posinf=0).clip(0, LARGEST_NUMBER)
    return weights if weights.any() else np.ones(len(weights))


def _central_sites(points: Floats, weights: Floats, count: int) -> Ints:
    """Weighted k-means, by clustering a sample in which each site appears as often as it weighs."""
    from scipy.cluster.vq import kmeans2, vq

    steps = (np.arange(_POINTS_CLUSTERED) + 0.5) / _POINTS_CLUSTERED
    sample = points[np.searchsorted(np.cumsum(weights) / weights.sum(), steps)]
    centres = np.unique(sample, axis=0)
    if len(centres) > count:
        with warnings.catch_warnings(action="ignore"):  # an emptied cluster keeps its centre
            centres, _ = kmeans2(sample, count, minit="++", seed=np.random.default_rng(0))
    return np.unique(vq(centres, points)[0])
