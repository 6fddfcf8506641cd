"""Pricing a change at once: the obvious moves that fit a design to a changed scenario.

The evaluator prices a sparing repair and one that opens more sites, and the better is kept.
"""

from functools import partial

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, Number, ratio
from lociv_core.model.constraints import breaches
from lociv_core.model.costs import price, transport_of
from lociv_core.model.design import Design, design_of, partial_flows
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.feasibility import obstacles
from lociv_core.model.flows import Flows
from lociv_core.model.network import Network
from lociv_core.model.result import Result, evaluate
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.assignment import Shares, greedy_cover
from lociv_core.studies.draft import Draft
from lociv_core.studies.what_if.changes import pin_retailer

# Each trial of a newly opened warehouse prices every pair, so large networks try several at once.
_PAIRS_IN_TRIALS = 50_000
_MOST_COVERED = 2_000  # items that choose the sites to open; more are sampled
_LIMIT_ROUNDS = 4  # of moves towards a service floor or a carbon cap


def reprice(scenario: Scenario, design: Design | Result) -> Result:
    """Price an earlier design in a changed scenario, moving only what the change calls for.

    Retailers leave closed or overfull warehouses for the cheapest open source with room, and
    warehouses leave such plants likewise. Sites open or grow where there is no room, or where they
    serve what was displaced more cheaply. A site that is newly forced open takes the work that it
    does more cheaply, and retailers move to meet a service floor or a carbon cap. Where such moves
    cannot keep every constraint, the result has ``breaches``.

    This is no search, so it tends to overstate what a change costs, and may miss what one saves.
    ``solve(scenario, start=result)`` searches on from it.

    Raises:
        InfeasibleError: Where the scenario is plainly impossible.
    """
    network = network_of(scenario)
    if reasons := obstacles(network):
        raise InfeasibleError(reasons, proved=True)
    earlier = design.design if isinstance(design, Result) else design
    start = partial_flows(network, earlier)
    sparing = _Repair(network, start, expanding=False)
    flows = sparing.run()
    if sparing.had_choice:
        expanding = _Repair(network, start, expanding=True)
        other = expanding.run()
        if (expanding.draft.size != sparing.draft.size).any():
            flows = min(flows, other, key=partial(_merit, network))
    return evaluate(scenario, design_of(network, flows))


def move_retailer(result: Result, retailer: str, warehouse: str) -> Result:
    """The design with a retailer served from another warehouse, which a later solve may undo.

    The warehouse opens if need be, and other retailers make room.
    """
    moved = reprice(pin_retailer(result.scenario, retailer, warehouse), result)
    return evaluate(result.scenario, moved.design)


def _merit(network: Network, flows: Flows) -> tuple[int, float]:
    return len(breaches(network, flows)), price(network, flows).total


