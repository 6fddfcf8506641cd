"""One run of each solver under the same budget, watched as it goes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from lociv_core.model.result import Progress, Result
from lociv_core.model.scenario import Scenario
from lociv_core.studies.comparison.plan import Entrant, task_of
from lociv_core.studies.running.processes import Stopped, borrowed_helper
from lociv_core.studies.running.runner import check_tasks
from lociv_core.studies.running.tasks import Answer, Listener, Task, outcome_of, perform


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

    tasks = [task_of(scenario, entrant, seed) for entrant in entrants]
    check_tasks(tasks, None)
    with suppress(Stopped):
        for entrant, task in zip(entrants, tasks, strict=True):
            if stop():
                break
            outcome = outcome_of(0, task, _run(task, stop, follow))
            if outcome.error is not None and outcome.error.proved:
                raise outcome.error
            results[entrant.name] = outcome.result
    return results


def _run(task: Task, stop: Callable[[], bool], follow: Listener) -> Answer:
    if not task.timed:
        return perform(task, stop, follow)
    with borrowed_helper(stop) as helper:  # or drawing the live curves would eat into its time
        return helper.perform(task, stop, follow)


def history_table(histories: Mapping[str, Sequence[Progress]]) -> pd.DataFrame:
    """A row for each step of each search, with its method's own figures."""
    columns = ("seconds", "iteration", "evaluations", "best_cost", "lower_bound")
    return pd.DataFrame(
        {"solver": name, **{column: getattr(step, column) for column in columns}, **step.details}
        for name, steps in histories.items()
        for step in steps
    )
