"""The cheapest flows for a choice of sites, found from those of a similar choice.

Each *layer*, such as a product, is a transportation problem. Its sources are the open options and
the *root*, which stands for nobody and has no limit. Its columns are the clients, an *intake* for
each warehouse, and the *slack*, which takes what a source does not send. An intake asks for its
warehouse's whole capacity, from plants or for nothing from the warehouse itself, so the plants
send just what the clients draw (Orden, 1956).

The method is successive shortest paths (Ahuja, Magnanti and Orlin, 1993, chapter 9). Every column
is always with the sources that are cheapest at their prices, and paths between sources carry away
the overloads. The dual bound only rises, so a dear choice is abandoned after a few paths.
"""

from typing import NamedTuple

import numpy as np

from lociv_core.compiling import inlined, inner, step
from lociv_core.model.arrays import Flags, Floats, Ints


class Layers(NamedTuple):
    """Columns are numbered through all the layers. Each ends with its intakes, then its slack."""

    cost: Floats  # [source, column], for a unit
    demand: Floats
    supply: Floats  # [layer, source]
    first: Ints  # each layer's first column; there is one more than layers
    pool: Ints  # the same for the places of its shipments
    total: Floats  # each layer's demand
    stores: int
    penalty: float  # the root's cost for a client that must be served


class Shipments(NamedTuple):
    """Flows in every layer. Each uses the places from the start of its pool up to its ``end``."""

    column: Ints
    source: Ints
    amount: Floats
    paid: Floats  # cost and price of a unit
    end: Ints
    price: Floats  # [layer, source]


class Bench(NamedTuple):
    """Scratch space. The open sources are numbered as *nodes*, with the root first."""

    flows: Shipments
    nodes: Ints
    node_of: Ints
    active: Ints  # the number of nodes, as its only entry
    head: Ints  # [layer, node]: its first shipment; each has the ``next``, or -1
    next: Ints
    free: Ints  # [layer]: the first unused place
    overload: Floats  # [layer, node]
    fresh: Flags  # [layer, node]: whether its edges are up to date
    edge: Floats  # by layer and two nodes: the least cost of handing a unit from one to the other
    via: Ints  # and the shipment that does so
    distance: Floats
    parent: Ints
    carrier: Ints
    order: Ints
    gains: Floats
    weights: Floats
    seen: Ints  # by column


_ROUNDING = 1e-13  # of a layer's demand


def new_shipments(layers: Layers) -> Shipments:
    """Those of the choice that opens nothing."""
    places = layers.pool[-1]
    flows = Shipments(
        np.zeros(places, np.int32),
        np.full(places, len(layers.cost) - 1, np.int32),
        np.zeros(places),
        np.zeros(places),
        layers.pool[:-1].copy(),
        np.zeros(layers.supply.shape),
    )
    for layer, start in enumerate(layers.pool[:-1]):
        clients = np.arange(layers.first[layer], layers.first[layer + 1] - 1 - layers.stores)
        flows.end[layer] += len(clients)
        used = slice(start, flows.end[layer])
        flows.column[used], flows.amount[used] = clients, layers.demand[clients]
        flows.paid[used] = layers.cost[-1, clients]
    return flows


def new_bench(layers: Layers) -> Bench:
    (count, sources), places = layers.supply.shape, layers.pool[-1]

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int32)

    return Bench(
        new_shipments(layers), ints(sources), ints(sources), ints(1), ints(count, sources),
        ints(places), ints(count), np.zeros((count, sources)), np.zeros((count, sources), bool),
        np.zeros(count * sources**2), ints(count * sources**2), np.zeros(sources), ints(sources),
        ints(sources), ints(sources), np.zeros(places), np.zeros(places), ints(len(layers.demand)),
    )  # fmt: skip


