"""Proofs that warehouses' capacities cannot hold the demand."""

from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.network import Network
from lociv_core.model.wording import counted, figure, listing

_FLOW_UNITS = 2**30  # SciPy's flows are 32-bit integers
_MOST_FLOW_ARCS = 1_000_000
_SIZES_TRIED = 300


def capacity_shortfalls(network: Network, usable: Flags, allowed: Flags) -> list[str]:
    """The plainest reasons. ``allowed`` is indexed [retailer, warehouse]."""
    if np.isinf(network.room[usable]).all():
        return []
    reasons = [*_in_total(network, usable), *_at_one_warehouse(network, allowed)]
    if reasons or not allowed.any(axis=1).all():
        return reasons
    return [*_in_one_area(network, allowed)] or [*_in_packing(network, usable)]


def _units(network: Network, amount: float) -> str:
    return f"{figure(amount)} units per {network.settings.period}"


def _in_total(network: Network, usable: Flags) -> Iterator[str]:
    demand, capacity = network.demand.sum(), network.warehouses.capacity
    if demand > network.room[usable].sum():
        yield (
            f"Total demand is {_units(network, demand)}, but the total capacity of the warehouses "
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
            f"Total demand is {_units(network, demand)}, but with a max_warehouses of "
            f"{network.max_open:,} the total capacity is at most {figure(capacity[best].sum())}. "
            "Raise max_warehouses, or add capacity."
        )


def _at_one_warehouse(network: Network, allowed: Flags) -> Iterator[str]:
    sites, bound = network.warehouses, np.flatnonzero(allowed.sum(axis=1) == 1)
    only = allowed[bound].argmax(axis=1)
    load = np.bincount(only, network.demand[bound], len(sites))
    for site in np.flatnonzero(load > network.room):
        members = bound[only == site]
        pinned = (network.pinned[members] >= 0).all()
        yield (
            f"Retailers {listing(map(network.retailers.label, members))} "
            f"{'are pinned to' if pinned else 'can only be served from'} {sites.label(site)}. They "
            f"need {_units(network, load[site])}, above its capacity of "
            f"{figure(sites.capacity[site])}. Add capacity, or let some be served from elsewhere."
        )


def _in_one_area(network: Network, allowed: Flags) -> Iterator[str]:
    """Retailers that need more than all the warehouses open to them hold together."""
    kinds, kind_of = np.unique(np.packbits(allowed, axis=1), axis=0, return_inverse=True)
    options = np.unpackbits(kinds, axis=1, count=allowed.shape[1]).astype(bool)
    demand = np.bincount(kind_of.ravel(), network.demand)
    total = demand.sum()
    if (
        options.sum() > _MOST_FLOW_ARCS
        or not (options @ np.minimum(network.room, total) < total).any()
    ):
        return
    area = _bottleneck(options, demand, network.room)
    members = np.flatnonzero(~allowed[:, ~area].any(axis=1))
    # The flow worked on rounded figures, so the proof is this comparison alone.
    if network.demand[members].sum() > network.room[area].sum():
        sites = network.warehouses
        yield (
            f"Retailers {listing(map(network.retailers.label, members))} need "
            f"{_units(network, network.demand[members].sum())}, and can only be served from "
            f"{listing(map(sites.label, np.flatnonzero(area)))}, with a total capacity of "
            f"{figure(sites.capacity[area].sum())}. Add capacity there, or allow more lanes or a "
            "longer max_distance."
        )


def _bottleneck(options: Flags, demand: Floats, room: Floats) -> Flags:
    """The warehouses that unplaced demand can reach, after placing all that can be split."""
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


def _in_packing(network: Network, usable: Flags) -> Iterator[str]:
    """Large retailers cannot be split: count how many of them the warehouses have room for."""
    room = np.sort(network.room[usable])[::-1][: network.max_open]
    sizes = np.sort(network.demand[network.demand > 0])[::-1]
    if not len(sizes) or not len(room):
        return
    for count in np.unique(np.geomspace(1, len(sizes), _SIZES_TRIED).round().astype(int)):
        smallest_first = np.cumsum(sizes[:count][::-1])
        places = int(np.searchsorted(smallest_first, room, side="right").sum())
        if places < count:
            yield (
                f"{counted(count, 'retailer')} each need {_units(network, sizes[count - 1])} or "
                f"more, and the capacities of the warehouses that can open leave room for only "
                f"{places:,} of them, since a retailer has one warehouse. Add capacity, or split "
                "large retailers."
            )
            return
