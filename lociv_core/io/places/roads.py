"""Filling a scenario's lanes with distances by road."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.io.places.osrm import Server
from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.geometry import EARTH_RADIUS
from lociv_core.model.limits import MAX_ROWS
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import FREE_SOURCE, KEYS, numbers, texts
from lociv_core.model.sites import Sites
from lociv_core.model.wording import counted, figure, listing

_LANE_TABLES = ("inbound_lanes", "outbound_lanes", "direct_lanes")
OFF_MAP_KM = 5.0


@dataclass(frozen=True, eq=False)
class RoadDistances:
    """A scenario with distances by road, and what could not be measured.

    Attributes:
        scenario: With a ``distance`` on each lane that was measured. The others are as they were.
        measured: How many lanes.
        off_map: Sites too far from the server's roads: ``kind``, ``id``, ``distance_to_road``.
        no_route: Lanes between sites on the map that no road joins: ``leg``, ``from``, ``to``.
        notes: All this in sentences.
    """

    scenario: Scenario
    measured: int
    off_map: pd.DataFrame
    no_route: pd.DataFrame
    notes: tuple[str, ...]


class _Leg(NamedTuple):
    """Arrays are indexed [origin, end]."""

    table: str
    origins: Sites
    ends: Sites
    row: Ints  # of the pair's listed lane without a product, or -1
    straight: Floats
    wanted: Flags


def road_distances(
    scenario: Scenario,
    server: str,
    *,
    overwrite: bool = False,
    off_map_km: float = OFF_MAP_KM,
    progress: Callable[[float], object] | None = None,
) -> RoadDistances:
    """Measure the scenario's lanes by road. No lane is opened or closed.

    The sites' positions, and nothing else, are sent to the server. If ``circuity`` is 1, it becomes
    the measured lanes' own, so that the rest and any site added later have no false advantage.

    Args:
        scenario: Its sites need latitudes and longitudes.
        server: The address of an OSRM server, such as ``http://127.0.0.1:5000``.
        overwrite: Also measure the lanes that have a distance already.
        off_map_km: A site farther than this from any road is off the map, and is not measured.
        progress: Is told the share done after each batch.

    Raises:
        InputError: If there is nothing to measure, or the server does not answer as OSRM does.
    """
    osrm = Server(server)
    if not off_map_km > 0:
        message = "This is not a valid distance from a road."
        raise InputError(Problem(message, "Give a number above 0.", value=str(off_map_km)))
    legs = _legs(scenario, overwrite)
    total, done = sum(int(leg.wanted.sum()) for leg in legs), 0
    if not total:
        remedy = "Give sites a latitude and longitude, or measure again those that have a distance."
        raise InputError(Problem("There is no lane to measure.", remedy))

    def count_off(pairs: int) -> None:
        nonlocal done
        done += pairs
        if progress:
            progress(done / total)

    per_km = EARTH_RADIUS[scenario.settings.distance_unit] / EARTH_RADIUS["km"]
    tables, no_route = {}, []
    off_map: dict[tuple[str, str], float] = {}
    measured, by_road, straight = 0, 0.0, 0.0
    for leg in legs:
        roads = osrm.table(leg.origins.positions, leg.ends.positions, leg.wanted, count_off)
        on_map = leg.wanted & (roads.origins_moved <= off_map_km)[:, None]
        on_map &= roads.ends_moved <= off_map_km
        sides = zip(KEYS[leg.table], (leg.origins, leg.ends), roads[1:], strict=False)
        for kind, sites, moved in sides:
            far = np.flatnonzero(moved > off_map_km)
            off_map |= {(kind, sites.ids[site]): round(moved[site] * per_km, 1) for site in far}
        found, distance = on_map & ~np.isnan(roads.km), (roads.km * per_km).round(3)
        starts, stops = np.nonzero(on_map & ~found)
        pairs = {"from": leg.origins.ids[starts], "to": leg.ends.ids[stops]}
        no_route.append(pd.DataFrame({"leg": leg.table.removesuffix("_lanes"), **pairs}))
        if found.any():
            tables[leg.table] = _with_distances(scenario, leg, found, distance)
        measured += int(found.sum())
        by_road, straight = by_road + distance[found].sum(), straight + leg.straight[found].sum()
    settings = scenario.settings
    if settings.circuity == 1 and by_road > straight > 0:
        settings = settings.replace(circuity=round(float(by_road / straight), 3))
    changed = scenario.replace(**tables, settings=settings)
    far_sites = pd.DataFrame(
        [(*site, gap) for site, gap in off_map.items()], columns=["kind", "id", "distance_to_road"]
    )
    lost = pd.concat(no_route, ignore_index=True)
    notes = _notes(scenario, changed, measured, total, far_sites, lost)
    return RoadDistances(changed, measured, far_sites, lost, notes)


def _legs(scenario: Scenario, overwrite: bool) -> list[_Leg]:
    """The lanes that exist between sites with a position, and that are to be measured."""
    network, settings, legs = network_of(scenario), scenario.settings, []
    if network.geometry.kind != "globe":
        return []
    for table in _LANE_TABLES:
        is_open = settings.unlisted_lanes == "distance"
        is_open &= table != "direct_lanes" or settings.direct_rate is not None
        if not is_open and table not in scenario.tables:
            continue
        origin, end, _ = KEYS[table]
        origins, ends = getattr(network, f"{origin}s"), getattr(network, f"{end}s")
        listed = scenario.tables.get(table, pd.DataFrame())
        plain = np.flatnonzero(texts(listed, "product") == "")
        row = np.full((len(origins), len(ends)), -1, dtype=np.int32)
        row[origins.numbers_in(listed, origin)[plain], ends.numbers_in(listed, end)[plain]] = plain
        straight = network.geometry.distance(origins.positions[:, None], ends.positions)
        wanted = ~np.isnan(straight) & ((row >= 0) | is_open)
        if not overwrite:
            wanted &= np.isnan(np.append(numbers(listed, table, "distance"), np.nan))[row]
        wanted[origins.names == FREE_SOURCE["name"]] = False  # which stands nowhere
        room = MAX_ROWS[table] - len(listed)
        if (wanted & (row < 0)).sum() > room and settings.max_distance is not None:
            wanted &= straight <= settings.max_distance  # no road is shorter
        if (count := int((wanted & (row < 0)).sum())) > room:
            message = f"This would list {count:,} more lanes, and the limit is {MAX_ROWS[table]:,}."
            remedy = "Set max_distance, so that only lanes within it are measured."
            raise InputError(Problem(message, remedy, file=table))
        legs.append(_Leg(table, origins, ends, row, straight, wanted))
    return legs


def _with_distances(scenario: Scenario, leg: _Leg, found: Flags, distance: Floats) -> pd.DataFrame:
    origin, end, _ = KEYS[leg.table]
    starts, stops = np.nonzero(found & (leg.row < 0))
    added = {origin: leg.origins.ids[starts], end: leg.ends.ids[stops]}
    parts = [pd.DataFrame({**added, "distance": distance[starts, stops]})]
    if (listed := scenario.tables.get(leg.table)) is not None:
        own, has_row = numbers(listed, leg.table, "distance"), found & (leg.row >= 0)
        own[leg.row[has_row]] = distance[has_row]
        parts.insert(0, listed.assign(distance=own))
    return pd.concat(parts, ignore_index=True)


def _notes(
    before: Scenario,
    after: Scenario,
    measured: int,
    total: int,
    off_map: pd.DataFrame,
    no_route: pd.DataFrame,
) -> tuple[str, ...]:
    notes = [f"Measured {measured:,} of {counted(total, 'lane')} by road."]
    if len(off_map):
        unit = before.settings.distance_unit
        sites = (f"{kind} {site} ({figure(gap)} {unit})" for kind, site, gap in off_map.to_numpy())
        notes.append(f"Off the server's map, this far from its nearest road: {listing(sites)}.")
    if len(no_route):
        pairs = listing((f"{start} to {end}" for _, start, end in no_route.to_numpy()), 3)
        notes.append(f"No road was found for {counted(len(no_route), 'lane')}: {pairs}.")
    circuity = figure(after.settings.circuity)
    if after.settings.circuity != before.settings.circuity:
        notes.append(f"Roads are {circuity} times the straight line, which is now the circuity.")
    if measured < total:
        notes.append(
            f"Lanes that were not measured stay open, at any listed distance or else at {circuity} "
            "times the straight line."
        )
    return tuple(notes)
