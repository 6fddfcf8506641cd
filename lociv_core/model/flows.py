"""A design by numbers: the open sites with their sizes, and the shares that flow between them."""

from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, sums
from lociv_core.model.network import Network


class Deliveries(NamedTuple):
    """A row for each pair and source, in that order. A pair's shares add up to 1."""

    pair: Ints
    source: Ints
    share: Floats


class Supplies(NamedTuple):
    """A row for each warehouse, product and plant, in that order.

    The shares of a product at a warehouse, which is called a *stock*, add up to 1. An open
    warehouse that ships nothing has one row all the same, for the first product: it names a plant.
    """

    warehouse: Ints
    product: Ints
    plant: Ints
    share: Floats


class Flows(NamedTuple):
    """Any design of the model. Make one with ``make_flows``."""

    warehouse_size: Ints  # -1 where closed
    plant_size: Ints
    deliveries: Deliveries
    supplies: Supplies


class Layout(NamedTuple):
    """The paper's kind of design: a warehouse for each retailer and a plant for each warehouse.

    -1 marks a closed warehouse, or a retailer without one.
    """

    warehouse_of: Ints
    plant_of: Ints


class Loads(NamedTuple):
    """Mean units per period."""

    delivered: Floats  # by each delivery
    supplied: Floats  # by each supply
    shipped: Floats  # [warehouse, product]
    made: Floats  # [plant, product]


def make_flows(
    warehouse_size: Ints, plant_size: Ints, deliveries: Deliveries, supplies: Supplies
) -> Flows:
    """A copy with its rows in order, and without those that have no share."""

    def rows(*columns: Ints) -> list[Ints]:
        *keys, share = map(np.asarray, columns)
        order = np.lexsort(keys[::-1])
        order = order[share[order] > 0]
        return [*(key[order].astype(np.int32) for key in keys), share[order].astype(float)]

    return Flows(
        np.array(warehouse_size, np.int32),
        np.array(plant_size, np.int32),
        Deliveries(*rows(*deliveries)),
        Supplies(*rows(*supplies)),
    )


def as_flows(network: Network, design: Flows | Layout) -> Flows:
    """A complete layout as flows: all products go the same way, and sites take their first size."""
    if isinstance(design, Flows):
        return design
    pairs, plant_of = network.pairs, np.asarray(design.plant_of)
    sources = np.asarray(design.warehouse_of)[pairs.retailer]
    stocked = np.zeros((len(plant_of), len(network.products)), dtype=bool)
    stocked[sources, pairs.product] = True
    stocked[:, 0] |= ~stocked.any(axis=1)
    warehouses, products = np.nonzero(stocked & (plant_of >= 0)[:, None])
    return make_flows(
        np.where(plant_of >= 0, 0, -1),
        np.where(open_plants(network, design), 0, -1),
        Deliveries(np.arange(len(pairs)), sources, np.ones(len(pairs))),
        Supplies(warehouses, products, plant_of[warehouses], np.ones(len(warehouses))),
    )


def is_complete(network: Network, flows: Flows) -> bool:
    """Whether every pair's shares add up to 1, and every stock's."""
    deliveries, supplies = flows.deliveries, flows.supplies
    _, stocks = np.unique(
        supplies.warehouse * len(network.products) + supplies.product, return_inverse=True
    )
    totals = (
        sums(deliveries.pair, deliveries.share, len(network.pairs)),
        sums(stocks, supplies.share, 0),
    )
    return all(np.allclose(total, 1.0, rtol=1e-9, atol=0.0) for total in totals)


def main_layout(network: Network, flows: Flows) -> Layout:
    """The warehouse that sends each retailer most volume, and the plant that does so for each."""
    deliveries, supplies, load = flows.deliveries, flows.supplies, loads(network, flows)
    stored = deliveries.source < len(network.warehouses)
    pairs = deliveries.pair[stored]
    sent = deliveries.share[stored] * network.pairs.volume[pairs]
    fed = load.supplied * network.products.volume[supplies.product]
    return Layout(
        largest(
            network.pairs.retailer[pairs], deliveries.source[stored], sent, len(network.demand)
        ),
        largest(supplies.warehouse, supplies.plant, fed, len(network.warehouses)),
    )


def largest(owners: Ints, choices: Ints, amounts: Floats, count: int) -> Ints:
    """For each of ``count`` owners, the choice with the largest total amount; -1 with no row."""
    span = int(choices.max(initial=0)) + 1
    keys, which = np.unique(owners.astype(np.int64) * span + choices, return_inverse=True)
    keys = keys[np.argsort(sums(which, amounts, len(keys)), kind="stable")]
    chosen = np.full(count, -1)
    chosen[keys // span] = keys % span  # of repeated places, the last is kept
    return chosen


def open_plants(network: Network, design: Flows | Layout) -> Flags:
    if isinstance(design, Flows):
        return design.plant_size >= 0
    return network.plants.forced | np.isin(np.arange(len(network.plants)), design.plant_of)


def loads(network: Network, flows: Flows) -> Loads:
    deliveries, supplies = flows.deliveries, flows.supplies
    warehouses, products = len(network.warehouses), len(network.products)
    delivered = deliveries.share * network.pairs.mean[deliveries.pair]
    by_source = sums(
        deliveries.source * products + network.pairs.product[deliveries.pair],
        delivered,
        (network.nobody + 1) * products,
    ).reshape(-1, products)
    shipped, made = by_source[:warehouses], by_source[warehouses:-1]
    supplied = supplies.share * shipped[supplies.warehouse, supplies.product]
    np.add.at(made, (supplies.plant, supplies.product), supplied)
    return Loads(delivered, supplied, shipped, made)


def stock_members(network: Network, flows: Flows) -> dict[tuple[int, int], Ints]:
    """The deliveries that draw on each (warehouse, product)."""
    deliveries, products = flows.deliveries, len(network.products)
    rows = np.flatnonzero(deliveries.source < len(network.warehouses))
    stocks = deliveries.source[rows] * products + network.pairs.product[deliveries.pair[rows]]
    order = np.argsort(stocks, kind="stable")
    keys, starts = np.unique(stocks[order], return_index=True)
    members = np.split(rows[order], starts[1:])
    return {divmod(int(key), products): some for key, some in zip(keys, members, strict=False)}
