"""A priced design as tables. Each has the columns that its scenario calls for, and no others."""

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats, Ints, ratio, sums
from lociv_core.model.costs import Pricing, warehouse_costs
from lociv_core.model.flows import Flows, largest, main_layout
from lociv_core.model.network import Network
from lociv_core.model.sites import Facilities


def has_supply_table(network: Network) -> bool:
    """Whether a warehouse can have several stock policies, so that one row cannot describe it."""
    return bool(network.features & {"products", "split_supply"})


def assignments(network: Network, flows: Flows, priced: Pricing) -> pd.DataFrame:
    """``plant`` makes a direct delivery, or sends the warehouse most of that product."""
    (pair, source, share), supplies = flows.deliveries, flows.supplies
    retailer, product = network.pairs.retailer[pair], network.pairs.product[pair]
    count, products = len(network.warehouses), len(network.products)
    warehouse = np.where(source < count, source, -1)
    stocks = supplies.warehouse * products + supplies.product
    feeder = largest(stocks, supplies.plant, supplies.share, count * products)
    plant = np.where(source < count, feeder[warehouse * products + product], source - count)
    lanes, listed = priced.transport.deliveries, network.products.listed
    shared = listed or "split_deliveries" in network.features or (share < 1).any()
    return _table(
        retailer=network.retailers.ids[retailer],
        product=network.products.ids[product] if listed else None,
        warehouse=_texts(network.warehouses.ids, warehouse),
        plant=_texts(network.plants.ids, np.where(source == network.nobody, -1, plant)),
        share=share if shared else None,
        demand_mean=priced.transport.loads.delivered,
        distance=lanes.distance,
        transport_cost=priced.by_delivery["outbound_transport"],
        mode=_modes(network, lanes.rate_row),
        retailer_name=network.retailers.names[retailer],
        warehouse_name=_texts(network.warehouses.names, warehouse),
    )


def supply(network: Network, flows: Flows, priced: Pricing) -> pd.DataFrame:
    """``quantity`` and the costs are the lane's share. The policy is for all of the demand."""
    warehouse, product, plant, share = flows.supplies
    lanes, stock = priced.transport.supplies, priced.policy
    costs = {term: cost for term, cost in priced.by_supply.items() if term in priced.costs}
    return _table(
        warehouse=network.warehouses.ids[warehouse],
        product=_texts(network.products.ids, product),
        plant=network.plants.ids[plant],
        share=share,
        quantity=priced.transport.loads.supplied,
        distance=lanes.distance,
        mode=_modes(network, lanes.rate_row),
        demand_mean=priced.mean,
        demand_std=np.sqrt(priced.variance),
        lead_time=priced.rates.lead_time,
        order_quantity=stock.order_quantity,
        reorder_point=stock.reorder_point,
        safety_stock=stock.safety_stock,
        safety_factor=stock.safety_factor,
        backorder_fraction=priced.rates.backorder_fraction,
        fill_rate=stock.fill_rate,
        orders=share * stock.orders,
        units_backordered=share * stock.backordered,
        units_lost=share * stock.lost,
        **{f"cost_{term}": cost for term, cost in costs.items()},
        warehouse_name=network.warehouses.names[warehouse],
        plant_name=network.plants.names[plant],
    )


