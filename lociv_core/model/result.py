"""A priced design, with the tables that describe it and the run that found it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model import design_tables
from lociv_core.model.constraints import breaches
from lociv_core.model.costs import Pricing, price
from lociv_core.model.design import Design, flows_of
from lociv_core.model.errors import require
from lociv_core.model.flows import Flows, Layout, main_layout
from lociv_core.model.frozen import FrozenTables
from lociv_core.model.network import Network
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import counted

OPTIMAL_GAP_PERCENT = 0.01


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A moment of a search.

    ``fraction`` is the share of the budget that is spent, and ``evaluations`` counts the designs
    priced. ``best_cost`` is None until a feasible design is known. ``details`` holds the method's
    own figures: ``temperature``, ``acceptance_rate``, ``uphill_rate`` and ``current_cost`` for
    an annealer, ``mean_cost`` and ``diversity`` for a genetic algorithm.
    """

    seconds: float
    fraction: float
    iteration: int
    evaluations: int
    best_cost: float | None
    lower_bound: float | None = None
    details: Mapping[str, float] = field(default_factory=dict)
    _flows: Flows | None = field(default=None, repr=False, compare=False)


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
    def _flows(self) -> Flows:
        return flows_of(network_of(self.scenario), self.design)

    @cached_property
    def _layout(self) -> Layout:
        return main_layout(network_of(self.scenario), self._flows)

    @cached_property
    def _pricing(self) -> Pricing:
        return price(network_of(self.scenario), self._flows)

    @property
    def _priced(self) -> tuple[Network, Flows, Pricing]:
        return network_of(self.scenario), self._flows, self._pricing

    @property
    def total_cost(self) -> float:
        """The sum of the terms, per period."""
        return self._pricing.total

    @property
    def costs(self) -> dict[str, float]:
        """The eight cost terms in the model's order, then any others that the scenario uses."""
        return dict(self._pricing.costs)

    @cached_property
    def breaches(self) -> tuple[str, ...]:
        """The constraints that the design breaks. A solver's design breaks none."""
        return breaches(network_of(self.scenario), self._flows)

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
        rates, units = self._pricing.policy.fill_rate, self._pricing.transport.loads.supplied
        stocked = ~np.isnan(rates)
        return float(np.average(rates[stocked], weights=units[stocked])) if stocked.any() else None

    @property
    def emissions(self) -> dict[str, float]:
        """Kg of CO2 per period, by source. Empty where the scenario gives no figure for CO2."""
        return dict(self._pricing.transport.co2) if network_of(self.scenario).counts_co2 else {}

    @property
    def service_share(self) -> float | None:
        """The share of all demand, by weight, delivered from within a given service_distance."""
        weight = network_of(self.scenario).pairs.weight.sum()
        if self.scenario.settings.service_distance is None or weight == 0:
            return None
        return max(0.0, float(1 - self._pricing.transport.far / weight))

    @property
    def mean_distance(self) -> float | None:
        """How far a unit of weight travels to its retailer, where distances are known."""
        pair, _, share = self._flows.deliveries
        distance = self._pricing.transport.deliveries.distance
        weight = share * network_of(self.scenario).pairs.weight[pair] * ~np.isnan(distance)
        return float(np.nan_to_num(distance) @ weight / weight.sum()) if weight.any() else None

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """A row for each retailer, in the scenario's order; or for each product and source too."""
        return design_tables.assignments(*self._priced)

    @cached_property
    def supply(self) -> pd.DataFrame:
        """A row for each warehouse, product and plant: its quantity, stock policy and costs."""
        return design_tables.supply(*self._priced)

    @cached_property
    def open_warehouses(self) -> pd.DataFrame:
        """A row for each open warehouse: its load, its stock policy and its costs."""
        return design_tables.open_warehouses(*self._priced)

    @cached_property
    def open_plants(self) -> pd.DataFrame:
        """A row for each open plant."""
        return design_tables.open_plants(*self._priced)

    @cached_property
    def cost_to_serve(self) -> pd.DataFrame:
        """The total cost shared out by term, with a row for each retailer and product.

        Each bears its own deliveries. A stock's supply and inventory costs go by units, and a
        site's fixed costs by the volume through it. Those of idle or closing sites go by all
        volume.
        """
        return design_tables.cost_to_serve(*self._priced)

    def __repr__(self) -> str:
        opened = int((self._flows.warehouse_size >= 0).sum())
        return (
            f"<Result: {self.status}, cost {self.total_cost:,.2f} per "
            f"{self.scenario.settings.period}, {counted(opened, 'warehouse')}>"
        )


def evaluate(scenario: Scenario, design: Design | Result) -> Result:
    """Price a design and check it. One that breaks constraints is priced, with ``breaches``.

    A result stands for its design. Raises InputError where the ids do not fit the scenario.
    """
    design = design.design if isinstance(design, Result) else design
    require(scenario, Scenario)
    require(design, Design)
    result = Result(scenario=scenario, design=design)
    flows_in(result)
    return result


def flows_in(result: Result) -> Flows:
    """The result's design by numbers."""
    return result._flows


def pricing_in(result: Result) -> Pricing:
    """The evaluator's figures for the result, row by row of its flows."""
    return result._pricing


def layout_in(result: Result) -> Layout:
    """Each site's main source. In the paper's model that is the whole design."""
    return result._layout


def flows_at(progress: Progress) -> Flows | None:
    """The best design at that moment of a search, for replaying it."""
    return progress._flows


def plans_stock(result: Result) -> bool:
    """Whether stock costs anything, without which order sizes and reorder points mean nothing."""
    stock = result._pricing.policy
    return bool(stock.order_quantity.any() or stock.safety_stock_cost.any())
