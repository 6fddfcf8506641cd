"""A design by ids, as users hold and store it, and its translation to and from numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats, Ints, sums
from lociv_core.model.checking.cells import capped
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.flows import (
    Deliveries,
    Flows,
    Layout,
    Supplies,
    as_flows,
    main_layout,
    make_flows,
)
from lociv_core.model.network import Network
from lociv_core.model.sites import Facilities, Named
from lociv_core.model.wording import counted

Delivery = tuple[str, str | None, str | None, str | None, float]
Supply = tuple[str, str | None, str, float]
DELIVERY_COLUMNS = ("retailer", "product", "warehouse", "plant", "share")
SUPPLY_COLUMNS = ("warehouse", "product", "plant", "share")
_ROUNDING = 2e-4  # by which typed shares, such as three of 0.3333, may miss 1


@dataclass(frozen=True)
class Design:
    """The decisions, by id, so that they outlive a change to the scenario.

    ``warehouse_of`` maps each retailer to its warehouse, and ``plant_of`` each open warehouse to
    its plant. A plant is open when something names it or it is forced open.

        Design({"R1": "W1", "R2": "W1"}, {"W1": "P1"})

    The rest is for what those two cannot say, and takes precedence over them:

    - ``deliveries``: rows of (retailer, product, warehouse, plant, share). A row with no warehouse
      is a direct delivery from its plant or, with no plant either, is unserved.
    - ``supplies``: rows of (warehouse, product, plant, share).
    - ``warehouse_sizes`` and ``plant_sizes``: the size of each open site that has a choice.
    - ``idle_plants``: plants that are open though nothing else names them.

    A row whose product is None stands for every product that has no row of its own.
    """

    warehouse_of: Mapping[str, str]
    plant_of: Mapping[str, str]
    _: KW_ONLY
    deliveries: Sequence[Delivery] = ()
    supplies: Sequence[Supply] = ()
    warehouse_sizes: Mapping[str, str] = field(default_factory=dict)
    plant_sizes: Mapping[str, str] = field(default_factory=dict)
    idle_plants: Sequence[str] = ()

    def __post_init__(self) -> None:
        # A scenario's ids are text, even where they were given as numbers.
        for name in ("warehouse_of", "plant_of", "warehouse_sizes", "plant_sizes"):
            choices = {str(site): str(choice) for site, choice in getattr(self, name).items()}
            object.__setattr__(self, name, choices)
        for name, columns in (("deliveries", DELIVERY_COLUMNS), ("supplies", SUPPLY_COLUMNS)):
            object.__setattr__(self, name, tuple(_rows(name, getattr(self, name), columns)))
        object.__setattr__(self, "idle_plants", tuple(map(str, self.idle_plants)))

    def __repr__(self) -> str:
        retailers = len({*self.warehouse_of, *(row[0] for row in self.deliveries)})
        opened = len({*self.plant_of, *(row[0] for row in self.supplies)})
        return f"<Design: {counted(opened, 'warehouse')}, {counted(retailers, 'retailer')}>"


def _rows(name: str, rows: Iterable[Any], columns: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    for row in rows:
        try:
            *ids, share = row
            sound = len(ids) + 1 == len(columns) and 0 <= float(share) <= 1 + _ROUNDING
        except (TypeError, ValueError):
            sound = False
        if not sound:
            remedy = f"Give {', '.join(columns)}, with a share from 0 to 1."
            raise InputError(Problem("This row cannot be used.", remedy, name, value=str(row)))
        # NaN, a data frame's blank, is the one value that differs from itself.
        yield (
            *(None if id_ is None or id_ != id_ else str(id_) or None for id_ in ids),
            float(share),
        )


def design_of(network: Network, design: Flows | Layout) -> Design:
    """The plainest design that says the same: rows only where a site has no one source."""
    flows = as_flows(network, design)
    pairs, (pair, source, share), supplies = network.pairs, flows.deliveries, flows.supplies
    warehouses, plants = network.warehouses.ids.tolist(), network.plants.ids.tolist()
    retailers = network.retailers.ids.tolist()
    products = [product or None for product in network.products.ids.tolist()]
    ends = [
        *((site, None) for site in warehouses),
        *((None, site) for site in plants),
        (None, None),
    ]
    main = main_layout(network, flows)

    retailer = pairs.retailer[pair]
    plain = ~np.isin(retailer, retailer[source != main.warehouse_of[retailer]])
    mixed = supplies.warehouse[supplies.plant != main.plant_of[supplies.warehouse]]
    mixed = np.isin(supplies.warehouse, mixed)
    delivery_rows = _zipped(~plain, retailer, pairs.product[pair], source, share)
    idle = (flows.plant_size >= 0) & ~_named_plants(network, flows.deliveries, supplies)
    return Design(
        {retailers[i]: warehouses[j] for i, j in _zipped(plain, retailer, source)},
        {warehouses[j]: plants[k] for j, k in enumerate(main.plant_of.tolist()) if k >= 0},
        deliveries=[(retailers[i], products[g], *ends[j], x) for i, g, j, x in delivery_rows],
        supplies=[
            (warehouses[j], products[g], plants[k], y) for j, g, k, y in _zipped(mixed, *supplies)
        ],
        warehouse_sizes=_size_names(network.warehouses, flows.warehouse_size),
        plant_sizes=_size_names(network.plants, flows.plant_size),
        idle_plants=network.plants.ids[idle].tolist(),
    )


def _zipped(chosen: Flags, *columns: Floats) -> Iterator[Any]:
    return zip(*(column[chosen].tolist() for column in columns), strict=True)


def _size_names(sites: Facilities, sizes: Ints) -> dict[str, str]:
    names = sites.sizes.names[np.arange(len(sites)), sizes]
    return dict(_zipped((sizes >= 0) & (names != ""), sites.ids.to_numpy(), names))


def _named_plants(network: Network, deliveries: Deliveries, supplies: Supplies) -> Flags:
    named = np.concatenate([supplies.plant, deliveries.source - len(network.warehouses)])
    return network.plants.forced | np.isin(np.arange(len(network.plants)), named)


def partial_flows(network: Network, design: Design) -> Flows:
    """As much of the design as this network knows. It may be incomplete, and break constraints.

    Rows with an unknown id are left out, and a site with no known size takes its largest.
    """
    warehouses, plants, pairs = network.warehouses, network.plants, network.pairs
    given = [(i, None, j, None, 1.0) for i, j in design.warehouse_of.items()]
    table = _table([*given, *design.deliveries], DELIVERY_COLUMNS)
    warehouse, plant = warehouses.numbers_in(table, "warehouse"), plants.numbers_in(table, "plant")
    source = np.where(plant < 0, -1, len(warehouses) + plant)
    source = np.where(table["plant"].isna(), network.nobody, source)
    source = np.where(table["warehouse"].isna(), source, warehouse)
    retailer = np.where(source < 0, -1, network.retailers.numbers_in(table, "retailer"))
    pair, row = _matched(network, table, len(given), retailer, pairs.retailer, pairs.product)
    deliveries = Deliveries(*_merged(table["share"].to_numpy(float)[row], pair, source[row]))

    given_plants = [(j, None, k, 1.0) for j, k in design.plant_of.items()]
    table = _table([*given_plants, *design.supplies], SUPPLY_COLUMNS)
    warehouse, plant = warehouses.numbers_in(table, "warehouse"), plants.numbers_in(table, "plant")
    warehouse = np.where(plant < 0, -1, warehouse)
    stocked = np.zeros((network.nobody + 1, len(network.products)), dtype=bool)
    stocked[deliveries.source, pairs.product[deliveries.pair]] = True
    product = network.products.numbers_in(table, "product")
    named = (warehouse >= 0) & (product >= 0)
    stocked[warehouse[named], product[named]] = True
    stocked[:, 0] |= ~stocked.any(axis=1)
    sites, products = np.nonzero(stocked[: len(warehouses)])
    stock, row = _matched(network, table, len(given_plants), warehouse, sites, products)
    stock, plant, share = _merged(table["share"].to_numpy(float)[row], stock, plant[row])
    supplies = Supplies(sites[stock], products[stock], plant, share)

    is_open = np.isin(np.arange(len(warehouses)), supplies.warehouse)
    running = _named_plants(network, deliveries, supplies)
    running |= plants.ids.isin([*design.idle_plants, *design.plant_sizes])
    return make_flows(
        np.where(is_open, _size_numbers(warehouses, design.warehouse_sizes), -1),
        np.where(running, _size_numbers(plants, design.plant_sizes), -1),
        deliveries,
        supplies,
    )


def _table(rows: Sequence[Any], columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(columns), dtype=object)


def _matched(
    network: Network, table: pd.DataFrame, mapped: int, owner: Ints, sites: Ints, products: Ints
) -> tuple[Ints, Ints]:
    """Each (site, product) that is wanted, by its place, with the most specific rows for it.

    ``owner`` is each row's site. The first ``mapped`` rows came from a mapping, and rank last.
    """
    count = len(network.products)
    product = np.where(
        table["product"].isna(), count, network.products.numbers_in(table, "product")
    )
    product[:mapped] = count + 1
    keys = np.where((owner < 0) | (product < 0), -1, owner * (count + 2) + product)
    order = np.argsort(keys, kind="stable")
    first, found = np.zeros(len(sites), int), np.zeros(len(sites), int)
    for choice in (products, count, count + 1):
        wanted = sites * (count + 2) + choice
        low, high = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        first, found = np.where(found > 0, first, low), np.where(found > 0, found, high - low)
    places = np.repeat(np.arange(len(sites)), found)
    return places, order[np.arange(len(places)) + (first - np.cumsum(found) + found)[places]]


def _merged(share: Floats, owner: Ints, source: Ints) -> tuple[Ints, Ints, Floats]:
    """One row for each owner and source, with shares that miss 1 by rounding made to meet it."""
    span = int(source.max(initial=0)) + 1
    keys, which = np.unique(owner * span + source, return_inverse=True)
    owner, share = keys // span, sums(which, share, len(keys))
    total = sums(owner, share, 0)[owner]
    rounded = (abs(total - 1) <= _ROUNDING) & (abs(total - 1) > 1e-12)
    kept = share > 0
    return owner[kept], (keys % span)[kept], (share / np.where(rounded, total, 1.0))[kept]


def _size_numbers(sites: Facilities, chosen: Mapping[str, str]) -> Ints:
    wanted = np.array([chosen.get(site) for site in sites.ids.tolist()], dtype=object)
    matches = sites.sizes.names == wanted[:, None]
    return np.where(
        matches.any(axis=1), matches.argmax(axis=1), sites.sizes.capacity.argmax(axis=1)
    )


def partial_layout(network: Network, design: Design) -> Layout:
    """The design's two mappings as far as this network knows them, with -1 for the rest."""

    def numbered(keys: Named, choices: Mapping[str, str], values: Named) -> Ints:
        chosen = pd.Index([choices.get(key) for key in keys.ids.tolist()], dtype=object)
        return values.ids.get_indexer(chosen)

    return Layout(
        numbered(network.retailers, design.warehouse_of, network.warehouses),
        numbered(network.warehouses, design.plant_of, network.plants),
    )


