"""What a map says of a site that is pointed at."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.network import Network
from lociv_core.model.result import pricing_in
from lociv_core.model.sites import Facilities
from lociv_core.model.wording import counted, listing
from lociv_core.viz.format import amount_unit, distance_unit, money, number, percent
from lociv_core.viz.maps.routes import Links, Routes

_MOST_NAMES = 4
_Row = dict[str, Any]


def retailer_tips(network: Network, routes: Routes | None) -> list[str]:
    demand, unit = network.demand if routes is None else routes.demand, _flow_unit(network, routes)
    tips = [
        f"{network.retailers.label(site)}\nRetailer: {number(amount)} {unit}"
        for site, amount in enumerate(demand.tolist())
    ]
    if routes is None:
        return tips
    sources = [
        *(f"Served from {name}" for name in network.warehouses.names),
        *(f"Direct from {name}" for name in network.plants.names),
        "Not served",
    ]
    away = f"{distance_unit(routes.result.scenario)} away"
    shared = np.bincount(routes.deliveries.destination, minlength=len(tips)) > 1
    for source, site, amount, distance in zip(
        *map(np.ndarray.tolist, routes.deliveries), strict=True
    ):
        tips[site] += f"\n{sources[source]}"
        if not math.isnan(distance):
            tips[site] += f", {number(distance)} {away}"
        if shared[site] and demand[site]:
            tips[site] += f" ({percent(amount / demand[site], 0)})"
    return tips


def warehouse_tips(network: Network, routes: Routes | None) -> list[str]:
    sites, unit = network.warehouses, _flow_unit(network, None)
    tips = [
        f"{tip}\nCapacity: {'up to ' * sized}{number(capacity)} {unit}"
        for tip, sized, capacity in zip(
            _idle_tips(network, sites, routes), _sized(sites), sites.capacity.tolist(), strict=True
        )
    ]
    if routes is None:
        return tips
    shipped, outbound = pricing_in(routes.result).transport.loads.shipped, routes.outbound
    for site, row, lines in _open_sites(routes, sites):
        if routes.warehouses[site]:
            inbound = routes.supplies.where(routes.supplies.destination == site)
            served = outbound.amount[outbound.origin == site]
            lines[1] += f", fed by {_feeders(network, inbound)}"
            lines += [f"{counted(len(served), 'retailer')}, {_load(routes, served.sum(), row)}"]
        lines += _goods(routes, "Stocks", shipped[site])
        tips[site] = "\n".join([*lines, _cost(routes, "Cost", row["total_cost"])])
    return tips


def plant_tips(network: Network, routes: Routes | None) -> list[str]:
    sites = network.plants
    tips = _idle_tips(network, sites, routes)
    for site in np.flatnonzero(np.isfinite(sites.capacity)).tolist():
        most = f"{'up to ' * _sized(sites)[site]}{number(sites.capacity[site])}"
        tips[site] += f"\nCapacity: {most} {_flow_unit(network, None)}"
    if routes is None:
        return tips
    made, direct = pricing_in(routes.result).transport.loads.made, routes.direct
    for site, row, lines in _open_sites(routes, sites):
        if routes.plants[site]:
            fed, served = (
                links.amount[links.origin == site] for links in (routes.supplies, direct)
            )
            lines[1] += f", feeding {counted(len(fed), 'warehouse')}"
            lines[1] += f" and {counted(len(served), 'retailer')}" if len(served) else ""
            lines += [_load(routes, fed.sum() + served.sum(), row)]
        lines += _goods(routes, "Makes", made[site])
        tips[site] = "\n".join([*lines, _cost(routes, "Fixed cost", row["fixed_cost"])])
    return tips


def _open_sites(routes: Routes, sites: Facilities) -> Iterator[tuple[int, _Row, list[str]]]:
    """Each open site's number, its row of the result's table, and the first lines of its tip."""
    rows = getattr(routes.result, f"open_{sites.noun}s")
    for site, row in zip(sites.numbers_in(rows, sites.noun), rows.to_dict("records"), strict=True):
        size = f" ({row['size']})" if isinstance(row.get("size"), str) else ""
        yield site, row, [sites.label(site), f"Open {sites.noun}{size}"]


def _idle_tips(network: Network, sites: Facilities, routes: Routes | None) -> list[str]:
    free, settings = "Candidate" if routes is None else "Unused", network.settings
    states = np.select([sites.closed, sites.forced], ["Closed", "Must-open"], free)
    return [
        f"{sites.label(site)}\n{states[site]} {sites.noun}\nFixed cost: {'from ' * sized}"
        f"{money(sites.fixed_cost[site], settings.currency)} per {settings.period}"
        for site, sized in enumerate(_sized(sites))
    ]


def _sized(sites: Facilities) -> list[bool]:
    return list(map(bool, sites.sizes.exists.sum(axis=1) > 1))


def _feeders(network: Network, inbound: Links) -> str:
    names, total = network.plants.names[inbound.origin], inbound.amount.sum()
    if len(names) == 1 or not total:
        return listing(names)
    order = np.argsort(-inbound.amount, kind="stable")
    shares = (f"{names[i]} ({percent(inbound.amount[i] / total, 0)})" for i in order)
    return listing(shares, _MOST_NAMES)


def _load(routes: Routes, amount: float, row: _Row) -> str:
    words, used = f"{number(amount)} {_flow_unit(routes.network, routes)}", row.get("utilisation")
    if used is None or math.isnan(used) or routes.product is not None:
        return words
    return f"{words} ({percent(used, 0)} of capacity)"


def _goods(routes: Routes, verb: str, units: Floats) -> list[str]:
    products = routes.network.products
    if routes.product is not None:
        return [] if units[routes.product] else [f"{verb} no {products.names[routes.product]}"]
    order = np.argsort(-units * products.volume, kind="stable")
    names = products.names[order[units[order] > 0]]
    return [f"{verb} {listing(names, _MOST_NAMES)}"] if products.listed and len(names) else []


def _cost(routes: Routes, label: str, cost: float) -> str:
    settings, whole = routes.network.settings, "" if routes.product is None else ", all products"
    return f"{label}{whole}: {money(cost, settings.currency)} per {settings.period}"


def _flow_unit(network: Network, routes: Routes | None) -> str:
    one_product = routes is not None and routes.product is not None
    return f"{'units' if one_product else amount_unit(network)} per {network.settings.period}"
