"""Two designs side by side: costs, service, and what opens, closes and moves."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats, Ints, sums
from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.errors import require
from lociv_core.model.flows import largest
from lociv_core.model.geometry import EARTH_RADIUS
from lociv_core.model.result import Result, flows_in, pricing_in
from lociv_core.model.scenario import network_of
from lociv_core.model.settings import DAYS_PER_PERIOD
from lociv_core.model.sites import Named
from lociv_core.studies.reach import share_within
from lociv_core.studies.what_if.input_changes import input_changes

_SAME_SHARE = 1e-6
_OPTIONAL_MEASURES = ("unserved_units", "service_share", "co2", "highest_plant_utilisation")


@dataclass(frozen=True, eq=False)
class Difference:
    """From ``before`` to ``after``, in the period and distance unit of ``after``.

    Sites are matched by id. A change is after minus before, so a saving is negative.
    """

    before: Result
    after: Result

    @property
    def cost_change(self) -> float:
        """The change in total cost per period."""
        return self.after.total_cost - self.before.total_cost * self._per_period

    @cached_property
    def costs(self) -> pd.DataFrame:
        """``before``, ``after`` and ``change`` for each term that either scenario has."""
        terms = [term for term in TERM_LABELS if term in self.before.costs | self.after.costs]
        before, after = (
            pd.Series(side.costs).reindex(terms, fill_value=0.0)
            for side in (self.before, self.after)
        )
        return _side_by_side(before * self._per_period, after).rename_axis("term")

    @cached_property
    def service(self) -> pd.DataFrame:
        """``before``, ``after`` and ``change`` for each measure; NaN where it does not apply.

        ``unserved_units``, ``service_share``, ``co2`` and ``highest_plant_utilisation`` are there
        only where either side has them. Both shares are within one ``service_distance``: that of
        ``after``, if it has one.
        """
        near = common_service_distance({"after": self.after, "before": self.before})
        table = _side_by_side(self._figures_before(near), _figures(self.after, near))
        table = table.rename_axis("measure")
        return table[table.notna().any(axis=1) | ~table.index.isin(_OPTIONAL_MEASURES)]

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Each plant and warehouse that is open in either: ``change`` is opens, closes or stays.

        Where sites have sizes there are ``size_before`` and ``size_after``, and one that stays
        open in another size ``resizes``.
        """
        sites = pd.concat([self._sites("warehouse"), self._sites("plant")], ignore_index=True)
        sizes = ["size_before", "size_after"]
        return sites.drop(columns=sizes) if sites[sizes].isna().all(axis=None) else sites

    @cached_property
    def moved_retailers(self) -> pd.DataFrame:
        """The retailers whose warehouse changes, largest first.

        With several sources, ``demand_mean`` is the demand that moves, ``before`` the source that
        loses most of it and ``after`` the one that gains most. A source that is no warehouse has a
        blank id, and is named as a direct delivery or as unserved.
        """
        return _moves(_deliveries(self.before), _deliveries(self.after), "retailer")

    @cached_property
    def resupplied_warehouses(self) -> pd.DataFrame:
        """The warehouses that stay open but change plant, largest first."""
        return _moves(_supplies(self.before), _supplies(self.after), "warehouse")

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """The settings, rows and cells that differ between the two scenarios."""
        return input_changes(self.before.scenario, self.after.scenario)

    def __repr__(self) -> str:
        counts = self.sites["change"].value_counts()
        return (
            f"<Difference: cost {self.cost_change:+,.2f}, sites opened {counts.get('opens', 0)}, "
            f"closed {counts.get('closes', 0)}, retailers moved {len(self.moved_retailers):,}>"
        )

    @property
    def _per_period(self) -> float:
        before, after = self.before.scenario.settings, self.after.scenario.settings
        return DAYS_PER_PERIOD[after.period] / DAYS_PER_PERIOD[before.period]

    @property
    def _per_distance(self) -> float:
        before, after = (network_of(side.scenario).geometry for side in (self.before, self.after))
        on_globe = before.kind == after.kind == "globe"
        return EARTH_RADIUS[after.unit] / EARTH_RADIUS[before.unit] if on_globe else 1.0

    def _figures_before(self, near: float | None) -> pd.Series:
        figures = _figures(self.before, None if near is None else near / self._per_distance)
        figures[["demand", "units_lost", "unserved_units", "co2"]] *= self._per_period
        figures[["mean_distance", "longest_distance"]] *= self._per_distance
        return figures

    def _sites(self, kind: str) -> pd.DataFrame:
        before, after = (
            getattr(side, f"open_{kind}s").set_index(kind) for side in (self.before, self.after)
        )
        ids = before.index.union(after.index, sort=False)
        names = after[f"{kind}_name"].combine_first(before[f"{kind}_name"])
        only_in = [~ids.isin(before.index), ~ids.isin(after.index)]
        sizes = [side.reindex(ids, columns=["size"])["size"] for side in (before, after)]
        resized = sizes[0].notna() & sizes[1].notna() & (sizes[0] != sizes[1])
        return pd.DataFrame(
            {
                "kind": kind,
                "site": ids,
                "name": names[ids].to_numpy(),
                "change": np.select([*only_in, resized], ["opens", "closes", "resizes"], "stays"),
                "demand_before": before["demand_mean"].reindex(ids).to_numpy() * self._per_period,
                "demand_after": after["demand_mean"].reindex(ids).to_numpy(),
                "size_before": sizes[0].to_numpy(dtype=object),
                "size_after": sizes[1].to_numpy(dtype=object),
            }
        )


