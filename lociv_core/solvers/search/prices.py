"""First prices on a region's capacity, by coordinate ascent.

Every item sits at its cheapest slot, prices included, and only a full slot has a price. Raising
one price sheds many items at once, which shortest paths would move one by one.
"""

import math

from lociv_core.compiling import inner, step
from lociv_core.solvers.search.region import Region

_MANY_ITEMS = 20  # for fewer, shortest paths are as quick


@step
def first_prices(region: Region, limit: float) -> float:
    """Place the items and shed most overflow, stopping at ``limit``. Returns the items' cost."""
    size = region.size[0]
    cost = _place_at_cheapest(region)
    much = _MANY_ITEMS * size.demand / max(size.items, 1)
    for _ in range(20):
        shed = 0
        for number in range(size.slots):
            slot = region.slots[number]
            if slot.load - slot.room > much and size.slots > 1:
                before = slot.count
                cost += _shed(region, number)
                shed += before - slot.count
        if shed < _MANY_ITEMS or lower_bound(region, cost) > limit:
            break
    return cost


@inner
def lower_bound(region: Region, cost: float) -> float:
    """The least that the region can cost: moving overflow costs at least its slot's price."""
    for slot in region.slots[: region.size[0].slots]:
        cost += slot.price * max(slot.load - slot.room, 0.0)
    return cost


@inner
def _place_at_cheapest(region: Region) -> float:
    size = region.size[0]
    for slot in region.slots[: size.slots]:
        slot.load, slot.price, slot.count = 0.0, 0.0, 0
    cost = 0.0
    for number in range(size.items):
        item = region.items[number]
        if not item.fixed:
            best, least = 0, math.inf
            for place in range(size.slots):
                if region.reduced[number, place] < least:
                    best, least = place, region.reduced[number, place]
            item.slot = best
        slot = region.slots[item.slot]
        slot.load += item.demand
        cost += region.reduced[number, item.slot] * (item.demand if item.demand > 0 else 1.0)
        if item.demand > 0 and not item.fixed:
            region.members[item.slot, slot.count] = number
            slot.count += 1
    return cost


@inner
def _shed(region: Region, origin: int) -> float:
    """Raise a slot's price as far as it stays full, move who then leaves, and return their cost."""
    size, slot, members = region.size[0], region.slots[origin], region.members[origin]
    for number in members[: slot.count]:
        second, least = 0, math.inf
        for place in range(size.slots):
            offer = region.reduced[number, place] + region.slots[place].price
            if offer < least and place != origin:
                second, least = place, offer
        item = region.items[number]
        item.second = second
        item.regret = max(least - region.reduced[number, origin] - slot.price, 0.0)
    size.effort += slot.count * (2 * size.slots + 30)
    rise = _greatest_rise(region, origin)
    cost, staying = 0.0, 0
    for number in members[: slot.count]:
        item = region.items[number]
        if item.regret < rise:
            target = region.slots[item.second]
            region.members[item.second, target.count], item.slot = number, item.second
            target.count += 1
            target.load += item.demand
            slot.load -= item.demand
            cost += item.demand * (
                region.reduced[number, item.slot] - region.reduced[number, origin]
            )
        else:
            members[staying] = number
            staying += 1
    slot.count = staying
    slot.price += rise
    return cost


@inner
def _greatest_rise(region: Region, origin: int) -> float:
    """The greatest regret such that the items with less fit in the overflow: a weighted select."""
    slot = region.slots[origin]
    low, high, pivot = 0.0, math.inf, 0.0
    while pivot >= 0:
        leaving, under, over = 0.0, -1.0, -1.0
        for number in region.members[origin, : slot.count]:
            item = region.items[number]
            if item.regret < pivot:
                leaving += item.demand
                under = item.regret if item.regret > low else under
            elif pivot < item.regret < high:
                over = item.regret
        if leaving <= slot.load - slot.room:
            low, pivot = pivot, over
        else:
            high, pivot = pivot, under
    return low
