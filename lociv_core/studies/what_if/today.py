"""Today's network, from the ``current_warehouse`` and ``current_plant`` columns."""

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.design import design_of
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.flows import Layout
from lociv_core.model.result import Result, evaluate, layout_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import texts
from lociv_core.studies.supply import supply_cost_by_plant


def has_today(scenario: Scenario) -> bool:
    """Whether the scenario says where any retailer is served from today."""
    return bool((_stated(scenario).warehouse_of >= 0).any())


def evaluate_today(scenario: Scenario) -> Result:
    """Price today's network as it is. Any constraint that it breaks is named in ``breaches``.

    A warehouse is open today if it serves a retailer or has a ``current_plant``. A retailer with no
    ``current_warehouse`` takes the cheapest of them, and a warehouse with no ``current_plant`` its
    cheapest plant.

    Raises:
        InputError: Where no retailer has a ``current_warehouse``.
    """
    if not has_today(scenario):
        message, remedy = "Today's network is not given.", "Name each retailer's warehouse."
        raise InputError(Problem(message, remedy, file="retailers", column="current_warehouse"))
    network = network_of(scenario)
    serving, feeding = _stated(scenario)
    opened = np.flatnonzero((feeding >= 0) | np.isin(np.arange(len(feeding)), serving))
    unstated = np.flatnonzero(serving < 0)
    lanes = network.outbound(unstated[:, None], opened)
    serving[unstated] = opened[_cheapest(lanes.unit_cost, lanes.exists)]
    for warehouse in opened[feeding[opened] < 0]:
        costs = supply_cost_by_plant(network, warehouse, np.flatnonzero(serving == warehouse))
        running = np.isin(np.arange(len(costs)), feeding) | network.plants.forced
        costs += np.where(running, 0.0, network.plants.fixed_cost)
        usable = network.can_feed[warehouse]
        lanes_in = usable if usable.any() else network.inbound.exists[warehouse]
        feeding[warehouse] = _cheapest(costs, lanes_in)
    return evaluate(scenario, design_of(network, Layout(serving, feeding)))


def today_assumptions(today: Result) -> list[str]:
    """A sentence for each thing that ``evaluate_today`` had to assume."""
    stated, layout = _stated(today.scenario), layout_in(today)
    plants = network_of(today.scenario).plants
    counts = {
        "Retailers with no current_warehouse, given the cheapest of today's": (
            stated.warehouse_of < 0
        ),
        "Warehouses with no current_plant, given their cheapest plant": (
            (layout.plant_of >= 0) & (stated.plant_of < 0) & (len(plants) > 1)
        ),
        "Plants that feed no warehouse today, but are charged because they are forced open": (
            plants.forced & ~np.isin(np.arange(len(plants)), layout.plant_of)
        ),
    }
    return [f"{words}: {flags.sum():,}." for words, flags in counts.items() if flags.any()]


def _stated(scenario: Scenario) -> Layout:
    network = network_of(scenario)
    return Layout(
        network.warehouses.ids.get_indexer(
            pd.Index(texts(scenario.retailers, "current_warehouse"))
        ),
        network.plants.ids.get_indexer(pd.Index(texts(scenario.warehouses, "current_plant"))),
    )


def _cheapest(costs: Floats, allowed: Flags) -> Ints:
    """Along the last axis; among them all where none is allowed, which is then a breach."""
    allowed = allowed | ~allowed.any(axis=-1, keepdims=True)
    return np.where(allowed, costs, np.inf).argmin(axis=-1)