@inner
def reroute(
    layers: Layers, bench: Bench, flows: Shipments, before: Flags, after: Flags, limit: float
) -> tuple[float, bool]:
    """A lower bound on the flows' cost, and whether the bench now holds flows that reach it.

    It gives up once the bound is above the limit.
    """
    bench.nodes[0], count = len(after), 1
    for stays in (True, False):
        for option in range(len(after) - 1, -1, -1):  # plants first, as warehouses need them
            if after[option] and before[option] == stays:
                bench.nodes[count] = option
                count += 1
        if stays:
            kept = count
    bench.active[0], bound = count, 0.0
    for layer in range(len(layers.total)):
        if flows.end[layer] + 2 * (count - kept) >= layers.pool[layer + 1]:
            return 0.0, False
        _close(layers, bench, flows, layer, after, kept)
        for node in range(kept, count):
            _open(layers, bench, layer, node)
        for place in range(layers.pool[layer], bench.flows.end[layer]):
            bound += bench.flows.amount[place] * bench.flows.paid[place]
        for option in bench.nodes[1:count]:
            bound -= layers.supply[layer, option] * bench.flows.price[layer, option]
    if bound > limit:
        return bound, False
    for node in range(count):
        bench.node_of[bench.nodes[node]] = node
    for layer in range(len(layers.total)):
        _link(layers, bench, layer)
    moved = True
    while moved:
        moved = False
        for layer in range(len(layers.total)):
            rise, reached = _shortest_paths(layers, bench, layer, limit - bound)
            bound += rise
            if bound > limit or not _augment(layers, bench, layer, reached):
                return bound, False
            moved |= reached > 0
    return bound, True


@step
def _close(
    layers: Layers, bench: Bench, flows: Shipments, layer: int, after: Flags, kept: int
) -> None:
    """Copy the flows, sending each closed source's columns to the cheapest that stays."""
    new, root, slack = bench.flows, len(after), layers.first[layer + 1] - 1
    intakes, end = slack - layers.stores, layers.pool[layer]
    for source in bench.nodes[:kept]:
        new.price[layer, source] = flows.price[layer, source]
    for place in range(end, flows.end[layer]):
        column, source, paid = flows.column[place], flows.source[place], flows.paid[place]
        if intakes <= column < slack and not after[column - intakes]:
            continue
        if source != root and not after[source]:
            if column == slack:
                continue
            paid = np.inf
            for other in bench.nodes[:kept]:
                offer = layers.cost[other, column] + new.price[layer, other]
                if offer < paid:
                    source, paid = other, offer
        _put(new, end, column, source, flows.amount[place], paid)
        end += 1
    new.end[layer] = end


@inlined
def _put(
    flows: Shipments, place: int, column: int, source: int, amount: float, paid: float
) -> None:
    flows.column[place], flows.source[place] = column, source
    flows.amount[place], flows.paid[place] = amount, paid


@step
def _open(layers: Layers, bench: Bench, layer: int, node: int) -> None:
    """Price a new source so that it attracts no more than it can send, and give it that."""
    flows, option, slack = bench.flows, bench.nodes[node], layers.first[layer + 1] - 1
    floor, maker = _landed(layers, flows, layer, option, bench.nodes[:node])
    price, _ = _knapsack(layers, bench, flows, layer, option, floor)
    flows.price[layer, option] = price
    end, room = flows.end[layer], layers.supply[layer, option]
    unused = room
    for place in range(layers.pool[layer], end):
        cost = layers.cost[option, flows.column[place]]
        if flows.paid[place] - cost > price:
            flows.source[place], flows.paid[place] = option, cost + price
            unused -= flows.amount[place]
    own = slack - layers.stores + option if option < layers.stores else slack
    if maker >= 0 and price > floor:
        unused = 0.0
    if unused > 0 and (price == floor or option < layers.stores):
        _put(flows, end, own, option, unused, price)
        end += 1
    if maker >= 0 and room > unused:
        _put(flows, end, own, maker, room - max(unused, 0.0), floor)
        end += 1
    flows.end[layer] = end


@inner
def _landed(
    layers: Layers, flows: Shipments, layer: int, option: int, sources: Ints
) -> tuple[float, int]:
    """What a unit costs an option, and from which source. It is -1 for a plant or with no lane."""
    if option >= layers.stores:
        return 0.0, -1
    intake = layers.first[layer + 1] - 1 - layers.stores + option
    least, maker = 2 * layers.penalty, -1
    for source in sources:
        if source >= layers.stores:
            offer = layers.cost[source, intake] + flows.price[layer, source]
            if offer < least:
                least, maker = offer, source
    return least, maker


