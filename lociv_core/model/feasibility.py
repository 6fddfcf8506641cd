"""Quick proofs that a scenario has no feasible design, with names and numbers.

Each test is a relaxation: what it finds is a proof, but finding nothing proves nothing.
"""

import math
from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Flags, Ints, Number
from lociv_core.model.network import Network
from lociv_core.model.shortfalls import Needs, capacity_shortfalls, client_label, plant_shortfalls
from lociv_core.model.wording import counted, figure, figures_apart, listing

_MOST_RETAILERS_NAMED = 20


def obstacles(network: Network) -> list[str]:
    """A sentence for each reason that proves the scenario impossible."""
    usable = np.asarray(network.can_feed.any(axis=1))
    needy = np.flatnonzero(np.isinf(network.bypass_cost).all(axis=1))
    if (not usable.any() or network.plants.closed.all()) and len(needy):
        return [_no_supply(network)]
    if reasons := list(_unmade(network)):
        return reasons
    needs = Needs(needy, network.clients.volume[needy], np.isfinite(network.serving_cost)[needy])
    reasons = [
        *_unfed(network, usable),
        *_count_conflicts(network, usable, len(needy) > 0),
        *_stranded(network, usable, needy[~needs.allowed.any(axis=1)]),
        *capacity_shortfalls(network, usable, needs),
        *plant_shortfalls(network),
    ]
    return reasons or [*_too_scattered(network, needs), *_out_of_reach(network)]


def _unmade(network: Network) -> Iterator[str]:
    """Products that must be delivered, but that no plant can make."""
    pairs, plants = network.pairs, network.plants
    owed = np.isinf(network.bypass_cost[network.clients.of_pair, -1])
    makers = plants.carries & ~plants.closed[:, None]
    for product in np.unique(pairs.product[owed & ~(makers.sum(axis=0) > 0)[pairs.product]]):
        listed = listing(map(plants.label, np.flatnonzero(plants.carries[:, product])))
        yield (
            f"No plant can make {network.products.label(product)}: it is made only at "
            f"{listed}, with the status closed. Let one open, or list another in plant_products."
        )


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


def _count_conflicts(network: Network, usable: Flags, any_needed: bool) -> Iterator[str]:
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
    if most == 0 and any_needed:
        yield "max_warehouses is 0, but retailers need a warehouse. Raise it."
    elif len(needed) > most:
        yield (
            f"max_warehouses is {most:,}, but statuses and pins keep {len(needed):,} open: "
            f"{listing(map(network.warehouses.label, needed))}. Raise it, or free some of them."
        )


def _stranded(network: Network, usable: Flags, stranded: Ints) -> Iterator[str]:
    """The clients that no warehouse may serve, even with nobody else to look after."""
    causes = [_why_stranded(network, usable, client) for client in stranded]
    worst_first = sorted(causes, key=lambda cause: -cause[1])
    yield from (sentence for sentence, _ in worst_first[:_MOST_RETAILERS_NAMED])
    if len(causes) > _MOST_RETAILERS_NAMED:
        count = len(np.unique(network.clients.retailer[stranded]))
        yield f"In all, {count:,} retailers cannot be served by any warehouse."
    if sum(reach > 0 for _, reach in causes) > 1:
        reach = _distance(network, worst_first[0][1])
        yield f"A max_distance of {reach} would reach all the retailers that are too far."


def _why_stranded(network: Network, usable: Flags, client: Number) -> tuple[str, float]:
    """The cause, and the max_distance that would remove it: 0 if distance is not the cause."""
    sites, clients = network.warehouses, network.clients
    retailer, pairs = clients.retailer[client], np.arange(*clients.start[client : client + 2])
    demand, pin, products = (
        clients.volume[client],
        network.pinned[retailer],
        network.pairs.product[pairs],
    )
    who = f"Retailer {network.retailers.label(retailer)}"
    numbers = np.arange(len(sites))
    if pin >= 0:
        who = f"{who}, pinned to {sites.label(pin)},"
        if not usable[pin]:
            cause = "has the status closed" if sites.closed[pin] else "has no plant to feed it"
            return f"{who} cannot be served: that warehouse {cause}. Remove the pin.", 0.0
        usable = numbers == pin
    by_product = network.outbound(np.asarray(retailer), numbers, products[:, None])
    linked, distance = numbers[usable & by_product.exists.any(axis=0)], by_product.distance[0]
    if not len(linked):
        source = "that warehouse" if pin >= 0 else "any warehouse that can open"
        return f"{who} has no lane from {source}. Add one to outbound_lanes.", 0.0
    if network.products.listed:
        able = by_product.exists & network.can_supply[:, products].any(axis=2).T
        if network.settings.retailer_sourcing != "split":
            able &= network.pairs.mean[pairs, None] <= sites.product_capacity.T[products]
        if not able[:, linked].all(axis=0).any():
            return _why_unsupplied(network, who, products, able[:, linked]), 0.0
        linked = linked[able[:, linked].all(axis=0)]
    roomy = linked[(network.room[linked] >= demand) | ("split_deliveries" in network.features)]
    if not len(roomy):
        largest = linked[sites.capacity[linked].argmax()]
        return (
            f"{who} needs {figure(demand)} units per {network.settings.period}, but the largest "
            f"warehouse open to it, {sites.label(largest)}, has a capacity of "
            f"{figure(sites.capacity[largest])}. Add capacity, or set retailer_sourcing to split."
        ), 0.0
    nearest = roomy[distance[roomy].argmin()]
    reach = float(distance[nearest])
    limit = _distance(network, network.settings.max_distance or 0.0)
    return (
        f"{who} is beyond the max_distance of {limit}: the nearest warehouse that could serve it, "
        f"{sites.label(nearest)}, needs a max_distance of {_distance(network, reach)}."
    ), reach


