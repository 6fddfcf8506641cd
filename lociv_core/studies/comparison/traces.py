"""Every step of a short run. Progress reports go by the clock, and would skip most of them."""

from lociv_core.model.result import Progress
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.solvers.registry import find_solver
from lociv_core.solvers.run import Run
from lociv_core.studies.comparison.plan import Entrant
from lociv_core.studies.comparison.results import Comparison, plan_of


class _TracedRun(Run):
    def report(self, **details: float) -> None:
        self._record(details)


def trace(scenario: Scenario, entrant: Entrant, seed: int) -> list[Progress]:
    """The method's own figures at each step; no design is priced."""
    method = find_solver(entrant.solver)
    run = _TracedRun(network_of(scenario), entrant.budget, seed=seed, threads=1)
    method.search(run, method.configure(entrant.parameters))
    return run.history


def median_traces(comparison: Comparison) -> dict[str, list[Progress]]:
    """Each entrant's run of median cost, made again. The budgets must be counts."""
    plan, runs = plan_of(comparison), comparison.runs.sort_values(["total_cost", "seed"])
    traces = {}
    for entrant in plan.entrants:
        if seeds := runs.loc[runs["solver"] == entrant.name, "seed"].tolist():
            traces[entrant.name] = trace(plan.first_scenario, entrant, seeds[len(seeds) // 2])
    return traces