def compare_designs(before: Result, after: Result) -> Difference:
    """Set two results side by side. Each is priced in its own scenario."""
    require(before, Result)
    require(after, Result)
    return Difference(before, after)


def compare_several(results: Mapping[str, Result]) -> pd.DataFrame:
    """A column for each result, in the period and distance unit of the first.

    The rows are ``total_cost``, its ``change`` from the first, each term that any of them has
    (``cost_`` and its name), and the measures of ``Difference.service``. Service shares are all
    within the first given distance.
    """
    first = next(iter(results.values()))
    differences = {name: Difference(result, first) for name, result in results.items()}
    near = common_service_distance(results)
    costs = pd.DataFrame({name: d.costs["before"] for name, d in differences.items()}).fillna(0.0)
    costs = costs.loc[[term for term in TERM_LABELS if term in costs.index]]
    totals = pd.DataFrame({"total_cost": costs.sum(), "change": costs.sum() - costs.sum().iloc[0]})
    figures = pd.DataFrame({name: d._figures_before(near) for name, d in differences.items()})
    return pd.concat(
        [totals.T, costs.add_prefix("cost_", axis=0), figures.dropna(how="all")]
    ).rename_axis("measure")


def common_service_distance(results: Mapping[str, Result]) -> float | None:
    """The first ``service_distance`` that is given, in the unit of the first result."""
    first = next(iter(results.values()))
    for result in results.values():
        if (near := result.scenario.settings.service_distance) is not None:
            return near * Difference(result, first)._per_distance
    return None


def _side_by_side(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"before": before, "after": after, "change": after - before})


def _figures(result: Result, near: float | None) -> pd.Series:
    """A design's measures other than cost, with its service share within the distance ``near``."""
    network, warehouses = network_of(result.scenario), result.open_warehouses
    transport = pricing_in(result).transport
    unserved = transport.loads.delivered @ (flows_in(result).deliveries.source == network.nobody)
    plants = result.open_plants.reindex(columns=["utilisation"])
    figures = {
        "warehouses": len(warehouses),
        "plants": len(plants),
        "demand": network.pairs.mean.sum(),
        "fill_rate": result.fill_rate,
        "units_lost": warehouses["units_lost"].sum(),
        "safety_stock": warehouses["safety_stock"].sum(),
        "mean_distance": result.mean_distance,
        "longest_distance": pd.Series(transport.deliveries.distance).max(),
        "highest_utilisation": warehouses["utilisation"].max(),
        "highest_plant_utilisation": plants["utilisation"].max(),
        "unserved_units": unserved if unserved or "unserved" in network.features else None,
        "service_share": None if near is None else share_within(result, near),
        "co2": sum(result.emissions.values()) if result.emissions else None,
    }
    return pd.Series(figures, dtype=float)