def flows_of(network: Network, design: Design) -> Flows:
    """The whole design, or an InputError where it does not fit the scenario."""
    flows = partial_flows(network, design)
    problems = list(_strangers(network, design))
    problems += _gaps(network, design, flows, quiet=bool(problems))
    problems += _size_problems(network.warehouses, design.warehouse_sizes, flows.warehouse_size)
    problems += _size_problems(network.plants, design.plant_sizes, flows.plant_size)
    if problems:
        raise InputError(problems)
    return flows


def _strangers(network: Network, design: Design) -> Iterator[Problem]:
    known = {
        "retailer": network.retailers,
        "product": network.products,
        "warehouse": network.warehouses,
        "plant": network.plants,
    }
    used: list[tuple[str, str, Iterable[Any]]] = [
        ("assignments", "retailer", design.warehouse_of),
        ("assignments", "warehouse", design.warehouse_of.values()),
        ("open_warehouses", "warehouse", [*design.plant_of, *design.warehouse_sizes]),
        ("open_warehouses", "plant", design.plant_of.values()),
        ("open_plants", "plant", [*design.plant_sizes, *design.idle_plants]),
    ]
    for file, columns, rows in (
        ("assignments", DELIVERY_COLUMNS, design.deliveries),
        ("supply", SUPPLY_COLUMNS, design.supplies),
    ):
        used += [(file, kind, [row[at] for row in rows]) for at, kind in enumerate(columns[:-1])]
    remedy = "Correct the id, or use the scenario that this design was made for."
    for file, kind, ids in used:
        for stranger in sorted(set(ids) - {None, *known[kind].ids.tolist()}):
            message = f"The scenario has no such {kind}."
            yield Problem(message, remedy, file=file, column=kind, value=stranger)


