"""Quick proofs that a scenario has no feasible design, with names and numbers.

Each test is a relaxation: what it finds is a proof, but finding nothing proves nothing.
"""

import math
from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Flags, Number
from lociv_core.model.network import Network
from lociv_core.model.shortfalls import capacity_shortfalls
from lociv_core.model.wording import counted, figure, listing

_MOST_RETAILERS_NAMED = 20


def obstacles(network: Network) -> list[str]:
    """A sentence for each reason that proves the scenario impossible."""
    usable = np.asarray(network.can_feed.any(axis=1))
    if not usable.any():
        return [_no_supply(network)]
    allowed = np.isfinite(network.serving_cost)
    reasons = [
        *_unfed(network, usable),
        *_count_conflicts(network, usable),
        *_stranded(network, usable, allowed),
        *capacity_shortfalls(network, usable, allowed),
    ]
    return reasons or list(_too_scattered(network, allowed))


def _no_supply(network: Network) -> str:
    for kind, sites in (("plant", network.plants), ("warehouse", network.warehouses)):
        if sites.closed.all():
            return f"Every {kind} has the status closed. Allow at least one to open."
    return (
        "No warehouse that may open has a lane from a plant that may open. "
        "List inbound lanes, or set unlisted_lanes to distance."
    )


def _unfed(network: Network, usable: Flags) -> Iterator[str]:
    for site in np.flatnonzero(network.warehouses.forced & ~usable):
        yield (
            f"Warehouse {network.warehouses.label(site)} has the status open, but no lane from a "
            "plant that may open. Add a lane, or change a status."
        )


def _count_conflicts(network: Network, usable: Flags) -> Iterator[str]:
    least, most = network.min_open, network.settings.max_warehouses
    if least > usable.sum():
        yield (
            f"min_warehouses is {least:,}, but only {counted(usable.sum(), 'warehouse')} can open. "
            "Lower it, or allow more warehouses."
        )
    if most is None:
        return
    needed = np.flatnonzero(network.must_open)
    if least > most:
        yield f"min_warehouses is {least:,}, above the max_warehouses of {most:,}. Change one."
    if most == 0:
        yield "max_warehouses is 0, but retailers need a warehouse. Raise it."
    elif len(needed) > most:
        yield (
            f"max_warehouses is {most:,}, but statuses and pins keep {len(needed):,} open: "
            f"{listing(map(network.warehouses.label, needed))}. Raise it, or free some of them."
        )


def _stranded(network: Network, usable: Flags, allowed: Flags) -> Iterator[str]:
    """The retailers that no warehouse may serve, even with nobody else to look after."""
    stranded = np.flatnonzero(~allowed.any(axis=1))
    causes = [_why_stranded(network, usable, retailer) for retailer in stranded]
    worst_first = sorted(causes, key=lambda cause: -cause[1])
    yield from (sentence for sentence, _ in worst_first[:_MOST_RETAILERS_NAMED])
    if len(causes) > _MOST_RETAILERS_NAMED:
        yield f"In all, {len(causes):,} retailers cannot be served by any warehouse."
    if sum(reach > 0 for _, reach in causes) > 1:
        reach = _distance(network, worst_first[0][1])
        yield f"A max_distance of {reach} would reach all the retailers that are too far."


def _why_stranded(network: Network, usable: Flags, retailer: Number) -> tuple[str, float]:
    """The cause, and the max_distance that would remove it: 0 if distance is not the cause."""
    sites, demand, pin = network.warehouses, network.demand[retailer], network.pinned[retailer]
    who = f"Retailer {network.retailers.label(retailer)}"
    numbers = np.arange(len(sites))
    if pin >= 0:
        who = f"{who}, pinned to {sites.label(pin)},"
        if not usable[pin]:
            cause = "has the status closed" if sites.closed[pin] else "has no plant to feed it"
            return f"{who} cannot be served: that warehouse {cause}. Remove the pin.", 0.0
        usable = numbers == pin
    lanes = network.outbound(np.asarray(retailer), numbers)
    linked = numbers[usable & lanes.exists]
    if not len(linked):
        source = "that warehouse" if pin >= 0 else "any warehouse that can open"
        return f"{who} has no lane from {source}. Add one to outbound_lanes.", 0.0
    roomy = linked[network.room[linked] >= demand]
    if not len(roomy):
        largest = linked[sites.capacity[linked].argmax()]
        return (
            f"{who} needs {figure(demand)} units per {network.settings.period}, but the largest "
            f"warehouse open to it, {sites.label(largest)}, has a capacity of "
            f"{figure(sites.capacity[largest])}. Add capacity, or split the retailer."
        ), 0.0
    nearest = roomy[lanes.distance[roomy].argmin()]
    reach = float(lanes.distance[nearest])
    limit = _distance(network, network.settings.max_distance or 0.0)
    return (
        f"{who} is beyond the max_distance of {limit}: the nearest warehouse that could serve it, "
        f"{sites.label(nearest)}, needs a max_distance of {_distance(network, reach)}."
    ), reach


def _distance(network: Network, distance: float) -> str:
    """Rounded up, so that the figure works when it is typed in as a limit."""
    scale = 100 if distance >= 1 else 1e6
    unit = f" {network.settings.distance_unit}" if network.geometry.kind == "globe" else ""
    return figure(math.ceil(distance * scale * (1 - 1e-12)) / scale) + unit


def _too_scattered(network: Network, allowed: Flags) -> Iterator[str]:
    """Retailers with no warehouse in common need one each."""
    if network.max_open >= len(network.warehouses):
        return
    taken, apart = network.must_open.copy(), []
    for retailer in np.argsort(allowed.sum(axis=1), kind="stable"):
        if not (allowed[retailer] & taken).any():
            taken |= allowed[retailer]
            apart.append(retailer)
    kept = int(network.must_open.sum())
    if kept + len(apart) > network.max_open:
        besides = f", besides the {kept:,} that statuses and pins keep open" if kept else ""
        yield (
            f"max_warehouses is {network.max_open:,}, but at least {kept + len(apart):,} are "
            f"needed: a separate one for {listing(map(network.retailers.label, apart))}{besides}. "
            "Raise it, or allow more lanes or a longer max_distance."
        )
