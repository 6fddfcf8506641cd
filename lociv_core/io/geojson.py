"""A design's sites and lanes as GeoJSON (RFC 7946), for mapping software."""

import json
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from lociv_core.io.versions import design_version
from lociv_core.model.design_tables import has_supply_table
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.model.sites import Sites

Json = dict[str, Any]
_OF_LANES = ("product", "share", "demand_mean", "lead_time", "distance", "transport_cost", "mode")


def is_on_globe(result: Result) -> bool:
    return network_of(result.scenario).geometry.kind == "globe"


def geojson_bytes(result: Result) -> bytes:
    """A point for every site and a line for every lane in use, told apart by ``kind``.

    With products, a lane has a line for each. An unknown position gives a null geometry.
    """
    if not is_on_globe(result):
        remedy = "Give the sites lat and lon columns."
        raise InputError(Problem("GeoJSON needs latitudes and longitudes.", remedy))
    collection = {
        "type": "FeatureCollection",
        "name": result.scenario.name,
        "period": result.scenario.settings.period,
        "format_version": design_version(result),
        "features": list(_features(result)),
    }
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _features(result: Result) -> Iterator[Json]:
    network, deliveries = network_of(result.scenario), result.assignments
    sites = {
        "plant": network.plants,
        "warehouse": network.warehouses,
        "retailer": network.retailers,
    }
    yield from _sites("plant", network.plants, result.open_plants)
    yield from _sites("warehouse", network.warehouses, result.open_warehouses)
    yield from _sites("retailer", network.retailers, _by_retailer(deliveries))
    supplies = result.supply.drop(columns="demand_mean").rename(
        columns={"quantity": "demand_mean", "cost_inbound_transport": "transport_cost"}
    )
    if not has_supply_table(network):
        supplies = supplies.drop(columns=["product", "share"])
    stored = deliveries["warehouse"].notna()
    for kind, ends, rows in (
        ("inbound_lane", ("plant", "warehouse"), supplies),
        ("outbound_lane", ("warehouse", "retailer"), deliveries[stored]),
        ("direct_lane", ("plant", "retailer"), deliveries[~stored & deliveries["plant"].notna()]),
    ):
        starts, stops = (sites[e].positions[sites[e].numbers_in(rows, e)].tolist() for e in ends)
        lanes = _records(rows[[*ends, *(column for column in _OF_LANES if column in rows)]])
        for start, stop, lane in zip(starts, stops, lanes, strict=True):
            yield _feature(_line(start, stop), {"kind": kind, **lane})


def _by_retailer(deliveries: pd.DataFrame) -> pd.DataFrame:
    """Its totals, and what all of its deliveries agree on."""
    groups = deliveries.drop(columns=["product", "share"], errors="ignore").groupby("retailer")
    agreed = groups.first().where(groups.nunique(dropna=False) == 1)
    return agreed.assign(**groups[["demand_mean", "transport_cost"]].sum()).reset_index()


def _sites(kind: str, sites: Sites, used: pd.DataFrame) -> Iterator[Json]:
    rows = _records(used.drop(columns=[kind, f"{kind}_name"]))
    figures = dict(zip(used[kind], rows, strict=True))
    for site, name, position in zip(sites.ids, sites.names, sites.positions.tolist(), strict=True):
        properties = {"kind": kind, "id": site, "name": name, **figures.get(site, {})}
        if kind != "retailer":
            properties["open"] = site in figures
        point = {"type": "Point", "coordinates": position}
        yield _feature(None if math.isnan(sum(position)) else point, properties)


def _records(table: pd.DataFrame) -> list[Json]:
    """With None for blanks."""
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    names = table.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in rows]


def _line(start: list[float], end: list[float]) -> Json | None:
    """A lane by the short way round, cut in two where that crosses the antimeridian."""
    if math.isnan(sum(start + end)):
        return None
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    share = (edge - start[0]) / (end[0] + 2 * edge - start[0] or 1)
    lat = start[1] + share * (end[1] - start[1])
    return {"type": "MultiLineString", "coordinates": [[start, [edge, lat]], [[-edge, lat], end]]}


def _feature(geometry: Json | None, properties: Json) -> Json:
    return {"type": "Feature", "geometry": geometry, "properties": properties}
