"""Branch and price for the wider model: a node's bound by column generation, and its division."""

from collections.abc import Callable, Iterator

import numpy as np

from lociv_core.model.arrays import Flags, Floats, sums
from lociv_core.model.flows import Deliveries, Supplies
from lociv_core.solvers.exact.ascent import cost_shares
from lociv_core.solvers.exact.branching import (
    WHOLE,
    branching_score,
    fractionality,
    most_fractional,
    uneven_loads,
)
from lociv_core.solvers.exact.generation import (
    CLOSE_ENOUGH,
    COLUMNS_KEPT,
    LATER_RADIUS,
    NEGLIGIBLE,
    ROOT_RADIUS,
    TRIES,
    WIDENING,
)
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.exact.wide.branch import Branch, Decision
from lociv_core.solvers.exact.wide.formulation import Columns, Formulation
from lociv_core.solvers.exact.wide.lagrangian import Node, Relaxed, relax
from lociv_core.solvers.exact.wide.master import Master, Solution

_TRIED_SITES, _TRIED_SIZES, _TRIED_SUPPLIES, _TRIED_DELIVERIES = 4, 2, 2, 5
_WIDEST = 1e3  # the box, in cutoffs: enough to rule out a limit that is broken by a thousandth


def generate(
    proof: Proof, formulation: Formulation, node: Node, publish: Callable[[], None]
) -> None:
    """Bound a node and choose how to divide it. ``publish`` is called after each round."""
    known_cost, branch = proof.cost, node.branch
    scale = min(known_cost, 2 * proof.cutoff) or 1.0
    tolerance = proof.gap * scale / (20 * branch.usable.sum() * len(formulation.network.products))
    master = Master(proof, formulation, branch, scale)
    master.add(node.columns.take(formulation.fit(node.columns, branch)))
    solution = _converge(proof, node, master, tolerance, publish)
    if solution is None:
        return
    _offer_if_whole(proof, master, solution)
    if node.bound >= proof.cutoff:
        return

    def score(decision: Decision) -> float:
        estimates = map(master.estimate, decision.divide(branch))
        return branching_score(proof, solution.cost, estimates, decision.kind)

    node.multipliers = solution.multipliers
    node.decision = max(_candidates(master, solution), key=score, default=None)
    kept = COLUMNS_KEPT * len(formulation.network.pairs) + (solution.shares > 0).sum()
    node.columns = master.columns.take(np.argsort(solution.reduced_costs, kind="stable")[:kept])
    # The solution is a new best design, and was bounded only as closely as the old one called for.
    if node.decision is None and proof.cost < known_cost:
        generate(proof, formulation, node, publish)
    elif node.decision is None and node.relaxed is not None and not formulation.split:
        node.decision = _easing_decision(branch, node.relaxed)


def _easing_decision(branch: Branch, relaxed: Relaxed) -> Decision | None:
    """Where only loose pricing keeps a gap open: the largest delivery of the loosest warehouse."""
    formulation, count = relaxed.formulation, len(branch.lanes)
    undecided = branch.deliveries[:count] & (branch.deliveries.sum(axis=0) > 1)
    looseness = sums(formulation.store, relaxed.looseness, count) * undecided.any(axis=1)
    if looseness.max() <= 0:
        return None
    site, volume = int(looseness.argmax()), formulation.network.clients.volume
    return Decision("delivery", (site, int((undecided[site] * (1 + volume)).argmax())))


def _converge(
    proof: Proof, node: Node, master: Master, tolerance: float, publish: Callable[[], None]
) -> Solution | None:
    """Add columns until none helps. None if the node is pruned, or HiGHS fails."""
    formulation, radius = master.formulation, _first_radius(master.formulation, node)
    best, tries = -np.inf, list(TRIES)
    master.hold_multipliers(node.multipliers, radius)
    while (solution := master.solve()) is not None:
        multipliers, ceilings = solution.multipliers, solution.ceilings
        relaxed = node.relaxed = relax(
            formulation,
            node.branch,
            multipliers,
            ceilings=ceilings,
            tolerance=tolerance,
            tries=tries[0],
        )
        node.bound = max(node.bound, relaxed.bound)
        publish()
        proof.count_round()
        if node.bound >= proof.cutoff:
            return None
        found = relaxed.columns(relaxed.found < ceilings - tolerance)
        found = found.take(~_known(master.columns.take(solution.reduced_costs < tolerance), found))
        boxed_in = solution.artificials > NEGLIGIBLE
        if len(found.costs):
            charges = formulation.column_matrix(found).T @ multipliers
            master.add(found._replace(costs=found.costs - charges))
            if boxed_in and relaxed.bound > best:
                master.hold_multipliers(multipliers, radius)
            best = max(best, relaxed.bound)
        elif boxed_in and radius.min() < _WIDEST * proof.cutoff:
            radius *= WIDENING
            master.hold_multipliers(multipliers, radius)
        elif tries[1:] and solution.cost - relaxed.bound > CLOSE_ENOUGH * (
            proof.cutoff - solution.cost
        ):
            tries.pop(0)
        else:
            return solution
    return None


