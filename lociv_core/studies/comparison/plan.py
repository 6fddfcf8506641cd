"""What a comparison will run: every entrant on every scenario with every seed."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import NamedTuple

from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.run import Budget
from lociv_core.studies.running.tasks import Task


@dataclass(frozen=True)
class Entrant:
    """A solver with its parameters and its budget, under the name that tables give it."""

    name: str
    solver: str
    budget: Budget
    parameters: Mapping[str, float] = field(default_factory=dict)


class Entry(NamedTuple):
    """One run. Without an entrant, it is the exact solver's search for a reference."""

    scenario: str
    entrant: Entrant | None
    task: Task


@dataclass(frozen=True)
class Plan:
    """``prove`` is the exact solver's seconds on each scenario, for an optimum or a bound."""

    scenarios: Mapping[str, Scenario]
    entrants: tuple[Entrant, ...]
    seeds: int
    prove: float | None = None

    def __post_init__(self) -> None:
        problems = []
        if not (isinstance(self.seeds, Integral) and self.seeds >= 1):
            remedy = "Give a whole number of 1 or more."
            message = "This is not a valid number of seeds."
            problems.append(Problem(message, remedy, value=str(self.seeds)))
        if not self.scenarios or not self.entrants:
            problems.append(
                Problem("There is nothing to compare.", "Give a scenario and a solver.")
            )
        problems += [
            Problem("This is given twice.", "Give it once.", value=name)
            for name, count in Counter(entrant.name for entrant in self.entrants).items()
            if count > 1
        ]
        if problems:
            raise InputError(problems)

    @property
    def first_scenario(self) -> Scenario:
        return next(iter(self.scenarios.values()))

    @property
    def run_count(self) -> int:
        """Without the proofs."""
        return len(self.scenarios) * len(self.entrants) * self.seeds

    def entries(self) -> list[Entry]:
        """Seed by seed, so that a study cut short is still balanced. Proofs come last."""
        runs = [
            Entry(name, entrant, task_of(scenario, entrant, seed))
            for seed in range(1, self.seeds + 1)
            for name, scenario in self.scenarios.items()
            for entrant in self.entrants
        ]
        proofs = [
            Entry(name, None, Task(scenario, "exact", time_limit=self.prove))
            for name, scenario in self.scenarios.items()
            if self.prove is not None
        ]
        return runs + proofs


def by_name(scenarios: Scenario | Iterable[Scenario]) -> dict[str, Scenario]:
    """Scenarios by their names, with a number after a name that is already taken."""
    named: dict[str, Scenario] = {}
    for scenario in scenarios if isinstance(scenarios, Iterable) else [scenarios]:
        require(scenario, Scenario, remedy="To compare two results, use compare_designs.")
        name, copy = scenario.name, 1
        while name in named:
            copy += 1
            name = f"{scenario.name} ({copy})"
        named[name] = scenario
    return named


def task_of(scenario: Scenario, entrant: Entrant, seed: int) -> Task:
    return Task(
        scenario,
        entrant.solver,
        seed=seed,
        time_limit=entrant.budget.seconds,
        iterations=entrant.budget.iterations,
        evaluations=entrant.budget.evaluations,
        parameters=entrant.parameters,
    )
