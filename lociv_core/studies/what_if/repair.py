"""Pricing a change at once: the fewest obvious moves that fit a design to a changed scenario.

This is no search. Moves are chosen by transport cost, and the outcome is priced by the evaluator.
"""

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, Number
from lociv_core.model.costs import price
from lociv_core.model.design import Design, Layout, design_of, open_plants, partial_layout
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.feasibility import obstacles
from lociv_core.model.network import Network
from lociv_core.model.result import Result, evaluate
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.supply import supply_costs
from lociv_core.studies.what_if.changes import pin_retailer


def reprice(scenario: Scenario, design: Design | Result) -> Result:
    """Price an earlier design in a changed scenario, moving only what the change calls for.

    Retailers leave closed or overfull warehouses for the cheapest open one with room, and another
    opens only where none has room. A site that is newly forced open takes the work that it does
    more cheaply. Where such moves cannot keep every constraint, the result has ``breaches``.
    ``solve(scenario, start=result)`` searches for better.

    Raises:
        InfeasibleError: Where the scenario is plainly impossible.
    """
    network = network_of(scenario)
    if reasons := obstacles(network):
        raise InfeasibleError(reasons, proved=True)
    earlier = design.design if isinstance(design, Result) else design
    layout = _Repair(network, partial_layout(network, earlier)).run()
    return evaluate(scenario, design_of(network, layout))


def move_retailer(result: Result, retailer: str, warehouse: str) -> Result:
    """The design with a retailer served from another warehouse, which a later solve may undo.

    The warehouse opens if need be, and other retailers make room.
    """
    moved = reprice(pin_retailer(result.scenario, retailer, warehouse), result)
    return evaluate(result.scenario, moved.design)


class _Repair:
    def __init__(self, network: Network, start: Layout) -> None:
        self.network = network
        self.serving, self.feeding = start.warehouse_of.copy(), start.plant_of.copy()
        self.was_open: Flags = self.feeding >= 0
        self.had_work: Flags = np.isin(np.arange(len(self.feeding)), self.serving)
        self.idle_plants: Flags = ~np.isin(np.arange(len(network.plants)), self.feeding)
        self.usable: Flags = np.asarray(network.can_feed.any(axis=1))

    def run(self) -> Layout:
        self._mend_sites()
        self._release_retailers()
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

    def _loads(self) -> Floats:
        placed = self.serving >= 0
        return np.bincount(self.serving[placed], self.network.demand[placed], len(self.feeding))

    def _supply_costs(self, warehouse: Number, members: Ints) -> Floats:
        """By plant, with the fixed cost of a plant that would have to open."""
        network = self.network
        opening = np.where(open_plants(network, self.layout), 0.0, network.plants.fixed_cost)
        costs = supply_costs(network, warehouse, members) + opening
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
            members = np.flatnonzero(self.serving == warehouse)
            self._open(warehouse, members if len(members) else self._neighbours(warehouse))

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
            costs = self._supply_costs(warehouse, np.flatnonzero(self.serving == warehouse))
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
            self._open(warehouse, np.array([], dtype=int))
