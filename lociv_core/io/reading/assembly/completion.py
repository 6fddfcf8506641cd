"""Supplying what the files lack, as the user has asked: values, a plant, candidate warehouses."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import role_of
from lociv_core.io.reading.tables.columns import alternatives_to
from lociv_core.io.reading.tables.ids import site_ids
from lociv_core.io.reading.tables.lists import with_spread
from lociv_core.io.reading.tables.units import stated_duration
from lociv_core.io.reading.values.numerals import typed_number
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.errors import Problem
from lociv_core.model.geometry import Geometry
from lociv_core.model.limits import LARGEST_NUMBER
from lociv_core.model.schema import COLUMNS, FREE_SOURCE, KEYS, LANE_TABLES, Tables, numbers, texts
from lociv_core.model.settings import DAYS_PER_PERIOD, NOT_NEGATIVE, Settings, assumed_settings
from lociv_core.model.wording import counted, listing

_POINTS_CLUSTERED = 5000


def sites_from_lanes(draft: Draft) -> None:
    """Sites that no table lists are named by their lanes, their demand or their sizes."""
    tables = draft.tables
    if not any("retailer" in table or name == "retailers" for name, table in tables.items()):
        return
    # An empty sheet of sites is a failed export, and no reason to do without their figures.
    empty = {role_of(sheet.title) for sheet in draft.findings.sheets if not len(sheet.rows)}
    for end in ("plant", "warehouse", "retailer"):
        naming = [name for name in tables if end in KEYS.get(name, ())]
        ids = pd.concat([texts(pd.DataFrame(), end), *(texts(tables[n], end) for n in naming)])
        proposed = end == "warehouse" and any(m.between_retailers for m in draft.matches)
        if (ids != "").any() and f"{end}s" not in {*tables, *draft.failed, *empty} and not proposed:
            tables[f"{end}s"] = pd.DataFrame({"id": ids[ids != ""].unique()})
            sheets = listing(
                {draft.sources[n][0].sheet.name: n for n in naming if n in draft.sources}
            )
            draft.findings.note(None, f"No table lists the {end}s: they were taken from {sheets}.")


def propose_warehouses(draft: Draft) -> None:
    """Candidates at the retailers nearest the centres of clusters of demand."""
    count, retailers = draft.findings.options.propose_warehouses, draft.tables.get("retailers")
    # The origins of order lines are today's warehouses, and no list of candidates.
    todays = [match.table for match in draft.sources.get("warehouses", [])] == ["orders"]
    if not count or retailers is None or ("warehouses" in draft.tables and not todays):
        return
    axes, placed = _placed(retailers)
    if placed.empty:
        return
    chosen = placed.iloc[_central_sites(_points(placed, axes), _weights(draft, placed), count)]
    names = texts(chosen, "name").where(texts(chosen, "name") != "", site_ids(chosen))
    ids = [f"{'New ' if todays else 'W'}{number + 1}" for number in range(len(chosen))]
    proposed = chosen[axes].assign(id=ids, name="Near " + names).reset_index(drop=True)
    draft.tables["warehouses"] = pd.concat([draft.tables.get("warehouses"), proposed])
    text = f"Proposed {counted(len(ids), 'candidate warehouse')} where the demand is."
    draft.findings.note(None, text)
    _inherit_distances(draft, dict(zip(site_ids(chosen), ids, strict=True)))


def _inherit_distances(draft: Draft, hosts: dict[str, str]) -> None:
    """A warehouse at a retailer is as far from other sites as the tables say that retailer is."""
    tables = draft.tables
    if any(match.between_retailers for match in draft.matches) and "outbound_lanes" in tables:
        lanes = tables["outbound_lanes"]
        lanes = lanes.assign(warehouse=lanes["warehouse"].map(hosts))
        tables["outbound_lanes"] = lanes.dropna(subset="warehouse")
    if "distance" in (direct := tables.get("direct_lanes", pd.DataFrame())):
        lanes = direct[["plant", "distance"]].assign(warehouse=direct["retailer"].map(hosts))
        tables.setdefault("inbound_lanes", lanes.dropna().drop_duplicates(["plant", "warehouse"]))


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
        if (
            headers
            and "fixed_cost" in draft.tables.get(name, ())
            and not any(map(stated_duration, headers))
        ):
            table = draft.tables[name]
            draft.tables[name] = table.assign(fixed_cost=table["fixed_cost"] * share)
            text = f"Fixed costs were converted from years to {draft.period}s."
            draft.findings.note(matches[0].sheet, text)


def fill_blanks(findings: Findings, tables: dict[str, pd.DataFrame]) -> None:
    # The spread is a share of the mean, so it comes last.
    for target in sorted(findings.options.fill, key="retailers.demand_cv".__eq__):
        table, column = target.split(".")
        if column == "leg":
            card, legs = tables.get(table), str(findings.options.fill[target]).split()
            if card is not None and "leg" not in card and legs:
                tables[table] = pd.concat([card.assign(leg=leg) for leg in legs])
            continue
        value = _fill_value(findings, table, column)
        table = "demand" if column == "demand_cv" and "demand" in tables else table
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


def mark_assumed(tables: Tables, settings: Settings, given: Mapping[str, object]) -> Settings:
    """Mark each default that some cost rests on, and that stands for a figure nobody gave."""
    stocked = any("holding_cost" in table for table in tables.values())
    inbound = tables.get("inbound_lanes", pd.DataFrame())
    times = {"lead_time", "lead_time_days"}
    direct = settings.direct_rate is None and _goes_by_rate(tables, settings, "direct")
    rests_on = {
        "outbound_rate": direct or _goes_by_rate(tables, settings, "outbound"),
        "inbound_rate": settings.inbound_rate and _goes_by_rate(tables, settings, "inbound"),
        "lead_time": stocked and not times & {*given, *inbound},
    }
    assumed = [name for name, rests in rests_on.items() if rests and given.get(name) in (None, "")]
    return settings.replace(assumed=" ".join(dict.fromkeys(assumed_settings(settings) + assumed)))


def _goes_by_rate(tables: Tables, settings: Settings, leg: str) -> bool:
    """Whether any lane of a leg has a distance but no cost, from a list or from the rate card."""
    if leg in texts(tables.get("freight_rates", pd.DataFrame()), "leg").str.lower().tolist():
        return False
    name = f"{leg}_lanes"
    lanes = tables.get(name, pd.DataFrame())
    ends = [tables.get(f"{end}s", pd.DataFrame()) for end in KEYS[name][:2]]
    placed = all({"lat", "x"} & set(sites) for sites in ends)
    if np.isnan(numbers(lanes, name, "unit_cost")).any() and (placed or "distance" in lanes):
        return True
    all_open = placed and settings.unlisted_lanes == "distance" and leg != "direct"
    return all_open and len(lanes) < len(ends[0]) * len(ends[1])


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
        demand = history.mean().groupby(level=-1).sum().reindex(site_ids(retailers))
    elif {"retailer", "demand_mean"} <= set(listed := draft.tables.get("demand", pd.DataFrame())):
        demand = listed.groupby("retailer")["demand_mean"].sum().reindex(site_ids(retailers))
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
