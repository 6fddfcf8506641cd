"""Good designs from the annealer: a short run first, and longer ones while the proof drags on."""

import math

import numpy as np

from lociv_core.model.result import Progress, flows_at
from lociv_core.solvers.annealing import SOLVER
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.run import Budget, Run

_SECONDS_PER_DELIVERY = 5e-5  # of the first run, for each pair of retailer and warehouse
_LONGEST = 0.25  # of the time left
_BRIEF = 0.05  # seconds
_SHARE = 0.15  # of the time so far
_COUNTED_ITERATIONS = 50  # where the run is counted, and so must not depend on the clock


class Annealer:
    def __init__(self, proof: Proof) -> None:
        self._proof = proof
        network = proof.network
        customers = math.sqrt(len(network.retailers) * len(network.pairs))  # products slow a move
        self._length = max(_SECONDS_PER_DELIVERY * customers * len(network.warehouses), 1e-3)
        self._spent = 0.0
        self._runs = 0

    def run_if_due(self) -> None:
        allowed = _SHARE * self._proof.run.seconds
        if not self._runs or (not self._proof.counted and self._spent + self._length <= allowed):
            self._run()

    def use_time_left(self) -> None:
        """Where the bound can rise no further, only a cheaper design can narrow the gap."""
        while not self._proof.counted:
            self._run()

    def _run(self) -> None:
        proof, run = self._proof, self._proof.run
        began = run.seconds
        budget = Budget(seconds=min(self._length, max(_LONGEST * run.seconds_left, _BRIEF)))
        if proof.counted:
            budget = Budget(iterations=_COUNTED_ITERATIONS, evaluations=run.budget.evaluations)
        # Runs alternate between polishing the best design and looking elsewhere.
        start = None if self._runs % 2 else proof.best or run.start
        child = Run(
            proof.network,
            budget,
            seed=int(np.random.default_rng([run.seed, self._runs]).integers(2**31)),
            threads=1 if proof.watchers else run.threads,
            start=start,
            progress=self._on_progress,
            stop=lambda: run.interrupted or proof.closed,
        )
        SOLVER.search(child, SOLVER.configure({}))
        child.close()
        run.evaluations += child.evaluations
        self._runs += 1
        self._spent += run.seconds - began
        self._length = min(2 * self._length, run.budget.seconds or self._length)
        proof.pause()

    def _on_progress(self, step: Progress) -> None:
        flows = flows_at(step)
        if flows is not None and step.best_cost is not None and step.best_cost < self._proof.cost:
            self._proof.offer(flows)
        self._proof.report()
