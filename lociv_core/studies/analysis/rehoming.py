"""Finding new warehouses for displaced retailers: as much demand as fits, at the least cost."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from lociv_core.model.arrays import Floats, Ints

_CHOICES = 12  # of each retailer's cheapest warehouses enter the programme
_MOST_BINARIES = 300  # beyond this retailers are small beside capacity, and rounding loses little
_NODES = 200  # a count and not a time, so that answers repeat
_UNSERVED_WEIGHT = 1_000  # times the dearest delivery


def rehome(cost: Floats, demand: Floats, room: Floats) -> Ints:
    """A column of ``cost`` for each of its rows, or -1 where the retailer fits nowhere.

    ``cost`` is infinite where a pair is ruled out. Each retailer goes whole to one warehouse.
    """
    cost = np.where(demand[:, None] <= room, cost, np.inf)
    reachable = np.isfinite(cost).any(axis=1)
    if not reachable.any():
        return np.full(len(demand), -1)
    cheapest = np.where(reachable, cost.argmin(axis=1), -1)
    if (np.bincount(cheapest[reachable], demand[reachable], len(room)) <= room).all():
        return cheapest
    wanted = _programmed(cost, demand, room)
    # A large retailer that the relaxation split finds room only if it goes before the small ones.
    orders = (np.lexsort((-demand, wanted < 0)), np.argsort(-demand, kind="stable"))
    plans = [_filled(order, wanted, cost, demand, room) for order in orders]
    return min(plans, key=lambda chosen: demand[chosen < 0].sum())


def _programmed(cost: Floats, demand: Floats, room: Floats) -> Ints:
    """Solve the assignment exactly if it is small; else keep what its relaxation leaves whole."""
    count = len(demand)
    near = np.argsort(cost, axis=1, kind="stable")[:, :_CHOICES]
    rows, ranks = np.nonzero(np.isfinite(np.take_along_axis(cost, near, axis=1)))
    columns, pairs = near[rows, ranks], np.arange(len(rows))
    size, prices = demand / demand.max(), cost[rows, columns] / demand.max()
    dearest = np.max(prices / np.maximum(size[rows], 1e-9)) or 1.0
    # The variables: one for each pair, then one for each retailer that is left unserved.
    owners = np.r_[rows, np.arange(count)]
    one_each = coo_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
    load = coo_array((size[rows], (columns, pairs)), shape=(len(room), len(owners)))
    answer = milp(
        np.r_[prices / dearest, _UNSERVED_WEIGHT * size],
        constraints=[
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(load, ub=room / demand.max()),
        ],
        bounds=Bounds(0, 1),
        integrality=int(len(pairs) <= _MOST_BINARIES),
        options={"node_limit": _NODES, "mip_rel_gap": 1e-6},
    )
    wanted = np.full(count, -1)
    if answer.x is not None:
        whole = answer.x[pairs] > 0.999
        wanted[rows[whole]] = columns[whole]
    return wanted


def _filled(order: Ints, wanted: Ints, cost: Floats, demand: Floats, room: Floats) -> Ints:
    """Give each retailer in turn its wanted place if that fits, or else the cheapest left."""
    chosen, room = np.full(len(demand), -1), room.copy()
    for row in order:
        offers = np.where(demand[row] <= room, cost[row], np.inf)
        granted = wanted[row] >= 0 and np.isfinite(offers[wanted[row]])
        column = wanted[row] if granted else offers.argmin()
        if np.isfinite(offers[column]):
            chosen[row] = column
            room[column] = max(0.0, room[column] - demand[row])
    return chosen
