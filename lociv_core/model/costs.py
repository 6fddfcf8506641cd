"""The one cost evaluator. Every cost that a user sees is computed here."""

from typing import NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats, Ints, sums
from lociv_core.model.flows import Flows, Layout, Loads, as_flows, loads, stock_members
from lociv_core.model.inventory import Policy, StockRates, policy, stock_rates
from lociv_core.model.lanes import Lanes
from lociv_core.model.network import Network
from lociv_core.model.schema import OPTIONAL_TERM_LABELS, PAPER_TERM_LABELS
from lociv_core.model.sites import Facilities

TERM_LABELS = PAPER_TERM_LABELS | OPTIONAL_TERM_LABELS
TERMS = tuple(PAPER_TERM_LABELS)  # those that every scenario has
WAREHOUSE_TERMS = TERMS[1:]
Charges = dict[str, Floats]  # by term


class Transport(NamedTuple):
    """How much a design moves over which lanes: all that its constraints depend on."""

    loads: Loads
    deliveries: Lanes  # one for each row of the flows' deliveries
    supplies: Lanes
    co2: dict[str, float]  # kg per period, by source
    far: float  # the weight that does not come from within the service distance


class Pricing(NamedTuple):
    """A priced design. Each cost is charged once: to a delivery, a supply, a warehouse or a plant.

    ``mean``, ``variance``, ``rates`` and ``policy`` have an entry for each supply. They are those
    of the warehouse's whole demand for the product, as if it all came over that lane.
    """

    costs: dict[str, float]
    transport: Transport
    mean: Floats
    variance: Floats
    rates: StockRates
    policy: Policy
    by_delivery: Charges
    by_supply: Charges
    by_warehouse: Charges  # for every site: one that closes may have a closing cost
    by_plant: Charges

    @property
    def total(self) -> float:
        return sum(self.costs.values())


def terms_of(network: Network) -> tuple[str, ...]:
    """The paper's eight terms, then the others that the scenario uses."""
    return (*TERMS, *(term for term in OPTIONAL_TERM_LABELS if term in network.features))


def transport_of(network: Network, flows: Flows) -> Transport:
    deliveries, supplies, load = flows.deliveries, flows.supplies, loads(network, flows)
    outbound = network.delivery(deliveries.pair, deliveries.source)
    inbound = network.supply(supplies.warehouse, supplies.plant, supplies.product)
    plants, warehouses = network.plants, network.warehouses
    co2 = {
        "outbound_transport": outbound.co2 @ load.delivered,
        "inbound_transport": inbound.co2 @ load.supplied,
        "production": (plants.unit_co2 * load.made).sum(),
        "plants": plants.fixed_co2 @ (flows.plant_size >= 0),
        "warehouses": warehouses.fixed_co2 @ (flows.warehouse_size >= 0),
    }
    weight = deliveries.share * network.pairs.weight[deliveries.pair]
    far = float(weight @ ~network.near(outbound.distance))
    return Transport(load, outbound, inbound, {key: float(kg) for key, kg in co2.items()}, far)


def price(network: Network, design: Flows | Layout) -> Pricing:
    """The cost per period of a complete design, feasible or not."""
    flows = as_flows(network, design)
    transport = transport_of(network, flows)
    warehouses, products, plants, share = flows.supplies
    mean, variance = transport.loads.shipped[warehouses, products], _variances(network, flows)
    plant_sizes, units = flows.plant_size[plants], transport.loads.supplied
    rates = stock_rates(network, warehouses, plants, products=products, plant_sizes=plant_sizes)
    stock = policy(rates, mean, variance)
    handling = network.warehouses.unit_cost(warehouses, flows.warehouse_size[warehouses], products)
    co2 = transport.supplies.co2 + network.plants.unit_co2[plants, products]
    by_supply = {
        "inbound_transport": transport.supplies.unit_cost * units,
        "ordering": share * stock.ordering_cost,
        "cycle_stock": share * stock.cycle_stock_cost,
        "safety_stock": share * stock.safety_stock_cost,
        "shortage": share * stock.shortage_cost,
        "production": network.plants.unit_cost(plants, plant_sizes, products) * units,
        "handling": handling * units,
        "carbon": network.settings.carbon_price * co2 * units,
    }
    by_warehouse = _site_charges(network, network.warehouses, flows.warehouse_size)
    named = np.zeros(network.inbound.exists.shape, dtype=bool)
    named[warehouses, plants] = True
    by_warehouse["warehouse_fixed"] += (network.inbound.fixed_cost * named).sum(axis=1)
    charges = (
        _delivery_charges(network, flows, transport),
        by_supply,
        by_warehouse,
        _site_charges(network, network.plants, flows.plant_size),
    )
    costs = {
        term: float(sum(part[term].sum() for part in charges if term in part))
        for term in terms_of(network)
    }
    return Pricing(costs, transport, mean, variance, rates, stock, *charges)


def _variances(network: Network, flows: Flows) -> Floats:
    """Of the demand for each supply's product at its warehouse."""
    pairs, (pair, _, share) = network.pairs, flows.deliveries
    pooled = {
        stock: pairs.covariances[stock[1]].pooled(pairs.place[pair[rows]], share[rows])
        for stock, rows in stock_members(network, flows).items()
    }
    stocks = zip(flows.supplies.warehouse.tolist(), flows.supplies.product.tolist(), strict=True)
    return np.array([pooled.get(stock, 0.0) for stock in stocks])


def _delivery_charges(network: Network, flows: Flows, transport: Transport) -> Charges:
    """A direct delivery also bears its production, which for the others goes with the supply."""
    pair, source, _ = flows.deliveries
    units, lanes, settings = transport.loads.delivered, transport.deliveries, network.settings
    production, co2 = np.zeros(len(units)), lanes.co2.copy()
    direct = np.flatnonzero((source >= len(network.warehouses)) & (source < network.nobody))
    plants, products = source[direct] - len(network.warehouses), network.pairs.product[pair[direct]]
    production[direct] = network.plants.unit_cost(plants, flows.plant_size[plants], products)
    co2[direct] += network.plants.unit_co2[plants, products]
    return {
        "outbound_transport": lanes.unit_cost * units,
        "production": production * units,
        "unserved": (settings.unserved_cost or 0.0) * units * (source == network.nobody),
        "carbon": settings.carbon_price * co2 * units,
    }


def _site_charges(network: Network, sites: Facilities, sizes: Ints) -> Charges:
    is_open, settings = sizes >= 0, network.settings
    return {
        f"{sites.noun}_fixed": sites.sizes.fixed_cost[np.arange(len(sites)), sizes] * is_open,
        "carbon": settings.carbon_price * sites.fixed_co2 * is_open,
        "transition": sites.one_off_cost(is_open) / (settings.horizon or np.inf),
    }


def warehouse_costs(network: Network, flows: Flows, priced: Pricing) -> Charges:
    """For every warehouse: its own costs, and transport to and from it."""
    count = len(network.warehouses)
    outbound = priced.by_delivery["outbound_transport"]
    costs = {
        "warehouse_fixed": priced.by_warehouse["warehouse_fixed"],
        "outbound_transport": sums(flows.deliveries.source, outbound, count)[:count],
    }
    return costs | {
        term: sums(flows.supplies.warehouse, priced.by_supply[term], count)
        for term in (*WAREHOUSE_TERMS[2:], "handling")
        if term in priced.costs
    }
