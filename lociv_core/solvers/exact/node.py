"""A node of the search tree, and what bounding it leaves behind."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.solvers.exact.branch import Branch, Decision
from lociv_core.solvers.exact.lagrangian import Multipliers, Relaxed, narrowed, probed
from lociv_core.solvers.exact.pricing.arrays import Answer
from lociv_core.solvers.exact.proof import Proof


class Columns(NamedTuple):
    """Warehouses, each with a plant and a set of retailers, and what each costs."""

    warehouses: Ints
    plants: Ints
    members: Flags  # [column, retailer]
    loads: Floats
    costs: Floats

    def take(self, which: Flags | Ints) -> "Columns":
        return Columns(*(part[which] for part in self))

    def fit(self, branch: Branch) -> Flags:
        """Which columns the branch allows."""
        sites = self.warehouses
        held = branch.only == np.arange(len(branch.opened))[:, None]
        wrong = (self.members & ~branch.deliveries[sites]) | (held[sites] & ~self.members)
        busy = self.members.any(axis=1) | branch.may_idle[sites]
        sized = (branch.loads[sites, 0] <= self.loads) & (self.loads <= branch.loads[sites, 1])
        return branch.lanes[sites, self.plants] & busy & sized & ~wrong.any(axis=1)


def joined(*parts: Columns) -> Columns:
    return Columns(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def no_columns(retailers: int) -> Columns:
    sites, amounts = np.zeros(0, int), np.zeros(0)
    return Columns(sites, sites, np.zeros((0, retailers), bool), amounts, amounts)


def found_columns(answer: Answer, multipliers: Multipliers, demand: Floats) -> Columns:
    """The sets that pricing found, at multipliers without retailer tolls."""
    sites = np.flatnonzero(answer.plants >= 0)
    plants, members = answer.plants[sites], answer.members[sites]
    costs = answer.values[sites] + members @ multipliers.rewards
    costs -= multipliers.lane_tolls[sites, plants]
    return Columns(sites, plants, members, members @ demand, costs)


@dataclass(eq=False)
class Node:
    """Bounding a node raises ``bound``, narrows ``branch`` and leaves a start for its children."""

    branch: Branch
    bound: float
    multipliers: Multipliers
    columns: Columns
    depth: int = 0
    relaxed: Relaxed | None = None  # at its multipliers
    decision: Decision | None = None  # how to divide it; None where that would not help

    @property
    def empty(self) -> bool:
        return self.branch.empty

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in (*self.columns, *self.multipliers))

    def children(self, proof: Proof) -> "list[Node] | None":
        branch = self.branch
        if self.relaxed is not None:
            branch = narrowed(branch, probed(proof, branch, self.relaxed), proof.cutoff)
        if branch.empty:
            return []
        if self.decision is None:
            return None
        start = self.bound, self.multipliers, self.columns, self.depth + 1
        return [Node(part, *start) for part in self.decision.divide(branch)]
