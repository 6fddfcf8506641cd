"""A design's sites and lanes as GeoJSON (RFC 7946), for mapping software."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.io.export import FORMAT_VERSION
from lociv_core.model.arrays import Floats
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.result import Result, layout_in
from lociv_core.model.scenario import network_of
from lociv_core.model.sites import Sites

Json = dict[str, Any]


def is_on_globe(result: Result) -> bool:
    return network_of(result.scenario).geometry.kind == "globe"


def geojson_bytes(result: Result) -> bytes:
    """A point for every site and a line for every lane in use, told apart by ``kind``.

    A feature whose position is unknown has a null geometry.
    """
    if not is_on_globe(result):
        remedy = "Give the sites lat and lon columns."
        raise InputError(Problem("GeoJSON needs latitudes and longitudes.", remedy))
    collection = {
        "type": "FeatureCollection",
        "name": result.scenario.name,
        "period": result.scenario.settings.period,
        "format_version": FORMAT_VERSION,
        "features": list(_features(result)),
    }
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _features(result: Result) -> Iterator[Json]:
    network, (serving, feeding) = network_of(result.scenario), layout_in(result)
    plants, warehouses, retailers = network.plants, network.warehouses, network.retailers
    yield from _sites("plant", plants, result.open_plants)
    yield from _sites("warehouse", warehouses, result.open_warehouses)
    yield from _sites("retailer", retailers, result.assignments)
    opened = np.flatnonzero(feeding >= 0)
    inbound = result.open_warehouses[["plant", "warehouse", "demand_mean", "lead_time"]].assign(
        distance=network.inbound.distance[opened, feeding[opened]],
        transport_cost=result.open_warehouses["cost_inbound_transport"],
    )
    starts, ends = plants.positions[feeding[opened]], warehouses.positions[opened]
    yield from _lanes("inbound_lane", starts, ends, inbound)
    columns = ["warehouse", "retailer", "demand_mean", "distance", "transport_cost"]
    starts, ends = warehouses.positions[serving], retailers.positions
    yield from _lanes("outbound_lane", starts, ends, result.assignments[columns])


def _sites(kind: str, sites: Sites, used: pd.DataFrame) -> Iterator[Json]:
    figures = used.set_index(kind).drop(columns=f"{kind}_name").to_dict("index")
    for site, name, position in zip(sites.ids, sites.names, sites.positions.tolist(), strict=True):
        properties = {"kind": kind, "id": site, "name": name, **figures.get(site, {})}
        if kind != "retailer":
            properties["open"] = site in figures
        point = {"type": "Point", "coordinates": position}
        yield _feature(None if math.isnan(sum(position)) else point, properties)


def _lanes(kind: str, starts: Floats, ends: Floats, table: pd.DataFrame) -> Iterator[Json]:
    rows = table.to_dict("records")
    for start, end, row in zip(starts.tolist(), ends.tolist(), rows, strict=True):
        yield _feature(_line(start, end), {"kind": kind, **row})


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
    known = {key: None if pd.isna(value) else value for key, value in properties.items()}
    return {"type": "Feature", "geometry": geometry, "properties": known}
