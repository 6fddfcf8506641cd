"""A cost that no design reaches: the price of a broken limit, and the end of a proof of none."""

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.curves import direct_unit_costs, opening_costs, standing_cost, supply_curves
from lociv_core.model.network import Network


def cost_ceiling(network: Network) -> float:
    """Every site and lane paid for, each warehouse stocked for everyone, and the dearest routes."""
    warehouses, plants, pairs = network.warehouses, network.plants, network.pairs
    sites = np.arange(len(warehouses))[:, None]
    makers, sizes = np.nonzero(plants.sizes.exists)
    total = standing_cost(network) + network.inbound.fixed_cost.sum()
    total += _dearest(opening_costs(network, warehouses)) + _dearest(opening_costs(network, plants))
    total += _dearest(network.serving_cost) + _dearest(network.bypass_cost)
    for product, members in enumerate(pairs.of_product):
        mean, variance = pairs.mean[members].sum(), np.sqrt(pairs.variance[members]).sum() ** 2
        curves = supply_curves(network, sites, makers, products=product, plant_sizes=sizes)
        handling = warehouses.unit_cost(sites, np.arange(warehouses.sizes.exists.shape[1]), product)
        making = direct_unit_costs(network, makers, sizes, np.array(product))
        total += _dearest(curves.stock_cost(mean, variance))
        total += mean * (curves.unit.max() + handling.max() + making.max())
    return float(total)


def _dearest(costs: Floats) -> float:
    """The total of each row's greatest finite cost, counting none as less than 0."""
    return float(costs.max(axis=1, where=np.isfinite(costs), initial=0.0).sum())
