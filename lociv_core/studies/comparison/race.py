"""One run of each solver under the same budget, watched as it goes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from lociv_core.model.errors import InfeasibleError
from lociv_core.model.result import Progress, Result
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.solve import solve
from lociv_core.studies.comparison.plan import Entrant


@dataclass(frozen=True)
class Standing:
    """The race so far: the share that is run, and each solver's steps."""

    fraction: float
    running: str
    histories: Mapping[str, list[Progress]]


def race(
    scenario: Scenario,
    entrants: Iterable[Entrant],
    *,
    seed: int = 1,
    progress: Callable[[Standing], object] = lambda standing: None,
    stop: Callable[[], bool] = lambda: False,
) -> dict[str, Result | None]:
    """They run in turn on one core, so that none slows another. None: it found no design."""
    entrants = list(entrants)
    histories: dict[str, list[Progress]] = {}
    results: dict[str, Result | None] = {}

    def follow(step: Progress) -> None:
        name = entrants[len(results)].name
        histories.setdefault(name, []).append(step)
        progress(Standing((len(results) + step.fraction) / len(entrants), name, dict(histories)))

    for entrant in entrants:
        if stop():
            break
        try:
            results[entrant.name] = solve(
                scenario,
                entrant.solver,
                seed=seed,
                time_limit=entrant.budget.seconds,
                iterations=entrant.budget.iterations,
                evaluations=entrant.budget.evaluations,
                parameters=entrant.parameters,
                threads=1,
                progress=follow,
                stop=stop,
            )
        except InfeasibleError as error:
            if error.proved:
                raise
            results[entrant.name] = None
    return results


def history_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """A row for each step of each search, with its method's own figures."""
    columns = ("seconds", "iteration", "evaluations", "best_cost", "lower_bound")
    return pd.DataFrame(
        {"solver": name, **{column: getattr(step, column) for column in columns}, **step.details}
        for name, result in results.items()
        for step in result.history
    )
