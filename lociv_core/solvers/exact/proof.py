"""What every part of the exact solver shares: the best design, the bound and the clock."""

import math
from collections.abc import Callable

import numpy as np

from lociv_core.model.constraints import breaches
from lociv_core.model.costs import price
from lociv_core.model.flows import Layout
from lociv_core.model.inventory import policy, stock_rates
from lociv_core.model.network import Network
from lociv_core.model.result import OPTIMAL_GAP_PERCENT
from lociv_core.solvers.exact.pricer import Pricer
from lociv_core.solvers.run import Run

_USUAL_GAP = 0.99 * OPTIMAL_GAP_PERCENT / 100
_SMALL_GAP = 5e-7  # where the scenario is so small that the very optimum costs nothing more
_SMALL_DELIVERIES = 100


class Ended(Exception):
    """The proof is complete, the run's budget is spent, or the user has asked to stop."""


class Proof:
    """The state of one run. Only designs that cost less than ``cutoff`` are still sought."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.network = run.network
        self.pricer = Pricer(run.network, run.threads, self.pause)
        self.best: Layout | None = None
        self.cost = math.inf
        self.bound = 0.0
        self.watchers: list[Callable[[], None]] = []  # of work on other threads
        self.counted = run.budget.iterations is not None or run.budget.evaluations is not None
        small = self.network.serving_cost.size <= _SMALL_DELIVERIES
        self.gap = _SMALL_GAP if small else _USUAL_GAP
        self._beyond_any = 2 * _dearest_design(self.network) + 1

    @property
    def cutoff(self) -> float:
        return self._beyond_any if self.best is None else self.cost * (1 - self.gap)

    @property
    def closed(self) -> bool:
        """Whether the best design is proved optimal or, if there is none, that none exists."""
        return self.bound >= self.cutoff

    def offer(self, layout: Layout) -> None:
        """Keep a design if the evaluator finds it feasible and the cheapest yet."""
        if (layout.warehouse_of < 0).any() or breaches(self.network, layout):
            return
        cost = price(self.network, layout).total
        if cost < self.cost:
            self.best, self.cost = layout, cost
            self.run.offer(layout, cost)

    def raise_bound(self, bound: float) -> None:
        """Record that no design costs less than both ``bound`` and the cutoff."""
        self.bound = max(self.bound, min(float(bound), self.cutoff))
        self.run.lower_bound = min(self.bound, self.cost)

    def report(self) -> None:
        for watcher in self.watchers:
            watcher()
        self.run.report()

    def pause(self) -> None:
        """Report, and raise Ended if the run is over."""
        self.report()
        if self.closed or self.run.finished:
            raise Ended

    def count_round(self) -> None:
        self.run.iteration += 1
        self.run.evaluations += len(self.network.warehouses)
        self.pause()


def _dearest_design(network: Network) -> float:
    """More than any design costs: every site open, and each warehouse stocked for everyone."""
    lanes, total = network.inbound, network.demand.sum()
    rates = stock_rates(
        network, np.arange(len(network.warehouses))[:, None], np.arange(len(network.plants))
    )
    variance = np.sqrt(network.covariance.variance).sum() ** 2
    stock = policy(rates, total, variance)
    own = stock.ordering_cost + stock.cycle_stock_cost + stock.safety_stock_cost
    own += stock.shortage_cost + lanes.fixed_cost + lanes.unit_cost * total
    serving = network.serving_cost
    return float(
        network.plants.fixed_cost.sum()
        + (network.warehouses.fixed_cost + own.max(axis=1)).sum()
        + serving.max(axis=1, where=np.isfinite(serving), initial=0.0).sum()
    )
