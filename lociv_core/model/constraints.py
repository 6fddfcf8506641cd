"""Checking a design against every constraint."""

from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Floats, Ints, Number
from lociv_core.model.costs import Transport, transport_of
from lociv_core.model.flows import Flows, Layout, as_flows
from lociv_core.model.network import Network
from lociv_core.model.sites import TOLERANCE, Facilities
from lociv_core.model.wording import figures_apart


def breaches(network: Network, design: Flows | Layout) -> tuple[str, ...]:
    """A sentence for each constraint that the design breaks; none if it is feasible."""
    flows = as_flows(network, design)
    transport = transport_of(network, flows)
    load = transport.loads
    return (
        *_site_breaches(network, network.warehouses, flows.warehouse_size, load.shipped, "handles"),
        *_site_breaches(network, network.plants, flows.plant_size, load.made, "makes"),
        *_supply_breaches(network, flows, transport),
        *_delivery_breaches(network, flows, transport),
        *_sourcing_breaches(network, flows),
        *_network_breaches(network, flows, transport),
    )


def _site_breaches(
    network: Network, sites: Facilities, sizes: Ints, units: Floats, verb: str
) -> Iterator[str]:
    """``units`` is indexed [site, product]."""
    products, period, is_open = network.products, network.settings.period, sizes >= 0
    volume, capacity = units @ products.volume, sites.sizes.capacity[np.arange(len(sites)), sizes]

    def who(site: Number) -> str:
        return f"{sites.noun.capitalize()} {sites.label(site)}"

    for site in np.flatnonzero(volume > capacity * (1 + TOLERANCE)):
        load, most = figures_apart(volume[site], capacity[site])
        unit = "units of volume" if products.listed else "units"
        size = sites.sizes.names[site, sizes[site]]
        in_size = f" in size {size}" if size else ""
        does = f"{who(site)} {verb} {load} {unit} per {period}"
        yield f"{does}, above its capacity of {most}{in_size}."
    for site, product in np.argwhere(units > sites.product_capacity * (1 + TOLERANCE)):
        load, most = figures_apart(units[site, product], sites.product_capacity[site, product])
        yield (
            f"{who(site)} {verb} {load} units of {products.label(product)} per {period}, above "
            f"its capacity of {most} for that product."
        )
    for site, product in np.argwhere((units > 0) & ~sites.carries):
        yield f"{who(site)} {verb} {products.label(product)}, but is not listed for that product."
    for site in np.flatnonzero(sites.forced & ~is_open):
        yield f"{who(site)} must be open, but is not."
    for site in np.flatnonzero(sites.closed & is_open):
        yield f"{who(site)} must be closed, but is open."


def _supply_breaches(network: Network, flows: Flows, transport: Transport) -> Iterator[str]:
    warehouse, product, plant, _ = flows.supplies
    ships = transport.loads.supplied > 0
    has_lane = np.where(ships, transport.supplies.exists, network.inbound.exists[warehouse, plant])
    for row in np.flatnonzero(~has_lane):
        what = f" for {network.products.label(product[row])}" if network.products.listed else ""
        yield (
            f"There is no lane from plant {network.plants.label(plant[row])} to warehouse "
            f"{network.warehouses.label(warehouse[row])}{what}."
        )
    for site in np.unique(plant[flows.plant_size[plant] < 0]):
        yield f"Plant {network.plants.label(site)} feeds a warehouse, but is not open."
    opened = np.flatnonzero(flows.warehouse_size >= 0)
    unfed = transport.loads.shipped > 0
    unfed[opened[~np.isin(opened, warehouse)], 0] = True
    unfed[warehouse, product] = False
    for site in opened[unfed[opened].any(axis=1)]:
        yield f"Warehouse {network.warehouses.label(site)} has no plant to feed it."


def _delivery_breaches(network: Network, flows: Flows, transport: Transport) -> Iterator[str]:
    (pair, source, _), lanes = flows.deliveries, transport.deliveries
    is_open = np.concatenate([flows.warehouse_size >= 0, flows.plant_size >= 0, [True]])
    pin = network.pinned[network.pairs.retailer[pair]]

    def served(row: Number) -> str:
        who = f"Retailer {network.pairs.label(pair[row])}"
        if source[row] == network.nobody:
            return f"{who} is left unserved"
        return f"{who} is served from {network.source_label(source[row])}"

    for row in np.flatnonzero(~is_open[source]):
        yield f"{served(row)}, which is not open."
    for row in np.flatnonzero(~lanes.exists):
        lack = (
            "no unserved_cost is set" if source[row] == network.nobody else "there is no such lane"
        )
        yield f"{served(row)}, but {lack}."
    for row in np.flatnonzero(network.too_far(lanes.distance)):
        distance, most = figures_apart(lanes.distance[row], network.settings.max_distance or 0.0)
        yield f"{served(row)} at a distance of {distance}, beyond the max_distance of {most}."
    for row in np.flatnonzero((pin >= 0) & (pin != source)):
        yield f"{served(row)}, but is pinned to {network.warehouses.label(pin[row])}."


def _sourcing_breaches(network: Network, flows: Flows) -> Iterator[str]:
    settings, (pair, source, _), supplies = network.settings, flows.deliveries, flows.supplies
    if settings.retailer_sourcing != "split":
        client = network.clients.of_pair[pair]
        mixed = client[1:][(client[1:] == client[:-1]) & (source[1:] != source[:-1])]
        for retailer in np.unique(network.clients.retailer[mixed]):
            yield (
                f"Retailer {network.retailers.label(retailer)} has more sources than a "
                f"retailer_sourcing of {settings.retailer_sourcing} allows."
            )
    if settings.warehouse_sourcing != "split":
        again = (np.diff(supplies.warehouse) == 0) & (np.diff(supplies.product) == 0)
        for site in np.unique(supplies.warehouse[1:][again]):
            yield (
                f"Warehouse {network.warehouses.label(site)} takes one product from several "
                "plants, but warehouse_sourcing is single."
            )


def _network_breaches(network: Network, flows: Flows, transport: Transport) -> Iterator[str]:
    settings, count = network.settings, int((flows.warehouse_size >= 0).sum())
    if count < network.min_open:
        yield f"Open warehouses: {count:,}, but min_warehouses is {network.min_open:,}."
    if count > network.max_open:
        yield f"Open warehouses: {count:,}, but max_warehouses is {network.max_open:,}."
    if transport.far > network.most_far:
        share = 1 - transport.far / network.pairs.weight.sum()
        reached, floor = figures_apart(100 * share, 100 * (settings.service_share or 0.0), 3)
        yield (
            f"{reached}% of demand is delivered from within the service_distance of "
            f"{settings.service_distance:,.6g}, but the service_share is {floor}%."
        )
    if (co2 := sum(transport.co2.values())) > network.most_co2:
        emitted, cap = figures_apart(co2, settings.max_co2 or 0.0)
        yield f"CO2 comes to {emitted} kg per {settings.period}, above the max_co2 of {cap}."
