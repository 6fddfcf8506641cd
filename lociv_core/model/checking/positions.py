"""Faults in where sites are, and settings that need to know."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags
from lociv_core.model.checking.cells import flagged
from lociv_core.model.checking.relations import Tables
from lociv_core.model.errors import Problem
from lociv_core.model.schema import DEMAND_TABLES, SITE_TABLES, texts
from lociv_core.model.settings import Settings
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
    needs = {"max_distance": ["warehouses", "retailers"]}
    if not set(DEMAND_TABLES) & set(tables):
        needs["correlation_range"] = ["retailers"]
    for key, names in needs.items():
        if (value := getattr(settings, key)) is None:
            continue
        lacking = [
            site
            for name in names
            if name in nowhere
            for site in texts(tables[name], "id")[nowhere[name]].tolist()
        ]
        if lacking:
            yield Problem(
                f"This needs positions, and there are none for {listing(lacking)}.",
                f"Give positions to all {listing(names)}, or leave {key} blank.",
                file="settings",
                column=key,
                value=f"{value:g}",
            )
