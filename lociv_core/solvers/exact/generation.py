"""Multipliers by column generation: the best bound that a node has, for smaller scenarios."""

from collections.abc import Callable

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.design import Layout
from lociv_core.solvers.exact.branching import Brancher
from lociv_core.solvers.exact.lagrangian import relax
from lociv_core.solvers.exact.master import Master, Mix
from lociv_core.solvers.exact.node import Columns, Node, found_columns
from lociv_core.solvers.exact.proof import Proof

import os
T=lambda k,d: float(os.environ.get(k,d))
_ROOT_RADIUS, _LATER_RADIUS = T("RR",0.1), T("LR",0.02)  # of the box around the rewards, as a share of them
_WIDENING = 3.0
_COLUMNS_KEPT = int(T("CK",8))  # for each retailer, by a node for its children
_NONE = 1e-7  # of a variable's value


class Generation:
    """Bounds nodes, and learns from one to the next which decisions raise the bound."""

    def __init__(self, proof: Proof) -> None:
        self._proof = proof
        self._brancher = Brancher(proof)

    def __call__(self, node: Node, publish: Callable[[], None]) -> None:
        proof = self._proof
        scale = min(proof.cost, proof.cutoff * 2) or 1.0
        tolerance = proof.gap * scale / (20 * node.branch.usable.sum())
        master = Master(proof, node.branch, scale)
        master.add(node.columns.take(node.columns.fit(node.branch)))
        mix = self._generate(node, master, tolerance, publish)
        if mix is None:
            return
        node.multipliers = mix.multipliers
        _offer_rounded(proof, master.columns, mix.shares)
        if node.bound >= proof.cutoff:
            return
        node.decision = self._brancher.choose(master, mix)
        kept = np.argsort(mix.reduced_costs, kind="stable")[: _COLUMNS_KEPT * len(node.branch.only)]
        node.columns = master.columns.take(kept)

    def _generate(
        self, node: Node, master: Master, tolerance: float, publish: Callable[[], None]
    ) -> Mix | None:
        """Add columns until none helps. None if the node is pruned, or HiGHS fails."""
        proof, centre, best = self._proof, node.multipliers.rewards, -np.inf
        typical = np.abs(centre).mean() + (proof.cost if proof.best else node.bound) / len(centre)
        radius = (np.abs(centre) + (typical or 1.0) / 2) / 2
        radius *= _LATER_RADIUS if node.depth else _ROOT_RADIUS
        master.hold_rewards(centre, radius)
        tries = T("QE",5e3)
        while (mix := master.solve()) is not None:
            relaxed = relax(
                proof, node.branch, mix.multipliers, ceilings=mix.ceilings, tolerance=tolerance, tries=tries
            )
            node.relaxed, node.bound = relaxed, max(node.bound, relaxed.bound)
            publish()
            proof.count_round()
            if node.bound >= proof.cutoff:
                return None
            found = found_columns(relaxed.answer, mix.multipliers, proof.network.demand)
            helpful = (relaxed.answer.values < mix.ceilings - tolerance)[found.warehouses]
            helpful &= ~_known(master.columns.take(mix.reduced_costs < tolerance), found)
            if helpful.any():
                master.add(found.take(helpful))
                if relaxed.bound > best and mix.stand_ins > _NONE and T("RC",1):
                    master.hold_rewards(mix.multipliers.rewards, radius)
                best = max(best, relaxed.bound)
            elif mix.stand_ins > _NONE and radius.min() < 2 * proof.cutoff:
                radius *= _WIDENING
                master.hold_rewards(mix.multipliers.rewards, radius)
            elif tries < 1e7 and relaxed.bound < mix.cost - T("LO",0.1) * (proof.cutoff - mix.cost):
                tries *= T("EG",15)
            else:
                return mix
        return None


def _known(columns: Columns, found: Columns) -> Floats:
    """Which found columns the master has already: its rounding errors must not loop for ever."""
    same = (found.warehouses[:, None] == columns.warehouses) & (found.plants[:, None] == columns.plants)
    new, old = np.nonzero(same)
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
