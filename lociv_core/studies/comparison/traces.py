"""A run recorded for replaying: more steps than a progress report has, and the designs in hand."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Ints
from lociv_core.model.design import Design, partial_flows
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.flows import Layout, largest
from lociv_core.model.network import Network
from lociv_core.model.result import Progress, Result
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.solvers.registry import find_solver
from lociv_core.solvers.run import Run
from lociv_core.solvers.solve import conduct
from lociv_core.studies.comparison.plan import Entrant, Entry, Plan
from lociv_core.studies.comparison.records import Record, record_of
from lociv_core.studies.comparison.results import Comparison, plan_of
from lociv_core.studies.running.tasks import Outcome, Task

_MOST_FOLLOWED = 300  # retailers; more could be neither drawn quickly nor told apart
_MOST_HELD = 12  # of a population's members
# Steps are recorded evenly along the square root of the budget, as most happens early.
_STEPS = 150


@dataclass(frozen=True)
class Trace:
    """``held`` has, for each step of the result's history, the designs being worked on.

    They cover the ``followed`` retailers only. An annealer's steps count its ``uphill_moves``.
    """

    result: Result
    held: Sequence[Sequence[Layout]]


def followed(network: Network) -> Ints:
    """The retailers that a replay shows: all, or an even sample of them."""
    return _evenly(len(network.retailers), _MOST_FOLLOWED)


def _as_followed(network: Network, layout: Layout) -> Layout:
    """A copy for the followed retailers. A solver may hold a source for each of their products."""
    rows = followed(network)
    if len(layout.warehouse_of) != len(network.retailers):
        clients, every = network.clients, np.arange(len(layout.warehouse_of))
        rows = largest(clients.retailer, every, clients.volume, len(network.retailers))[rows]
    sources = layout.warehouse_of[rows]
    return Layout(
        _known(sources, len(network.warehouses)), _known(layout.plant_of, len(network.plants))
    )


def _known(sites: Ints, count: int) -> Ints:
    return np.where(sites < count, sites, -1)


def _evenly(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


class _TracedRun(Run):
    """Its clock is its own thread's processor time, and stands still while it records.

    So neither the recording, nor the drawing of pages, nor a busy machine takes from its budget.
    """

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.constructs = self.start is None
        self.held: list[Sequence[Layout]] = []
        self._holding: Iterable[Layout] = ()
        self._uphill = self._reported = 0
        self._due = 0.0
        self.begin()

    def begin(self) -> None:
        self._began = time.thread_time()

    @property
    def seconds(self) -> float:
        return time.thread_time() - self._began

    def hold(self, layouts: Iterable[Layout]) -> None:
        self._holding = layouts

    def report(self, **details: float) -> None:
        if "uphill_rate" in details:
            self._uphill += round(details["uphill_rate"] * (self.evaluations - self._reported))
            details["uphill_moves"] = self._uphill
        self._reported = self.evaluations
        if self.schedule < self._due and not self.finished:
            return
        seconds = self.seconds
        self._due = (self.schedule**0.5 + 1 / _STEPS) ** 2
        held = [_as_followed(self.network, each) for each in self._holding]
        self.held.append([held[place] for place in _evenly(len(held), _MOST_HELD)])
        self._price_offer()
        self._began = time.thread_time() - seconds
        self._record(details, seconds)

    def close(self) -> None:
        super().close()
        self.held.append(self.held[-1] if self.held else [])


def trace(
    scenario: Scenario,
    entrant: Entrant,
    seed: int,
    *,
    start: Design | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Trace | None:
    """None where it finds no design. Given a start, the solver constructs no design of its own."""
    network = network_of(scenario)
    parameters = find_solver(entrant.solver).configure(entrant.parameters)
    given = None if start is None else partial_flows(network, start)
    run = _TracedRun(
        network, entrant.budget, seed=seed, threads=1, start=given, progress=progress, stop=stop
    )
    try:
        return Trace(conduct(run, scenario, entrant.solver, parameters), run.held)
    except InfeasibleError as error:
        if error.proved:
            raise
        return None


def traced_comparison(
    plan: Plan,
    *,
    cores: int = 1,
    progress: Callable[[float], object] = lambda share: None,
    stop: Callable[[], bool] = lambda: False,
) -> Comparison:
    """A plan without proofs, in processor time: a class that shares a server gets fair runs."""
    entries, finished = plan.entries(), []

    def perform(entry: Entry) -> None:
        task = entry.task
        if entry.entrant is not None and not stop():
            found = trace(task.scenario, entry.entrant, task.seed, stop=stop)
            if not stop():
                finished.append((entry, record_of_trace(task, found)))
                progress(len(finished) / len(entries))

    with ThreadPoolExecutor(cores, "lociv-class") as pool:
        list(pool.map(perform, entries))
    return Comparison(plan, finished)


def record_of_trace(task: Task, found: Trace | None) -> Record:
    return Record("not_found") if found is None else record_of(Outcome(0, task, found.result))


def median_runs(comparison: Comparison) -> dict[str, Result]:
    """Each entrant's run of median cost, made again. The budgets must be counts."""
    plan, runs = plan_of(comparison), comparison.runs.sort_values(["total_cost", "seed"])
    results = {}
    for entrant in plan.entrants:
        seeds = runs.loc[runs["solver"] == entrant.name, "seed"].tolist()
        if seeds and (found := trace(plan.first_scenario, entrant, seeds[len(seeds) // 2])):
            results[entrant.name] = found.result
    return results


def history_table(results: dict[str, Result]) -> pd.DataFrame:
    """A row for each step of each search, with its method's own figures."""
    columns = ("seconds", "iteration", "evaluations", "best_cost")
    return pd.DataFrame(
        {"solver": name, **{column: getattr(step, column) for column in columns}, **step.details}
        for name, result in results.items()
        for step in result.history
    )
