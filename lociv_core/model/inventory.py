"""A warehouse's (r, Q) policy and what it costs, for arrays of warehouses at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.network import Network
from lociv_core.model.settings import Settings


class StockRates(NamedTuple):
    """What a warehouse's stock costs, given the plant that feeds it."""

    holding: Floats  # h: one unit for one period
    per_order: Floats  # A + t: paid for each order
    lot_cost: Floats  # K: the part of it that sizes a lot
    per_short: Floats  # p: one unit short
    backorder_fraction: Floats  # b
    lead_time: Floats  # L, in periods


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
    network: Network, warehouses: Ints, plants: Ints, backorder_fraction: Floats | None = None
) -> StockRates:
    """The rates of warehouses fed by plants. The two arrays of site numbers broadcast."""
    sites, lanes = network.warehouses, network.inbound
    warehouses, plants = np.broadcast_arrays(warehouses, plants)
    waits = sites.backorder_fraction if backorder_fraction is None else backorder_fraction
    order_cost = sites.order_cost[warehouses]
    per_order = order_cost + lanes.shipment_cost[warehouses, plants]
    margin = np.maximum(0.0, sites.unit_price[warehouses] - lanes.unit_cost[warehouses, plants])
    return StockRates(
        holding=sites.holding_cost[warehouses],
        per_order=per_order,
        lot_cost=order_cost if network.settings.lot_size == "paper" else per_order,
        per_short=sites.shortage_cost[warehouses] + (1 - waits[warehouses]) * margin,
        backorder_fraction=waits[warehouses],
        lead_time=lanes.lead_time[warehouses, plants],
    )


def fixed_safety_factor(settings: Settings) -> float | None:
    """The safety factor z of every warehouse, or None where each takes its own optimal one."""
    if settings.safety_factor is not None:
        return settings.safety_factor
    if isinstance(settings.service_level, str):
        return None
    return float(ndtri(settings.service_level))


def normal_loss(z: Floats) -> Floats:
    """G(z) = φ(z) − z (1 − Φ(z)): the expected excess of a standard normal over z."""
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi) - z * ndtr(-z)


def optimal_safety_factor(holding: Floats, weight: Floats) -> Floats:
    """Φ⁻¹(1 − h / w) where w > 2 h > 0, else 0."""
    worthwhile = (weight > 2 * holding) & (holding > 0)
    return np.where(worthwhile, -ndtri(np.where(worthwhile, _ratio(holding, weight), 0.5)), 0.0)


def policy(rates: StockRates, mean: Floats, variance: Floats, z: float | None) -> Policy:
    """The policy for demand with this mean and variance per period. ``z=None`` is optimal."""
    holding, waits = rates.holding, rates.backorder_fraction
    quantity = np.sqrt(_ratio(2 * rates.lot_cost * mean, holding))
    orders = _ratio(mean, quantity)
    spread = np.sqrt(variance * rates.lead_time)
    weight = rates.per_short * orders + holding * (1 - waits)
    factor = optimal_safety_factor(holding, weight) if z is None else np.full(weight.shape, z)
    short_per_cycle = spread * normal_loss(factor)
    fill_rate = np.clip(1 - _ratio(short_per_cycle, quantity), 0.0, 1.0)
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


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, and 0 where bottom is 0."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
