"""Choosing how to divide a node, by trying the likeliest decisions in the master program."""

import math
from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.solvers.exact.branch import Decision
from lociv_core.solvers.exact.master import Master, Mix
from lociv_core.solvers.exact.node import Columns
from lociv_core.solvers.exact.proof import Proof

_WHOLE = 1e-6  # a value this near to a whole number is one
_UNEVEN = 0.05  # the spread of a warehouse's loads, over their mean, that is worth a decision
_TRIED_WAREHOUSES, _TRIED_LOADS, _TRIED_DELIVERIES = 4, 2, 6
# New columns undo most of what a decision on one delivery seems to gain.
_DELIVERY_DISCOUNT = 0.1


def best_decision(proof: Proof, master: Master, mix: Mix) -> Decision | None:
    """The decision that promises most in both parts. None where the mix is a design already."""
    gap = max(proof.cutoff - mix.cost, proof.gap * mix.cost)

    def score(decision: Decision) -> float:
        proof.pause()
        gains = (master.estimate(part) - mix.cost for part in decision.divide(master.branch))
        product = math.prod(min(max(gain, 1e-3 * gap), 2 * gap) for gain in gains)
        return product * (_DELIVERY_DISCOUNT if decision.kind == "delivery" else 1.0)

    return max(_candidates(proof, master, mix), key=score, default=None)


def _candidates(proof: Proof, master: Master, mix: Mix) -> Iterator[Decision]:
    branch, used, demand = master.branch, mix.shares > 0, proof.network.demand
    columns, shares = master.columns.take(used), mix.shares[used]
    lanes, deliveries = np.zeros(branch.lanes.shape), np.zeros(branch.deliveries.shape)
    np.add.at(lanes, (columns.warehouses, columns.plants), shares)
    np.add.at(deliveries, columns.warehouses, shares[:, None] * columns.members)
    count = lanes.sum()
    if _doubt(count % 1) > _WHOLE and branch.fewest < count < branch.most:
        yield Decision("count", int(count))
    for (site,) in _largest(_doubt(lanes.sum(axis=1)) * ~branch.must_open, _TRIED_WAREHOUSES):
        yield Decision("warehouse", site)
    plant_costs = proof.network.plants.fixed_cost
    for (plant,) in _largest(_doubt(mix.plants) * branch.undecided_plants, 1, plant_costs):
        yield Decision("plant", plant)
    several = (lanes > _WHOLE).sum(axis=1, keepdims=True) > 1
    for site, plant in _largest(_doubt(lanes) * several, 1):
        yield Decision("lane", site, plant)
    yield from _load_decisions(columns, shares, lanes.sum(axis=1))
    doubts, sizes = _doubt(deliveries) * (branch.only < 0), demand + (0.1 * demand.mean() or 1.0)
    for site, retailer in _largest(doubts, _TRIED_DELIVERIES, sizes):
        yield Decision("delivery", site, retailer)


def _load_decisions(columns: Columns, shares: Floats, opened: Floats) -> Iterator[Decision]:
    """Costs are concave, so a mix of a full and a near-empty set undercuts a half-full one."""
    sites = columns.warehouses
    means = np.bincount(sites, shares * columns.loads, len(opened)) / np.maximum(opened, _WHOLE)
    apart = np.bincount(sites, shares * np.abs(columns.loads - means[sites]), len(opened))
    spreads = apart / np.where(means > 0, means, np.inf)
    for (site,) in _largest(spreads * (spreads > _UNEVEN), _TRIED_LOADS):
        yield Decision("load", site, load=float(means[site]))


def _doubt(values: Floats) -> Floats:
    return np.minimum(values, 1 - values)


def _largest(doubts: Floats, count: int, weights: Floats | float = 1.0) -> list[list[int]]:
    """The indices of the greatest weighted doubts."""
    doubtful = doubts > _WHOLE
    order = np.argsort(-(doubts * weights)[doubtful], kind="stable")[:count]
    return np.argwhere(doubtful)[order].tolist()
