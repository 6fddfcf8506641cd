"""Changed copies of a scenario, for asking what if."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import ADDRESS, COLUMNS, LANE_TABLES, STATUSES, texts
from lociv_core.model.settings import NOT_NEGATIVE
from lociv_core.model.sites import Facilities

_FACILITIES = ("warehouse", "plant")
_OWN_TO_A_SITE = ("id", "name", "lat", "lon", "x", "y", "status", "current_plant", *ADDRESS)
_CHARGES = ("per_shipment", "per_distance", "per_weight", "per_weight_distance", "min_charge")

# What each of ``scale``'s factors multiplies: columns by table, and settings.
SCALED: dict[str, dict[str, tuple[str, ...]]] = {
    "demand": dict.fromkeys(("retailers", "demand"), ("demand_mean", "demand_std")),
    "transport": {
        **dict.fromkeys(LANE_TABLES, ("unit_cost",)),
        "inbound_lanes": ("unit_cost", "shipment_cost"),
        "freight_rates": _CHARGES,
        "settings": ("outbound_rate", "inbound_rate", "direct_rate", "shipment_cost"),
    },
    "holding": dict.fromkeys(("warehouses", "products", "warehouse_products"), ("holding_cost",)),
    "fixed": dict.fromkeys(
        ("plants", "warehouses", "plant_sizes", "warehouse_sizes", "inbound_lanes"), ("fixed_cost",)
    ),
    "production": dict.fromkeys(("plants", "plant_sizes", "plant_products"), ("unit_cost",)),
    "handling": dict.fromkeys(
        ("warehouses", "warehouse_sizes", "warehouse_products"), ("handling_cost",)
    ),
}


def scale(
    scenario: Scenario,
    *,
    demand: float = 1,
    transport: float = 1,
    holding: float = 1,
    fixed: float = 1,
    production: float = 1,
    handling: float = 1,
    product: str | None = None,
) -> Scenario:
    """A copy with demand or costs multiplied: 1.2 is 20% more. An assumed figure stays assumed.

    Args:
        scenario: The scenario to copy.
        demand: Each retailer's mean and standard deviation. Correlations and capacities stay.
        transport: Every leg's unit costs and shipment costs: rates, lane tables and the rate card.
        holding: Each holding cost.
        fixed: The fixed costs of plants, warehouses, their sizes and inbound lanes.
        production: Each plant's cost of making a unit.
        handling: Each warehouse's cost of handling a unit.
        product: The id of the only product whose ``demand`` changes.
    """
    require(scenario, Scenario)
    factors = {
        "demand": demand, "transport": transport, "holding": holding, "fixed": fixed,
        "production": production, "handling": handling,
    }  # fmt: skip
    _check_factors(**factors)
    if product is not None:
        product = _known_product(scenario, product)
        if len(network_of(scenario).products) == 1:
            product = None
    if all(factor == 1 for factor in factors.values()):
        return scenario
    tables, settings = scenario.tables, scenario.settings
    changes = _scaled_demand(scenario, demand, product) if demand != 1 else {}
    for name, factor in factors.items():
        if name == "demand" or factor == 1:
            continue
        for table, columns in SCALED[name].items():
            if table in tables:
                by_column = dict.fromkeys(columns, factor)
                changes[table] = _scaled_columns(changes.get(table, tables[table]), by_column)
    rates = {rate: getattr(settings, rate) for rate in SCALED["transport"]["settings"]}
    rates = {rate: value * transport for rate, value in rates.items() if value is not None}
    return scenario.replace(**changes, settings=settings.replace(**rates, assumed=settings.assumed))


def _scaled_demand(scenario: Scenario, factor: float, product: str | None) -> dict[str, Any]:
    def factors(products: Any) -> Any:
        return factor if product is None else np.where(products == product, factor, 1.0)

    changes = {}
    if product is None:
        own = dict.fromkeys(SCALED["demand"]["retailers"], factor) | {"demand_variance": factor**2}
        changes["retailers"] = _scaled_columns(scenario.retailers, own)
    if (table := scenario.demand) is not None:
        by_row = dict.fromkeys(SCALED["demand"]["demand"], factors(table["product"]))
        changes["demand"] = _scaled_columns(table, by_row)
    if scenario.covariance is not None:
        changes["covariance"] = scenario.covariance * factor**2
    if (history := scenario.demand_history) is not None:
        changes["demand_history"] = history * factors(history.columns.get_level_values(0))
    return changes


def set_status(scenario: Scenario, kind: str, site: str, status: str) -> Scenario:
    """A copy in which a "warehouse" or "plant" is "open", "closed" or a "candidate"."""
    require(scenario, Scenario)
    _check_choice("kind of site", kind, _FACILITIES)
    _check_choice("status", status, STATUSES)
    return _with_text(scenario, kind, site, "status", status)


def set_capacity(
    scenario: Scenario,
    kind: str,
    site: str,
    capacity: float | None,
    *,
    product: str | None = None,
    size: str | None = None,
) -> Scenario:
    """A copy in which a "warehouse" or "plant" has another capacity. None is unlimited.

    With a ``product`` it is the limit in units of that product: 0 stops the site making or
    stocking it, and more lets a site take it that did not. Otherwise it is the site's own limit:
    in one ``size``, or in each of them.
    """
    require(scenario, Scenario)
    _check_choice("kind of site", kind, _FACILITIES)
    at_site, site = _is_site(scenario, kind, site), str(site)
    limit = np.inf if capacity is None else capacity
    if not (isinstance(limit, Real) and limit >= 0):
        remedy = f"Give {NOT_NEGATIVE.words}."
        raise InputError(Problem("This is not a valid capacity.", remedy, value=str(capacity)))
    if product is not None and size is not None:
        raise InputError(Problem("A product's limit holds in every size.", "Leave out the size."))
    name, table, rows = f"{kind}s", scenario.tables[f"{kind}s"], at_site
    sizes = scenario.tables.get(f"{kind}_sizes", pd.DataFrame(columns=[kind, "size"]))
    if product is not None:
        product = _known_product(scenario, product)
        name, table = f"{kind}_products", _listed(scenario, kind, [product])
        table = _appended(table, pd.DataFrame({kind: [site], "product": product}))
        table = table.drop_duplicates([kind, "product"])
        rows = (table[kind] == site) & (table["product"] == product)
    elif size is not None or (sizes[kind] == site).any():
        name, table, rows = f"{kind}_sizes", sizes, sizes[kind] == site
        if size is not None:
            _check_choice("size", size, tuple(sizes["size"][rows]) or ("None",))
            rows &= sizes["size"] == size
    limits = table.reindex(columns=["capacity"])["capacity"].mask(rows, float(limit))
    return scenario.replace(**{name: table.assign(capacity=limits)})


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
    sizes: pd.DataFrame | None = None,
    products: Iterable[str] | None = None,
    **columns: Any,
) -> Scenario:
    """A copy with one more "warehouse" or "plant".

    Args:
        scenario: The scenario to copy.
        kind: "warehouse" or "plant".
        site: The new site's id.
        like: The id of a site of the same kind, whose costs, capacity, sizes and products it
            starts from. With its own ``capacity`` or ``fixed_cost`` it has one size.
        copy_lanes: Give it the listed lanes of ``like`` too. Other lanes are priced by distance.
        sizes: Its own sizes, with the columns of a sizes table other than the site's.
        products: The ids of all that it makes or stocks. By default those of ``like``, or all.
        columns: Its own values, by column name: ``lat``, ``lon``, ``fixed_cost``, ``status``...
    """
    require(scenario, Scenario)
    _check_choice("kind of site", kind, _FACILITIES)
    if copy_lanes and like is None:
        raise InputError(Problem("There is no site to copy lanes from.", "Name one with like."))
    name, site = f"{kind}s", str(site)
    table = scenario.tables[name]
    for column in columns:
        _check_choice("column", column, tuple(dict.fromkeys([*COLUMNS[name], *table.columns])))
    row: dict[str, Any] = {}
    copied = [f"{kind}_products", *(LANE_TABLES if copy_lanes else ())]
    if like is not None:
        model = table[_is_site(scenario, kind, like)].iloc[0]
        row = {key: model[key] for key in COLUMNS[name] if key in table}
        row = {key: value for key, value in row.items() if key not in _OWN_TO_A_SITE}
        if sizes is None and columns.keys() & {"capacity", "fixed_cost"}:
            row |= _largest_size(scenario, kind, like)
        elif sizes is None:
            copied.append(f"{kind}_sizes")
    changes = {
        other: _appended(rows, rows[rows[kind] == str(like)].assign(**{kind: site}))
        for other, rows in scenario.tables.items()
        if like is not None and other in copied and kind in COLUMNS[other]
    }
    changes[name] = _appended(table, pd.DataFrame([row | columns | {"id": site}]))
    if sizes is not None:
        require(sizes, pd.DataFrame)
        listed = scenario.tables.get(f"{kind}_sizes")
        changes[f"{kind}_sizes"] = _appended(listed, sizes.assign(**{kind: site}))
    if products is not None or (like is None and f"{kind}_products" in scenario.tables):
        changes[f"{kind}_products"] = _carrying(scenario, kind, site, like, products)
    changed = scenario.replace(**changes)
    lanes = network_of(changed).inbound.exists
    if not (lanes[-1] if kind == "warehouse" else lanes[:, -1]).any():
        remedy = "Copy another site's lanes, or allow unlisted lanes and give it a position."
        raise InputError(Problem(f"No lane would reach this {kind}.", remedy, value=site))
    return changed


def facilities(scenario: Scenario, kind: str) -> Facilities:
    """The scenario's warehouses or its plants."""
    network = network_of(scenario)
    return network.warehouses if kind == "warehouse" else network.plants