class _Links(NamedTuple):
    """Who takes what share of which product from where. Sources are numbered by their ``keys``."""

    takers: Named
    products: Named
    keys: pd.Index  # tell sources apart from one scenario to another
    ids: Floats  # blank for a source of another kind
    names: Floats
    taker: Ints
    product: Ints
    source: Ints
    share: Floats
    units: Floats  # the taker's whole demand for the product


def _deliveries(result: Result) -> _Links:
    network, (pair, source, share) = network_of(result.scenario), flows_in(result).deliveries
    warehouses, plants, pairs = network.warehouses, network.plants, network.pairs
    return _Links(
        network.retailers,
        network.products,
        pd.Index([*("w" + warehouses.ids), *("p" + plants.ids), ""]),
        np.array([*warehouses.ids, *[None] * (len(plants) + 1)], dtype=object),
        np.array([*warehouses.names, *(f"{name}, direct" for name in plants.names), "Unserved"]),
        pairs.retailer[pair],
        pairs.product[pair],
        source,
        share,
        pairs.mean[pair],
    )


def _supplies(result: Result) -> _Links:
    network = network_of(result.scenario)
    sources = network.plants.ids, network.plants.ids.to_numpy(dtype=object), network.plants.names
    rows = *flows_in(result).supplies, pricing_in(result).mean
    return _Links(network.warehouses, network.products, *sources, *rows)


def _moves(before: _Links, after: _Links, kind: str) -> pd.DataFrame:
    """A row for each taker whose shares change, for the products that it takes on both sides."""
    keys = after.keys.union(before.keys, sort=False)
    earlier = keys.get_indexer(before.keys)
    taker = after.takers.ids.get_indexer(before.takers.ids)[before.taker]
    product = after.products.ids.get_indexer(before.products.ids)[before.product]
    count = len(after.products)
    old = np.where((taker < 0) | (product < 0), -1, taker * count + product)
    new = after.taker.astype(np.int64) * count + after.product
    units = np.zeros(len(after.takers) * count)
    units[new] = after.units
    need, source = np.r_[old, new], np.r_[earlier[before.source], after.source]
    shared = np.r_[np.isin(old, new), np.isin(new, old)]
    links, which = np.unique((need * len(keys) + source)[shared], return_inverse=True)
    change = sums(which, np.r_[-before.share, after.share][shared], len(links))
    need, source = np.divmod(links, len(keys))
    amount, sides = abs(change) * units[need], []
    for rows in (change < -_SAME_SHARE, change > _SAME_SHARE):
        sides.append(largest(need[rows] // count, source[rows], amount[rows], len(after.takers)))
    moved = np.flatnonzero((sides[0] >= 0) & (sides[1] >= 0))
    lost, gained = before.keys.get_indexer(keys[sides[0][moved]]), sides[1][moved]
    columns = {
        kind: after.takers.ids[moved],
        "name": after.takers.names[moved],
        "before": before.ids[lost],
        "after": after.ids[gained],
        "before_name": before.names[lost],
        "after_name": after.names[gained],
    }
    volume = sums(need // count, amount * (change > _SAME_SHARE), len(after.takers))
    table = pd.DataFrame(columns, dtype=str).assign(demand_mean=volume[moved])
    return table.sort_values("demand_mean", ascending=False, kind="stable", ignore_index=True)
