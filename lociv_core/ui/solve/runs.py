"""A visitor's recent solves, kept so that the next one can be compared with them."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.ui.session import state
from lociv_core.ui.session.workspace import Workspace

MOST_KEPT = 10


class KeptRun(NamedTuple):
    """``continued`` runs began from an earlier design."""

    number: int
    result: Result
    continued: bool

    @property
    def name(self) -> str:
        solver = str(self.result.solver)
        return f"{self.number} · {SOLVER_LABELS.get(solver, solver)}"


@dataclass
class RunLog:
    """A job's thread adds to it while a page reads it, so ``runs`` is only ever replaced."""

    runs: tuple[KeptRun, ...] = ()

    def on(self, scenario: Scenario) -> list[KeptRun]:
        return [run for run in self.runs if run.result.scenario == scenario]

    def add(self, result: Result, *, continued: bool = False) -> None:
        """When it is full the oldest run goes, unless that is the cheapest for these inputs."""
        rivals = self.on(result.scenario)
        runs = [*self.runs, KeptRun(1 + (rivals[-1].number if rivals else 0), result, continued)]
        if len(runs) > MOST_KEPT:
            cheapest = min(rivals, key=lambda run: run.result.total_cost, default=None)
            del runs[runs[0] is cheapest]
        self.runs = tuple(runs)


_LOGS: WeakKeyDictionary[Workspace, RunLog] = WeakKeyDictionary()


def run_log() -> RunLog:
    """This visitor's. It outlives a refresh, and is freed with their workspace."""
    log = _LOGS.setdefault(state.workspace(), RunLog())
    result = state.fresh_result()
    if result is not None and result.solver and not result.breaches and not log.on(result.scenario):
        log.add(result)  # from before a restart, or from the library
    return log
