"""What a sweep can vary, and the scenario that each value gives."""

import difflib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.settings import NOT_NEGATIVE, SETTING_RULES, SHARE, WHOLE, Range, Settings
from lociv_core.studies.what_if.changes import scale


class Lever(NamedTuple):
    """Something to vary that is not a setting."""

    label: str
    numbers: Range


LEVERS = {
    "warehouses": Lever("Number of warehouses", WHOLE),
    "backorder_fraction": Lever("Backorder share", SHARE),
    "demand_scale": Lever("Demand factor", NOT_NEGATIVE),
    "transport_scale": Lever("Transport cost factor", NOT_NEGATIVE),
    "holding_scale": Lever("Holding cost factor", NOT_NEGATIVE),
    "fixed_scale": Lever("Fixed cost factor", NOT_NEGATIVE),
    "production_scale": Lever("Production cost factor", NOT_NEGATIVE),
    "handling_scale": Lever("Handling cost factor", NOT_NEGATIVE),
}


def label_of(key: str) -> str:
    return LEVERS[key].label if key in LEVERS else SETTING_RULES[key].label


def checked_value(key: str, given: object) -> Any:
    """A value in its standard form, from a number or from text."""
    if key in SETTING_RULES:
        return getattr(Settings().replace(**{key: given}), key)
    if key not in LEVERS:
        known = [*LEVERS, *SETTING_RULES]
        alike = difflib.get_close_matches(str(key), known, n=1)
        remedy = f"Did you mean {alike[0]}?" if alike else f"Use one of: {', '.join(known)}."
        raise InputError(Problem("This cannot be varied.", remedy, value=str(key)))
    allowed = LEVERS[key].numbers
    try:
        number = float(str(given))
    except ValueError:
        number = np.nan
    if not allowed.holds(number):
        remedy = f"Give {allowed.words}."
        raise InputError(Problem(f"This is not a valid {key}.", remedy, value=str(given)))
    return int(number) if allowed is WHOLE else number


def variant(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """The scenario with checked values applied. Factors multiply what the settings then give."""
    settings = {key: value for key, value in values.items() if key in SETTING_RULES}
    if "warehouses" in values:
        settings |= dict.fromkeys(["min_warehouses", "max_warehouses"], values["warehouses"])
    if "correlation" in values:
        scenario = without_demand_tables(scenario)
    scenario = scenario.with_settings(**settings) if settings else scenario
    if "backorder_fraction" in values:
        share, tables = values["backorder_fraction"], scenario.tables
        names = tables.keys() & {"warehouses", "products"}
        changed = {name: tables[name].assign(backorder_fraction=share) for name in names}
        scenario = scenario.replace(**changed)
    factors = {key.removesuffix("_scale"): values[key] for key in values if key.endswith("_scale")}
    return scale(scenario, **factors)


def without_demand_tables(scenario: Scenario) -> Scenario:
    """The same means and spreads, with the correlation left to the settings."""
    if not scenario.tables.keys() & set(DEMAND_TABLES):
        return scenario
    network = network_of(scenario)
    pairs, changed = network.pairs, {}
    figures = {"demand_mean": pairs.mean, "demand_std": np.sqrt(pairs.variance)}
    if network.products.listed:
        ids = {
            "retailer": network.retailers.ids[pairs.retailer],
            "product": network.products.ids[pairs.product],
        }
        changed["demand"] = pd.DataFrame({**ids, **figures})
    else:
        retailers = scenario.retailers.drop(columns="demand_variance", errors="ignore")
        changed["retailers"] = retailers.assign(**figures)
    return scenario.replace(
        **changed,
        settings=scenario.settings.replace(correlation=0, correlation_range=None),
        **dict.fromkeys(DEMAND_TABLES),
    )
