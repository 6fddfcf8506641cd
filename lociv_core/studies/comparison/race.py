"""One run of each solver under the same budget, and from the same start if that is asked."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from lociv_core.model.design import design_of
from lociv_core.model.errors import InfeasibleError, InputError, Problem
from lociv_core.model.result import Progress, Result, evaluate, flows_at
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.solvers.solve import solve
from lociv_core.studies.comparison.plan import Entrant
from lociv_core.studies.comparison.traces import Trace, trace

Start = Literal["own", "constructed", "random"]
_RANDOM_DRAWS = (1, 100, 10_000)  # the first random keys may break a constraint


@dataclass(frozen=True)
class Standing:
    """The race so far: the share that is run, and each solver's steps."""

    fraction: float
    running: str
    histories: Mapping[str, list[Progress]]


@dataclass(frozen=True)
class Race:
    """``start`` is the design that all were given, if any. A trace is None without a design."""

    start: Result | None
    traces: Mapping[str, Trace | None]

    @property
    def results(self) -> dict[str, Result]:
        return {name: found.result for name, found in self.traces.items() if found}


def race(
    scenario: Scenario,
    entrants: Iterable[Entrant],
    *,
    seed: int = 1,
    start: Start = "own",
    progress: Callable[[Standing], object] = lambda standing: None,
    stop: Callable[[], bool] = lambda: False,
) -> Race:
    """They run in turn, and seconds are of processor time."""
    entrants = list(entrants)
    histories: dict[str, list[Progress]] = {}
    traces: dict[str, Trace | None] = {}

    def follow(step: Progress) -> None:
        name = entrants[len(traces)].name
        histories.setdefault(name, []).append(step)
        progress(Standing((len(traces) + step.fraction) / len(entrants), name, dict(histories)))

    given = None
    if start != "own":
        given = (_constructed if start == "constructed" else _random)(scenario, seed, stop)
    design = None if given is None else given.design
    for entrant in entrants:
        if not stop():
            traces[entrant.name] = trace(
                scenario, entrant, seed, start=design, progress=follow, stop=stop
            )
    return Race(given, traces)


def _constructed(scenario: Scenario, seed: int, stop: Callable[[], bool]) -> Result:
    """The first feasible design of Lociv's own solvers."""
    steps: list[Progress] = []

    def has_one() -> bool:
        return stop() or (bool(steps) and steps[-1].best_cost is not None)

    result = solve(scenario, "sa", seed=seed, threads=1, progress=steps.append, stop=has_one)
    first = next(flows for flows in map(flows_at, result.history) if flows is not None)
    return evaluate(scenario, design_of(network_of(scenario), first))


def _random(scenario: Scenario, seed: int, stop: Callable[[], bool]) -> Result:
    """The first design of the paper's solvers or, if that is infeasible, an early one."""
    for draws in _RANDOM_DRAWS:
        with suppress(InfeasibleError):
            return solve(scenario, "paper-sa", seed=seed, evaluations=draws, stop=stop)
    message = "No random design was found that keeps this scenario's constraints."
    raise InputError(Problem(message, "Choose another start."))
