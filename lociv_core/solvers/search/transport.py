"""A region as a transportation problem, in which a retailer may be split.

Successive shortest paths: every item starts at its cheapest slot, and overflow is pushed along the
cheapest chain of moves to a slot with room. The slots' prices stay dual feasible throughout, so
the cost is bounded from below at every step and a hopeless move is dropped early.
"""

import math

from lociv_core.compiling import inner, step
from lociv_core.model.arrays import Ints
from lociv_core.solvers.chance import uniform
from lociv_core.solvers.search.instance import NONE
from lociv_core.solvers.search.prices import first_prices, lower_bound
from lociv_core.solvers.search.region import Region

_LARGE_SPLIT = 2.0  # times an average item's demand


@step
def solve_transport(region: Region, limit: float) -> bool:
    """Set each slot's ``price`` and each item's ``slot``. False once the cost passes ``limit``."""
    size = region.size[0]
    cost = first_prices(region, limit)
    noise = 1e-12 * size.demand
    for push in range(8 * size.items + 1):
        if lower_bound(region, cost) > limit:
            return False
        source, lowest = NONE, math.inf
        for number in range(size.slots):
            slot = region.slots[number]
            if slot.load - slot.room > noise and slot.price < lowest:
                source, lowest = number, slot.price
        if push == 0:
            _set_flows_and_arcs(region, source >= 0)
        sink = _shortest_path(region, source, noise) if source >= 0 else NONE
        if sink < 0:
            break
        cost += _push(region, source, sink, noise)
        size.effort += 4 * size.slots**2 + 2 * size.items // size.slots
    _round(region)
    return True


@inner
def _set_flows_and_arcs(region: Region, arcs_needed: bool) -> None:
    size = region.size[0]
    for item in range(size.items):
        for slot in range(size.slots):
            region.flow[item, slot] = 0.0
        region.flow[item, region.items[item].slot] = region.items[item].demand
    if not arcs_needed:
        return
    for origin in range(size.slots):
        for target in range(size.slots):
            region.arcs[origin, target] = math.inf
        for item in region.members[origin, : region.slots[origin].count]:
            _offer_arcs(region, item, origin)


@inner
def _offer_arcs(region: Region, item: int, origin: int) -> None:
    here = region.reduced[item, origin]
    for target in range(region.size[0].slots):
        extra = region.reduced[item, target] - here
        if extra < region.arcs[origin, target]:
            region.arcs[origin, target], region.via[origin, target] = extra, item


@inner
def _shortest_path(region: Region, source: int, noise: float) -> int:
    """Dijkstra's method to the nearest slot with room, raising the prices of those passed."""
    slots = region.slots[: region.size[0].slots]
    for slot in slots:
        slot.distance, slot.settled = math.inf, 0
    here, reached = source, 0.0
    while slots[here].load >= slots[here].room - noise:
        slots[here].settled, slots[here].distance = 1, reached
        offset = reached - slots[here].price
        nearest, reached = NONE, math.inf
        for number in range(len(slots)):
            slot = slots[number]
            if not slot.settled:
                distance = offset + region.arcs[here, number] + slot.price
                if distance < slot.distance:
                    slot.distance, slot.parent = distance, here
                if slot.distance < reached:
                    nearest, reached = number, slot.distance
        if nearest < 0:
            return -1
        here = nearest
    for slot in slots:
        if slot.settled:
            slot.price += reached - slot.distance
    return here


@inner
def _push(region: Region, source: int, sink: int, noise: float) -> float:
    """Move as much as the path allows, and return the extra cost."""
    slots = region.slots
    amount = min(slots[source].load - slots[source].room, slots[sink].room - slots[sink].load)
    target, per_unit = sink, 0.0
    while target != source:
        origin = slots[target].parent
        amount = min(amount, region.flow[region.via[origin, target], origin])
        per_unit += region.arcs[origin, target]
        target = origin
    target = sink
    while target != source:
        origin = slots[target].parent
        item = region.via[origin, target]
        if region.flow[item, target] == 0:
            region.members[target, slots[target].count] = item
            slots[target].count += 1
            _offer_arcs(region, item, target)
        region.flow[item, target] += amount
        region.flow[item, origin] -= amount
        if region.flow[item, origin] <= noise:
            _withdraw(region, item, origin)
        target = origin
    slots[source].load -= amount
    slots[sink].load += amount
    return amount * per_unit


@inner
def _withdraw(region: Region, item: int, origin: int) -> None:
    slot, members = region.slots[origin], region.members[origin]
    region.flow[item, origin] = 0.0
    slot.count -= 1
    for place in range(slot.count):
        if members[place] == item:
            members[place] = members[slot.count]
            break
    for target in range(region.size[0].slots):
        if region.via[origin, target] == item and target != origin:
            best, least = -1, math.inf
            for member in members[: slot.count]:
                extra = region.reduced[member, target] - region.reduced[member, origin]
                if extra < least:
                    best, least = member, extra
            region.arcs[origin, target], region.via[origin, target] = least, best


@inner
def _round(region: Region) -> None:
    """Give each item to the slot that has most of it."""
    for number in range(region.size[0].slots):
        for member in region.members[number, : region.slots[number].count]:
            item = region.items[member]
            if region.flow[member, number] > region.flow[member, item.slot]:
                item.slot = number


@inner
def fix_large_splits(region: Region, stream: Ints) -> bool:
    """Fix the slot of each item that rounding moves much of. False if there is none.

    A city among villages overflows its slot by more than exchanges can mend, so the others have to
    be solved again around it.
    """
    size = region.size[0]
    items, slots = region.items[: size.items], region.slots[: size.slots]
    for slot in slots:
        slot.load = 0.0
    for item in items:
        if item.fixed:
            slots[item.slot].load += item.demand
    much, found = _LARGE_SPLIT * size.demand / max(size.items, 1), False
    for number in range(size.items):
        item = items[number]
        if item.demand - region.flow[number, item.slot] > much:
            best = 0.0
            for place in range(size.slots):
                claim = region.flow[number, place] * (0.2 + uniform(stream))
                if claim > best and slots[place].load + item.demand <= slots[place].room:
                    best, item.slot = claim, place
            if best > 0:
                slots[item.slot].load += item.demand
                item.fixed, found = 1, True
    return found
