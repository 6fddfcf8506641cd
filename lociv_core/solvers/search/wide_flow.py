"""Splitting stocks between plants of limited capacity: a minimum-cost flow.

A stock's cost is linear in its shares, so this is exact. Each stock starts at its cheapest plant.
Overflow then follows successive shortest paths (Ahuja, Magnanti and Orlin, *Network Flows*, 1993)
over a small graph: a node for each plant, and a *line* for each layer that it makes. The last
distances to spare capacity are the multipliers of the limits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lociv_core.compiling import inlined, inner
from lociv_core.model.arrays import Flags, Floats, Ints, Records
from lociv_core.solvers.search.instance import NONE, Instance, record

_SIZE = record("stocks plants", "co2 co2_room")
# Stocks are listed by layer. ``plant`` and ``best`` are places among the open plants.
_STOCK = record("source layer plant best", "load volume")
# A line's ``next`` is the plant that it sheds to, or -1 for its own plant's node. A plant's is the
# layer that it sheds, or -1 where it has room. ``sent`` is what a line passes to its plant.
_NODE = record("option next", "room load sent distance")
_NOISE = 1e-12
_MOST_PUSHES = 20  # for each stock, as a guard against cycling on rounding errors


class Supply(NamedTuple):
    """Scratch space, which holds the shares after ``resupply``."""

    size: Records  # one record
    stocks: Records
    starts: Ints  # of each layer's stocks
    plants: Records
    lines: Records  # [layer, plant]
    cost: Floats  # [stock, plant]: of the whole stock; infinite where there is no lane
    unit: Floats  # [stock, plant]: by volume, with what else should steer the flow
    share: Floats  # [stock, plant]
    via: Ints  # [layer, plant, plant]: the stock that moves most cheaply between two lines
    arcs: Floats  # and what that costs
    stale: Flags  # [layer]: its arcs are out of date
    lane_users: Ints  # [source, plant]


def new_supply(instance: Instance) -> Supply:
    sources, layers, _ = instance.wide.lanes.shape
    plants = len(np.unique(instance.wide.options["plant"]))
    by_stock, between = (sources * layers, plants), (layers, plants, plants)
    return Supply(
        size=np.zeros(1, _SIZE),
        stocks=np.zeros(sources * layers, _STOCK),
        starts=np.zeros(layers + 1, np.int64),
        plants=np.zeros(plants, _NODE),
        lines=np.zeros((layers, plants), _NODE),
        cost=np.zeros(by_stock),
        unit=np.zeros(by_stock),
        share=np.zeros(by_stock),
        via=np.zeros(between, np.int64),
        arcs=np.zeros(between),
        stale=np.zeros(layers, bool),
        lane_users=np.zeros((sources, plants), np.int64),
    )


@inlined
def empty_plants(supply: Supply) -> None:
    for place in range(supply.size[0].plants):
        supply.plants[place].load = 0.0
        for layer in range(len(supply.lines)):
            supply.lines[layer, place].load = 0.0


@inner
def solve_flow(supply: Supply) -> None:
    """Set the shares, and each node's distance. What no plant has room for stays where it is."""
    size = supply.size[0]
    empty_plants(supply)
    for number in range(size.stocks):
        stock, best = supply.stocks[number], 0
        for place in range(size.plants):
            supply.share[number, place] = 0.0
            best = place if supply.unit[number, place] < supply.unit[number, best] else best
        supply.share[number, best] = 1.0
        supply.lines[stock.layer, best].load += stock.volume
    for layer in range(len(supply.lines)):
        supply.stale[layer] = True
        for place in range(size.plants):
            line = supply.lines[layer, place]
            line.sent = min(line.load, line.room)
            supply.plants[place].load += line.sent
    for _ in range(_MOST_PUSHES * (size.stocks + 1)):
        for layer in range(len(supply.lines)):
            if supply.stale[layer]:
                _set_arcs(supply, layer)
        _set_distances(supply)
        layer, place, excess = _overflow(supply)
        if excess == 0:
            break
        _push(supply, layer, place, _push(supply, layer, place, excess, False), True)


