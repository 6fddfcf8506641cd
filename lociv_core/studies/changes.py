"""Changed copies of a scenario, for asking what if."""

from numbers import Real
from typing import Any

import pandas as pd

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import NOT_NEGATIVE


def scale(
    scenario: Scenario,
    *,
    demand: float = 1,
    transport: float = 1,
    holding: float = 1,
    fixed: float = 1,
) -> Scenario:
    """A copy with demand or costs multiplied: 1.2 is 20% more.

    Args:
        scenario: The scenario to copy.
        demand: Each retailer's mean and standard deviation. Correlations and capacities stay.
        transport: Inbound and outbound unit costs and shipment costs, as rates and in lane tables.
        holding: Each warehouse's holding cost.
        fixed: The fixed costs of plants, warehouses and inbound lanes.
    """
    _check_factors(demand=demand, transport=transport, holding=holding, fixed=fixed)
    if demand == transport == holding == fixed == 1:
        return scenario
    factors = {
        "plants": {"fixed_cost": fixed},
        "warehouses": {"fixed_cost": fixed, "holding_cost": holding},
        "retailers": {"demand_mean": demand, "demand_std": demand, "demand_variance": demand**2},
        "inbound_lanes": {"unit_cost": transport, "shipment_cost": transport, "fixed_cost": fixed},
        "outbound_lanes": {"unit_cost": transport},
    }
    changes: dict[str, Any] = {
        name: _scaled_columns(table, factors[name])
        for name, table in scenario.tables.items()
        if name in factors
    }
    if scenario.covariance is not None:
        changes["covariance"] = scenario.covariance * demand**2
    if scenario.demand_history is not None:
        changes["demand_history"] = scenario.demand_history * demand
    rates = ("outbound_rate", "inbound_rate", "shipment_cost")
    scaled_rates = {rate: getattr(scenario.settings, rate) * transport for rate in rates}
    return scenario.replace(**changes, settings=scenario.settings.replace(**scaled_rates))


def _scaled_columns(table: pd.DataFrame, factors: dict[str, float]) -> pd.DataFrame:
    present = {name: factor for name, factor in factors.items() if name in table and factor != 1}
    return table.assign(**{name: table[name] * factor for name, factor in present.items()})


def _check_factors(**factors: float) -> None:
    problems = [
        Problem(f"This is not a valid {name} factor.", f"Give {NOT_NEGATIVE.words}.", value=str(f))
        for name, f in factors.items()
        if not (isinstance(f, Real) and NOT_NEGATIVE.holds(f))
    ]
    if problems:
        raise InputError(problems)
