"""The one cost evaluator. Every cost that a user sees is computed here."""

from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.design import Layout, loads, open_plants
from lociv_core.model.inventory import Policy, fixed_safety_factor, policy, stock_rates
from lociv_core.model.network import Network, OutboundLanes

TERM_LABELS = {
    "plant_fixed": "Plant fixed",
    "warehouse_fixed": "Warehouse fixed",
    "outbound_transport": "Outbound transport",
    "inbound_transport": "Inbound transport",
    "ordering": "Ordering",
    "cycle_stock": "Cycle stock",
    "safety_stock": "Safety stock",
    "shortage": "Shortage",
}
TERMS = tuple(TERM_LABELS)
WAREHOUSE_TERMS = TERMS[1:]


class Pricing(NamedTuple):
    """A priced design. The arrays from ``mean`` on have an entry for each of ``opened``."""

    costs: dict[str, float]
    deliveries: OutboundLanes  # one for each retailer
    opened: Ints
    mean: Floats
    variance: Floats
    policy: Policy
    warehouse_costs: dict[str, Floats]

    @property
    def total(self) -> float:
        return sum(self.costs.values())


def price(network: Network, layout: Layout) -> Pricing:
    """The cost per period of a complete design, feasible or not."""
    serving = layout.warehouse_of
    opened = np.flatnonzero(layout.plant_of >= 0)
    plants = layout.plant_of[opened]
    mean = loads(network, layout)[opened]
    variance = np.array([network.covariance.pooled(np.flatnonzero(serving == j)) for j in opened])
    stock = policy(
        stock_rates(network, opened, plants), mean, variance, fixed_safety_factor(network.settings)
    )
    deliveries = network.outbound(np.arange(len(serving)), serving)
    outbound = np.bincount(serving, deliveries.unit_cost * network.demand, len(network.warehouses))
    lanes = network.inbound
    by_warehouse = {
        "warehouse_fixed": network.warehouses.fixed_cost[opened] + lanes.fixed_cost[opened, plants],
        "outbound_transport": outbound[opened],
        "inbound_transport": lanes.unit_cost[opened, plants] * mean,
        "ordering": stock.ordering_cost,
        "cycle_stock": stock.cycle_stock_cost,
        "safety_stock": stock.safety_stock_cost,
        "shortage": stock.shortage_cost,
    }
    costs = {"plant_fixed": float(network.plants.fixed_cost[open_plants(network, layout)].sum())}
    costs |= {term: float(values.sum()) for term, values in by_warehouse.items()}
    return Pricing(costs, deliveries, opened, mean, variance, stock, by_warehouse)