def _largest_size(scenario: Scenario, kind: str, site: str) -> dict[str, float]:
    """Its figures, by column. None for a site without sizes, whose own row holds them."""
    sites = facilities(scenario, kind)
    sizes, number = sites.sizes, sites.ids.get_loc(str(site))
    largest = number, sizes.capacity[number].argmax()
    figures = {
        "capacity": sizes.capacity[largest],
        "fixed_cost": sizes.fixed_cost[largest],
        "handling_cost" if kind == "warehouse" else "unit_cost": sizes.unit_cost[largest],
    }
    return figures if sizes.names[largest] else {}


def _listed(scenario: Scenario, kind: str, products: Iterable[str]) -> pd.DataFrame:
    """The kind's products table, with a row for each site that carries these by default."""
    table = scenario.tables.get(f"{kind}_products", pd.DataFrame(columns=[kind, "product"]))
    unlisted = [product for product in products if product not in set(table["product"])]
    rows = pd.MultiIndex.from_product([facilities(scenario, kind).ids, unlisted])
    return _appended(table, rows.to_frame(index=False, name=[kind, "product"]))


def _carrying(
    scenario: Scenario, kind: str, site: str, like: str | None, products: Iterable[str] | None
) -> pd.DataFrame:
    """The kind's products table, in which a new site has these products and no others."""
    every = network_of(scenario).products.ids.tolist()
    given = every if products is None else [products] if isinstance(products, str) else products
    wanted = [_known_product(scenario, product) for product in given]
    table = _listed(scenario, kind, [product for product in every if product not in wanted])
    own = pd.DataFrame({"product": [p for p in wanted if p in set(table["product"])]}, dtype=str)
    models = table[table[kind] == str(like)].astype({"product": str})
    own = own.merge(models, how="left", on="product").assign(**{kind: site})
    return _appended(table, own.replace({"capacity": {0.0: np.nan}}))


