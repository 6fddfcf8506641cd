"""What it costs to feed one warehouse from each plant, for choosing among them."""

import numpy as np

from lociv_core.model.arrays import Floats, Ints, Number
from lociv_core.model.inventory import fixed_safety_factor, policy, stock_rates
from lociv_core.model.network import Network


def supply_costs(network: Network, warehouse: Number, members: Ints) -> Floats:
    """By plant: the costs per period that depend on the lane, when it serves these retailers."""
    plants, lanes = np.arange(len(network.plants)), network.inbound
    mean = np.full(len(plants), network.demand[members].sum())
    variance = np.full(len(plants), network.covariance.pooled(members))
    rates = stock_rates(network, np.array(warehouse), plants)
    stock = policy(rates, mean, variance, fixed_safety_factor(network.settings))
    return (
        lanes.fixed_cost[warehouse]
        + lanes.unit_cost[warehouse] * mean
        + stock.ordering_cost
        + stock.cycle_stock_cost
        + stock.safety_stock_cost
        + stock.shortage_cost
    )
