"""A scenario's yearly totals, for a planner to hold against the books before it is used."""

from typing import NamedTuple

import numpy as np

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.tables.units import plural
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.settings import DAYS_PER_PERIOD


class Total(NamedTuple):
    label: str
    value: str
    basis: str


def reconciliation(scenario: Scenario, findings: Findings) -> list[Total]:
    """Demand, capacities and fixed costs for a year, and how many sites have a position."""
    network, settings = network_of(scenario), scenario.settings
    periods = DAYS_PER_PERIOD["year"] / DAYS_PER_PERIOD[settings.period]

    def yearly(figures: np.ndarray) -> str:
        total = periods * figures.sum()
        return "unlimited" if total == np.inf else f"{total:,.{2 if 0 < total < 100 else 0}f}"

    goods, room = plural(findings.unit_of()), plural(findings.unit_of("volume"))
    over = "The mean, over 365.25 days."
    totals = [Total(f"Demand, {goods} a year", yearly(network.pairs.mean), over)]
    if (network.products.volume != 1).any():
        room = room if "volume" in findings.units else plural("volume")
        totals.append(Total(f"Demand, {room} a year", yearly(network.demand), over))
    fixed_costs = []
    for sites in (network.warehouses, network.plants):
        fixed_costs.append(sites.fixed_cost[~sites.closed])
        by_product = np.where(sites.carries, sites.product_capacity, 0) @ network.products.volume
        capacity = np.minimum(sites.capacity, by_product)[~sites.closed]
        if sites is network.warehouses or np.isfinite(capacity).all():
            label = f"{sites.noun.capitalize()} capacity, {room} a year"
            totals.append(Total(label, yearly(capacity), "Of all that may open, at their largest."))
    label = (
        f"Fixed costs, {settings.currency} a year" if settings.currency else "Fixed costs a year"
    )
    basis = "Of all sites that may open, at their cheapest; not only of those that will."
    totals.append(Total(label, yearly(np.concatenate(fixed_costs)), basis))
    every = (network.plants, network.warehouses, network.retailers)[network.has_free_source :]
    placed = np.concatenate([np.isfinite(sites.positions).all(axis=1) for sites in every])
    basis = "Any others are reached by listed lanes only."
    return [*totals, Total("Sites placed", f"{placed.sum():,} of {len(placed):,}", basis)]


def overload(scenario: Scenario) -> float:
    """Demand over all the warehouses' capacity, where it must all go through them; else 0."""
    network = network_of(scenario)
    room = network.warehouses.capacity[~network.warehouses.closed].sum()
    has_way_round = network.features & {"direct", "unserved"}
    return 0.0 if has_way_round or not room else float(network.demand.sum() / room)
