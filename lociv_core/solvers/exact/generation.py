"""Multipliers by column generation: the best bound that a node has, for smaller scenarios."""

from collections.abc import Callable

import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.flows import Layout
from lociv_core.solvers.exact.branching import best_decision, easing_decision
from lociv_core.solvers.exact.lagrangian import relax
from lociv_core.solvers.exact.master import Master, Solution
from lociv_core.solvers.exact.node import Columns, Node, found_columns
from lociv_core.solvers.exact.proof import Proof

ROOT_RADIUS, LATER_RADIUS = 0.1, 0.02  # of the box around the rewards, as a share of them
WIDENING = 3.0
TRIES = (5_000, 75_000, 1_000_000, 10_000_000)  # pricing works harder only when it must
CLOSE_ENOUGH = 0.1  # of the node's gap may lie between the master's cost and the bound
COLUMNS_KEPT = 8  # for each retailer, by a node for its children
NEGLIGIBLE = 1e-7  # of a variable's value


def generate(proof: Proof, node: Node, publish: Callable[[], None]) -> None:
    """Bound a node and choose how to divide it. ``publish`` is called after each round."""
    known_cost = proof.cost
    scale = min(known_cost, 2 * proof.cutoff) or 1.0
    tolerance = proof.gap * scale / (20 * node.branch.usable.sum())
    master = Master(proof, node.branch, scale)
    master.add(node.columns.take(node.columns.fit(node.branch)))
    solution = _converge(proof, node, master, tolerance, publish)
    if solution is None:
        return
    _offer_rounded(proof, master.columns, solution.shares)
    if node.bound < proof.cutoff:
        node.multipliers, node.decision = (
            solution.multipliers,
            best_decision(proof, master, solution),
        )
        kept = np.argsort(solution.reduced_costs, kind="stable")[
            : COLUMNS_KEPT * len(node.branch.only)
        ]
        node.columns = master.columns.take(kept)
        # This is a new best design, and was bounded only as closely as the old one called for.
        if node.decision is None and proof.cost < known_cost:
            generate(proof, node, publish)
        elif node.decision is None and node.relaxed is not None:
            node.decision = easing_decision(proof, node.branch, node.relaxed)


def _converge(
    proof: Proof, node: Node, master: Master, tolerance: float, publish: Callable[[], None]
) -> Solution | None:
    """Add columns until none helps. None if the node is pruned, or HiGHS fails."""
    radius, best, tries = _first_radius(proof, node), -np.inf, list(TRIES)
    master.hold_rewards(node.multipliers.rewards, radius)
    while (solution := master.solve()) is not None:
        multipliers, ceilings = solution.multipliers, solution.ceilings
        relaxed = node.relaxed = relax(
            proof, node.branch, multipliers, ceilings=ceilings, tolerance=tolerance, tries=tries[0]
        )
        node.bound = max(node.bound, relaxed.bound)
        publish()
        proof.count_round()
        if node.bound >= proof.cutoff:
            return None
        found = found_columns(relaxed.answer, multipliers, proof.network.demand)
        helpful = (relaxed.answer.values < ceilings - tolerance)[found.warehouses]
        helpful &= ~_known(master.columns.take(solution.reduced_costs < tolerance), found)
        boxed_in = solution.artificials > NEGLIGIBLE
        if helpful.any():
            master.add(found.take(helpful))
            if boxed_in and relaxed.bound > best:
                master.hold_rewards(multipliers.rewards, radius)
            best = max(best, relaxed.bound)
        elif boxed_in and radius.min() < 2 * proof.cutoff:
            radius *= WIDENING
            master.hold_rewards(multipliers.rewards, radius)
        elif tries[1:] and solution.cost - relaxed.bound > CLOSE_ENOUGH * (
            proof.cutoff - solution.cost
        ):
            tries.pop(0)
        else:
            return solution
    return None


def _first_radius(proof: Proof, node: Node) -> Floats:
    sizes = np.abs(node.multipliers.rewards)
    typical = sizes.mean() + (proof.cost if proof.best else node.bound) / len(sizes)
    return (sizes / 2 + (typical or 1.0) / 4) * (LATER_RADIUS if node.depth else ROOT_RADIUS)


def _known(columns: Columns, found: Columns) -> Flags:
    """Which found columns the master has already: its rounding errors must not loop for ever."""
    same_site = found.warehouses[:, None] == columns.warehouses
    new, old = np.nonzero(same_site & (found.plants[:, None] == columns.plants))
    known = np.zeros(len(found.costs), bool)
    known[new[(found.members[new] == columns.members[old]).all(axis=1)]] = True
    return known


def _offer_rounded(proof: Proof, columns: Columns, shares: Floats) -> None:
    """Offer the columns that are more than half used, if they make a design."""
    used = columns.take(shares > 0.5)
    if (used.members.sum(axis=0) == 1).all():
        plant_of = np.full(len(proof.network.warehouses), -1)
        plant_of[used.warehouses] = used.plants
        proof.offer(Layout(used.warehouses[used.members.argmax(axis=0)], plant_of))
