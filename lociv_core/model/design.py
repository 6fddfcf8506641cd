"""A design: which warehouse serves each retailer, and which plant feeds each open warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.network import Network, Sites
from lociv_core.model.wording import counted


@dataclass(frozen=True)
class Design:
    """The decisions, by id, so that they outlive a change to the scenario.

    ``warehouse_of`` maps each retailer to its warehouse, and ``plant_of`` each open warehouse to
    its plant. A plant is open when it feeds a warehouse or is forced open.

        Design({"R1": "W1", "R2": "W1"}, {"W1": "P1"})
    """

    warehouse_of: Mapping[str, str]
    plant_of: Mapping[str, str]

    def __post_init__(self) -> None:
        # A scenario's ids are text, even where they were given as numbers.
        for name in ("warehouse_of", "plant_of"):
            choices = {str(site): str(source) for site, source in getattr(self, name).items()}
            object.__setattr__(self, name, choices)

    def __repr__(self) -> str:
        opened = counted(len(self.plant_of), "warehouse")
        return f"<Design: {opened}, {counted(len(self.warehouse_of), 'retailer')}>"


class Layout(NamedTuple):
    """A design by site numbers. -1 marks a closed warehouse, or a retailer without one."""

    warehouse_of: Ints
    plant_of: Ints


def open_plants(network: Network, layout: Layout) -> Flags:
    return network.plants.forced | np.isin(np.arange(len(network.plants)), layout.plant_of)


def loads(network: Network, layout: Layout) -> Floats:
    """The mean demand through every warehouse."""
    return np.bincount(layout.warehouse_of, network.demand, len(network.warehouses))


def design_of(network: Network, layout: Layout) -> Design:
    warehouses, opened = network.warehouses.ids, np.flatnonzero(layout.plant_of >= 0)
    serving = warehouses[layout.warehouse_of].tolist()
    feeding = network.plants.ids[layout.plant_of[opened]].tolist()
    return Design(
        dict(zip(network.retailers.ids.tolist(), serving, strict=True)),
        dict(zip(warehouses[opened].tolist(), feeding, strict=True)),
    )


def partial_layout(network: Network, design: Design) -> Layout:
    """As much of the design as this network knows, with -1 for the rest."""

    def numbered(keys: Sites, choices: Mapping[str, str], values: Sites) -> Ints:
        chosen = pd.Index([choices.get(key) for key in keys.ids.tolist()], dtype=object)
        return values.ids.get_indexer(chosen)

    return Layout(
        numbered(network.retailers, design.warehouse_of, network.warehouses),
        numbered(network.warehouses, design.plant_of, network.plants),
    )


def layout_of(network: Network, design: Design) -> Layout:
    """The whole design, or an InputError where it does not fit the scenario's sites."""
    problems = [
        Problem(
            f"The scenario has no such {kind}.",
            "Correct the id, or use the scenario that this design was made for.",
            file=file,
            column=kind,
            value=site,
        )
        for file, kind, used, sites in (
            ("assignments", "retailer", design.warehouse_of.keys(), network.retailers),
            ("assignments", "warehouse", design.warehouse_of.values(), network.warehouses),
            ("open_warehouses", "warehouse", design.plant_of.keys(), network.warehouses),
            ("open_warehouses", "plant", design.plant_of.values(), network.plants),
        )
        for site in sorted(set(used) - set(sites.ids.tolist()))
    ]
    problems += [
        Problem(f"Retailer {site} has no warehouse.", "Add a row for it.", file="assignments")
        for site in network.retailers.ids.tolist()
        if site not in design.warehouse_of
    ]
    problems += [
        Problem(
            f"Warehouse {site} serves retailers but has no plant.",
            "Add a row for it.",
            file="open_warehouses",
        )
        for site in sorted(set(design.warehouse_of.values()) - set(design.plant_of))
        if site in network.warehouses.ids
    ]
    if problems:
        raise InputError(problems)
    return partial_layout(network, design)
