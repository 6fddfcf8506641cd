"""Choosing how to divide a node, by trying the likeliest decisions in the master program."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.solvers.exact.branch import Branch, Decision
from lociv_core.solvers.exact.lagrangian import Relaxed
from lociv_core.solvers.exact.master import Master, Solution
from lociv_core.solvers.exact.proof import Proof

WHOLE = 1e-6  # a value this near to a whole number is one
_UNEVEN = 0.05  # the spread of a warehouse's loads, over their mean, that is worth a decision
_TRIED_WAREHOUSES, _TRIED_LOADS, _TRIED_DELIVERIES = 4, 2, 6
# New columns undo most of what a decision on one delivery seems to gain.
_DELIVERY_DISCOUNT = 0.1


def best_decision(proof: Proof, master: Master, solution: Solution) -> Decision | None:
    """The decision that promises most in both parts. None where the solution is a design."""

    def score(decision: Decision) -> float:
        estimates = map(master.estimate, decision.divide(master.branch))
        return branching_score(proof, solution.cost, estimates, decision.kind)

    return max(_candidates(proof, master, solution), key=score, default=None)


def branching_score(proof: Proof, cost: float, estimates: Iterable[float], kind: str) -> float:
    """Strong branching's product rule (Achterberg, 2007), on the costs of a decision's parts."""
    proof.pause()
    gap = max(proof.cutoff - cost, proof.gap * cost)
    product = math.prod(min(max(estimate - cost, 1e-3 * gap), 2 * gap) for estimate in estimates)
    return product * (_DELIVERY_DISCOUNT if kind == "delivery" else 1.0)


def easing_decision(proof: Proof, branch: Branch, relaxed: Relaxed) -> Decision | None:
    """Where only loose pricing keeps a gap open: a decision that makes the loosest problem smaller.

    With covariances of both signs, finding the set that hedges best is much like partitioning
    numbers, and can outlast any effort allowed.
    """
    answer, undecided = relaxed.answer, branch.allowed & (branch.only < 0)
    sites = np.flatnonzero(undecided.any(axis=1))
    if not len(sites):
        return None
    looseness = np.minimum(answer.values, relaxed.ceilings) - answer.bounds.min(axis=1)
    site = int(sites[looseness[sites].argmax()])
    if not branch.must_open[site]:
        return Decision("warehouse", site)
    return Decision(
        "delivery", site, int((undecided[site] * (1 + proof.pricer.demand.std)).argmax())
    )


def _candidates(proof: Proof, master: Master, solution: Solution) -> Iterator[Decision]:
    branch, used, demand = master.branch, solution.shares > 0, proof.network.demand
    columns, shares = master.columns.take(used), solution.shares[used]
    lanes, deliveries = np.zeros(branch.lanes.shape), np.zeros(branch.deliveries.shape)
    np.add.at(lanes, (columns.warehouses, columns.plants), shares)
    np.add.at(deliveries, columns.warehouses, shares[:, None] * columns.members)
    count = lanes.sum()
    if fractionality(count % 1) > WHOLE and branch.fewest < count < branch.most:
        yield Decision("count", int(count))
    for (site,) in most_fractional(
        fractionality(lanes.sum(axis=1)) * ~branch.must_open, _TRIED_WAREHOUSES
    ):
        yield Decision("warehouse", site)
    plant_costs = proof.pricer.plant_costs
    for (plant,) in most_fractional(
        fractionality(solution.plants) * branch.undecided_plants, 1, plant_costs
    ):
        yield Decision("plant", plant)
    several = (lanes > WHOLE).sum(axis=1, keepdims=True) > 1
    for site, plant in most_fractional(fractionality(lanes) * several, 1):
        yield Decision("lane", site, plant)
    for site, load in uneven_loads(columns.warehouses, columns.loads, shares, lanes.sum(axis=1)):
        yield Decision("load", site, load=load)
    doubts, sizes = (
        fractionality(deliveries) * (branch.only < 0),
        demand + (0.1 * demand.mean() or 1.0),
    )
    for site, retailer in most_fractional(doubts, _TRIED_DELIVERIES, sizes):
        yield Decision("delivery", site, retailer)


def uneven_loads(
    sites: Ints, loads: Floats, shares: Floats, opened: Floats
) -> Iterator[tuple[int, float]]:
    """The sites whose columns differ most in load, each with its mean.

    Costs are concave, so a mix of a full and a near-empty set undercuts a half-full one.
    """
    means = np.bincount(sites, shares * loads, len(opened)) / np.maximum(opened, WHOLE)
    apart = np.bincount(sites, shares * np.abs(loads - means[sites]), len(opened))
    spreads = apart / np.where(means > 0, means, np.inf)
    for (site,) in most_fractional(spreads * (spreads > _UNEVEN), _TRIED_LOADS):
        yield site, float(means[site])


def fractionality(values: Floats) -> Floats:
    return np.minimum(values, 1 - values)


def most_fractional(doubts: Floats, count: int, weights: Floats | float = 1.0) -> list[list[int]]:
    """The indices of the greatest weighted doubts."""
    doubtful = doubts > WHOLE
    order = np.argsort(-(doubts * weights)[doubtful], kind="stable")[:count]
    return np.argwhere(doubtful)[order].tolist()
