"""Random demand for one warehouse, and runs of its policy against that demand."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.studies.simulation.kernel import STATE, TOTALS, Demand, Rule, advance

_CUSTOMERS_PER_LEAD_TIME = 200  # enough for lead-time demand to be all but normal
_CUSTOMERS_PER_CYCLE = 1_000
_EVENTS_PER_RUN = 500_000
_FEWEST_CYCLES = 5
_WARM_UP_CYCLES = 10
_TRACE_POINTS = 8_000
_NO_TRACE = np.empty((0, 3))


class Averages(NamedTuple):
    """Flows per period, and stock levels averaged over time: of one run, or arrays of many."""

    demand: Any
    short: Any
    lots: Any
    on_hand: Any
    position: Any


@dataclass(frozen=True)
class StockPoint:
    """The policy for one product over one lane, and its demand's mean and variance per period."""

    rule: Rule
    mean: float
    variance: float
    lead_time_std: float = 0.0

    @property
    def cycle(self) -> float:
        """Periods over which stock forgets its past: between orders, in transit, or idle."""
        return max(
            self.rule.quantity / self.mean, self.rule.lead_time, self.variance / self.mean**2
        )

    @property
    def orders_outstanding(self) -> float:
        return self.mean * self.rule.lead_time / self.rule.quantity

    @property
    def can_run(self) -> bool:
        """Whether there are lots to order, and few enough of them to follow one by one."""
        return self.rule.quantity > 0 and self._affordable_cycles >= _FEWEST_CYCLES

    def draw_demand(self, periods: float, rng: np.random.Generator) -> Demand:
        """Customers who come at random, with orders of exponential size.

        Over any span of time ``t`` the total is never negative, and has mean ``mean·t`` and
        variance ``variance·t``. Demand so smooth that it would take a vast number of customers
        comes partly as a steady flow, which keeps both moments.
        """
        rate = self._customer_rate
        size = math.sqrt(self.variance / (2 * rate)) if rate > 0 else 0.0
        count = rng.poisson(rate * periods)
        gaps = rng.standard_exponential(count + 1).cumsum()
        times = gaps * (periods / gaps[-1])  # sorted uniform times, without the sorting
        times[-1] = math.inf
        flow, sizes = max(0.0, self.mean - rate * size), rng.exponential(size, count)
        return Demand(flow, times, sizes, self._draw_delays(periods, rng))

    def _draw_delays(self, periods: float, rng: np.random.Generator) -> Floats:
        """Of independent gamma lead times, which are never negative, from their mean."""
        mean, spread = self.rule.lead_time, self.lead_time_std
        if not (mean and spread):
            return np.zeros(1)
        orders = math.ceil(periods * self.mean / self.rule.quantity) + 1
        return rng.gamma((mean / spread) ** 2, spread**2 / mean, orders) - mean

    def measure(self, cycles: float, rng: np.random.Generator) -> Averages:
        """One run, after a warm-up that is not counted."""
        periods = min(cycles, self._affordable_cycles) * self.cycle
        state = self._run(periods, rng, _NO_TRACE)
        return Averages(*(float(state[total]) / periods for total in TOTALS))

    def trace(self, cycles: float, rng: np.random.Generator) -> Floats:
        """Rows of time, stock less backorders, and stock position, from the warm-up's end."""
        points = np.empty((_TRACE_POINTS, 3))
        state = self._run(min(cycles, self._affordable_cycles) * self.cycle, rng, points)
        return points[: state["traced"]] - [points[0, 0], 0, 0]

    def _run(self, periods: float, rng: np.random.Generator, trace: Floats) -> Any:
        rule = self.rule
        warm_up = min(_WARM_UP_CYCLES, self._affordable_cycles) * self.cycle
        demand = self.draw_demand(warm_up + periods, rng)
        states = np.zeros(1, STATE)
        # In the long run the position is uniform over one lot above the reorder point.
        states["stock"] = states["position"] = rule.reorder_point + rule.quantity * rng.random()
        pipeline = np.empty((math.ceil(self.orders_outstanding) + 4 * _CUSTOMERS_PER_CYCLE, 2))
        advance(states, rule, demand, pipeline, warm_up, _NO_TRACE)
        for total in TOTALS:
            states[total] = 0.0
        advance(states, rule, demand, pipeline, warm_up + periods, trace)
        return states[0]

    @property
    def _customer_rate(self) -> float:
        if self.variance == 0:
            return 0.0
        rate = min(2 * self.mean**2 / self.variance, _CUSTOMERS_PER_CYCLE / self.cycle)
        lead_time = self.rule.lead_time
        return min(rate, _CUSTOMERS_PER_LEAD_TIME / lead_time) if lead_time > 0 else rate

    @property
    def _affordable_cycles(self) -> float:
        events_per_period = self._customer_rate + 2 * self.mean / self.rule.quantity
        return _EVENTS_PER_RUN / (events_per_period * self.cycle)