@inner
def _set_arcs(supply: Supply, layer: int) -> None:
    plants, supply.stale[layer] = supply.size[0].plants, False
    for origin in range(plants):
        for target in range(plants):
            supply.arcs[layer, origin, target] = math.inf
    for number in range(supply.starts[layer], supply.starts[layer + 1]):
        for origin in range(plants if supply.stocks[number].volume > 0 else 0):
            for target in range(plants if supply.share[number, origin] > 0 else 0):
                extra = supply.unit[number, target] - supply.unit[number, origin]
                if extra < supply.arcs[layer, origin, target]:
                    supply.arcs[layer, origin, target] = extra
                    supply.via[layer, origin, target] = number


@inlined
def _shorten(node: Any, distance: float, by: int, scale: float) -> bool:
    if distance + _NOISE * (abs(distance) + scale) < node.distance:
        node.distance, node.next = distance, by
        return True
    return False


@inlined
def _set_distances(supply: Supply) -> None:
    """From every node to spare capacity, by the Bellman-Ford method, as arcs may be negative."""
    plants, layers = supply.size[0].plants, len(supply.lines)
    for place in range(plants):
        plant = supply.plants[place]
        plant.distance = 0.0 if plant.load < plant.room * (1 - _NOISE) else math.inf
        plant.next = NONE
        for layer in range(layers):
            supply.lines[layer, place].distance = math.inf
    for _ in range(plants * (layers + 1) + 1):
        changed = False
        for layer in range(layers):
            for place in range(plants if supply.starts[layer] < supply.starts[layer + 1] else 0):
                line, plant = supply.lines[layer, place], supply.plants[place]
                if line.sent < line.room * (1 - _NOISE):
                    changed |= _shorten(line, plant.distance, NONE, 0.0)
                for target in range(plants):
                    arc = supply.arcs[layer, place, target]
                    distance = arc + supply.lines[layer, target].distance
                    changed |= _shorten(line, distance, target, abs(arc))
                if line.sent > _NOISE * plant.load:
                    changed |= _shorten(plant, line.distance, layer, 0.0)
        if not changed:
            break


@inlined
def _overflow(supply: Supply) -> tuple[int, int, float]:
    """A node with too much that can reach spare capacity: its layer or -1, plant and excess."""
    for place in range(supply.size[0].plants):
        plant = supply.plants[place]
        if plant.load > plant.room * (1 + _NOISE) and plant.distance < math.inf:
            return NONE, place, plant.load - plant.room
        for layer in range(len(supply.lines)):
            line = supply.lines[layer, place]
            if line.load > line.sent + _NOISE * line.load and line.distance < math.inf:
                return layer, place, line.load - line.sent
    return NONE, NONE, 0.0


@inner
def _push(supply: Supply, layer: int, place: int, amount: float, moving: bool) -> float:
    """Follow the path from a node. Returns how much of the amount it can take, or moves it."""
    moved = amount if moving else 0.0
    for _ in range(supply.lines.size + len(supply.plants) + 1):
        plant = supply.plants[place]
        if layer < 0 and plant.next < 0:
            return min(amount, plant.room - plant.load + moved)
        if layer < 0:
            layer = plant.next
            amount = min(amount, supply.lines[layer, place].sent)
            supply.lines[layer, place].sent -= moved
            plant.load -= moved
            continue
        line = supply.lines[layer, place]
        if line.next < 0:
            amount, layer = min(amount, line.room - line.sent), NONE
            line.sent += moved
            plant.load += moved
            continue
        number = supply.via[layer, place, line.next]
        volume = supply.stocks[number].volume
        amount = min(amount, supply.share[number, place] * volume)
        if moving:
            share = supply.share[number, place]
            share = share if moved > (share - _NOISE) * volume else moved / volume
            supply.share[number, place] -= share
            supply.share[number, line.next] += share
            line.load -= moved
            supply.lines[layer, line.next].load += moved
            supply.stale[layer] = True
        place = line.next
    return 0.0
