"""The Lagrangian bound: true for any multipliers, however they were found."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.solvers.exact.branch import Branch
from lociv_core.solvers.exact.pricing.arrays import Answer
from lociv_core.solvers.exact.proof import Proof


class Multipliers(NamedTuple):
    """Prices for the constraints that tie warehouses together. Tolls are never negative."""

    rewards: Floats  # [retailer]: for being served exactly once
    lane_tolls: Floats  # [warehouse, plant]: a lane needs its plant
    retailer_tolls: Floats  # [plant, retailer], or [plant, 1] of zeros: so does a retailer's supply


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The best that a branch's warehouses can do, each on its own, at some multipliers."""

    bound: float
    answer: Answer
    chosen: Flags  # the warehouses that open
    entry: float  # the value below which an optional warehouse opens
    plant_margins: Floats  # fixed cost less tolls, of undecided plants
    multipliers: Multipliers
    ceilings: Floats


def relax(
    proof: Proof,
    branch: Branch,
    multipliers: Multipliers,
    *,
    tolerance: float,
    tries: int,
    ceilings: Floats | None = None,
) -> Relaxed:
    """Bound the cost of every design in a branch that is not ``empty``."""
    rewards, lane_tolls, retailer_tolls = multipliers
    undecided = branch.undecided_plants
    lane_tolls, retailer_tolls = lane_tolls * undecided, retailer_tolls * undecided[:, None]
    if ceilings is None:
        needed = branch.must_open | (branch.fewest > branch.must_open.sum())
        ceilings = np.where(needed, np.inf, tolerance)
    answer = proof.pricer.price_branch(
        branch, rewards - retailer_tolls, lane_tolls, ceilings, tolerance=tolerance, tries=tries
    )
    applied = Multipliers(rewards, lane_tolls, retailer_tolls)
    return _summed(proof, branch, applied, ceilings, answer)


def _summed(
    proof: Proof, branch: Branch, multipliers: Multipliers, ceilings: Floats, answer: Answer
) -> Relaxed:
    fixed_cost = proof.pricer.plant_costs
    values = answer.bounds.min(axis=1)
    chosen, entry = cheapest_sites(
        values, branch.must_open, branch.usable, branch.fewest, branch.most
    )
    tolls = multipliers.lane_tolls.sum(axis=0) + multipliers.retailer_tolls.sum(axis=1)
    margins = fixed_cost * branch.undecided_plants - tolls
    bound = multipliers.rewards.sum() + values[chosen].sum()
    bound += fixed_cost[branch.paid].sum() + np.minimum(margins, 0.0).sum()
    return Relaxed(float(bound), answer, chosen, entry, margins, multipliers, ceilings)


def cheapest_sites(
    values: Floats, must_open: Flags, usable: Flags, fewest: int, most: int
) -> tuple[Flags, float]:
    """The sites of least total value, and the value below which an optional one opens."""
    chosen = must_open.copy()
    optional = np.flatnonzero(usable & ~chosen)
    optional = optional[np.argsort(values[optional], kind="stable")]
    gainful = int((values[optional] < 0).sum())
    count = min(max(gainful, fewest - chosen.sum()), most - chosen.sum())
    chosen[optional[:count]] = True
    if count == gainful:
        return chosen, 0.0
    return chosen, float(values[optional[count - 1 if count > gainful else count]])


def probed(proof: Proof, branch: Branch, relaxed: Relaxed) -> Relaxed:
    """The same relaxation, with its poorer lanes bounded far enough to be ruled out."""
    rewards, lane_tolls, retailer_tolls = relaxed.multipliers
    gap = max(proof.cutoff - relaxed.bound, 0.0)
    answer = proof.pricer.price_branch(
        branch,
        rewards - retailer_tolls,
        lane_tolls,
        relaxed.ceilings,
        tolerance=0.1 * gap,
        tries=0,
        reach=1.2 * gap,
    )
    answer = relaxed.answer._replace(bounds=np.maximum(answer.bounds, relaxed.answer.bounds))
    return _summed(proof, branch, relaxed.multipliers, relaxed.ceilings, answer)


def lane_bounds(relaxed: Relaxed) -> Floats:
    """[warehouse, plant]: a bound on the designs that use each lane."""
    bounds = relaxed.answer.bounds
    replaced = np.where(relaxed.chosen, bounds.min(axis=1), relaxed.entry)
    return relaxed.bound + bounds - replaced[:, None] + np.maximum(relaxed.plant_margins, 0.0)


def narrowed(branch: Branch, relaxed: Relaxed, cutoff: float) -> Branch:
    """The branch without the lanes and closures that lead only to designs at or above cutoff."""
    if relaxed.bound >= cutoff:
        return replace(branch, lanes=np.zeros_like(branch.lanes))
    if_closed = relaxed.bound + relaxed.entry - relaxed.answer.bounds.min(axis=1)
    return replace(
        branch,
        lanes=branch.lanes & (lane_bounds(relaxed) < cutoff),
        opened=branch.opened | (relaxed.chosen & (if_closed >= cutoff)),
    )


def plain_bound(proof: Proof) -> float:
    """A bound at no effort: the forced sites, and each retailer's cheapest transport."""
    network, curves = proof.network, proof.pricer.curves
    unit = np.where(network.can_feed, curves.unit, curves.unit.max()).min(axis=1)
    transport = _cheapest_supply(proof, unit).sum()
    warehouses = curves.fixed.min(axis=1)[network.must_open].sum()
    return float(transport + warehouses + proof.pricer.plant_costs[network.plants.forced].sum())


def first_multipliers(proof: Proof, branch: Branch) -> Multipliers:
    """Each retailer is offered its share of the cost of the cheapest full warehouse."""
    network, curves, room = proof.network, proof.pricer.curves, branch.loads[:, 1:]
    own = np.where(network.can_feed, curves.fixed, 0.0) + curves.lot * np.sqrt(room)
    unit = curves.unit + np.divide(own, room, out=np.zeros(own.shape), where=room > 0)
    rewards = _cheapest_supply(proof, np.where(network.can_feed, unit, unit.max()).min(axis=1))
    return Multipliers(rewards, np.zeros(own.shape), np.zeros((own.shape[1], 1)))


def _cheapest_supply(proof: Proof, unit_cost: Floats) -> Floats:
    network = proof.network
    return (network.serving_cost + network.demand[:, None] * unit_cost).min(axis=1)
