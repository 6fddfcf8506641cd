"""Changed copies of a scenario, for asking what if."""

from numbers import Real
from typing import Any

import pandas as pd

from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import COLUMNS, STATUSES, texts
from lociv_core.model.settings import NOT_NEGATIVE

_TABLE_OF = {"plant": "plants", "warehouse": "warehouses", "retailer": "retailers"}
_FACILITIES = ("warehouse", "plant")
_OWN_TO_A_SITE = ("id", "name", "lat", "lon", "x", "y", "status", "current_plant")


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
    require(scenario, Scenario)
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


def set_status(scenario: Scenario, kind: str, site: str, status: str) -> Scenario:
    """A copy in which a "warehouse" or "plant" is "open", "closed" or a "candidate"."""
    require(scenario, Scenario)
    _check_choice("kind of site", kind, _FACILITIES)
    _check_choice("status", status, STATUSES)
    return _with_text(scenario, kind, site, "status", status)


def pin_retailer(scenario: Scenario, retailer: str, warehouse: str | None) -> Scenario:
    """A copy in which a retailer must be served from this warehouse. None frees it."""
    require(scenario, Scenario)
    if warehouse is not None:
        warehouse = str(warehouse)
        _is_site(scenario, "warehouse", warehouse)
    return _with_text(scenario, "retailer", retailer, "pinned_warehouse", warehouse)


def add_site(
    scenario: Scenario,
    kind: str,
    site: str,
    *,
    like: str | None = None,
    copy_lanes: bool = False,
    **columns: Any,
) -> Scenario:
    """A copy with one more "warehouse" or "plant".

    Args:
        scenario: The scenario to copy.
        kind: "warehouse" or "plant".
        site: The new site's id.
        like: The id of a site of the same kind, whose costs and capacity it starts from.
        copy_lanes: Give it the listed lanes of ``like`` too. Other lanes are priced by distance.
        columns: Its own values, by column name: ``lat``, ``lon``, ``fixed_cost``, ``status``...
    """
    require(scenario, Scenario)
    _check_choice("kind of site", kind, _FACILITIES)
    if copy_lanes and like is None:
        raise InputError(Problem("There is no site to copy lanes from.", "Name one with like."))
    name, site = _TABLE_OF[kind], str(site)
    table = scenario.tables[name]
    for column in columns:
        _check_choice("column", column, tuple(dict.fromkeys([*COLUMNS[name], *table.columns])))
    row: dict[str, Any] = {}
    changes: dict[str, Any] = {}
    if like is not None:
        model = table[_is_site(scenario, kind, like)].iloc[0]
        row = {key: model[key] for key in COLUMNS[name] if key in table}
        row = {key: value for key, value in row.items() if key not in _OWN_TO_A_SITE}
        changes = _copied_lanes(scenario, kind, like, site) if copy_lanes else {}
    added = pd.DataFrame([row | columns | {"id": site}])
    changed = scenario.replace(**changes, **{name: pd.concat([table, added], ignore_index=True)})
    lanes = network_of(changed).inbound.exists
    if not (lanes[-1] if kind == "warehouse" else lanes[:, -1]).any():
        remedy = "Copy another site's lanes, or allow unlisted lanes and give it a position."
        raise InputError(Problem(f"No lane would reach this {kind}.", remedy, value=site))
    return changed


def _copied_lanes(scenario: Scenario, kind: str, like: str, site: str) -> dict[str, pd.DataFrame]:
    return {
        name: pd.concat(
            [lanes, lanes[lanes[kind] == str(like)].assign(**{kind: site})], ignore_index=True
        )
        for name, lanes in scenario.tables.items()
        if name.endswith("_lanes") and kind in COLUMNS[name]
    }


def _with_text(scenario: Scenario, kind: str, site: str, column: str, text: str | None) -> Scenario:
    table = scenario.tables[_TABLE_OF[kind]]
    values = texts(table, column).mask(_is_site(scenario, kind, site), text or "")
    changed = table.assign(**{column: values.mask(values == "")})
    return scenario.replace(**{_TABLE_OF[kind]: changed})


def _is_site(scenario: Scenario, kind: str, site: str) -> pd.Series:
    """Flags the site's row, or refuses an unknown id."""
    flags = scenario.tables[_TABLE_OF[kind]]["id"] == str(site)
    if not flags.any():
        remedy = f"Give an id from the {_TABLE_OF[kind]} table."
        raise InputError(Problem(f"The scenario has no such {kind}.", remedy, value=str(site)))
    return flags


def _check_choice(what: str, given: str, choices: tuple[str, ...]) -> None:
    if given not in choices:
        remedy = f"Use one of: {', '.join(choices)}."
        raise InputError(Problem(f"There is no such {what}.", remedy, value=str(given)))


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
