"""Multipliers by the volume algorithm (Barahona and Anbil): cheap rounds, for large warehouses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.solvers.exact.branch import Branch, Decision
from lociv_core.solvers.exact.lagrangian import Multipliers, Relaxed, relax
from lociv_core.solvers.exact.node import Node
from lociv_core.solvers.exact.proof import Proof

import os
T=lambda k,d: float(os.environ.get(k,d))
_FIRST_STEP, _LATER_STEP = 0.2, T("LS",0.03)  # of a retailer's share of the cost, at the root and below it
_GROWTH, _SHRINKAGE, _PATIENCE = T("GR",1.15), T("SH",0.7), T("PA",8)
_MEMORY = T("ME",0.9)  # of the direction, from one round to the next
_WINDOW = int(T("WI",40))  # rounds over which the bound must close a share of the gap for the ascent to go on
_ROOT_HEADWAY, _LATER_HEADWAY = T("RH",0.02), T("LH",0.1)
_PRICING_SLACK = T("PS",0.05)  # of the gap may be given up to price faster
_TRIES = T("EF",5e3)


class Usage(NamedTuple):
    """What relaxed solutions use, on average: the bound's subgradient is read from it."""

    lanes: Floats  # [warehouse, plant]
    supply: Floats  # [plant, retailer]


def ascend(proof: Proof, node: Node, publish: Callable[[], None]) -> None:
    """Raise the node's bound until it stalls. ``publish`` is called whenever it rises."""
    branch = node.branch
    step, headway = (_LATER_STEP, _LATER_HEADWAY) if node.depth else (_FIRST_STEP, _ROOT_HEADWAY)
    sizes = _sizes(proof, node)
    trial, usage, bounds, failures = node.multipliers, None, [-np.inf], 0
    while node.bound < proof.cutoff:
        tolerance = _tolerance(proof, node, sizes)
        relaxed = relax(proof, branch, trial, tolerance=tolerance, tries=_TRIES)
        usage = _blended(usage, _usage(relaxed))
        if relaxed.bound > bounds[-1]:
            node.multipliers, node.bound = trial, max(node.bound, relaxed.bound)
            node.relaxed = relaxed
            step, failures = step * _GROWTH, 0
            publish()
        elif (failures := failures + 1) >= _PATIENCE:
            step, failures = step * _SHRINKAGE, 0
        bounds.append(max(bounds[-1], relaxed.bound))
        if T("V",0) and len(bounds)%T("V",0)==0: print(len(bounds), round(proof.run.seconds,1), bounds[-1], relaxed.bound, step, relaxed.chosen.sum())
        proof.count_round()
        gap = _target(proof, node, sizes) - bounds[-1]
        if len(bounds) > _WINDOW and bounds[-1] - bounds[-_WINDOW] <= headway * gap:
            _conclude(proof, node, usage, tolerance)
            return
        trial = _stepped(proof, branch, node.multipliers, usage, step * sizes)


def _sizes(proof: Proof, node: Node) -> Floats:
    """The scale of each retailer's multipliers: about its share of the cost."""
    demand = proof.network.demand
    shares = np.abs(node.multipliers.rewards)
    total = proof.cost if proof.best is not None else max(2 * shares.sum(), node.bound) or 1.0
    weights = 0.2 / len(demand) + 0.4 * shares / (shares.sum() or 1) + 0.4 * demand / (demand.sum() or 1)
    return total * weights


def _target(proof: Proof, node: Node, sizes: Floats) -> float:
    return proof.cost if proof.best is not None else node.bound + 0.1 * float(sizes.sum())


def _tolerance(proof: Proof, node: Node, sizes: Floats) -> float:
    if proof.best is None:
        sites = node.branch.usable.sum()
    else:
        sites = (proof.best.plant_of >= 0).sum()
    return _PRICING_SLACK * (_target(proof, node, sizes) - node.bound) / float(sites)


def _usage(relaxed: Relaxed) -> Usage:
    answer = relaxed.answer
    lanes = np.zeros(answer.bounds.shape)
    sites = np.flatnonzero(relaxed.chosen & (answer.plants >= 0))
    lanes[sites, answer.plants[sites]] = 1.0
    supply = np.zeros((lanes.shape[1], answer.members.shape[1]))
    for plant in np.unique(answer.plants[sites]):
        supply[plant] = answer.members[lanes[:, plant] > 0].sum(axis=0)
    return Usage(lanes, supply)


def _blended(old: Usage | None, new: Usage) -> Usage:
    if old is None:
        return new
    return Usage(*(_MEMORY * was + (1 - _MEMORY) * now for was, now in zip(old, new, strict=True)))


def _stepped(
    proof: Proof, branch: Branch, centre: Multipliers, usage: Usage, steps: Floats
) -> Multipliers:
    """Multipliers a step from the centre, with each plant's tolls within its fixed cost."""
    rewards = centre.rewards + steps * (1 - usage.supply.sum(axis=0))
    undecided, sites = branch.undecided_plants, len(usage.lanes)
    if not undecided.any():
        return centre._replace(rewards=rewards)
    weights = np.r_[np.full(sites, steps.mean() * T("LW",1)), steps*T("RW",1)]
    tolls = np.hstack([centre.lane_tolls.T, np.broadcast_to(centre.retailer_tolls, usage.supply.shape)])
    tolls += weights * np.hstack([usage.lanes.T, usage.supply])
    tolls = _within_budgets(tolls, weights, proof.network.plants.fixed_cost * undecided)
    return Multipliers(rewards, tolls[:, :sites].T, tolls[:, sites:])


def _within_budgets(tolls: Floats, weights: Floats, budgets: Floats) -> Floats:
    """The nearest rows, in the weights' metric, whose sums are within the budgets (Michelot)."""
    active = tolls > 0
    while True:
        excess = np.maximum((tolls * active).sum(axis=1) - budgets, 0.0)
        cut = np.divide(excess, active @ weights, out=np.zeros(len(tolls)), where=excess > 0)
        lowered = tolls - cut[:, None] * weights
        if not (active & (lowered <= 0)).any():
            return lowered * active
        active &= lowered > 0


def _conclude(proof: Proof, node: Node, usage: Usage, tolerance: float) -> None:
    """Narrow the node, and choose the site whose fate is most in doubt, by its fixed cost."""
    branch = node.branch
    plants = np.clip(np.maximum(usage.lanes.max(axis=0), usage.supply.mean(axis=1)), 0, 1)
    sites = usage.lanes.sum(axis=1)
    site_costs = np.where(branch.usable, proof.pricer.curves.fixed.min(axis=1), 0.0)
    floor = 1e-3 * site_costs.mean() + 1e-9
    plant_scores = (plants * (1 - plants) + 0.01*plants + 1e-6) * proof.network.plants.fixed_cost
    site_scores = (sites * (1 - sites) + 1e-6) * (site_costs + floor)
    plant_scores *= branch.undecided_plants
    site_scores *= branch.usable & ~branch.must_open
    if plant_scores.max() > site_scores.max():
        node.decision = Decision("plant", int(plant_scores.argmax()))
    elif site_scores.max() > 0:
        node.decision = Decision("warehouse", int(site_scores.argmax()))
