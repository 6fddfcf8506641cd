"""Designs that use the whole of the wider model, for writing and storing."""

import numpy as np
import pandas as pd

from lociv_core import evaluate, generate_scenario
from lociv_core.model.design import design_of
from lociv_core.model.flows import Deliveries, Supplies, make_flows
from lociv_core.model.scenario import network_of


def any_result(scenario, seed):
    """Random sizes, sources and shares, with every site open. It may break any constraint."""
    rng, network = np.random.default_rng(seed), network_of(scenario)

    def shares(count, sources):
        weights = rng.random((count, sources)) * (rng.random((count, sources)) < 0.15)
        weights[np.arange(count), rng.integers(sources, size=count)] += 1
        rows, chosen = np.nonzero(weights)
        return rows, chosen, (weights / weights.sum(axis=1, keepdims=True))[rows, chosen]

    def sizes(sites):
        return rng.integers(sites.sizes.exists.sum(axis=1))

    products = len(network.products)
    stock, plant, share = shares(len(network.warehouses) * products, len(network.plants))
    flows = make_flows(
        sizes(network.warehouses),
        sizes(network.plants),
        Deliveries(*shares(len(network.pairs), network.nobody + 1)),
        Supplies(*divmod(stock, products), plant, share),
    )
    return evaluate(scenario, design_of(network, flows))


def with_history_by_product():
    """One retailer does not buy the second product, and one week's sales are unknown."""
    scenario = generate_scenario(retailers=3, warehouses=2, plants=1, products=2)
    pairs = [("SKU1", "R1"), ("SKU1", "R2"), ("SKU1", "R3"), ("SKU2", "R1"), ("SKU2", "R3")]
    sales = np.random.default_rng(1).uniform(1, 9, (8, 5))
    sales[2, 1] = np.nan
    dates = pd.date_range("2024-01-01", periods=8, freq="7D")
    history = pd.DataFrame(sales, dates, pd.MultiIndex.from_tuples(pairs))
    return scenario.replace(demand=None, demand_history=history)