def _gaps(network: Network, design: Design, flows: Flows, quiet: bool) -> list[Problem]:
    """Shares that do not add up to 1. ``quiet`` leaves out what an unknown id may have caused."""
    pairs, sites, deliveries, supplies = network.pairs, network.warehouses, *flows[2:]
    served = sums(deliveries.pair, deliveries.share, len(pairs))
    fed = np.zeros((network.nobody + 1, len(network.products)))
    np.add.at(fed, (supplies.warehouse, supplies.product), supplies.share)
    needed = fed > 0
    needed[deliveries.source, pairs.product[deliveries.pair]] = True
    unserved, unfed = (
        abs(served - 1) > _ROUNDING,
        (needed & (abs(fed - 1) > _ROUNDING))[: len(sites)],
    )
    if quiet:
        listed = [*design.warehouse_of, *(row[0] for row in design.deliveries)]
        unserved &= ~network.retailers.ids.isin(listed)[pairs.retailer]
        listed = [*design.plant_of, *(row[0] for row in design.supplies)]
        unfed &= ~sites.ids.isin(listed)[:, None]

    def problem(who: str, product: int, total: float, lack: str, file: str) -> Problem:
        what = f" for {network.products.ids[product]}" if network.products.listed else ""
        if total == 0:
            return Problem(f"{who} {lack}{what}.", "Add a row for it.", file=file)
        message = f"{who} has shares{what} that add up to {total:.6g}."
        return Problem(message, "Make them add up to 1.", file=file, column="share")

    def of_pair(pair: int) -> Problem:
        who = f"Retailer {network.retailers.ids[pairs.retailer[pair]]}"
        return problem(who, pairs.product[pair], served[pair], "has no warehouse", "assignments")

    def of_stock(stock: int) -> Problem:
        site, product = divmod(stock, len(network.products))
        lack, file = "serves retailers but has no plant", "open_warehouses"
        file = "supply" if design.supplies else file
        return problem(f"Warehouse {sites.ids[site]}", product, fed[site, product], lack, file)

    return capped(np.flatnonzero(unserved), of_pair) + capped(np.flatnonzero(unfed), of_stock)


def _size_problems(sites: Facilities, chosen: Mapping[str, str], sizes: Ints) -> Iterator[Problem]:
    for site in np.flatnonzero(sizes >= 0):
        names = sites.sizes.names[site, sites.sizes.exists[site]].tolist()
        size = chosen.get(sites.ids[site])
        if size not in names and (size or len(names) > 1):
            yield Problem(
                f"{sites.noun.capitalize()} {sites.ids[site]} has no {'such ' * bool(size)}size.",
                f"Give one of: {', '.join(names)}." if names[0] else "Leave it blank.",
                file=f"open_{sites.noun}s",
                column="size",
                value=size,
            )