class _Repair:
    """``expanding``: open sites where that seems to pay, not only where nothing else fits."""

    def __init__(self, network: Network, start: Flows, *, expanding: bool) -> None:
        self.network, self.expanding = network, expanding
        self.draft = draft = Draft(network, start)
        self.first_size = draft.size.copy()
        self.first_supply = draft.supply.copy()
        self.idle_plants: Flags = draft.loads()[draft.count :, 0] == 0
        self.is_warehouse: Flags = np.arange(len(draft.size)) < draft.count
        self.usable: Flags = np.r_[network.can_feed.any(axis=1), ~network.plants.closed]
        self.needed: Flags = np.r_[network.must_open, network.plants.forced]
        self.had_choice = False  # whether anything was displaced

    def run(self) -> Flows:
        network = self.network
        self._mend_sites()
        self._release()
        self.draft.mend(partial(self._enlarge, False), partial(self._enlarge, True))
        self._overfill()
        if self.expanding:
            self._add_plants()
        self._attract_clients(np.flatnonzero(network.warehouses.forced & ~self._was_open))
        self._settle_count()
        for plant in np.flatnonzero(network.plants.forced & self.idle_plants):
            self._attract_stocks(plant, np.nonzero(self.draft.stocked()))
        self._meet_limits()
        self._close_idle_plants()
        self.draft.fit_sizes(self.draft.size != self.first_size)
        return self.draft.flows()

    @property
    def _was_open(self) -> Flags:
        return self.first_size[self.is_warehouse] >= 0

    @property
    def _open_count(self) -> int:
        return int((self.draft.size[self.is_warehouse] >= 0).sum())

    def _has_work(self) -> Flags:
        return np.isin(np.arange(len(self.first_size)), self.draft.rows.site)

    def _mend_sites(self) -> None:
        draft = self.draft
        wanted = ((draft.size >= 0) | self._has_work() | self.needed) & self.usable
        spare = np.flatnonzero(wanted & self.is_warehouse & ~self.needed)
        excess = max(0, int(wanted[self.is_warehouse].sum()) - self.network.max_open)
        wanted[spare[np.argsort(draft.loads()[spare, 0])][:excess]] = False
        draft.size[~wanted] = -1
        draft.open(np.flatnonzero(wanted))
        lanes = np.where(
            draft.stocked().max(axis=1)[:, None, None],
            self.network.can_supply,
            self.network.can_feed[:, None],
        )
        draft.supply *= lanes & wanted[self.is_warehouse, None, None]

    def _release(self) -> None:
        """Take away the deliveries that are no longer allowed, and honour the pins."""
        network, draft = self.network, self.draft
        client, source, _ = draft.rows
        stored = network.serving_cost[client, np.minimum(source, draft.count - 1)]
        bypassed = network.bypass_cost[client, np.maximum(source - draft.count, 0)]
        allowed = np.isfinite(np.where(source < draft.count, stored, bypassed))
        draft.release(~(allowed & np.isin(source, draft.open_sources())))
        clients, share = draft.loose()
        pin = network.pinned[network.clients.retailer[clients]]
        draft.add(Shares(clients[pin >= 0], pin[pin >= 0], share[pin >= 0]))

    def _enlarge(self, of_stocks: bool, cost: Floats, volume: Floats, tried: bool) -> bool:
        """An ``Enlarger``. Each larger size of a site is offered as if it were another site."""
        draft = self.draft
        self.had_choice |= len(volume) > 0
        if not len(volume) or not (tried or self.expanding):
            return False
        everyone, is_open = np.arange(len(draft.size)), draft.size >= 0
        held = np.where(is_open, draft.capacity[everyone, draft.size], -1.0)
        paid = np.where(is_open, draft.fee[everyone, draft.size], 0.0)
        offered = draft.capacity > held[:, None]
        if not tried:
            offered[everyone[is_open], draft.size[is_open]] = True
        may_open = is_open | ~self.is_warehouse | (self._open_count < self.network.max_open)
        offered &= np.isfinite(draft.fee) & (self.usable & may_open)[:, None]
        sites, sizes = np.nonzero(offered & np.isfinite(cost[:, everyone, None]).any(axis=0))
        room = draft.capacity[sites, sizes] - draft.loads()[sites, 0]
        fee = np.maximum(draft.fee[sites, sizes] - paid[sites], 0.0)
        columns = sites
        if not (tried or of_stocks):  # going unserved is an option, with all the room it takes
            columns, room, fee = np.r_[sites, len(everyone)], np.r_[room, np.inf], np.r_[fee, 0.0]
        step = -(-len(volume) // _MOST_COVERED)
        volume = np.maximum(volume[::step], 1e-9 * (volume.max() or 1.0))
        unit_cost, volume = cost[::step, columns] / volume[:, None], volume * step
        if of_stocks or draft.splits_clients or step > 1:  # part of an item is a help
            roomiest = np.where(np.isfinite(unit_cost), room, 0.0).max(axis=1, initial=0.0)
            volume = np.where(roomiest > 0, np.minimum(volume, roomiest), volume)
        before = draft.size.copy()
        for option in greedy_cover(unit_cost, volume, room, fee):
            if option == len(sites):
                continue
            site, size = sites[option], sizes[option]
            if draft.size[site] >= 0:
                if draft.capacity[site, size] > draft.capacity[site, draft.size[site]]:
                    draft.size[site] = size
            elif not self.is_warehouse[site] or self._open_count < self.network.max_open:
                draft.size[site] = size
        return bool((draft.size != before).any())

    def _overfill(self) -> None:
        """What fits nowhere goes to its cheapest source all the same, which is then a breach."""
        network, draft = self.network, self.draft
        clients, share = draft.loose()
        if len(clients):
            cost = draft.serving_cost(clients, np.arange(network.nobody + 1))
            if len(stranded := clients[np.isinf(cost).all(axis=1)]):
                who = network.retailers.label(network.clients.retailer[stranded[0]])
                raise InfeasibleError([f"No warehouse can serve retailer {who}."], proved=True)
            at_open = np.where(np.r_[draft.size >= 0, True], cost, np.inf)
            source = np.where(np.isinf(at_open).all(axis=1, keepdims=True), cost, at_open).argmin(
                axis=1
            )
            draft.add(Shares(clients, source, share))
            draft.open(source[source < network.nobody])
        draft.overfeed()

    def _add_plants(self) -> None:
        """Open each plant that saves more than it costs for the stocks that lost their own."""
        draft = self.draft
        stocks = np.nonzero(draft.stocked() & (draft.supply != self.first_supply).any(axis=2))
        cost, fees = draft.feeding_cost(*stocks), draft.fee[draft.count :].min(axis=1)
        while len(cost) and (closed := (draft.size < 0)[draft.count :]).any():
            savings = _paid(draft.supply[stocks], cost)[:, None] - cost
            gains = np.where(closed, savings.clip(0).sum(axis=0) - fees, 0.0)
            if gains.max() <= 0:
                return
            draft.open(np.array([draft.count + gains.argmax()]))
            self._attract_stocks(gains.argmax(), stocks)

    def _attract_stocks(self, plant: Number, stocks: tuple[Ints, ...]) -> None:
        draft = self.draft
        cost = draft.feeding_cost(*stocks)
        extra = cost - _paid(draft.supply[stocks], cost)[:, None]
        keen = (extra[:, plant] < 0) & (draft.supply[stocks][:, plant] == 0)
        extra[:, np.arange(cost.shape[1]) != plant] = np.inf
        taken = draft.fitting_supply(stocks, 1.0 * keen, extra, draft.splits_stocks)
        draft.supply[stocks] = draft.supply[stocks] * (1 - taken[:, plant, None]) + taken

    def _attract_clients(self, warehouses: Ints) -> None:
        """Let warehouses take the clients that they serve for less, if the evaluator agrees."""
        if not len(warehouses):
            return
        network, merit = self.network, _merit(self.network, self.draft.flows())
        trials = max(1, _PAIRS_IN_TRIALS // max(len(network.pairs), 1))
        for some in np.array_split(warehouses, min(trials, len(warehouses))):
            trial = self.draft.copy()
            trial.supply[some] *= trial.stocked()[some, :, None]  # their plants are chosen afresh
            extra = _extra_cost(trial, some)
            keen = np.flatnonzero((extra < 0).any(axis=1))
            trial.move(keen, some, np.where(extra < 0, extra, np.inf)[keen])
            trial.overfeed()
            if (other := _merit(network, trial.flows())) < merit:
                self.draft, merit = trial, other

    def _settle_count(self) -> None:
        """Close the warehouses that have no work, and open the cheapest to make up the least."""
        draft, least = self.draft, self.network.min_open
        for warehouse in np.flatnonzero(self._dispensable() & self.is_warehouse):
            if self._open_count > least:
                draft.size[warehouse], draft.supply[warehouse] = -1, 0.0
        spare = np.flatnonzero((draft.size < 0) & self.usable & self.is_warehouse)
        opened = spare[np.argsort(draft.fee[spare].min(axis=1))][: max(0, least - self._open_count)]
        draft.open(opened)
        draft.overfeed()
        self._attract_clients(opened)

    def _close_idle_plants(self) -> None:
        draft = self.draft
        named = np.isin(np.arange(len(draft.size)), draft.count + draft.flows().supplies.plant)
        draft.size[self._dispensable() & ~self.is_warehouse & ~named] = -1

    def _dispensable(self) -> Flags:
        """The open sites that deliver nothing, and cost more to keep than to close."""
        draft = self.draft
        return (draft.size >= 0) & ~self._has_work() & ~self.needed & (draft.fee.min(axis=1) >= 0)

    def _meet_limits(self) -> None:
        """Move the clients that bring most service, or save most CO2, for what the move costs."""
        network, draft = self.network, self.draft
        if not network.features & {"service_floor", "carbon_cap"}:
            return
        for _ in range(_LIMIT_ROUNDS):
            transport = transport_of(network, draft.flows())
            excess, burden = transport.far - network.most_far, network.serving.far
            if excess <= 0:
                excess, burden = sum(transport.co2.values()) - network.most_co2, network.serving.co2
            if excess <= 0:
                return
            (client, source, share), sources = draft.rows, draft.open_sources()
            relief = burden[client, source, None] - burden[np.ix_(client, sources)]
            extra = np.where(relief > 0, _extra_cost(draft, sources), np.inf)
            full = (draft.limits() - draft.loads())[:, 0]
            volume = network.clients.volume[client, None] * (not draft.splits_clients)
            extra[np.r_[full, np.inf][sources] <= volume] = np.inf
            rates = ratio(extra, relief * share[:, None], np.inf)
            best = rates.argmin(axis=1)
            rows = np.argsort(rates.min(axis=1), kind="stable")
            rows = rows[np.isfinite(rates[rows, best[rows]])]
            rows = rows[
                : np.searchsorted((relief[rows, best[rows]] * share[rows]).cumsum(), excess) + 1
            ]
            chosen = np.arange(len(sources)) == best[rows, None]
            draft.move(rows, sources, np.where(chosen, extra[rows], np.inf))


def _paid(shares: Floats, cost: Floats) -> Floats:
    """What each stock pays now. A lane that is ruled out counts for nothing."""
    return (shares * np.where(np.isinf(cost), 0.0, cost)).sum(axis=1)


def _extra_cost(draft: Draft, sources: Ints) -> Floats:
    """[row, source]: roughly what moving each of the draft's rows there would add."""
    client, source, share = draft.rows
    both = np.union1d(source, sources)
    cost = draft.serving_cost(client, both, fed_now=True)
    now = np.nan_to_num(cost[np.arange(len(client)), np.searchsorted(both, source)], posinf=0.0)
    return (cost[:, np.searchsorted(both, sources)] - now[:, None]) * share[:, None]
