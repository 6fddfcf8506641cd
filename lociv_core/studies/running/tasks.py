"""One independent, seeded solve, and what came of it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from lociv_core.model.design import Design
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.result import Progress, Result
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.solve import solve

# A result's fields without its scenario, which the caller already has and which may be large.
Answer = dict[str, Any] | InfeasibleError
Listener = Callable[[Progress], object]
_ANSWER_FIELDS = ("design", "solver", "seed", "seconds", "parameters", "lower_bound", "history")


@dataclass(frozen=True, eq=False)
class Task:
    """The arguments of one ``solve``."""

    scenario: Scenario
    solver: str = "sa"
    _: KW_ONLY
    seed: int = 1
    time_limit: float | None = None
    iterations: int | None = None
    evaluations: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    start: Design | None = None

    @property
    def timed(self) -> bool:
        """Whether the clock may end it, so that a busy core would change its answer."""
        return self.time_limit is not None or (self.iterations or self.evaluations) is None


@dataclass(frozen=True)
class Outcome:
    """A finished task: its place in the list, and a result or the reason why there is none."""

    index: int
    task: Task
    result: Result | None
    error: InfeasibleError | None = None


def perform(
    task: Task, stop: Callable[[], bool] | None = None, progress: Listener | None = None
) -> Answer:
    """Solve on one core."""
    try:
        result = solve(
            task.scenario,
            task.solver,
            seed=task.seed,
            time_limit=task.time_limit,
            iterations=task.iterations,
            evaluations=task.evaluations,
            parameters=task.parameters,
            start=task.start,
            threads=1,
            progress=progress,
            stop=stop,
        )
    except InfeasibleError as error:
        return error
    return {name: getattr(result, name) for name in _ANSWER_FIELDS}


def outcome_of(index: int, task: Task, answer: Answer) -> Outcome:
    if isinstance(answer, InfeasibleError):
        return Outcome(index, task, None, answer)
    return Outcome(index, task, Result(scenario=task.scenario, **answer))
