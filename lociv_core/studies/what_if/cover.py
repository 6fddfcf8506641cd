"""Which warehouses are worth opening for retailers who have lost their own."""

import heapq

import numpy as np

from lociv_core.model.arrays import Floats, Ints


def greedy_cover(
    unit_cost: Floats, demand: Floats, room: Floats, fee: Floats
) -> dict[int, list[int]]:
    """The retailers that each site takes, with the sites in the order that they are first used.

    Each step takes the site and the retailers that cost least for each unit served. So room far
    away is used only where that is cheaper than opening a site nearby.

    Args:
        unit_cost: [retailer, site]; infinite where the pair is ruled out.
        demand: Each retailer's; above 0.
        room: What each site can still take.
        fee: What it costs to open each site; 0 for one that is open.
    """
    waiting, room, fee = np.ones(len(demand), bool), room.copy(), fee.copy()
    nearest = np.argsort(unit_cost.T, axis=1, kind="stable")

    def best_offer(site: int) -> tuple[float, Ints]:
        queue = nearest[site][waiting[nearest[site]]]
        queue = queue[demand[queue] <= room[site]]
        queue = queue[demand[queue].cumsum() <= room[site]]
        if not len(queue):
            return np.inf, queue
        cost = fee[site] + (unit_cost[queue, site] * demand[queue]).cumsum()
        rates = cost / demand[queue].cumsum()
        return rates.min(), queue[: rates.argmin() + 1]

    # Offers worsen as retailers are taken, so only the one on top need be brought up to date.
    offers = [(0.0, site) for site in range(len(room))]
    cover: dict[int, list[int]] = {}
    while offers and waiting.any():
        site = heapq.heappop(offers)[1]
        rate, members = best_offer(site)
        if rate == np.inf:
            continue
        if not offers or rate <= offers[0][0]:
            cover.setdefault(site, []).extend(members)
            waiting[members] = False
            room[site] -= demand[members].sum()
            rate = fee[site] = 0.0
        heapq.heappush(offers, (rate, site))
    return cover
