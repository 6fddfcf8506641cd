"""Serving a region with whole retailers: a short anneal over chains of moves.

A chain sends a retailer to another warehouse, which passes one of its own on, and so on; it may
close into a cycle. Overflow is allowed at the slot's price plus a surcharge that adapts, so that
the anneal passes through infeasible assignments and keeps returning to feasible ones.
"""

import math

import numpy as np

from lociv_core.compiling import inlined, inner
from lociv_core.model.arrays import Ints
from lociv_core.solvers.chance import below
from lociv_core.solvers.search.instance import NONE, Instance, stock_cost
from lociv_core.solvers.search.region import Region

_LONGEST_CHAIN = 4
_SHORTEST_ROUND = 32
_TOTAL_COOLING = 0.2
_ADAPTATION = 0.2  # with its fall, this keeps about one slot overflowing at a time
_URGENT_ROUNDS = 40  # extra, with surcharges rising fast, while nothing has been feasible
_EXPONENTIALS = -np.log((np.arange(256) + 0.5) / 256)


@inner
def anneal_region(
    instance: Instance,
    region: Region,
    widest: float,
    temperature: float,
    rounds: int,
    stream: Ints,
) -> None:
    """Anneal from each item's ``slot``, leaving the best assignment in ``best_slot``."""
    size = region.size[0]
    _load_slots(instance, region)
    first = temperature * size.items / max(size.demand, 1e-100)
    for slot in region.slots[: size.slots]:
        slot.surcharge = 2 * first
    cooling = _TOTAL_COOLING ** (1 / rounds)
    cost, best = 0.0, math.inf
    for round_ in range(rounds + _URGENT_ROUNDS):
        overloaded = _adapt_surcharges(instance, region, round_ >= rounds)
        if overloaded == 0 and cost < best:
            best = cost
            _keep(region)
        if round_ >= rounds and best < math.inf:
            break
        for _ in range(max(size.lanes, _SHORTEST_ROUND)):
            allowed = temperature * _EXPONENTIALS[below(stream, len(_EXPONENTIALS))]
            length = _find_chain(instance, region, allowed, widest, stream)
            for link in region.chain[:length]:
                change, overloads = _move(instance, region, link.item, link.slot)
                cost += change
                overloaded += overloads
            if length > 0 and overloaded == 0 and cost < best:
                best = cost
                _keep(region)
        if round_ < rounds:
            temperature *= cooling
        size.effort += 40 * size.lanes
    if best == math.inf:
        _keep(region)


@inner
def _keep(region: Region) -> None:
    for lane in region.lanes[: region.size[0].lanes]:
        region.items[lane.item].best_slot = region.items[lane.item].slot


@inner
def _load_slots(instance: Instance, region: Region) -> None:
    """Sum up each slot, and list its movable items."""
    size = region.size[0]
    size.cells = 0
    for slot in region.slots[: size.slots]:
        slot.load, slot.count = 0.0, 0
    for number in range(size.items):
        item = region.items[number]
        slot = region.slots[item.slot]
        slot.load += item.demand
        if item.lanes > 1:
            item.place = slot.count
            region.members[item.slot, slot.count] = number
            slot.count += 1
            item.local_cell = 0
            while item.local_cell < size.cells and region.cells[item.local_cell] != item.cell:
                item.local_cell += 1
            if item.local_cell == size.cells:
                region.cells[size.cells] = item.cell
                size.cells += 1
    if instance.has_stock:
        for slot in range(size.slots):
            for cell in range(size.cells):
                region.cross[slot, cell] = 0.0
        for item in region.items[: size.items]:
            _add_to_cross(instance, region, item.slot, item.cell, item.std)
        size.effort += size.items * size.cells


@inner
def _adapt_surcharges(instance: Instance, region: Region, urgent: bool) -> int:
    """Raise them where a slot overflows, lower them elsewhere, and count the overflowing slots."""
    slots = region.slots[: region.size[0].slots]
    rise = 1.5 if urgent else 1 + _ADAPTATION
    fall = 1.0 if urgent else 1 - _ADAPTATION / (len(slots) + 1)
    overloaded = 0
    for slot in slots:
        overloaded += slot.load > slot.room
        slot.surcharge *= rise if slot.load > slot.room else fall
        slot.value = (slot.price + slot.surcharge) * max(slot.load - slot.room, 0.0)
        if instance.has_stock:
            slot.value += stock_cost(instance.service_table, slot, slot.load, slot.variance)
    return overloaded


@inlined
def _add_to_cross(instance: Instance, region: Region, slot: int, cell: int, std: float) -> None:
    for local in range(region.size[0].cells):
        region.cross[slot, local] += std * instance.correlation[cell, region.cells[local]]