def _first_radius(formulation: Formulation, node: Node) -> Floats:
    """A pair's rows start from its share of the cost, and the others from a site's share."""
    sizes = cost_shares(
        formulation.rows(node.multipliers).cover, formulation.network.pairs.volume, node.bound
    )
    radius = np.full(formulation.height, sizes.sum())
    rows = formulation.rows(radius)
    rows.cover[:], rows.together[:] = sizes, sizes[: rows.together.shape[1]]
    return radius * (LATER_RADIUS if node.depth else ROOT_RADIUS)


def _known(columns: Columns, found: Columns) -> Flags:
    """Which found columns the master has already: its rounding errors must not loop for ever."""
    same = (found.options[:, None] == columns.options) & (found.makers[:, None] == columns.makers)
    new, old = np.nonzero(same & (found.products[:, None] == columns.products))
    known = np.zeros(len(found.costs), bool)
    known[new[(found.members[new] == columns.members[old]).all(axis=1)]] = True
    return known


def _in_use(master: Master, solution: Solution) -> tuple[Columns, Floats, Floats]:
    """The columns that ship something, their shares, and each [source, pair]'s."""
    formulation, network = master.formulation, master.formulation.network
    used = (solution.shares > 0) & master.columns.members.any(axis=1)
    columns, shares = master.columns.take(used), solution.shares[used]
    served = np.zeros((network.nobody + 1, len(network.pairs)))
    np.add.at(served, formulation.store[columns.options], shares[:, None] * columns.members)
    np.add.at(served, formulation.bypass_source, solution.plain.bypasses[network.clients.of_pair].T)
    return columns, shares, served


def _offer_if_whole(proof: Proof, master: Master, solution: Solution) -> None:
    """Where the sites are settled, offer the flows, rounded where sourcing is single."""
    formulation, opens = master.formulation, solution.plain.opens
    if solution.artificials > NEGLIGIBLE or fractionality(opens).max() > WHOLE:
        return
    columns, shares, served = _in_use(master, solution)
    source, pair = np.nonzero(served > 0)
    options, ends = formulation.options, (formulation.store[columns.options], columns.products)
    amounts = np.zeros(master.branch.supplies.shape)
    # The trace of a load lets a stock without mean demand keep its plant.
    np.add.at(amounts, (*ends, options.plant[columns.makers]), shares * (columns.loads + 1e-300))
    warehouse, product, plant = np.nonzero(amounts)
    supplies = Supplies(warehouse, product, plant, amounts[warehouse, product, plant])
    proof.offer(
        options.flows(opens > 0.5, Deliveries(pair, source, served[source, pair]), supplies)
    )


def _candidates(master: Master, solution: Solution) -> Iterator[Decision]:
    formulation, branch, opens = master.formulation, master.branch, solution.plain.opens
    network, options = formulation.network, formulation.options
    count, is_open = opens[: options.stores].sum(), sums(options.site, opens, len(branch.opened))
    if fractionality(count % 1) > WHOLE and branch.fewest < count < branch.most:
        yield Decision("count", (), int(count))
    costs = np.abs(options.fixed) + (0.1 * np.abs(options.fixed).mean() or 1.0)
    site_costs = sums(options.site, costs, len(is_open)) / np.maximum(
        sums(options.site, costs > 0, len(is_open)), 1
    )
    for where in most_fractional(fractionality(is_open) * ~branch.opened, _TRIED_SITES, site_costs):
        yield Decision("site", tuple(where))
    mixed = np.minimum(opens, is_open[options.site] - opens)
    for where in most_fractional(mixed, _TRIED_SIZES, costs):
        yield Decision("option", tuple(where))
    lane_costs = network.inbound.fixed_cost
    for where in most_fractional(
        fractionality(solution.plain.lanes) * (lane_costs > 0), 1, lane_costs
    ):
        yield Decision("lane", tuple(where))
    columns, shares, served = _in_use(master, solution)
    sites, products = formulation.store[columns.options], len(network.products)
    if network.settings.warehouse_sourcing != "split":
        fed = np.zeros(branch.supplies.shape)
        np.add.at(fed, (sites, columns.products, options.plant[columns.makers]), shares)
        mixed = np.minimum(fed, fed.sum(axis=2, keepdims=True) - fed)
        for where in most_fractional(mixed, _TRIED_SUPPLIES):
            yield Decision("supply", tuple(where))
    if formulation.split:
        return
    opened = np.repeat(is_open[: len(branch.lanes)], products)
    for stock, load in uneven_loads(
        sites * products + columns.products, columns.loads, shares, opened
    ):
        if (least := branch.loads.reshape(-1, 2)[stock])[0] < load < least[1]:
            yield Decision("load", divmod(stock, products), load)
    volume, firsts = network.clients.volume, network.clients.start[:-1]
    doubts = np.maximum.reduceat(fractionality(served), firsts, axis=1) * (
        branch.deliveries.sum(axis=0) > 1
    )
    for where in most_fractional(doubts, _TRIED_DELIVERIES, volume + (0.1 * volume.mean() or 1.0)):
        yield Decision("delivery", tuple(where))
