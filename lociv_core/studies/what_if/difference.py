"""Two designs side by side: costs, service, and what opens, closes and moves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lociv_core.model.errors import require
from lociv_core.model.geometry import EARTH_RADIUS
from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.model.settings import DAYS_PER_PERIOD
from lociv_core.studies.reach import mean_distance
from lociv_core.studies.what_if.input_changes import input_changes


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
        """``before``, ``after`` and ``change`` for each of the eight terms."""
        before = pd.Series(self.before.costs) * self._per_period
        return _side_by_side(before, pd.Series(self.after.costs)).rename_axis("term")

    @cached_property
    def service(self) -> pd.DataFrame:
        """``before``, ``after`` and ``change`` for each measure; NaN where it does not apply."""
        before = _service(self.before)
        before[["demand", "units_lost"]] *= self._per_period
        before[["mean_distance", "longest_distance"]] *= self._per_distance
        return _side_by_side(before, _service(self.after)).rename_axis("measure")

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Each plant and warehouse that is open in either: ``change`` is opens, closes or stays."""
        return pd.concat([self._sites("warehouse"), self._sites("plant")], ignore_index=True)

    @cached_property
    def moved_retailers(self) -> pd.DataFrame:
        """The retailers whose warehouse changes, largest first."""
        return _moves(self.before.assignments, self.after.assignments, "retailer", "warehouse")

    @cached_property
    def resupplied_warehouses(self) -> pd.DataFrame:
        """The warehouses that stay open but change plant, largest first."""
        return _moves(self.before.open_warehouses, self.after.open_warehouses, "warehouse", "plant")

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

    def _sites(self, kind: str) -> pd.DataFrame:
        before, after = (
            getattr(side, f"open_{kind}s").set_index(kind) for side in (self.before, self.after)
        )
        ids = before.index.union(after.index, sort=False)
        names = after[f"{kind}_name"].combine_first(before[f"{kind}_name"])
        only_in = [~ids.isin(before.index), ~ids.isin(after.index)]
        return pd.DataFrame(
            {
                "kind": kind,
                "site": ids,
                "name": names[ids].to_numpy(),
                "change": np.select(only_in, ["opens", "closes"], "stays"),
                "demand_before": before["demand_mean"].reindex(ids).to_numpy() * self._per_period,
                "demand_after": after["demand_mean"].reindex(ids).to_numpy(),
            }
        )


def compare_designs(before: Result, after: Result) -> Difference:
    """Set two results side by side. Each is priced in its own scenario."""
    require(before, Result)
    require(after, Result)
    return Difference(before, after)


def _side_by_side(before: pd.Series, after: pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"before": before, "after": after, "change": after - before})


def _service(result: Result) -> pd.Series:
    warehouses = result.open_warehouses
    figures = {
        "warehouses": len(warehouses),
        "plants": len(result.open_plants),
        "demand": warehouses["demand_mean"].sum(),
        "fill_rate": result.fill_rate,
        "units_lost": warehouses["units_lost"].sum(),
        "safety_stock": warehouses["safety_stock"].sum(),
        "mean_distance": mean_distance(result),
        "longest_distance": result.assignments["distance"].max(),
        "highest_utilisation": warehouses["utilisation"].max(),
    }
    return pd.Series(figures, dtype=float)


def _moves(before: pd.DataFrame, after: pd.DataFrame, site: str, source: str) -> pd.DataFrame:
    both = before.merge(after, on=site, suffixes=("_before", "_after"))
    moved = both[both[f"{source}_before"] != both[f"{source}_after"]]
    columns = {
        site: site,
        f"{site}_name_after": "name",
        f"{source}_before": "before",
        f"{source}_after": "after",
        f"{source}_name_before": "before_name",
        f"{source}_name_after": "after_name",
        "demand_mean_after": "demand_mean",
    }
    table = moved[list(columns)].rename(columns=columns)
    return table.sort_values("demand_mean", ascending=False, kind="stable", ignore_index=True)
