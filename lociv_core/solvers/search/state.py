"""A design under search, with the sums that price it. It may be infeasible for a while."""

import math
from typing import NamedTuple

import numpy as np

from lociv_core.compiling import inner
from lociv_core.model.arrays import Floats, Ints, Records
from lociv_core.model.flows import Layout
from lociv_core.solvers.chance import below
from lociv_core.solvers.search.instance import Instance, record, site_cost

# A warehouse's retailers are a linked list: ``first``, then each one's ``next``, until -1.
_SITE = record(whole="plant first size misfits", real="load variance transport cost violation")
_SCORE = record(whole="opened", real="cost violation value")


class State(NamedTuple):
    warehouse_of: Ints
    next: Ints
    sites: Records  # ``plant`` is -1 where closed; ``misfits`` counts retailers on ruled-out lanes
    users: Ints  # open warehouses that each plant feeds
    score: Records  # one record. ``value`` is the cost, or prohibitive with any ``violation``

    @property
    def value(self) -> float:
        return float(self.score["value"][0])

    @property
    def feasible(self) -> bool:
        return bool(self.score["violation"][0] == 0)

    @property
    def opened(self) -> int:
        return int(self.score["opened"][0])

    @property
    def one_percent(self) -> float:
        """Of an average open warehouse's cost: the unit of temperature."""
        return float(self.score["cost"][0]) / self.opened / 100

    @property
    def genes(self) -> bytes:
        return bytes((self.sites["plant"] >= 0).tobytes())

    @property
    def layout(self) -> Layout:
        return Layout(self.warehouse_of, self.sites["plant"])

    def clone(self) -> "State":
        return State(*(part.copy() for part in self))


class Tally(NamedTuple):
    """Scratch space for pooling variance. ``std`` is all zeros between uses."""

    std: Floats
    cells: Ints


def blank_state(instance: Instance) -> State:
    retailers, warehouses = instance.serving.shape
    state = State(
        np.full(retailers, -1, np.int64),
        np.full(retailers, -1, np.int64),
        np.zeros(warehouses, _SITE),
        np.zeros(len(instance.plants), np.int64),
        np.zeros(1, _SCORE),
    )
    state.sites["plant"] = state.sites["first"] = -1
    return state


def new_tally(instance: Instance) -> Tally:
    return Tally(np.zeros(len(instance.correlation)), np.zeros(len(instance.correlation), np.int64))


@inner
def copy_state(source: State, target: State) -> None:
    for retailer in range(len(source.next)):
        target.warehouse_of[retailer] = source.warehouse_of[retailer]
    for retailer in range(len(source.next)):
        target.next[retailer] = source.next[retailer]
    for warehouse in range(len(source.sites)):
        target.sites[warehouse] = source.sites[warehouse]
    for plant in range(len(source.users)):
        target.users[plant] = source.users[plant]
    target.score[0] = source.score[0]


@inner
def set_plant(state: State, warehouse: int, plant: int) -> None:
    """Open a warehouse, change its plant, or with -1 close it. Its retailers stay listed."""
    site = state.sites[warehouse]
    if site.plant >= 0:
        state.users[site.plant] -= 1
        state.score[0].opened -= 1
    site.plant = plant
    if plant >= 0:
        state.users[plant] += 1
        state.score[0].opened += 1


@inner
def enlist(state: State, retailer: int, warehouse: int) -> None:
    state.warehouse_of[retailer] = warehouse
    state.next[retailer] = state.sites[warehouse].first
    state.sites[warehouse].first = retailer


@inner
def any_member(state: State, warehouse: int, stream: Ints) -> int:
    """A random retailer of the warehouse; of the whole network if it has none."""
    site = state.sites[warehouse]
    if site.size == 0:
        return below(stream, len(state.next))
    retailer = site.first
    for _ in range(below(stream, site.size)):
        retailer = state.next[retailer]
    return retailer


@inner
def measure(instance: Instance, state: State, tally: Tally, warehouse: int) -> None:
    """Sum up a warehouse from its list of retailers."""
    site = state.sites[warehouse]
    size = misfits = cells = 0
    load = variance = transport = 0.0
    retailer = site.first
    while retailer >= 0:
        member, cost = instance.retailers[retailer], instance.serving[retailer, warehouse]
        size += 1
        load += member.demand
        if cost < math.inf:
            transport += cost
        else:
            misfits += 1
        if member.std > 0:
            variance += member.std**2 * (1 - instance.correlation[member.cell, member.cell])
            if tally.std[member.cell] == 0:
                tally.cells[cells] = member.cell
                cells += 1
            tally.std[member.cell] += member.std
        retailer = state.next[retailer]
    for place in range(cells):
        cell = tally.cells[place]
        shared = 0.5 * tally.std[cell] * instance.correlation[cell, cell]
        for other in tally.cells[place + 1 : cells]:
            shared += tally.std[other] * instance.correlation[cell, other]
        variance += 2 * tally.std[cell] * shared
        tally.std[cell] = 0.0
    site.size, site.misfits = size, misfits
    site.load, site.variance, site.transport = load, variance, transport


@inner
def best_plant(
    instance: Instance, state: State, warehouse: int, load: float, variance: float, shunned: int
) -> int:
    """The cheapest plant for this load, counting a plant's own cost if nothing else uses it.

    The ``shunned`` plant is taken only where no other can feed the warehouse.
    """
    best, least = shunned, math.inf
    for plant in range(len(instance.plants)):
        curve = instance.curves[warehouse, plant]
        others = state.users[plant] - (state.sites[warehouse].plant == plant)
        paid = others > 0 or instance.plants[plant].forced
        opening = 0.0 if paid else instance.plants[plant].fixed
        if plant != shunned and opening + curve.fixed + curve.unit * load < least:
            cost = opening + site_cost(instance.service_table, curve, load, variance)
            if cost < least:
                best, least = plant, cost
    return best


@inner
def reprice(instance: Instance, state: State, warehouse: int) -> None:
    """Price a measured warehouse with its present plant."""
    site = state.sites[warehouse]
    site.cost, site.violation = 0.0, float(site.misfits)
    if site.plant >= 0:
        curve = instance.curves[warehouse, site.plant]
        site.cost = site.transport + site_cost(
            instance.service_table, curve, site.load, site.variance
        )
        overflow = site.load - instance.warehouses[warehouse].room
        if overflow > 0:
            site.violation += overflow * len(state.next) / instance.total_demand


@inner
def rescore(instance: Instance, state: State) -> float:
    """Total the priced warehouses and the plants, and return the value."""
    cost = violation = 0.0
    for site in state.sites:
        cost += site.cost
        violation += site.violation
    for plant in range(len(state.users)):
        if state.users[plant] > 0 or instance.plants[plant].forced:
            cost += instance.plants[plant].fixed
    score = state.score[0]
    violation += max(0, instance.min_open - score.opened, score.opened - instance.max_open)
    score.cost, score.violation, score.value = cost, violation, cost
    if violation > 0:
        # While infeasible, only the violation counts, so the search drifts freely among equals.
        score.value = instance.prohibitive * (1 + violation)
    return score.value
