"""Multipliers by deflected subgradient steps: cheap rounds, for large warehouses.

The step is Polyak's (1969). Its direction averages recent subgradients, as in the volume algorithm
of Barahona and Anbil (2000), and each retailer's step is scaled by its share of the cost.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats, ratio
from lociv_core.solvers.exact.branch import Branch, Decision
from lociv_core.solvers.exact.lagrangian import Multipliers, Relaxed, relax
from lociv_core.solvers.exact.node import Node
from lociv_core.solvers.exact.proof import Proof

DEFLECTION = 0.8  # the weight of earlier rounds in the direction
AVERAGING = 0.95  # and in the estimate of which sites are open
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


class Steps:
    """The length of the steps and the effort of pricing, from how the bound has moved."""

    def __init__(self, depth: int, sites: float) -> None:
        self.stride, self._headway = _LATER_PACE if depth else _ROOT_PACE
        self.tries = _FEWEST_TRIES
        self.best = -np.inf
        self._bounds = [self.best]
        self._failures = 0
        self._sites = sites

    def tolerance(self, gap: float) -> float:
        """By how much the pricing of one open site may fall short."""
        return _PRICING_SLACK * gap / self._sites

    def record(self, bound: float) -> bool:
        """Whether a round's bound is the best yet."""
        improved = bound > self.best
        if improved:
            self.best, self.stride, self._failures = bound, min(self.stride * _GROWTH, 2.0), 0
        elif self._failures + 1 >= _PATIENCE:
            self.stride, self._failures = self.stride * _SHRINKAGE, 0
        else:
            self._failures += 1
        self._bounds.append(self.best)
        return improved

    def stalled(self, gap: float) -> bool:
        if len(self._bounds) <= _WINDOW or self.stride > _LATER_PACE.stride:
            return False
        return self.best - self._bounds[-_WINDOW] <= self._headway * gap

    def adapt_pricing(self, looseness: float, gap: float, sites: int) -> None:
        more = 1.3 if looseness > _LOOSE * gap else 0.9
        self.tries = int(np.clip(self.tries * more, _FEWEST_TRIES, _MOST_TRIES))
        self._sites = 0.9 * self._sites + 0.1 * max(1, sites)

    def lengths(self, sizes: Floats, unmet: Floats, gap: float) -> Floats:
        """Polyak's step for each retailer, in the metric of their ``sizes``."""
        return sizes * self.stride * gap / (sizes @ (unmet**2 + 1e-3))


def ascend(proof: Proof, node: Node, publish: Callable[[], None]) -> None:
    """Raise the node's bound until it stalls. ``publish`` is called after each round."""
    steps = Steps(node.depth, node.branch.usable.sum())
    sizes = cost_shares(node.multipliers.rewards, proof.network.demand, node.bound)
    trial, direction, average = node.multipliers, None, None
    while node.bound < proof.cutoff:
        tolerance = steps.tolerance(target(proof, node.bound, sizes) - node.bound)
        relaxed = relax(proof, node.branch, trial, tolerance=tolerance, tries=steps.tries)
        if steps.record(relaxed.bound):
            node.multipliers, node.relaxed = trial, relaxed
            node.bound = max(node.bound, relaxed.bound)
        publish()
        proof.count_round()
        usage, gap = _usage(relaxed), target(proof, node.bound, sizes) - steps.best
        direction = _blended(direction, usage, DEFLECTION)
        average = _blended(average, usage, AVERAGING)
        if steps.stalled(gap):
            node.decision = _most_doubtful(proof, node.branch, average)
            return
        steps.adapt_pricing(_looseness(relaxed), gap, relaxed.chosen.sum())
        lengths = steps.lengths(sizes, 1 - direction.supply.sum(axis=0), gap)
        trial = _stepped(proof, node.branch, trial, direction, lengths)


def cost_shares(rewards: Floats, demand: Floats, bound: float) -> Floats:
    """The scale of each retailer's multipliers: roughly its share of the cost."""
    rewards = np.abs(rewards)
    shares = 0.4 * rewards / (rewards.sum() or 1) + 0.4 * demand / (demand.sum() or 1)
    return (shares + 0.2 / len(demand)) * (max(rewards.sum(), bound) or 1.0)


def target(proof: Proof, bound: float, sizes: Floats) -> float:
    """The bound to aim for. With no design known, one that keeps running ahead."""
    return proof.cost if proof.best is not None else 1.2 * bound + 0.1 * float(sizes.sum())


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
    cuts = budget_cuts(tolls, weights, proof.pricer.plant_costs * undecided)
    tolls = np.maximum(tolls - cuts[:, None] * weights, 0.0)
    return Multipliers(rewards, tolls[:, :sites].T, tolls[:, sites:])


def budget_cuts(tolls: Floats, weights: Floats, budgets: Floats) -> Floats:
    """The multiple of the weights that each row must lose for its positive part to be in budget.

    This is the projection onto a simplex of Michelot (1986), in the weights' metric.
    """
    active, cuts = tolls > 0, np.zeros(len(tolls))
    while True:
        excess = np.maximum((tolls * active).sum(axis=1) - budgets, 0.0)
        cuts = np.maximum(cuts, ratio(excess, (active * weights).sum(axis=1)))
        lowered = tolls - cuts[:, None] * weights
        if not (active & (lowered <= 0)).any():
            return cuts
        active &= lowered > 0


def _most_doubtful(proof: Proof, branch: Branch, usage: Usage) -> Decision | None:
    """The undecided site with the most fixed cost in doubt."""
    plants = np.minimum(np.maximum(usage.lanes.max(axis=0), usage.supply.mean(axis=1)), 1.0)
    plant_doubts = plants * (1.01 - plants) * proof.pricer.plant_costs
    plant_doubts *= branch.undecided_plants
    sites = usage.lanes.sum(axis=1)
    costs = np.where(branch.usable, proof.pricer.curves.fixed.min(axis=1), 0.0)
    site_doubts = sites * (1 - sites) * (costs + (1e-3 * costs.mean() or 1.0))
    site_doubts *= branch.usable & ~branch.must_open
    if plant_doubts.max() > max(site_doubts.max(), 0.0):
        return Decision("plant", int(plant_doubts.argmax()))
    return Decision("warehouse", int(site_doubts.argmax())) if site_doubts.max() > 0 else None