def open_warehouses(network: Network, flows: Flows, priced: Pricing) -> pd.DataFrame:
    """``plant`` is the main one. A policy's own figures are blank where there are several."""
    sites, opened = network.warehouses, np.flatnonzero(flows.warehouse_size >= 0)
    warehouse, product, _, share = flows.supplies
    stock, units, shipped = priced.policy, *priced.transport.loads[1:3]
    first, last = (np.searchsorted(warehouse, opened, side) for side in ("left", "right"))
    alone = last - first == 1

    def total(values: Floats) -> Floats:
        return sums(warehouse, values, len(sites))[opened]

    def only(values: Floats) -> Floats:
        return np.where(alone, values[first], np.nan)

    def average(values: Floats) -> Floats:
        weights = units * ~np.isnan(values)
        mean = ratio(total(np.nan_to_num(values) * weights), total(weights), np.nan)
        return np.where(alone, values[first], mean)

    plants = main_layout(network, flows).plant_of[opened]
    costs = {term: cost[opened] for term, cost in warehouse_costs(network, flows, priced).items()}
    served = np.unique(
        flows.deliveries.source.astype(np.int64) * len(network.retailers)
        + network.pairs.retailer[flows.deliveries.pair]
    )
    modes = None if has_supply_table(network) else priced.transport.supplies.rate_row[first]
    return _table(
        warehouse=sites.ids[opened],
        plant=network.plants.ids[plants],
        size=_size_names(sites, flows.warehouse_size),
        retailers=np.bincount(served // len(network.retailers), minlength=len(sites))[opened],
        demand_mean=shipped[opened].sum(axis=1),
        demand_std=np.where(product[first] == product[last - 1], priced.variance[first], np.nan)
        ** 0.5,
        volume=shipped[opened] @ network.products.volume if network.products.listed else None,
        utilisation=_utilisation(network, sites, flows.warehouse_size, shipped),
        lead_time=only(priced.rates.lead_time),
        order_quantity=only(stock.order_quantity),
        reorder_point=only(stock.reorder_point),
        safety_stock=total(share * stock.safety_stock),
        safety_factor=only(stock.safety_factor),
        backorder_fraction=average(priced.rates.backorder_fraction),
        fill_rate=average(stock.fill_rate),
        orders=total(share * stock.orders),
        units_backordered=total(share * stock.backordered),
        units_lost=total(share * stock.lost),
        **{f"cost_{term}": cost for term, cost in costs.items()},
        total_cost=sum(costs.values()),
        mode=None if modes is None else _modes(network, modes),
        warehouse_name=sites.names[opened],
        plant_name=network.plants.names[plants],
    )


def open_plants(network: Network, flows: Flows, priced: Pricing) -> pd.DataFrame:
    plants, opened = network.plants, np.flatnonzero(flows.plant_size >= 0)
    made, features = priced.transport.loads.made, network.features
    lanes = np.unique(np.column_stack([flows.supplies.plant, flows.supplies.warehouse]), axis=0)
    unit_costs = plants.unit_cost(
        opened[:, None], flows.plant_size[opened, None], np.arange(len(network.products))
    )
    limited = "plant_capacity" in features
    return _table(
        plant=plants.ids[opened],
        size=_size_names(plants, flows.plant_size),
        warehouses=np.bincount(lanes[:, 0], minlength=len(plants))[opened],
        demand_mean=made[opened].sum(axis=1),
        volume=made[opened] @ network.products.volume if network.products.listed else None,
        utilisation=_utilisation(network, plants, flows.plant_size, made) if limited else None,
        fixed_cost=priced.by_plant["plant_fixed"][opened],
        cost_production=(unit_costs * made[opened]).sum(axis=1)
        if "production" in features
        else None,
        plant_name=plants.names[opened],
    )


def cost_to_serve(network: Network, flows: Flows, priced: Pricing) -> pd.DataFrame:
    """See ``Result.cost_to_serve``. Each cost is handed down: plant, supply, stock, delivery."""
    pairs, (pair, source, _), supplies = network.pairs, flows.deliveries, flows.supplies
    load, count, products = priced.transport.loads, len(network.warehouses), len(network.products)
    stock_of_delivery = source * products + pairs.product[pair]
    stock_of_supply, stocks = supplies.warehouse * products + supplies.product, count * products
    volume = network.products.volume
    part_of_stock = np.zeros((network.nobody + 1) * products)
    part_of_stock[:stocks] = ratio(np.array(1.0), load.shipped.ravel())
    everywhere = ratio(pairs.volume, pairs.volume.sum(), 1 / max(len(pairs), 1))
    costs = {}
    for term, total in priced.costs.items():
        plant_rate = ratio(priced.by_plant.get(term, np.array(0.0)), load.made @ volume)
        warehouse_rate = ratio(priced.by_warehouse.get(term, np.array(0.0)), load.shipped @ volume)
        of_supply = plant_rate[supplies.plant] * load.supplied * volume[supplies.product]
        of_supply += priced.by_supply.get(term, 0.0)
        unit = sums(stock_of_supply, of_supply, len(part_of_stock)) * part_of_stock
        unit += np.outer(np.concatenate([warehouse_rate, plant_rate, [0.0]]), volume).ravel()
        of_delivery = unit[stock_of_delivery] * load.delivered + priced.by_delivery.get(term, 0.0)
        cost = sums(pair, of_delivery, len(pairs))
        costs[f"cost_{term}"] = cost + max(total - cost.sum(), 0.0) * everywhere
    whole = np.sum(list(costs.values()), axis=0)
    return _table(
        retailer=network.retailers.ids[pairs.retailer],
        product=network.products.ids[pairs.product] if network.products.listed else None,
        demand_mean=pairs.mean,
        **costs,
        total_cost=whole,
        cost_per_unit=ratio(whole, pairs.mean, np.nan),
        retailer_name=network.retailers.names[pairs.retailer],
    )


def _table(**columns: object) -> pd.DataFrame:
    return pd.DataFrame({name: cells for name, cells in columns.items() if cells is not None})


def _texts(texts: pd.Index | Floats, numbers: Ints) -> pd.Index:
    """Blank at -1, and where the text is empty."""
    cells = np.append(np.asarray(texts, dtype=object), "")[numbers]
    return pd.Index(cells, dtype=str).where(cells != "")


def _modes(network: Network, rate_rows: Ints) -> pd.Index | None:
    return _texts(network.modes, rate_rows) if network.has_rate_card else None


def _size_names(sites: Facilities, sizes: Ints) -> pd.Index | None:
    names, opened = sites.sizes.names, np.flatnonzero(sizes >= 0)
    chosen = names[opened, sizes[opened]]
    return _texts(chosen, np.arange(len(opened))) if (names != "").any() else None


def _utilisation(network: Network, sites: Facilities, sizes: Ints, units: Floats) -> Floats:
    """Of each open site's tightest limit, its own or a product's. Blank where it has none."""
    opened = np.flatnonzero(sizes >= 0)
    loads = np.column_stack([units @ network.products.volume, units])[opened]
    limits = np.column_stack(
        [sites.sizes.capacity[opened, sizes[opened]], sites.product_capacity[opened]]
    )
    return np.fmax.reduce(ratio(loads, np.where(np.isinf(limits), 0.0, limits), np.nan), axis=1)
