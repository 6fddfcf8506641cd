"""A priced design, with the tables that describe it and the run that found it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model.constraints import breaches
from lociv_core.model.costs import Pricing, price
from lociv_core.model.design import Design, Layout, layout_of, open_plants
from lociv_core.model.errors import require
from lociv_core.model.frozen import FrozenTables
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import counted

OPTIMAL_GAP_PERCENT = 0.01


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A moment of a search.

    ``fraction`` is the share of the budget that is spent, and ``evaluations`` counts the designs
    priced. ``best_cost`` is None until a feasible design is known. ``details`` holds the method's
    own figures: ``temperature``, ``acceptance_rate`` and ``current_cost`` for an annealer,
    ``mean_cost`` and ``diversity`` for a genetic algorithm.
    """

    seconds: float
    fraction: float
    iteration: int
    evaluations: int
    best_cost: float | None
    lower_bound: float | None = None
    details: Mapping[str, float] = field(default_factory=dict)
    _layout: Layout | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(FrozenTables):
    """A design in its scenario, as ``solve`` and ``evaluate`` return it.

    Costs and flows are per period. ``solver``, ``seed``, ``seconds`` (of search), ``parameters``
    and ``history`` describe the run that found the design. ``lower_bound``, where known, is a cost
    that no design can beat.
    """

    scenario: Scenario
    design: Design
    solver: str | None = None
    seed: int | None = None
    seconds: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    lower_bound: float | None = None
    history: tuple[Progress, ...] = ()

    @cached_property
    def _layout(self) -> Layout:
        return layout_of(network_of(self.scenario), self.design)

    @cached_property
    def _pricing(self) -> Pricing:
        return price(network_of(self.scenario), self._layout)

    @property
    def total_cost(self) -> float:
        """The sum of the eight terms, per period."""
        return self._pricing.total

    @property
    def costs(self) -> dict[str, float]:
        """The eight cost terms, in the model's order."""
        return dict(self._pricing.costs)

    @cached_property
    def breaches(self) -> tuple[str, ...]:
        """The constraints that the design breaks. A solver's design breaks none."""
        return breaches(network_of(self.scenario), self._layout)

    @property
    def gap_percent(self) -> float | None:
        """At most how far the cost is above the best possible, as a percentage of the cost."""
        if self.lower_bound is None or self.breaches:
            return None
        excess = self.total_cost - self.lower_bound
        return 100 * excess / self.total_cost if excess > 0 else 0.0

    @property
    def status(self) -> str:
        """``optimal`` when proved, else ``feasible``; ``infeasible`` with any breach."""
        if self.breaches:
            return "infeasible"
        gap = self.gap_percent
        return "optimal" if gap is not None and gap <= OPTIMAL_GAP_PERCENT else "feasible"

    @property
    def fill_rate(self) -> float | None:
        """The share of demand met from stock, over the warehouses that hold any."""
        rates, mean = self._pricing.policy.fill_rate, self._pricing.mean
        stocked = ~np.isnan(rates)
        return float(np.average(rates[stocked], weights=mean[stocked])) if stocked.any() else None

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """A row for each retailer, in the scenario's order."""
        network, serving = network_of(self.scenario), self._layout.warehouse_of
        deliveries = self._pricing.deliveries
        return pd.DataFrame(
            {
                "retailer": network.retailers.ids,
                "warehouse": network.warehouses.ids[serving],
                "plant": network.plants.ids[self._layout.plant_of[serving]],
                "demand_mean": network.demand,
                "distance": deliveries.distance,
                "transport_cost": deliveries.unit_cost * network.demand,
                "retailer_name": network.retailers.names,
                "warehouse_name": network.warehouses.names[serving],
            }
        )

    @cached_property
    def open_warehouses(self) -> pd.DataFrame:
        """A row for each open warehouse: its load, its stock policy and its costs."""
        network, priced = network_of(self.scenario), self._pricing
        sites, opened, stock = network.warehouses, priced.opened, priced.policy
        plants = self._layout.plant_of[opened]
        capacity = sites.capacity[opened]
        limited = np.where(np.isfinite(capacity) & (capacity > 0), capacity, np.nan)
        return pd.DataFrame(
            {
                "warehouse": sites.ids[opened],
                "plant": network.plants.ids[plants],
                "retailers": np.bincount(self._layout.warehouse_of, minlength=len(sites))[opened],
                "demand_mean": priced.mean,
                "demand_std": np.sqrt(priced.variance),
                "utilisation": priced.mean / limited,
                "lead_time": network.inbound.lead_time[opened, plants],
                "order_quantity": stock.order_quantity,
                "reorder_point": stock.reorder_point,
                "safety_stock": stock.safety_stock,
                "safety_factor": stock.safety_factor,
                "backorder_fraction": sites.backorder_fraction[opened],
                "fill_rate": stock.fill_rate,
                "orders": stock.orders,
                "units_backordered": stock.backordered,
                "units_lost": stock.lost,
                **{f"cost_{term}": cost for term, cost in priced.warehouse_costs.items()},
                "total_cost": sum(priced.warehouse_costs.values()),
                "warehouse_name": sites.names[opened],
                "plant_name": network.plants.names[plants],
            }
        )

    @cached_property
    def open_plants(self) -> pd.DataFrame:
        """A row for each open plant."""
        network, priced = network_of(self.scenario), self._pricing
        plants, feeding = network.plants, self._layout.plant_of[priced.opened]
        opened = open_plants(network, self._layout)
        return pd.DataFrame(
            {
                "plant": plants.ids[opened],
                "warehouses": np.bincount(feeding, minlength=len(plants))[opened],
                "demand_mean": np.bincount(feeding, priced.mean, len(plants))[opened],
                "fixed_cost": plants.fixed_cost[opened],
                "plant_name": plants.names[opened],
            }
        )

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, cost {self.total_cost:,.2f} per "
            f"{self.scenario.settings.period}, {counted(len(self.design.plant_of), 'warehouse')}>"
        )


def evaluate(scenario: Scenario, design: Design | Result) -> Result:
    """Price a design and check it. One that breaks constraints is priced, with ``breaches``.

    A result stands for its design. Raises InputError where the ids do not fit the scenario.
    """
    design = design.design if isinstance(design, Result) else design
    require(scenario, Scenario)
    require(design, Design)
    result = Result(scenario=scenario, design=design)
    layout_in(result)
    return result


def layout_in(result: Result) -> Layout:
    """The result's design by site numbers."""
    return result._layout


def layout_at(progress: Progress) -> Layout | None:
    """The best design at that moment of a search, for replaying it."""
    return progress._layout


def plans_stock(result: Result) -> bool:
    """Whether stock costs anything, without which order sizes and reorder points mean nothing."""
    return bool(result.open_warehouses[["order_quantity", "cost_safety_stock"]].any(axis=None))