@inner
def _knapsack(
    layers: Layers, bench: Bench, flows: Shipments, layer: int, option: int, floor: float
) -> tuple[float, float]:
    """Fill an option with what gains most above a floor: its price at the margin, and the gain."""
    gains, weights, room = bench.gains, bench.weights, layers.supply[layer, option]
    count, wanted, gained = 0, 0.0, 0.0
    for place in range(layers.pool[layer], flows.end[layer]):
        gains[count] = flows.paid[place] - layers.cost[option, flows.column[place]]
        weights[count] = flows.amount[place]
        count += gains[count] > floor
    for item in range(count):
        wanted += weights[item]
        gained += weights[item] * (gains[item] - floor)
    if wanted <= room:
        return floor, gained
    price, gained = floor, 0.0
    while count:  # a weighted quickselect
        price, above, level, sum_above = gains[count // 2], 0.0, 0.0, 0.0
        for item in range(count):
            higher = weights[item] * (gains[item] > price)
            above, sum_above = above + higher, sum_above + higher * (gains[item] - floor)
            level += weights[item] * (gains[item] == price)
        too_many = above > room
        if not too_many:
            taken = min(level, room - above)
            gained += sum_above + taken * (price - floor)
            if above + level >= room:
                break
            room -= above + level
        left = 0
        for item in range(count):
            gain = gains[item]
            gains[left], weights[left] = gain, weights[item]
            left += gain > price if too_many else gain < price
        count = left
    return price, gained


@step
def _link(layers: Layers, bench: Bench, layer: int) -> None:
    """List each node's shipments, and find its overload. The root's balances all the others'."""
    flows, count, root = bench.flows, bench.active[0], bench.nodes[0]
    for node in range(count):
        bench.head[layer, node], bench.fresh[layer, node] = -1, False
        bench.overload[layer, node] = -layers.supply[layer, bench.nodes[node]]
    _put(flows, flows.end[layer], layers.first[layer + 1] - 1, root, np.inf, 0.0)
    flows.end[layer] += 1
    for place in range(layers.pool[layer], flows.end[layer]):
        node = bench.node_of[flows.source[place]]
        bench.next[place], bench.head[layer, node] = bench.head[layer, node], place
        bench.overload[layer, node] += flows.amount[place]
    balance = 0.0
    for node in range(1, count):
        balance -= bench.overload[layer, node]
    bench.overload[layer, 0], bench.free[layer] = balance, -1


@inlined
def _add_edges(layers: Layers, bench: Bench, layer: int, node: int, place: int) -> None:
    count, column = bench.active[0], bench.flows.column[place]
    row, own = (layer * count + node) * count, layers.cost[bench.nodes[node], column]
    edge, via = bench.edge[row : row + count], bench.via[row : row + count]
    for other in range(count):
        extra = layers.cost[np.uint32(bench.nodes[other]), np.uint32(column)] - own
        via[other] = place if extra < edge[other] else via[other]
        edge[other] = min(extra, edge[other])


@inlined
def _refresh(layers: Layers, bench: Bench, layer: int, node: int) -> None:
    """Find a node's edges again, and free the places of its emptied shipments."""
    count, place = bench.active[0], bench.head[layer, node]
    row = (layer * count + node) * count
    bench.edge[row : row + count] = np.inf
    bench.head[layer, node], bench.fresh[layer, node] = -1, True
    while place >= 0:
        following = bench.next[place]
        if bench.flows.amount[place] > 0:
            bench.next[place], bench.head[layer, node] = bench.head[layer, node], place
            _add_edges(layers, bench, layer, node, place)
        else:
            bench.next[place], bench.free[layer] = bench.free[layer], place
        place = following


@step
def _shortest_paths(
    layers: Layers, bench: Bench, layer: int, allowance: float
) -> tuple[float, int]:
    """Dijkstra's search from the overloaded nodes, until it has found room for all the overload.

    It raises their prices. Returns the rise of the bound, and how many nodes of ``order`` it
    reached, which is 0 if there is nothing to move.
    """
    count, dust = bench.active[0], _ROUNDING * layers.total[layer]
    distance, order, overload = bench.distance, bench.order, bench.overload[layer]
    price, surplus, nearest = bench.flows.price[layer], 0.0, 0
    for node in range(count):
        order[node], bench.parent[node], distance[node] = node, -1, np.inf
        if overload[node] > dust:
            distance[node], surplus, nearest = 0.0, surplus + overload[node], node
    if surplus == 0:
        return 0.0, 0
    reached, radius, rise, found = 0, 0.0, 0.0, False
    while nearest >= 0:
        node = order[nearest]
        order[nearest], order[reached] = order[reached], node
        reached += 1
        rise, radius = rise + surplus * (distance[node] - radius), distance[node]
        if rise > allowance:
            return rise, 0
        if overload[node] < -dust:
            surplus, found = surplus + overload[node], True
            if surplus <= dust:
                break
        if not bench.fresh[layer, node]:
            _refresh(layers, bench, layer, node)
        row, start = (layer * count + node) * count, radius - price[bench.nodes[node]]
        nearest, least = -1, np.inf
        for rank in range(reached, count):
            other = np.uint32(order[rank])
            arc = np.uint64(row + other)
            length = max(start + bench.edge[arc] + price[np.uint32(bench.nodes[other])], radius)
            if length < distance[other]:
                distance[other], bench.parent[other] = length, node
                bench.carrier[other] = bench.via[arc]
            if distance[other] < least:
                nearest, least = rank, distance[other]
    if not found:
        return 0.0, 0
    for node in order[:reached]:
        price[bench.nodes[node]] += radius - distance[node]
    return rise, reached


@step
def _augment(layers: Layers, bench: Bench, layer: int, reached: int) -> bool:
    """Send what each path can carry to the reached nodes with room. False if the pool is full."""
    flows, overload, dust = bench.flows, bench.overload[layer], _ROUNDING * layers.total[layer]
    for target in bench.order[:reached]:
        if overload[target] >= -dust:
            continue
        node, amount = target, -overload[target]
        while bench.parent[node] >= 0:
            amount, node = min(amount, flows.amount[bench.carrier[node]]), bench.parent[node]
        if amount <= 0 or overload[node] <= dust:
            continue
        node, amount = target, min(amount, overload[node])
        while bench.parent[node] >= 0:
            giver, place = bench.parent[node], bench.carrier[node]
            moved = amount
            if flows.amount[place] <= amount + dust:
                moved, bench.fresh[layer, giver] = flows.amount[place], False
            flows.amount[place] -= moved
            overload[giver] -= moved
            overload[node] += moved
            if not _receive(layers, bench, layer, node, flows.column[place], moved):
                return False
            node = giver
    return True


@inlined
def _receive(
    layers: Layers, bench: Bench, layer: int, node: int, column: int, amount: float
) -> bool:
    flows, place = bench.flows, bench.head[layer, node]
    while place >= 0 and flows.column[place] != column:
        place = bench.next[place]
    if place >= 0:
        flows.amount[place] += amount
        return True
    place = bench.free[layer]
    if place >= 0:
        bench.free[layer] = bench.next[place]
    elif flows.end[layer] < layers.pool[layer + 1]:
        place = flows.end[layer]
        flows.end[layer] += 1
    else:
        return False
    _put(flows, place, column, bench.nodes[node], amount, 0.0)
    bench.next[place], bench.head[layer, node] = bench.head[layer, node], place
    if bench.fresh[layer, node]:
        _add_edges(layers, bench, layer, node, place)
    return True


@inner
def appraise(layers: Layers, bench: Bench) -> tuple[float, float]:
    """The cost of the bench's flows, and the share of the demand that they wrongly leave out."""
    flows, cost, short = bench.flows, 0.0, 0.0
    for layer in range(len(layers.total)):
        for place in range(layers.pool[layer], flows.end[layer]):
            amount = flows.amount[place]
            rate = layers.cost[flows.source[place], flows.column[place]]
            if amount > 0 and rate >= layers.penalty:
                short += amount / layers.total[layer] + 1e-6  # so that even the least client counts
            elif rate != 0:
                cost += amount * rate
    return cost, short / len(layers.total)


@inner
def keep(layers: Layers, bench: Bench, kept: Shipments) -> None:
    """Copy out the bench's flows, one shipment for a column and source, with the root's price 0."""
    flows = bench.flows
    for layer in range(len(layers.total)):
        end = layers.pool[layer]
        for node in range(bench.active[0]):
            source, place, start = bench.nodes[node], bench.head[layer, node], end
            price = max(flows.price[layer, source] - flows.price[layer, bench.nodes[0]], 0.0)
            kept.price[layer, source] = price
            while place >= 0:
                column, amount = flows.column[place], flows.amount[place]
                twin = bench.seen[column]
                if start <= twin < end and kept.column[twin] == column:
                    kept.amount[twin] += amount
                elif 0 < amount < np.inf:
                    _put(kept, end, column, source, amount, layers.cost[source, column] + price)
                    bench.seen[column] = end
                    end += 1
                place = bench.next[place]
        kept.end[layer] = end


@inner
def worth(layers: Layers, bench: Bench, flows: Shipments, option: int, sources: Ints) -> float:
    """The most that an option can save at the columns' prices: its term in a Benders cut."""
    total = 0.0
    for layer in range(len(layers.total)):
        floor, _ = _landed(layers, flows, layer, option, sources)
        total += _knapsack(layers, bench, flows, layer, option, floor)[1]
    return total
