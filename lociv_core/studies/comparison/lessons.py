"""Ready-made experiments for a class. Each brings its own scenario, on which its effect shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from lociv_core.generate.paper import paper_problem
from lociv_core.io.samples import sample_scenario
from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.run import Budget
from lociv_core.solvers.solve import solve
from lociv_core.studies.comparison.plan import Entrant, Plan, by_name

CORRELATIONS = (0.0, 0.9)


@dataclass(frozen=True)
class Lesson:
    """The entrant that should win comes first. ``detail`` is the figure that shows why."""

    question: str
    look_for: str
    scenario: Callable[[], Scenario]
    entrants: tuple[Entrant, ...]
    detail: str | None = None
    seeds: int = 30

    def plan(self) -> Plan:
        return Plan(by_name(self.scenario()), self.entrants, self.seeds)


def _annealer(name: str, temperature: float) -> Entrant:
    parameters = {"initial_temperature": temperature, "neighbours": 1}
    return Entrant(name, "paper-sa", Budget(evaluations=60_000), parameters)


def _breeder(name: str, evaluations: int, **parameters: float) -> Entrant:
    return Entrant(name, "paper-ga", Budget(evaluations=evaluations), parameters)


LESSONS = {
    "Cooling too fast": Lesson(
        "Annealing accepts worse designs on purpose. Would it do better if it never did?",
        "Cooled at once, the design being tried only ever gets cheaper, until it sticks. Cooled "
        "gradually, it wanders up and down. Both often reach the same best design, but more of "
        "the runs cooled at once are left stranded above it.",
        partial(paper_problem, 3),
        (_annealer("Cooling gradually", 3), _annealer("Cooling at once", 0.0001)),
        "current_cost",
    ),
    "A population too small": Lesson(
        "With the same number of evaluations, a small population gets many more generations. "
        "Is that a good trade?",
        "Four members become alike almost at once, so crossover has nothing to combine. Their "
        "runs end dearer on average, and far more scattered.",
        partial(paper_problem, 3),
        (
            _breeder("A population of 60", 6000, population=60),
            _breeder("A population of 4", 6000, population=4),
        ),
        "diversity",
    ),
    "No mutation": Lesson(
        "Crossover mixes good designs; mutation only swaps two keys at random. Can it be left out?",
        "Both improve quickly at first. Without mutation the population then settles sooner, "
        "and on a dearer design: nothing is left to move a single retailer.",
        partial(paper_problem, 6),
        (
            _breeder("Breeding with mutation", 20_000, population=30),
            _breeder("Breeding without mutation", 20_000, population=30, mutation_rate=0),
        ),
        "mean_cost",
        seeds=15,
    ),
    "Quality against time": Lesson(
        "Which buys more: ten times as long, or better moves?",
        "More time helps the paper's GA, but each extra second buys less. Lociv's own SA, whose "
        "moves open and close whole warehouses, beats its longer run in a tenth of the time.",
        partial(sample_scenario, "europe"),
        (
            Entrant("Lociv's SA in 0.1 s", "sa", Budget(0.1)),
            *(Entrant(f"The paper's GA in {s:g} s", "paper-ga", Budget(s)) for s in (1, 0.1)),
        ),
        seeds=8,
    ),
}


def correlation_lesson() -> dict[float, Result]:
    """The tiny sample's optimum when demands are independent, and when they move together."""
    tiny = sample_scenario("tiny")
    return {
        correlation: solve(
            tiny.with_settings(correlation=correlation), "exact", time_limit=10, threads=1
        )
        for correlation in CORRELATIONS
    }
