"""Sharing out work among sites of limited room: the two choices that every quick repair makes.

An *item* is a retailer's demand, or a warehouse's need for a product. ``assign`` is a generalised
assignment, solved exactly where it is small and greedily where it is not. ``greedy_cover`` chooses
sites to open, by Hochbaum's (1982) greedy rule for facility location, with capacities added.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lociv_core.model.arrays import Floats, Ints, ratio, sums

SLIVER = 1e-10  # a share this small is rounding
_CHOICES = 12  # of each item's cheapest sites are tried at a time
_MOST_BINARIES = 300  # beyond this items are small beside capacity, and rounding loses little
_MOST_OPTIONS = 15_000  # beyond this even the relaxation takes longer than a page may
_NODES = 200  # a count and not a time, so that answers repeat
_UNPLACED_WEIGHT = 1_000  # times the dearest option

# [option, limit]: what each item would take of each limit, were it all sent to its site.
Usage = Callable[[Ints, Ints], sparse.csr_array]


class Shares(NamedTuple):
    item: Ints
    site: Ints
    share: Floats


def assign(cost: Floats, units: Floats, usage: Usage, room: Floats, *, divisible: bool) -> Shares:
    """Place as many units as fit, at the least cost. What fits nowhere is left out.

    Args:
        cost: [item, site]; infinite where the pair is ruled out.
        units: Each item's.
        usage: What items take at sites, given their numbers.
        room: What is left of each limit.
        divisible: Whether an item may be shared among sites.
    """
    limits = np.flatnonzero(np.isfinite(room))
    left, room = np.ones(len(units)), np.maximum(room[limits], 0.0)
    ranked = np.argsort(cost, axis=1, kind="stable")
    found = [Shares(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    for first in range(0, cost.shape[1], _CHOICES):
        waiting = np.flatnonzero(left > SLIVER)
        near = ranked[waiting, first : first + _CHOICES]
        rows, ranks = np.nonzero(np.isfinite(cost[waiting[:, None], near]))
        if not len(rows):
            break
        item, site = waiting[rows], near[rows, ranks]
        use = scaled_rows(usage(item, site)[:, limits], left[item])
        options = _Options(item, cost[item, site] * left[item], use, units * left, room, divisible)
        taken = options.best()
        room, share = np.maximum(room - use.T @ taken, 0.0), taken * left[item]
        found.append(Shares(item[taken > 0], site[taken > 0], share[taken > 0]))
        left -= sums(item, share, len(left))
    return Shares(*map(np.concatenate, zip(*found, strict=True)))


def scaled_rows(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


class _Options(NamedTuple):
    """Pairs of item and site, by item and then by cost. A plan is a share for each of them."""

    item: Ints
    cost: Floats
    use: sparse.csr_array
    units: Floats  # of each item
    room: Floats
    divisible: bool

    def best(self) -> Floats:
        cheapest = 1.0 * (np.diff(self.item, prepend=-1) > 0)
        if (self.use.T @ cheapest <= self.room).all():
            return cheapest
        nothing, size = np.zeros(len(self.item)), self.units[self.item]
        largest_first = np.lexsort((self.item, -size))
        if len(self.item) > _MOST_OPTIONS:
            return self._filled(nothing, largest_first)
        wanted = self._programmed()
        granted = self._filled(nothing, largest_first[wanted[largest_first] > 0], wanted)
        # A large item that the relaxation split finds room only if it goes before the small ones.
        plans = (
            self._filled(granted, largest_first),
            self._filled(nothing, np.lexsort((-wanted, self.item, -size))),
        )
        most = max(size @ plan for plan in plans) * (1 - 1e-9)
        return min((plan for plan in plans if size @ plan >= most), key=self.cost.__matmul__)

    def _programmed(self) -> Floats:
        """The optimum if there are few options; else what the relaxation leaves whole."""
        count, size = len(self.item), self.units[self.item] / (self.units.max() or 1.0)
        prices = self.cost / (np.abs(ratio(self.cost, size)).max() or 1.0)
        items = np.unique(self.item, return_inverse=True)[1]
        scale = self.use.max(axis=0).toarray().ravel()
        used = np.flatnonzero(scale > 0)
        at_most_once = sparse.csr_array((np.ones(count), (items, np.arange(count))))
        loads = scaled_rows(self.use[:, used].T.tocsr(), 1 / scale[used])
        rows = sparse.vstack([at_most_once, loads], format="csr")
        upper = np.r_[np.ones(at_most_once.shape[0]), self.room[used] / scale[used]]
        import highspy  # here, so that a command with nothing to repair starts sooner

        from lociv_core.solvers.highs import new_highs

        highs, columns = new_highs(), np.arange(count, dtype=np.int32)
        highs.setOptionValue("mip_max_nodes", _NODES)
        highs.setOptionValue("mip_rel_gap", 1e-9)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsCost(count, columns, prices - _UNPLACED_WEIGHT * size)
        lower = np.full(len(upper), -np.inf)
        highs.addRows(len(upper), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        if not self.divisible and count <= _MOST_BINARIES:
            whole = np.full(count, highspy.HighsVarType.kInteger.value, np.uint8)
            highs.changeColsIntegrality(count, columns, whole)
        highs.run()
        solution = highs.getSolution()
        shares = np.array(solution.col_value) if solution.value_valid else np.zeros(count)
        return shares * (shares > SLIVER) if self.divisible else 1.0 * (shares > 0.999)

    def _filled(self, plan: Floats, queue: Ints, most: Floats | float = 1.0) -> Floats:
        """The plan with more of these options taken, earlier ones first, each up to ``most``.

        In each round every item asks for its first option that still fits, and each limit grants
        what it has room for. An item's options must stand together in the queue.
        """
        plan = plan.copy()
        while len(queue):
            room = np.maximum(self.room - self.use.T @ plan, 0.0)
            left = 1 - sums(self.item, plan, len(self.units))[self.item]
            asked = np.minimum(left, most - plan)
            queue = queue[asked[queue] > SLIVER]
            queue = queue[self._granted(self.use[queue], room, in_turn=False) > SLIVER]
            first = queue[np.diff(self.item[queue], prepend=-1) != 0]
            use = scaled_rows(self.use[first], asked[first])
            plan[first] += asked[first] * self._granted(use, room, in_turn=True)
        return plan

    def _granted(self, use: sparse.csr_array, room: Floats, *, in_turn: bool) -> Floats:
        """The part of each row that fits: on its own, or after all the rows above it."""
        by_limit = use.tocsc()
        limit = np.repeat(np.arange(len(room)), np.diff(by_limit.indptr))
        free = room[limit]
        if in_turn:
            earlier = np.r_[0.0, by_limit.data.cumsum()]
            free = free - (earlier[:-1] - earlier[by_limit.indptr[limit]])
        part = np.ones(use.shape[0])
        np.minimum.at(part, by_limit.indices, ratio(free, by_limit.data, 1.0))
        return part * (part > SLIVER) if self.divisible else 1.0 * (part >= 1)


def greedy_cover(unit_cost: Floats, volume: Floats, room: Floats, fee: Floats) -> list[int]:
    """The sites that are worth using, in the order that they are first used.

    Each step takes the site and the items that cost least for each unit placed. So room far away
    is used only where that is cheaper than opening a site nearby.

    Args:
        unit_cost: [item, site]; infinite where the pair is ruled out.
        volume: Each item's; above 0.
        room: What each site can still take.
        fee: What it costs to open each site; 0 for one that is open.
    """
    waiting, room, fee = np.ones(len(volume), bool), room.copy(), fee.copy()
    nearest = np.argsort(unit_cost.T, axis=1, kind="stable")

    def best_offer(site: int) -> tuple[float, Ints]:
        queue = nearest[site][waiting[nearest[site]]]
        queue = queue[volume[queue] <= room[site]]
        queue = queue[volume[queue].cumsum() <= room[site]]
        if not len(queue):
            return np.inf, queue
        cost = fee[site] + (unit_cost[queue, site] * volume[queue]).cumsum()
        rates = cost / volume[queue].cumsum()
        return rates.min(), queue[: rates.argmin() + 1]

    # Offers worsen as items are taken, so only the one on top need be brought up to date.
    offers = [(-np.inf, site) for site in range(len(room))]
    used: dict[int, None] = {}
    while offers and waiting.any():
        site = heapq.heappop(offers)[1]
        rate, members = best_offer(site)
        if rate == np.inf:
            continue
        if not offers or rate <= offers[0][0]:
            used[site] = None
            waiting[members] = False
            room[site] -= volume[members].sum()
            rate = fee[site] = 0.0
        heapq.heappush(offers, (rate, site))
    return list(used)
