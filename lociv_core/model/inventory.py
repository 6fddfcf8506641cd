"""A warehouse's (r, Q) policy and what it costs, for arrays of warehouses at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lociv_core.model.arrays import Floats, Ints, first_given, ratio
from lociv_core.model.network import Network


class StockRates(NamedTuple):
    """What a warehouse's stock of a product costs, given the plant that feeds it."""

    holding: Floats  # h: one unit for one period
    per_order: Floats  # A + t: paid for each order
    lot_cost: Floats  # K: the part of it that sizes a lot
    per_short: Floats  # p: one unit short
    backorder_fraction: Floats  # b
    lead_time: Floats  # L, in periods
    lead_time_std: Floats  # σ_L
    safety_factor: Floats  # z; NaN where the best one is taken


class Policy(NamedTuple):
    """The policy, its service, and its four cost terms per period."""

    order_quantity: Floats
    orders: Floats
    safety_factor: Floats
    safety_stock: Floats
    reorder_point: Floats
    fill_rate: Floats  # NaN where nothing is ordered
    backordered: Floats  # units per period
    lost: Floats
    ordering_cost: Floats
    cycle_stock_cost: Floats
    safety_stock_cost: Floats
    shortage_cost: Floats


def stock_rates(
    network: Network,
    warehouses: Ints,
    plants: Ints,
    backorder_fraction: Floats | None = None,
    *,
    products: Ints | int = 0,
    plant_sizes: Ints | int = 0,
) -> StockRates:
    """The rates of warehouses fed by plants. The arrays of numbers broadcast.

    ``backorder_fraction`` has a share for each warehouse, in place of the scenario's.
    """
    sites, lanes, goods = network.warehouses, network.inbound, network.products
    warehouses, plants, products, plant_sizes = np.broadcast_arrays(
        warehouses, plants, products, plant_sizes
    )

    def figure(of_products: Floats, of_sites: Floats) -> Floats:
        return first_given(of_products[products], of_sites[warehouses])

    shares = sites.backorder_fraction if backorder_fraction is None else backorder_fraction
    waits = figure(goods.backorder_fraction, shares)
    order_cost = figure(goods.order_cost, sites.order_cost)
    per_order = order_cost + lanes.shipment_cost[warehouses, plants]
    landed = network.supply(warehouses, plants, products).unit_cost
    landed = landed + network.plants.unit_cost(plants, plant_sizes, products)
    margin = np.maximum(0.0, figure(goods.unit_price, sites.unit_price) - landed)
    return StockRates(
        holding=sites.unit_holding_cost[warehouses, products],
        per_order=per_order,
        lot_cost=order_cost if network.settings.lot_size == "paper" else per_order,
        per_short=figure(goods.shortage_cost, sites.shortage_cost) + (1 - waits) * margin,
        backorder_fraction=waits,
        lead_time=lanes.lead_time[warehouses, plants],
        lead_time_std=lanes.lead_time_std[warehouses, plants],
        safety_factor=goods.safety_factor[products],
    )


def normal_loss(z: Floats) -> Floats:
    """G(z) = φ(z) − z (1 − Φ(z)): the expected excess of a standard normal over z."""
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi) - z * ndtr(-z)


def optimal_safety_factor(holding: Floats, weight: Floats) -> Floats:
    """Φ⁻¹(1 − h / w) where w > 2 h > 0, else 0."""
    worthwhile = (weight > 2 * holding) & (holding > 0)
    return np.where(worthwhile, -ndtri(np.where(worthwhile, ratio(holding, weight), 0.5)), 0.0)


def policy(rates: StockRates, mean: Floats, variance: Floats) -> Policy:
    """The policy for demand with this mean and variance per period."""
    holding, waits = rates.holding, rates.backorder_fraction
    quantity = np.sqrt(ratio(2 * rates.lot_cost * mean, holding))
    orders = ratio(mean, quantity)
    spread = np.sqrt(variance * rates.lead_time + (mean * rates.lead_time_std) ** 2)
    weight = rates.per_short * orders + holding * (1 - waits)
    factor = np.broadcast_to(rates.safety_factor, weight.shape)
    if np.isnan(rates.safety_factor).any():
        factor = np.where(np.isnan(factor), optimal_safety_factor(holding, weight), factor)
    short_per_cycle = spread * normal_loss(factor)
    fill_rate = np.clip(1 - ratio(short_per_cycle, quantity), 0.0, 1.0)
    unmet = (1 - fill_rate) * mean
    return Policy(
        order_quantity=quantity,
        orders=orders,
        safety_factor=factor,
        safety_stock=factor * spread,
        reorder_point=mean * rates.lead_time + factor * spread,
        fill_rate=np.where(quantity > 0, fill_rate, np.nan),
        backordered=waits * unmet,
        lost=(1 - waits) * unmet,
        ordering_cost=rates.per_order * orders,
        cycle_stock_cost=holding * quantity / 2,
        safety_stock_cost=holding * factor * spread,
        shortage_cost=weight * short_per_cycle,
    )