def _appended(table: pd.DataFrame | None, rows: pd.DataFrame) -> pd.DataFrame:
    parts = [part for part in (table, rows) if part is not None and len(part)]
    return pd.concat(parts, ignore_index=True) if parts else rows


def _known_product(scenario: Scenario, product: str) -> str:
    products = network_of(scenario).products
    if not products.listed or str(product) not in products.ids:
        remedy = "Give an id from the products table."
        raise InputError(Problem("The scenario has no such product.", remedy, value=str(product)))
    return str(product)


def _with_text(scenario: Scenario, kind: str, site: str, column: str, text: str | None) -> Scenario:
    table = scenario.tables[f"{kind}s"]
    values = texts(table, column).mask(_is_site(scenario, kind, site), text or "")
    changed = table.assign(**{column: values.mask(values == "")})
    return scenario.replace(**{f"{kind}s": changed})


def _is_site(scenario: Scenario, kind: str, site: str) -> pd.Series:
    """Flags the site's row, or refuses an unknown id."""
    flags = scenario.tables[f"{kind}s"]["id"] == str(site)
    if not flags.any():
        remedy = f"Give an id from the {kind}s table."
        raise InputError(Problem(f"The scenario has no such {kind}.", remedy, value=str(site)))
    return flags


def _check_choice(what: str, given: str, choices: tuple[str, ...]) -> None:
    if given not in choices:
        remedy = f"Use one of: {', '.join(choices)}."
        raise InputError(Problem(f"There is no such {what}.", remedy, value=str(given)))


def _scaled_columns(table: pd.DataFrame, factors: dict[str, Any]) -> pd.DataFrame:
    return table.assign(**{name: table[name] * by for name, by in factors.items() if name in table})


def _check_factors(**factors: float) -> None:
    problems = [
        Problem(f"This is not a valid {name} factor.", f"Give {NOT_NEGATIVE.words}.", value=str(f))
        for name, f in factors.items()
        if not (isinstance(f, Real) and NOT_NEGATIVE.holds(f))
    ]
    if problems:
        raise InputError(problems)