@inlined
def _variance_after(
    instance: Instance, region: Region, slot: int, entering: int, leaving: int
) -> float:
    """A slot's variance once one item enters and one leaves. -1 is no item."""
    variance = region.slots[slot].variance
    if entering >= 0:
        new = region.items[entering]
        variance += new.std * (2 * region.cross[slot, new.local_cell] + new.std)
    if leaving >= 0:
        old = region.items[leaving]
        others = region.cross[slot, old.local_cell]
        others -= old.std * instance.correlation[old.cell, old.cell]
        if entering >= 0:
            new = region.items[entering]
            others += new.std * instance.correlation[old.cell, new.cell]
        variance -= old.std * (2 * others + old.std)
    return variance


@inlined
def _change(instance: Instance, region: Region, number: int, entering: int, leaving: int) -> float:
    """The change in a slot's stock cost and overflow charge."""
    slot = region.slots[number]
    load = slot.load
    if entering >= 0:
        load += region.items[entering].demand
    if leaving >= 0:
        load -= region.items[leaving].demand
    value = (slot.price + slot.surcharge) * max(load - slot.room, 0.0)
    if instance.has_stock:
        variance = _variance_after(instance, region, number, entering, leaving)
        value += stock_cost(instance.service_table, slot, load, variance)
    return value - slot.value


@inlined
def _other_slot(region: Region, number: int, stream: Ints) -> int:
    """A random slot, other than its own, that an item has a lane to."""
    item = region.items[number]
    slot = region.lanes[item.first_lane + below(stream, item.lanes - 1)].slot
    return slot if slot != item.slot else region.lanes[item.first_lane + item.lanes - 1].slot


@inlined
def _find_chain(
    instance: Instance, region: Region, allowed: float, widest: float, stream: Ints
) -> int:
    """Extend a random chain until it costs less than ``allowed``. Return its length, or 0."""
    first = moving = region.lanes[below(stream, region.size[0].lanes)].item
    home = origin = region.items[first].slot
    vacated = _change(instance, region, home, NONE, first)
    cost, extra, visited = 0.0, 0.0, 1 << home
    for length in range(1, _LONGEST_CHAIN + 1):
        target = _other_slot(region, moving, stream)
        extra += region.reduced[moving, target] - region.reduced[moving, origin]
        if visited >> target & 1 or extra > widest + allowed:
            break
        visited |= 1 << target
        region.chain[length - 1].item, region.chain[length - 1].slot = moving, target
        cost += region.cost[moving, target] - region.cost[moving, origin]
        if cost + vacated + _change(instance, region, target, moving, NONE) < allowed:
            return length
        if region.slots[target].count == 0:
            break
        ejected = region.members[target, below(stream, region.slots[target].count)]
        cost += _change(instance, region, target, moving, ejected)
        if region.reduced[ejected, home] < math.inf:
            back = region.cost[ejected, home] - region.cost[ejected, target]
            if cost + back + _change(instance, region, home, ejected, first) < allowed:
                region.chain[length].item, region.chain[length].slot = ejected, home
                return length + 1
        moving, origin = ejected, target
    return 0


@inlined
def _move(instance: Instance, region: Region, number: int, target: int) -> tuple[float, int]:
    """Move an item. Return the change in true cost, and in the number of overflowing slots."""
    item = region.items[number]
    origin = item.slot
    change, overloads = region.cost[number, target] - region.cost[number, origin], 0
    for side in range(2):
        place, sign = (origin, -1.0) if side == 0 else (target, 1.0)
        entering, leaving = (NONE, number) if side == 0 else (number, NONE)
        slot = region.slots[place]
        rate = slot.price + slot.surcharge
        change -= slot.value - rate * max(slot.load - slot.room, 0.0)
        overloads -= slot.load > slot.room
        slot.load += sign * item.demand
        overloads += slot.load > slot.room
        slot.value = 0.0
        if instance.has_stock:
            slot.variance = _variance_after(instance, region, place, entering, leaving)
            _add_to_cross(instance, region, place, item.cell, sign * item.std)
            slot.value = stock_cost(instance.service_table, slot, slot.load, slot.variance)
        change += slot.value
        slot.value += rate * max(slot.load - slot.room, 0.0)
    old, new = region.slots[origin], region.slots[target]
    old.count -= 1
    last = region.members[origin, old.count]
    region.members[origin, item.place], region.items[last].place = last, item.place
    region.members[target, new.count], item.place = number, new.count
    new.count += 1
    item.slot = target
    return change, overloads