def _why_unsupplied(network: Network, who: str, products: Ints, able: Flags) -> str:
    """``able`` is indexed [product, warehouse with a lane to the retailer]."""
    if len(lacking := products[~able.any(axis=1)]):
        return (
            f"{who} cannot get {listing(map(network.products.label, lacking))}: no warehouse has "
            "lanes for it both in and out, is listed for it, and has the capacity. Add a lane, or "
            "a row to warehouse_products."
        )
    return (
        f"{who} buys {listing(map(network.products.label, products))}, and no one warehouse can "
        "send them all. Set retailer_sourcing to per_product, or add lanes."
    )


def _distance(network: Network, distance: float) -> str:
    """Rounded up, so that the figure works when it is typed in as a limit."""
    scale = 100 if distance >= 1 else 1e6
    unit = f" {network.settings.distance_unit}" if network.geometry.kind == "globe" else ""
    return figure(math.ceil(distance * scale * (1 - 1e-12)) / scale) + unit


def _too_scattered(network: Network, needs: Needs) -> Iterator[str]:
    """Retailers with no warehouse in common need one each."""
    if network.max_open >= len(network.warehouses):
        return
    taken, apart, allowed = network.must_open.copy(), [], needs.allowed
    for retailer in np.argsort(allowed.sum(axis=1), kind="stable"):
        if not (allowed[retailer] & taken).any():
            taken |= allowed[retailer]
            apart.append(client_label(network, needs.clients[retailer]))
    kept = int(network.must_open.sum())
    if kept + len(apart) > network.max_open:
        besides = f", besides the {kept:,} that statuses and pins keep open" if kept else ""
        yield (
            f"max_warehouses is {network.max_open:,}, but at least {kept + len(apart):,} are "
            f"needed: a separate one for {listing(apart)}{besides}. "
            "Raise it, or allow more lanes or a longer max_distance."
        )


def _out_of_reach(network: Network) -> Iterator[str]:
    """A service floor or a carbon cap that is missed even with every choice made for its sake."""
    if not network.features & {"service_floor", "carbon_cap"}:
        return
    settings, serving = network.settings, network.serving
    allowed = np.isfinite(serving.cost)
    far = np.min(serving.far, axis=1, where=allowed, initial=np.inf).sum()
    if far > network.most_far:
        share = math.floor(1e4 * (1 - far / network.pairs.weight.sum())) / 100
        yield (
            f"The service_share is {figure(100 * (settings.service_share or 0.0))}%, but even with "
            f"every site open only {figure(share)}% of demand is within "
            f"{_distance(network, settings.service_distance or 0.0)} of a source. Lower the share, "
            "lengthen service_distance, or add a warehouse."
        )
    co2 = np.min(serving.co2, axis=1, where=allowed, initial=np.inf).sum()
    owed = np.isinf(network.bypass_cost[network.clients.of_pair, -1])
    plants, pairs = network.plants, network.pairs
    cleanest = np.min(plants.unit_co2, axis=0, where=plants.carries, initial=np.inf)
    co2 += cleanest[pairs.product[owed]] @ pairs.mean[owed]
    co2 += plants.fixed_co2 @ plants.forced + network.warehouses.fixed_co2 @ network.must_open
    if co2 > network.most_co2:
        least, cap = figures_apart(co2, settings.max_co2 or 0.0)
        yield (
            f"max_co2 is {cap} kg per {settings.period}, but the shortest deliveries, the cleanest "
            f"plants and the sites that must open already emit {least}. Raise it."
        )
