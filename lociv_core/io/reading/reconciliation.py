"""A scenario's yearly totals, for a planner to hold against the books before it is used."""

from typing import NamedTuple

import numpy as np

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import SITE_TABLES, numbers, texts
from lociv_core.model.settings import DAYS_PER_PERIOD


class Totals(NamedTuple):
    """Each figure is for a year, and counts every site that is not closed."""

    demand: float
    warehouse_capacity: float
    fixed_costs: float
    placed: int
    sites: int


def yearly_totals(scenario: Scenario) -> Totals:
    periods = DAYS_PER_PERIOD["year"] / DAYS_PER_PERIOD[scenario.settings.period]

    def total(table: str, column: str) -> float:
        sites = scenario.tables[table]
        return periods * numbers(sites, table, column)[texts(sites, "status") != "closed"].sum()

    positions = [scenario.tables[name].reindex(columns=["lat", "x"]) for name in SITE_TABLES]
    return Totals(
        periods * float(np.sum(network_of(scenario).demand)),
        total("warehouses", "capacity"),
        total("warehouses", "fixed_cost") + total("plants", "fixed_cost"),
        sum(int(table.notna().any(axis=1).sum()) for table in positions),
        sum(map(len, positions)),
    )
