"""Multipliers by deflected subgradient steps: cheap rounds, for large warehouses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.solvers.exact.branch import Branch, Decision
from lociv_core.solvers.exact.lagrangian import Multipliers, Relaxed, relax
from lociv_core.solvers.exact.node import Node
from lociv_core.solvers.exact.proof import Proof

_DEFLECTION = 0.8  # the weight of earlier rounds in the direction
_AVERAGING = 0.95  # and in the estimate of which sites are open
_GROWTH, _SHRINKAGE, _PATIENCE = 1.03, 0.7, 8
_WINDOW = 40  # rounds
_PRICING_SLACK = 0.03  # of the gap may be given up to price faster
_LOOSE = 0.15  # of the gap: when more is lost, pricing works harder
_FEWEST_TRIES, _MOST_TRIES = 2_000, 500_000


class _Pace(NamedTuple):
    stride: float  # of the step that would close the gap if the bound were linear
    headway: float  # the share of the gap that a window of rounds must close, for more to follow


_ROOT_PACE, _LATER_PACE = _Pace(0.2, 0.02), _Pace(0.05, 0.1)


class Usage(NamedTuple):
    """What relaxed solutions use, on average. The bound's subgradient is read from it."""

    lanes: Floats  # [warehouse, plant]
    supply: Floats  # [plant, retailer]


def ascend(proof: Proof, node: Node, publish: Callable[[], None]) -> None:
    """Raise the node's bound until it stalls. ``publish`` is called after each round."""
    stride, headway = _LATER_PACE if node.depth else _ROOT_PACE
    sizes = _sizes(proof, node)
    trial, direction, average = node.multipliers, None, None
    bounds, failures, tries, sites = [-np.inf], 0, _FEWEST_TRIES, node.branch.usable.sum()
    while node.bound < proof.cutoff:
        tolerance = _PRICING_SLACK * (_target(proof, node, sizes) - node.bound) / sites
        relaxed = relax(proof, node.branch, trial, tolerance=tolerance, tries=tries)
        if relaxed.bound > bounds[-1]:
            node.multipliers, node.relaxed = trial, relaxed
            node.bound = max(node.bound, relaxed.bound)
            stride, failures = min(stride * _GROWTH, 2.0), 0
        elif (failures := failures + 1) >= _PATIENCE:
            stride, failures = stride * _SHRINKAGE, 0
        bounds.append(max(bounds[-1], relaxed.bound))
        publish()
        proof.count_round()
        usage, gap = _usage(relaxed), _target(proof, node, sizes) - bounds[-1]
        direction = _blended(direction, usage, _DEFLECTION)
        average = _blended(average, usage, _AVERAGING)
        stalled = len(bounds) > _WINDOW and bounds[-1] - bounds[-_WINDOW] <= headway * gap
        if stalled and stride <= _LATER_PACE.stride:
            node.decision = _most_doubtful(proof, node.branch, average)
            return
        more = 1.3 if _looseness(relaxed) > _LOOSE * gap else 0.9
        tries = int(np.clip(tries * more, _FEWEST_TRIES, _MOST_TRIES))
        sites = 0.9 * sites + 0.1 * max(1, relaxed.chosen.sum())
        unmet = 1 - direction.supply.sum(axis=0)
        steps = sizes * stride * gap / (sizes @ (unmet**2 + 1e-3))
        trial = _stepped(proof, node.branch, trial, direction, steps)


def _sizes(proof: Proof, node: Node) -> Floats:
    """The scale of each retailer's multipliers: roughly its share of the cost."""
    rewards, demand = np.abs(node.multipliers.rewards), proof.network.demand
    shares = 0.4 * rewards / (rewards.sum() or 1) + 0.4 * demand / (demand.sum() or 1)
    return (shares + 0.2 / len(demand)) * (max(rewards.sum(), node.bound) or 1.0)


def _target(proof: Proof, node: Node, sizes: Floats) -> float:
    """The bound to aim for. With no design known, one that keeps running ahead."""
    return proof.cost if proof.best is not None else 1.2 * node.bound + 0.1 * float(sizes.sum())


def _looseness(relaxed: Relaxed) -> float:
    """How much higher the bound might be if pricing were exact."""
    found = np.minimum(relaxed.answer.values, relaxed.ceilings)[relaxed.chosen]
    return float((found - relaxed.answer.bounds[relaxed.chosen].min(axis=1)).sum())


def _usage(relaxed: Relaxed) -> Usage:
    answer = relaxed.answer
    lanes = np.zeros(answer.bounds.shape)
    sites = np.flatnonzero(relaxed.chosen & (answer.plants >= 0))
    lanes[sites, answer.plants[sites]] = 1.0
    supply = np.zeros((answer.bounds.shape[1], answer.members.shape[1]))
    for plant in set(answer.plants[sites].tolist()):
        supply[plant] = answer.members[lanes[:, plant] > 0].sum(axis=0)
    return Usage(lanes, supply)


def _blended(old: Usage | None, new: Usage, memory: float) -> Usage:
    if old is None:
        return new
    return Usage(*(memory * was + (1 - memory) * now for was, now in zip(old, new, strict=True)))


def _stepped(
    proof: Proof, branch: Branch, start: Multipliers, usage: Usage, steps: Floats
) -> Multipliers:
    """Multipliers one step on, with each plant's tolls within its fixed cost."""
    rewards = start.rewards + steps * (1 - usage.supply.sum(axis=0))
    undecided, sites = branch.undecided_plants, len(usage.lanes)
    if not undecided.any():
        return start._replace(rewards=rewards)
    weights = np.append(np.full(sites, steps.mean()), steps)
    retailer_tolls = np.broadcast_to(start.retailer_tolls, usage.supply.shape)
    tolls = np.hstack([start.lane_tolls.T, retailer_tolls])
    tolls += weights * np.hstack([usage.lanes.T, usage.supply])
    tolls = _within_budgets(tolls, weights, proof.network.plants.fixed_cost * undecided)
    return Multipliers(rewards, tolls[:, :sites].T, tolls[:, sites:])


def _within_budgets(tolls: Floats, weights: Floats, budgets: Floats) -> Floats:
    """The nearest rows, in the weights' metric, that sum to no more than their budgets."""
    active = tolls > 0
    while True:
        excess = np.maximum((tolls * active).sum(axis=1) - budgets, 0.0)
        cut = np.divide(excess, active @ weights, out=np.zeros(len(tolls)), where=excess > 0)
        lowered = tolls - cut[:, None] * weights
        if not (active & (lowered <= 0)).any():
            return lowered * active
        active &= lowered > 0


def _most_doubtful(proof: Proof, branch: Branch, usage: Usage) -> Decision | None:
    """The undecided site with the most fixed cost in doubt."""
    plants = np.minimum(np.maximum(usage.lanes.max(axis=0), usage.supply.mean(axis=1)), 1.0)
    plant_doubts = plants * (1.01 - plants) * proof.network.plants.fixed_cost
    plant_doubts *= branch.undecided_plants
    sites = usage.lanes.sum(axis=1)
    costs = np.where(branch.usable, proof.pricer.curves.fixed.min(axis=1), 0.0)
    site_doubts = sites * (1 - sites) * (costs + (1e-3 * costs.mean() or 1.0))
    site_doubts *= branch.usable & ~branch.must_open
    if plant_doubts.max() > max(site_doubts.max(), 0.0):
        return Decision("plant", int(plant_doubts.argmax()))
    return Decision("warehouse", int(site_doubts.argmax())) if site_doubts.max() > 0 else None
