"""What it costs to feed and stock a warehouse, for choosing among plants or warehouses."""

import numpy as np

from lociv_core.model.arrays import Floats, Ints, Number
from lociv_core.model.inventory import policy, stock_rates
from lociv_core.model.network import Network


def supply_cost(
    network: Network, warehouses: Ints, plants: Ints, mean: Floats, variance: Floats
) -> Floats:
    """The costs per period that depend on the inbound lane. The four arrays broadcast."""
    lanes, rates = network.inbound, stock_rates(network, warehouses, plants)
    stock = policy(rates, mean, variance)
    feeding = lanes.fixed_cost[warehouses, plants] + lanes.unit_cost[warehouses, plants] * mean
    holding = stock.cycle_stock_cost + stock.safety_stock_cost
    return feeding + holding + stock.ordering_cost + stock.shortage_cost


def supply_cost_by_plant(network: Network, warehouse: Number, members: Ints) -> Floats:
    """The same for one warehouse that serves these retailers, from each plant."""
    mean, variance = network.demand[members].sum(), np.array(network.covariance.pooled(members))
    return supply_cost(network, np.array(warehouse), np.arange(len(network.plants)), mean, variance)
