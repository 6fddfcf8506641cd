"""A warehouse's cost as a function of its demand, in the form that solvers compute quickly.

With mean demand ``U`` and variance ``V``, outbound transport aside, a warehouse costs

    fixed + unit·U + lot·√U + spread·√V + joint·√(U·V)

when the safety factor is fixed. When each warehouse takes its optimal one, the last two terms are

    spread·√V · M(joint·√U + lost_share),

where M's argument is ``w / h`` and ``M(x) = z + x·G(z)`` at the best ``z ≥ 0``.
"""

from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.inventory import (
    fixed_safety_factor,
    normal_loss,
    optimal_safety_factor,
    stock_rates,
)
from lociv_core.model.network import Network


class CostCurves(NamedTuple):
    """Coefficients indexed [warehouse, plant]. ``fixed`` is infinite for an unusable lane."""

    fixed: Floats
    unit: Floats
    lot: Floats
    spread: Floats
    joint: Floats
    lost_share: Floats
    optimal_service: bool


def cost_curves(network: Network, backorder_fraction: Floats | None = None) -> CostCurves:
    """The curves of every lane, with other backorder shares than the scenario's if given."""
    warehouses = np.arange(len(network.warehouses))[:, None]
    rates = stock_rates(network, warehouses, np.arange(len(network.plants)), backorder_fraction)
    holding, lost_share = rates.holding, 1 - rates.backorder_fraction
    orders_any = (holding > 0) & (rates.lot_cost > 0)
    # Orders per period are frequency·√U.
    frequency = np.sqrt(holding / np.where(orders_any, 2 * rates.lot_cost, np.inf))
    root_lead = np.sqrt(rates.lead_time)
    z = fixed_safety_factor(network.settings)
    if z is None:
        spread = holding * root_lead
        joint = rates.per_short * frequency / np.where(orders_any, holding, np.inf)
    else:
        loss = normal_loss(np.array(z))
        spread = holding * root_lead * (z + lost_share * loss)
        joint = rates.per_short * frequency * root_lead * loss
    fixed = network.warehouses.fixed_cost[:, None] + network.inbound.fixed_cost
    return CostCurves(
        fixed=np.where(network.can_feed, fixed, np.inf),
        unit=network.inbound.unit_cost,
        lot=(rates.per_order + rates.lot_cost) * frequency,
        spread=spread,
        joint=joint,
        lost_share=lost_share,
        optimal_service=z is None,
    )


def optimal_service_multiplier(ratio: Floats) -> Floats:
    """M(w / h): safety stock and shortage cost per unit of ``h·s``. Concave and rising."""
    z = optimal_safety_factor(np.ones_like(ratio), ratio)
    return z + ratio * normal_loss(z)
