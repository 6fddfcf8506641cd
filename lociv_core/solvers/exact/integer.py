"""HiGHS at work on a thread of its own, so that Stop never has to wait for it."""

import math
import threading
from typing import Any, Self

import highspy
import numpy as np

from lociv_core.model.arrays import Flags, Floats
from lociv_core.solvers.exact.branch import Branch
from lociv_core.solvers.exact.linear import PathProgram
from lociv_core.solvers.exact.proof import Proof

_STATUS = highspy.HighsModelStatus


class IntegerSearch:
    """While entered, it hands its designs and bound to the proof at each of the proof's pauses.

    The paths must hold every design below the proof's cutoff.
    """

    def __init__(self, proof: Proof, branch: Branch, paths: Flags, size: float) -> None:
        """``size`` is roughly a design's cost."""
        unit = 1.0 if 1e3 <= size <= 1e7 or size <= 0 else size / 1e5
        self._proof = proof
        self._program = PathProgram(proof.network, proof.pricer.curves, branch, paths, unit)
        self._cutoff = math.inf if proof.best is None else proof.cutoff
        self._bound = -math.inf
        self._solutions: list[Floats] = []
        self._cancelled = False
        self._thread = threading.Thread(target=self._solve, name="lociv-highs")

    def __enter__(self) -> Self:
        self._thread.start()
        self._proof.watchers.append(self._hand_over)
        return self

    def __exit__(self, *_: object) -> None:
        self._cancelled = True
        self._proof.watchers.remove(self._hand_over)

    def wait(self, seconds: float) -> bool:
        """Whether HiGHS has ended by then."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _hand_over(self) -> None:
        bound = self._bound
        while self._solutions:
            self._proof.offer(self._program.layout(self._solutions.pop(0)))
        self._proof.raise_bound(bound * self._program.unit)

    def _solve(self) -> None:
        highs, run = self._program.load(), self._proof.run
        highs.setOptionValue("threads", 1)  # left alone, it takes half of the machine's cores
        highs.setOptionValue("mip_rel_gap", 0.99 * self._proof.gap)
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("objective_bound", self._cutoff / self._program.unit)
        highs.setOptionValue("time_limit", max(run.seconds_left, 0.0))
        if count := run.budget.iterations or run.budget.evaluations:
            highs.setOptionValue("mip_max_nodes", min(count, 2**31 - 1))
        highs.cbMipInterrupt.subscribe(self._on_pause)
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._solutions.append(np.array(highs.getSolution().col_value))
        if status == _STATUS.kInfeasible:
            self._bound = math.inf
        elif status in (_STATUS.kOptimal, _STATUS.kSolutionLimit):
            self._bound = info.mip_dual_bound

    def _on_pause(self, event: Any) -> None:
        self._bound = max(self._bound, event.data_out.mip_dual_bound)
        if self._cancelled:
            event.interrupt()

    def _on_solution(self, event: Any) -> None:
        self._solutions.append(np.array(event.data_out.mip_solution))
