"""Faults in where sites are, and settings that need to know."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags
from lociv_core.model.checking.cells import flagged
from lociv_core.model.errors import Problem
from lociv_core.model.schema import DEMAND_TABLES, KEYS, LANE_TABLES, SITE_TABLES, Tables, texts
from lociv_core.model.settings import Settings, changed_settings
from lociv_core.model.wording import listing

_AXES = (("lat", "lon"), ("x", "y"))
_LANES_OF = {
    "plants": ("inbound_lanes",),
    "warehouses": ("inbound_lanes", "outbound_lanes"),
    "retailers": ("outbound_lanes",),
}


def position_problems(tables: Tables, settings: Settings) -> Iterator[Problem]:
    sites = {name: tables[name] for name in SITE_TABLES if name in tables}
    counts = {axes: sum(_has(table, *axes).sum() for table in sites.values()) for axes in _AXES}
    usual, other = sorted(_AXES, key=lambda axes: -counts[axes])
    for name, table in sites.items():
        for axis, partner in (usual, usual[::-1]):
            half = _has(table, partner) & ~_has(table, axis)
            message = f"This is blank, but the row's {partner} is not."
            yield from flagged(name, table, axis, half, message, "Give both, or neither.")
        yield from flagged(
            name,
            table,
            other[0],
            _has(table, *other),
            f"Positions are given both as {', '.join(usual)} and as {', '.join(other)}.",
            "Use one kind for the whole scenario.",
        )
    nowhere = {
        name: ~_has(table, *usual, *other) & (texts(table, "status") != "closed").to_numpy()
        for name, table in sites.items()
    }
    if not counts[usual]:
        yield from _missing_lane_tables(tables)
    elif settings.unlisted_lanes == "distance":
        yield from _unreached(tables, nowhere, usual)
    yield from _settings_without_positions(tables, settings, nowhere)
    yield from _unpriced_lanes(tables, nowhere)


def _has(table: pd.DataFrame, *columns: str) -> Flags:
    """The rows with a value in any of these columns."""
    found = np.zeros(len(table), dtype=bool)
    for column in columns:
        if column in table:
            found |= ~np.isnan(table[column].to_numpy())
    return found


def _missing_lane_tables(tables: Tables) -> Iterator[Problem]:
    for name in _LANES_OF["warehouses"]:
        if name not in tables:
            yield Problem(
                "No site has a position, so only listed lanes exist, and this table lists none.",
                "Give the sites lat and lon (or x and y), or list the lanes.",
                file=name,
            )


def _unreached(
    tables: Tables, nowhere: dict[str, Flags], axes: tuple[str, str]
) -> Iterator[Problem]:
    for name, unplaced in nowhere.items():
        if not unplaced.any():
            continue
        ids, listed = texts(tables[name], "id"), np.ones(len(unplaced), dtype=bool)
        for lanes in _LANES_OF[name]:
            ends = texts(tables.get(lanes, pd.DataFrame()), name.removesuffix("s"))
            listed &= ids.isin(ends).to_numpy()
        direct = texts(tables.get("direct_lanes", pd.DataFrame()), name.removesuffix("s"))
        listed |= ids.isin(direct).to_numpy()
        yield from flagged(
            name,
            tables[name],
            axes[0],
            unplaced & ~listed,
            "This site has no position, and no listed lanes connect it.",
            f"Give its {listing(axes)}, or list it in {listing(_LANES_OF[name])}.",
        )


def _settings_without_positions(
    tables: Tables, settings: Settings, nowhere: dict[str, Flags]
) -> Iterator[Problem]:
    deliveries = ("outbound_lanes", "direct_lanes")
    needs = {
        "max_distance": deliveries,
        "service_distance": deliveries,
        "outbound_co2": deliveries,
        "inbound_co2": ("inbound_lanes",),
    }
    for key, value in changed_settings(settings).items():
        if key == "correlation_range" and not set(DEMAND_TABLES) & set(tables):
            lacking = _unplaced(tables, nowhere, "retailer").tolist()
            remedy = f"Give positions to all retailers, or leave {key} blank."
        elif key in needs:
            lacking = list(
                dict.fromkeys(
                    site
                    for name in needs[key]
                    for end, rows in _unmeasured(tables, nowhere, name).items()
                    for site in texts(tables[name], end)[rows].tolist()
                )
            )
            remedy = f"Give them positions or their lanes distances, or leave {key} blank."
        else:
            continue
        if lacking:
            message = f"This needs positions, and there are none for {listing(lacking)}."
            yield Problem(message, remedy, file="settings", column=key, value=f"{value:g}")


def _unplaced(tables: Tables, nowhere: dict[str, Flags], noun: str) -> pd.Series:
    name = f"{noun}s"
    return texts(tables[name], "id")[nowhere[name]] if name in nowhere else pd.Series([], dtype=str)


def _unmeasured(tables: Tables, nowhere: dict[str, Flags], name: str) -> dict[str, Flags]:
    """For each end of a table's lanes, the rows that have no distance as it has no position."""
    if name not in tables:
        return {}
    table, ends = tables[name], KEYS[name][:2]
    measured = _pairs_with(table, ends, "distance")
    return {
        end: texts(table, end).isin(_unplaced(tables, nowhere, end)).to_numpy() & ~measured
        for end in ends
    }


def _pairs_with(table: pd.DataFrame, ends: tuple[str, ...], column: str) -> Flags:
    """The rows whose pair of sites has this figure, in its row without a product."""
    given = _has(table, column) & (texts(table, "product") == "").to_numpy()
    if "product" not in table or not given.any():
        return given
    pairs = pd.MultiIndex.from_arrays([texts(table, end) for end in ends])
    return pairs.isin(pairs[given])


def _unpriced_lanes(tables: Tables, nowhere: dict[str, Flags]) -> Iterator[Problem]:
    """Deliveries with neither a cost nor a distance. An inbound lane like that is free."""
    for name in LANE_TABLES[1:]:
        table = tables.get(name, pd.DataFrame())
        blank = ~_has(table, "unit_cost")
        if blank.any():
            blank &= ~_pairs_with(table, KEYS[name][:2], "unit_cost")
            blank &= np.logical_or(*_unmeasured(tables, nowhere, name).values())
            message = "This is blank, and the lane has no distance to be priced by."
            remedy = "Give a unit_cost or a distance, or give both sites positions."
            yield from flagged(name, table, "unit_cost", blank, message, remedy)
