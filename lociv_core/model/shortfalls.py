"""Proofs that the capacities of warehouses or plants cannot hold the demand."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, Number, sums
from lociv_core.model.network import Network
from lociv_core.model.sites import TOLERANCE, Facilities
from lociv_core.model.wording import counted, figure, figures_apart, listing

_FLOW_UNITS = 2**30  # SciPy's flows are 32-bit integers
_MOST_FLOW_ARCS = 1_000_000
_SIZES_TRIED = 300


class Needs(NamedTuple):
    """The clients that need a warehouse, as they can neither be served direct nor go unserved."""

    clients: Ints
    volume: Floats
    allowed: Flags  # [client, warehouse]


def capacity_shortfalls(network: Network, usable: Flags, needs: Needs) -> list[str]:
    """The plainest reasons why the warehouses are too small."""
    reasons = list(_by_product(network, network.warehouses, usable, needs.clients))
    if np.isinf(network.room[usable]).all() or not len(needs.clients):
        return reasons
    reasons += [*_in_total(network, usable, needs), *_at_one_warehouse(network, needs)]
    if reasons or not needs.allowed.any(axis=1).all():
        return reasons
    return [*_in_one_area(network, needs)] or [*_in_packing(network, usable, needs)]


def plant_shortfalls(network: Network) -> list[str]:
    """The plainest reasons why the plants are too small."""
    if "plant_capacity" not in network.features:
        return []
    plants, clients = network.plants, network.clients
    owed = np.flatnonzero(np.isinf(network.bypass_cost[:, -1]))
    # A client may draw on the plants that reach it direct, or feed a warehouse that reaches it.
    # With products this is looser than the truth, which keeps it a proof.
    through = np.isfinite(network.serving_cost[owed]).astype(np.float32)
    allowed = through @ network.can_supply.any(axis=1).astype(np.float32) > 0
    allowed |= np.isfinite(network.bypass_cost[owed, :-1])
    served = allowed.any(axis=1)  # the others are explained elsewhere
    room, volume = plants.capacity * (1 + TOLERANCE), clients.volume[owed]
    area = ~plants.closed
    if volume.sum() <= room[area].sum():
        if reasons := list(_by_product(network, plants, area, owed)):
            return reasons
        area = _crowded_area(allowed[served], volume[served], room)
    members = served & ~allowed[:, ~area].any(axis=1)
    if volume[members].sum() <= room[area].sum():
        return list(_whole_loads(network, owed))
    need, have = figures_apart(volume[members].sum(), plants.capacity[area].sum())
    who = "Total demand is"
    if not members.all():
        who = f"Retailers {listing(client_label(network, client) for client in owed[members])} need"
    return [
        f"{who} {need} {_per_period(network)}, but the plants that can supply it make at most "
        f"{have}: {_capacities(plants, area, plants.capacity)}. Add capacity or plants, or set an "
        "unserved_cost."
    ]


def client_label(network: Network, client: Number) -> str:
    clients = network.clients
    retailer = network.retailers.label(clients.retailer[client])
    if network.settings.retailer_sourcing == "single" or not network.products.listed:
        return retailer
    return f"{retailer} for {network.products.label(network.pairs.product[clients.start[client]])}"


def _per_period(network: Network) -> str:
    return f"units{' of volume' * network.products.listed} per {network.settings.period}"


def _units(network: Network, amount: float) -> str:
    return f"{figure(amount)} {_per_period(network)}"


def _capacities(sites: Facilities, chosen: Flags, capacity: Floats) -> str:
    return listing(
        f"{figure(capacity[site])} at {sites.label(site)}" for site in np.flatnonzero(chosen)
    )


def _by_product(network: Network, sites: Facilities, usable: Flags, clients: Ints) -> Iterator[str]:
    """Products of which these clients need more than all the sites that carry them can take."""
    if not network.products.listed:
        return
    pairs, products = network.pairs, network.products
    wanted = np.isin(network.clients.of_pair, clients)
    demand = sums(pairs.product[wanted], pairs.mean[wanted], len(products))
    carries = sites.carries & usable[:, None]
    most = np.minimum(sites.product_capacity, sites.capacity[:, None] / products.volume)
    total = np.sum(most, axis=0, where=carries)
    for product in np.flatnonzero((demand > total * (1 + TOLERANCE)) & carries.any(axis=0)):
        need, have = figures_apart(demand[product], total[product])
        yield (
            f"Demand for {products.label(product)} is {need} units per {network.settings.period}, "
            f"but the {sites.noun}s that carry it can take at most {have}: "
            f"{_capacities(sites, carries[:, product], most[:, product])}. Add capacity, or list "
            f"another {sites.noun} in {sites.noun}_products."
        )


def _whole_loads(network: Network, owed: Ints) -> Iterator[str]:
    """Where nothing may be split, the largest order must fit in one plant."""
    if network.features & {"split_supply", "split_deliveries"}:
        return
    plants, pairs = network.plants, network.pairs
    most = np.minimum(plants.product_capacity, plants.capacity[:, None] / network.products.volume)
    most = np.where(plants.carries & ~plants.closed[:, None], most, 0.0)
    excess = pairs.mean - (1 + TOLERANCE) * most.max(axis=0)[pairs.product]
    excess[~np.isin(network.clients.of_pair, owed)] = 0.0
    if excess.max(initial=0.0) > 0:
        pair = excess.argmax()
        plant = most[:, pairs.product[pair]].argmax()
        need, have = figures_apart(pairs.mean[pair], most[plant, pairs.product[pair]])
        yield (
            f"Retailer {pairs.label(pair)} needs {need} units per {network.settings.period}, but "
            f"the largest plant, {plants.label(plant)}, makes at most {have}. Add capacity, or set "
            "warehouse_sourcing to split."
        )


def _in_total(network: Network, usable: Flags, needs: Needs) -> Iterator[str]:
    demand, capacity = needs.volume.sum(), network.warehouses.capacity
    everyone = len(needs.clients) == len(network.clients.volume)
    total = "Total demand" if everyone else "Demand that needs a warehouse"
    if demand > network.room[usable].sum():
        yield (
            f"{total} is {_units(network, demand)}, but the total capacity of the warehouses "
            f"that can open is {figure(capacity[usable].sum())}. Add capacity or warehouses."
        )
        return
    kept = np.flatnonzero(network.must_open)
    if len(kept) > network.max_open or network.max_open == 0:
        return  # already explained as a conflict of counts
    free = np.flatnonzero(usable & ~network.must_open)
    best = np.append(kept, free[np.argsort(-capacity[free])])[: network.max_open]
    if demand > network.room[best].sum():
        yield (
            f"{total} is {_units(network, demand)}, but with a max_warehouses of "
            f"{network.max_open:,} the total capacity is at most {figure(capacity[best].sum())}. "
            "Raise max_warehouses, or add capacity."
        )


def _at_one_warehouse(network: Network, needs: Needs) -> Iterator[str]:
    sites, bound = network.warehouses, np.flatnonzero(needs.allowed.sum(axis=1) == 1)
    only = needs.allowed[bound].argmax(axis=1)
    load = sums(only, needs.volume[bound], len(sites))
    for site in np.flatnonzero(load > network.room):
        members = needs.clients[bound[only == site]]
        pinned = (network.pinned[network.clients.retailer[members]] >= 0).all()
        yield (
            f"Retailers {listing(client_label(network, client) for client in members)} "
            f"{'are pinned to' if pinned else 'can only be served from'} {sites.label(site)}. They "
            f"need {_units(network, load[site])}, above its capacity of "
            f"{figure(sites.capacity[site])}. Add capacity, or let some be served from elsewhere."
        )


def _in_one_area(network: Network, needs: Needs) -> Iterator[str]:
    """Retailers that need more than all the warehouses open to them hold together."""
    sites, area = network.warehouses, _crowded_area(needs.allowed, needs.volume, network.room)
    members = ~needs.allowed[:, ~area].any(axis=1)
    # The flow worked on rounded figures, so the proof is this comparison alone.
    if needs.volume[members].sum() > network.room[area].sum():
        names = listing(client_label(network, client) for client in needs.clients[members])
        yield (
            f"Retailers {names} need "
            f"{_units(network, needs.volume[members].sum())}, and can only be served from "
            f"{listing(map(sites.label, np.flatnonzero(area)))}, with a total capacity of "
            f"{figure(sites.capacity[area].sum())}. Add capacity there, or allow more lanes or a "
            "longer max_distance."
        )


def _crowded_area(allowed: Flags, volume: Floats, room: Floats) -> Flags:
    """Sites whose own clients may need more than they hold. ``allowed`` is [client, site]."""
    kinds, kind_of = np.unique(np.packbits(allowed, axis=1), axis=0, return_inverse=True)
    options = np.unpackbits(kinds, axis=1, count=allowed.shape[1]).astype(bool)
    demand = sums(kind_of.ravel(), volume, 0)
    total = demand.sum()
    if options.sum() > _MOST_FLOW_ARCS or not (options @ np.minimum(room, total) < total).any():
        return np.zeros(len(room), dtype=bool)
    return _bottleneck(options, demand, room)


def _bottleneck(options: Flags, demand: Floats, room: Floats) -> Flags:
    """The sites that unplaced demand can reach, after placing all that can be split."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    groups, sites = 2 + np.arange(len(demand)), 2 + len(demand) + np.arange(len(room))
    source, sink, size = 0, 1, sites[-1] + 1
    group, site = np.nonzero(options)
    tails = np.concatenate([np.full(len(groups), source), groups[group], sites])
    heads = np.concatenate([groups, sites[site], np.full(len(sites), sink)])
    shares = np.concatenate([demand, np.full(len(group), np.inf), room]) / demand.sum()
    limits = (_FLOW_UNITS * np.minimum(shares, 1.5)).astype(np.int32)
    arcs = csr_array((limits, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
    spare = (arcs - maximum_flow(arcs, source, sink).flow) > 0
    return np.isin(sites, breadth_first_order(spare, source, return_predecessors=False))


def _in_packing(network: Network, usable: Flags, needs: Needs) -> Iterator[str]:
    """Large retailers cannot be split: count how many of them the warehouses have room for."""
    room = np.sort(network.room[usable])[::-1][: network.max_open]
    sizes = np.sort(needs.volume[needs.volume > 0])[::-1]
    if not len(sizes) or not len(room) or "split_deliveries" in network.features:
        return
    for count in np.unique(np.geomspace(1, len(sizes), _SIZES_TRIED).round().astype(int)):
        smallest_first = np.cumsum(sizes[:count][::-1])
        places = int(np.searchsorted(smallest_first, room, side="right").sum())
        if places < count:
            yield (
                f"{counted(count, 'retailer')} each need {_units(network, sizes[count - 1])} or "
                f"more, and the capacities of the warehouses that can open leave room for only "
                f"{places:,} of them, since a retailer has one warehouse. Add capacity, or set "
                "retailer_sourcing to split."
            )
            return
