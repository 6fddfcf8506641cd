"""Pricing a change at once: the obvious moves that fit a design to a changed scenario.

Moves are chosen by rough costs. The evaluator prices a sparing repair and one that opens more
sites, and the better is kept.
"""

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, Number
from lociv_core.model.costs import price
from lociv_core.model.design import Design, design_of, partial_layout
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.feasibility import obstacles
from lociv_core.model.flows import Layout, open_plants
from lociv_core.model.network import Network
from lociv_core.model.result import Result, evaluate
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.supply import supply_cost_by_plant
from lociv_core.studies.what_if.changes import pin_retailer
from lociv_core.studies.what_if.cover import greedy_cover


def reprice(scenario: Scenario, design: Design | Result) -> Result:
    """Price an earlier design in a changed scenario, moving only what the change calls for.

    Retailers leave closed or overfull warehouses for the cheapest open one with room. Other sites
    open where there is no room, or where they serve what was displaced more cheaply. A site that
    is newly forced open takes the work that it does more cheaply. Where such moves cannot keep
    every constraint, the result has ``breaches``.

    This is no search, so it tends to overstate what a change costs, and may miss what one saves.
    ``solve(scenario, start=result)`` searches on from it.

    Raises:
        InfeasibleError: Where the scenario is plainly impossible.
    """
    network = network_of(scenario)
    if reasons := obstacles(network):
        raise InfeasibleError(reasons, proved=True)
    earlier = design.design if isinstance(design, Result) else design
    start = partial_layout(network, earlier)
    layouts = (_Repair(network, start).run(expanding) for expanding in (False, True))
    results = (evaluate(scenario, design_of(network, layout)) for layout in layouts)
    return min(results, key=lambda result: (len(result.breaches), result.total_cost))


def move_retailer(result: Result, retailer: str, warehouse: str) -> Result:
    """The design with a retailer served from another warehouse, which a later solve may undo.

    The warehouse opens if need be, and other retailers make room.
    """
    moved = reprice(pin_retailer(result.scenario, retailer, warehouse), result)
    return evaluate(result.scenario, moved.design)


