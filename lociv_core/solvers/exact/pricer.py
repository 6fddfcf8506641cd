"""Runs the pricing kernel in short steps, on several cores where that pays."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.curves import CostCurves, cost_curves
from lociv_core.model.network import Network
from lociv_core.solvers.exact.branch import Branch
from lociv_core.solvers.exact.pricing.arrays import Answer, Question, new_work
from lociv_core.solvers.exact.pricing.lanes import price_lanes
from lociv_core.solvers.exact.variance import pricing_demand

_WORTH_THREADS = 0.004  # seconds for one round


class Pricer:
    """Bounds, for each lane, the least cost less prices of any set of retailers."""

    def __init__(self, network: Network, threads: int, pause: Callable[[], object]) -> None:
        """``pause`` is called between steps, and may raise to abandon the round."""
        *coefficients, optimal_service = cost_curves(network)
        fixed, unit, lot, spread, joint, lost = (
            np.array(c, float, order="C") for c in coefficients
        )
        self.curves = CostCurves(fixed, unit, lot, spread, joint, lost, bool(optimal_service))
        self.demand = pricing_demand(network)
        self.serving_cost = np.ascontiguousarray(network.serving_cost.T)
        self._pause = pause
        self._works = [new_work(self.demand) for _ in range(min(threads, len(fixed)))]
        self._plant_order = np.argsort(unit, kind="stable")
        self._pool = ThreadPoolExecutor(thread_name_prefix="lociv-pricing")
        self._slow = False

    def load_kernel(self, branch: Branch) -> None:
        """Compile the kernel, or load it from disk, by pricing no lane."""
        shut = replace(branch, lanes=np.zeros_like(branch.lanes))
        zeros = np.zeros(branch.lanes.shape)
        self.price(shut, np.zeros(1), zeros, np.zeros(len(zeros)), tolerance=0.0, tries=0)
        self._plant_order = np.argsort(self.curves.unit, kind="stable")

    def close(self) -> None:
        self._pool.shutdown()

    def price(
        self,
        branch: Branch,
        prices: Floats,
        tolls: Floats,
        ceilings: Floats,
        *,
        tolerance: float,
        tries: int,
        reach: float = 0.0,
    ) -> Answer:
        """One round over every lane of the branch. The arguments are those of a ``Question``."""
        question = Question(
            self.serving_cost,
            branch.deliveries,
            branch.only,
            branch.may_idle,
            branch.loads,
            np.array(np.broadcast_to(prices, (tolls.shape[1], len(branch.only))), order="C"),
            np.ascontiguousarray(np.where(branch.lanes, tolls, np.inf)),
            self._plant_order,
            ceilings,
            float(reach),
            float(tolerance),
            int(tries),
        )
        answer = Answer(
            bounds=np.full(tolls.shape, np.inf),
            plants=np.full(len(tolls), -1),
            values=np.full(len(tolls), np.inf),
            members=np.zeros(branch.deliveries.shape, bool),
        )
        began = time.perf_counter()
        self._answer(question, answer, branch)
        self._slow = time.perf_counter() - began > _WORTH_THREADS
        # A warehouse's best lane is likely to be its best again, and prunes the rest.
        found = answer.plants[:, None] == np.arange(tolls.shape[1])
        self._plant_order = np.argsort(np.where(found, -np.inf, answer.bounds), kind="stable")
        return answer

    def _answer(self, question: Question, answer: Answer, branch: Branch) -> None:
        threads = len(self._works) if self._slow else 1
        shares = [np.flatnonzero(branch.usable)[k::threads].copy() for k in range(threads)]
        ends = [len(share) * question.tolls.shape[1] for share in shares]
        positions = [0] * threads

        def step(thread: int) -> int:
            task = question, shares[thread], positions[thread], self._works[thread], answer
            return price_lanes(self.demand, self.curves, *task)

        while True:
            others = [self._pool.submit(step, thread) for thread in range(1, threads)]
            positions = [step(0), *(other.result() for other in others)]
            if positions == ends:
                return
            self._pause()
