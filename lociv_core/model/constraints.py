"""Checking a design against every constraint."""

from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Number
from lociv_core.model.design import Layout, loads, open_plants
from lociv_core.model.network import Network


def breaches(network: Network, layout: Layout) -> tuple[str, ...]:
    """A sentence for each constraint that the design breaks; none if it is feasible."""
    return (*_site_breaches(network, layout), *_delivery_breaches(network, layout))


def _site_breaches(network: Network, layout: Layout) -> Iterator[str]:
    warehouses, plants = network.warehouses, network.plants
    is_open, load = layout.plant_of >= 0, loads(network, layout)
    for site in np.flatnonzero(load > network.room):
        yield (
            f"Warehouse {warehouses.label(site)} handles {load[site]:,.10g} units per "
            f"{network.settings.period}, above its capacity of {warehouses.capacity[site]:,.10g}."
        )
    for site in np.flatnonzero(warehouses.forced & ~is_open):
        yield f"Warehouse {warehouses.label(site)} must be open, but is not."
    for site in np.flatnonzero(warehouses.closed & is_open):
        yield f"Warehouse {warehouses.label(site)} must be closed, but is open."
    for site in np.flatnonzero(plants.closed & open_plants(network, layout)):
        yield f"Plant {plants.label(site)} must be closed, but feeds a warehouse."
    has_lane = network.inbound.exists[np.arange(len(warehouses)), layout.plant_of]
    for site in np.flatnonzero(is_open & ~has_lane):
        plant = plants.label(layout.plant_of[site])
        yield f"There is no lane from plant {plant} to warehouse {warehouses.label(site)}."
    count = int(is_open.sum())
    if count < network.min_open:
        yield f"Open warehouses: {count:,}, but min_warehouses is {network.min_open:,}."
    if count > network.max_open:
        yield f"Open warehouses: {count:,}, but max_warehouses is {network.max_open:,}."


def _delivery_breaches(network: Network, layout: Layout) -> Iterator[str]:
    serving = layout.warehouse_of
    lanes = network.outbound(np.arange(len(serving)), serving)

    def served(retailer: Number) -> str:
        warehouse = network.warehouses.label(serving[retailer])
        return f"Retailer {network.retailers.label(retailer)} is served from {warehouse}"

    for retailer in np.flatnonzero(layout.plant_of[serving] < 0):
        yield f"{served(retailer)}, which is not open."
    for retailer in np.flatnonzero(~lanes.exists):
        yield f"{served(retailer)}, but there is no such lane."
    for retailer in np.flatnonzero(network.too_far(lanes.distance)):
        yield (
            f"{served(retailer)} at a distance of {lanes.distance[retailer]:,.6g}, "
            f"beyond the max_distance of {network.settings.max_distance:,.6g}."
        )
    for retailer in np.flatnonzero((network.pinned >= 0) & (network.pinned != serving)):
        pin = network.warehouses.label(network.pinned[retailer])
        yield f"{served(retailer)}, but is pinned to {pin}."
