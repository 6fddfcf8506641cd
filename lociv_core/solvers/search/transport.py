"""A region as a transportation problem, in which a retailer may be split.

Successive shortest paths: every item starts at its cheapest slot, and overflow is pushed along the
cheapest chain of moves to a slot with room. The slots' prices stay dual feasible throughout, so
the cost is bounded from below at every step and a hopeless move is dropped early.
"""

import math

from lociv_core.compiling import inner
from lociv_core.solvers.search.instance import Instance
from lociv_core.solvers.search.linear import weight_of
from lociv_core.solvers.search.region import Region


@inner
def solve_transport(instance: Instance, region: Region, limit: float) -> bool:
    """Set each slot's ``price`` and each item's ``slot``. False once the cost passes ``limit``."""
    size = region.size[0]
    slots = region.slots[: size.slots]
    cost = _start_at_cheapest(instance, region)
    noise = 1e-12 * instance.total_demand
    for step in range(8 * size.items + 1):
        source, bound = -1, cost
        for number in range(size.slots):
            overflow = slots[number].load - slots[number].room
            if overflow > noise:
                bound += overflow * slots[number].price
                if source < 0 or slots[number].price < slots[source].price:
                    source = number
        if bound > limit:
            return False
        if source < 0:
            break
        if step == 0:
            _set_arcs(region)
        sink = _shortest_path(region, source, noise)
        if sink < 0:
            break
        cost += _push(region, source, sink, noise)
        size.effort += 4 * size.slots**2 + 2 * size.items // size.slots
    _round(region)
    return True


@inner
def _start_at_cheapest(instance: Instance, region: Region) -> float:
    size = region.size[0]
    for slot in region.slots[: size.slots]:
        slot.load, slot.price, slot.count = 0.0, 0.0, 0
    cost = 0.0
    for item in range(size.items):
        best, least = 0, math.inf
        for number in range(size.slots):
            region.flow[item, number] = 0.0
            if region.reduced[item, number] < least:
                best, least = number, region.reduced[item, number]
        weight, slot = weight_of(instance, region.items[item].demand), region.slots[best]
        region.items[item].slot = best
        region.flow[item, best] = weight
        region.members[best, slot.count] = item
        slot.count += 1
        slot.load += weight
        cost += weight * least
    return cost


@inner
def _set_arcs(region: Region) -> None:
    size = region.size[0]
    for origin in range(size.slots):
        for target in range(size.slots):
            region.arcs[origin, target] = math.inf
    for item in range(size.items):
        _offer_arcs(region, item, region.items[item].slot)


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
        nearest, reached = -1, math.inf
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