class _Repair:
    def __init__(self, network: Network, start: Layout) -> None:
        self.network, self.start = network, start
        self.serving, self.feeding = start.warehouse_of.copy(), start.plant_of.copy()
        self.was_open: Flags = self.feeding >= 0
        self.had_work: Flags = np.isin(np.arange(len(self.feeding)), self.serving)
        self.idle_plants: Flags = ~np.isin(np.arange(len(network.plants)), self.feeding)
        self.usable: Flags = np.asarray(network.can_feed.any(axis=1))

    def run(self, expanding: bool) -> Layout:
        """``expanding``: open sites where that seems to pay, not only where nothing else fits."""
        self._mend_sites()
        if expanding:
            self._open_plants()
        self._release_retailers()
        if expanding:
            self._open_warehouses()
        loose = np.flatnonzero(self.serving < 0)
        for retailer in loose[np.argsort(-self.network.demand[loose], kind="stable")]:
            self._place(retailer)
        for warehouse in np.flatnonzero(self.network.warehouses.forced & ~self.was_open):
            self._attract_retailers(warehouse)
        self._settle_count()
        for plant in np.flatnonzero(self.network.plants.forced & self.idle_plants):
            self._attract_warehouses(plant)
        return self.layout

    @property
    def layout(self) -> Layout:
        return Layout(self.serving, self.feeding)

    def _members(self, warehouse: Number) -> Ints:
        return np.flatnonzero(self.serving == warehouse)

    def _loads(self) -> Floats:
        placed = self.serving >= 0
        return np.bincount(self.serving[placed], self.network.demand[placed], len(self.feeding))

    def _supply_costs(self, warehouse: Number, members: Ints) -> Floats:
        """By plant, with the fixed cost of a plant that would have to open."""
        network = self.network
        costs = supply_cost_by_plant(network, warehouse, members) + self._plant_fees()
        return np.where(network.can_feed[warehouse], costs, np.inf)

    def _open(self, warehouse: Number, members: Ints) -> None:
        self.feeding[warehouse] = self._supply_costs(warehouse, members).argmin()

    def _mend_sites(self) -> None:
        network = self.network
        fed = self.was_open & network.can_feed[np.arange(len(self.feeding)), self.feeding]
        self.feeding[~fed] = -1
        wanted = (self.was_open | self.had_work | network.must_open) & self.usable
        spare = np.flatnonzero(wanted & ~network.must_open)
        excess = max(0, int(wanted.sum()) - network.max_open)
        wanted[spare[np.argsort(self._loads()[spare])][:excess]] = False
        self.feeding[~wanted] = -1
        for warehouse in np.flatnonzero(wanted & ~fed):
            members = self._members(warehouse)
            self._open(warehouse, members if len(members) else self._neighbours(warehouse))

    def _open_plants(self) -> None:
        """Open each plant that saves more than it costs for the warehouses that lost their own."""
        network = self.network
        refed = np.flatnonzero((self.feeding >= 0) & (self.feeding != self.start.plant_of))
        if not len(refed):
            return
        costs = np.array([supply_cost_by_plant(network, j, self._members(j)) for j in refed])
        costs[~network.can_feed[refed]] = np.inf
        while True:
            savings = costs[np.arange(len(refed)), self.feeding[refed], None] - costs
            gains = savings.clip(0).sum(axis=0) - self._plant_fees()
            if gains.max() <= 0:
                return
            self.feeding[refed[savings[:, gains.argmax()] > 0]] = gains.argmax()

    def _open_warehouses(self) -> None:
        """Open the warehouses that seem worth it for the retailers who have none."""
        network, is_open = self.network, self.feeding >= 0
        loose = np.flatnonzero((self.serving < 0) & (network.demand > 0))
        from_open_plants = network.can_feed & open_plants(network, self.layout)
        inbound = np.where(from_open_plants, network.inbound.unit_cost, np.inf).min(axis=1)
        cover = greedy_cover(
            network.serving_cost[loose] / network.demand[loose, None] + inbound,
            network.demand[loose],
            network.room - self._loads(),
            np.where(is_open, 0.0, network.warehouses.fixed_cost),
        )
        for warehouse, members in cover.items():
            if not is_open[warehouse] and (self.feeding >= 0).sum() < network.max_open:
                self._open(warehouse, loose[members])

    def _plant_fees(self) -> Floats:
        """The fixed cost of each plant that would have to open."""
        network = self.network
        return np.where(open_plants(network, self.layout), 0.0, network.plants.fixed_cost)

    def _neighbours(self, warehouse: Number) -> Ints:
        """The retailers that an empty warehouse can expect: those it delivers to more cheaply."""
        costs = self.network.serving_cost
        present = costs[np.arange(len(costs)), self.serving]
        return np.flatnonzero(costs[:, warehouse] < present)

    def _transport(self, retailers: Ints | Number) -> Floats:
        """[retailer, warehouse]: both legs' cost; infinite where not open or not allowed."""
        network = self.network
        inbound = network.inbound.unit_cost[np.arange(len(self.feeding)), self.feeding]
        costs = network.serving_cost[retailers] + network.demand[retailers, None] * inbound
        return np.where(self.feeding >= 0, costs, np.inf)

    def _release_retailers(self) -> None:
        network = self.network
        self.serving = np.where(network.pinned >= 0, network.pinned, self.serving)
        allowed = np.isfinite(network.serving_cost[np.arange(len(self.serving)), self.serving])
        self.serving[~allowed | (self.feeding[self.serving] < 0)] = -1
        excess = self._loads() - network.room
        for warehouse in np.flatnonzero(excess > 0):
            free = (network.pinned < 0) & (network.demand > 0)
            members = np.flatnonzero((self.serving == warehouse) & free)
            costs = self._transport(members)
            elsewhere = np.delete(costs, warehouse, axis=1).min(axis=1, initial=np.inf)
            regret = (elsewhere - costs[:, warehouse]) / network.demand[members]
            leaving = members[np.argsort(regret, kind="stable")]
            count = np.searchsorted(np.cumsum(network.demand[leaving]), excess[warehouse]) + 1
            self.serving[leaving[:count]] = -1

    def _place(self, retailer: Number) -> None:
        network = self.network
        costs = self._transport(retailer)
        with_room = np.where(
            self._loads() + network.demand[retailer] <= network.room, costs, np.inf
        )
        opening = network.serving_cost[retailer] + network.warehouses.fixed_cost
        opening[self.feeding >= 0] = np.inf
        may_open = (self.feeding >= 0).sum() < network.max_open or np.isinf(costs).all()
        if np.isfinite(with_room).any():
            chosen = with_room.argmin()
        elif may_open and np.isfinite(opening).any():
            chosen = opening.argmin()
            self._open(chosen, np.array([retailer]))
        elif np.isfinite(costs).any():
            chosen = costs.argmin()
        else:
            reason = f"No warehouse can serve retailer {network.retailers.label(retailer)}."
            raise InfeasibleError([reason], proved=True)
        self.serving[retailer] = chosen

    def _attract_retailers(self, warehouse: Number) -> None:
        network, everyone = self.network, np.arange(len(self.serving))
        costs = self._transport(everyone)
        saving = costs[everyone, self.serving] - costs[:, warehouse]
        keen = np.flatnonzero(saving > 0)
        keen = keen[np.argsort(-saving[keen] / network.demand[keen], kind="stable")]
        room = network.room[warehouse] - self._loads()[warehouse]
        serving = self.serving.copy()
        serving[keen[np.cumsum(network.demand[keen]) <= room]] = warehouse
        if price(network, Layout(serving, self.feeding)).total < price(network, self.layout).total:
            self.serving = serving

    def _attract_warehouses(self, plant: Number) -> None:
        for warehouse in np.flatnonzero(self.feeding >= 0):
            costs = self._supply_costs(warehouse, self._members(warehouse))
            if costs[plant] < costs[self.feeding[warehouse]]:
                self.feeding[warehouse] = plant

    def _settle_count(self) -> None:
        """Close the warehouses that have no work, and open the cheapest to make up the least."""
        network = self.network
        idle = ~np.isin(np.arange(len(self.feeding)), self.serving) & ~network.must_open
        for warehouse in np.flatnonzero(idle & (self.feeding >= 0)):
            if (self.feeding >= 0).sum() > network.min_open:
                self.feeding[warehouse] = -1
        spare = np.flatnonzero((self.feeding < 0) & self.usable)
        missing = max(0, network.min_open - int((self.feeding >= 0).sum()))
        for warehouse in spare[np.argsort(network.warehouses.fixed_cost[spare])][:missing]:
            self._open(warehouse, self._neighbours(warehouse))
            self._attract_retailers(warehouse)
