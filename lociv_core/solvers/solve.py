"""The one way into every solver."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict
from numbers import Integral, Real

from lociv_core.model.design import Design, design_of, partial_flows
from lociv_core.model.errors import InfeasibleError, InputError, Problem
from lociv_core.model.feasibility import obstacles
from lociv_core.model.result import Progress, Result
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import listing
from lociv_core.solvers.parameters import Parameters
from lociv_core.solvers.registry import PAPER_SOLVERS, find_solver
from lociv_core.solvers.run import Budget, Run


def solve(
    scenario: Scenario,
    solver: str = "sa",
    *,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    start: Design | Result | None = None,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Result:
    """Search for the cheapest design that keeps every constraint.

    Args:
        scenario: The network to design.
        solver: ``sa``, ``ga``, ``exact``, ``paper-sa`` or ``paper-ga``.
        seed: With ``iterations`` or ``evaluations``, the same seed gives the same design.
        time_limit: Seconds of search. With no limit at all, the solver picks one for the size.
        iterations: Temperature steps of an annealer, generations of a genetic algorithm.
        evaluations: Candidate designs priced.
        parameters: The solver's own parameters, by name.
        start: An earlier design to improve. It is repaired if the scenario has changed.
        threads: Cores to use; all by default. It changes the speed, never a counted run's design.
        progress: Called with a Progress several times a second.
        stop: Asked several times a second; once true, the best design so far is returned.

    Raises:
        InputError: For a bad argument.
        InfeasibleError: Where no feasible design exists, or none was found.
    """
    check_arguments(seed, time_limit, iterations, evaluations, threads)
    method = find_solver(solver)
    configured = method.configure(parameters or {})
    network = network_of(scenario)
    budget = Budget(time_limit, iterations, evaluations)
    earlier = start.design if isinstance(start, Result) else start
    run = Run(
        network,
        method.default_budget(network) if budget == Budget() else budget,
        seed=int(seed),
        threads=threads or available_cores(),
        start=None if earlier is None else partial_flows(network, earlier),
        progress=progress,
        stop=stop,
    )
    return conduct(run, scenario, solver, configured)


def conduct(run: Run, scenario: Scenario, solver: str, configured: Parameters) -> Result:
    """Let a solver search in a prepared run, unless the scenario is plainly not for it."""
    method, network = find_solver(solver), run.network
    if solver in PAPER_SOLVERS and network.beyond_paper:
        message = (
            f"This solver keeps to the source paper's model, which has no "
            f"{listing(network.beyond_paper, 20, 'or')}."
        )
        raise InputError(Problem(message, "Use sa, ga or exact.", value=solver))
    if reasons := obstacles(network):
        raise InfeasibleError(reasons, proved=True)
    method.search(run, configured)
    run.close()
    if run.best is None:
        advice = (
            "Allow more time, add capacity, or loosen max_distance and the other limits. "
            "The exact solver can prove whether a design exists."
        )
        raise InfeasibleError([advice], proved=False)
    limits = {"time_limit": run.budget.seconds, "iterations": run.iteration}
    return Result(
        scenario=scenario,
        design=design_of(network, run.best),
        solver=solver,
        seed=run.seed,
        seconds=run.history[-1].seconds,
        parameters=asdict(configured) | {k: v for k, v in limits.items() if v is not None},
        lower_bound=None if run.lower_bound is None else min(run.lower_bound, run.best_cost),
        history=tuple(run.history),
    )


def available_cores() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_arguments(
    seed: int,
    time_limit: float | None,
    iterations: int | None,
    evaluations: int | None,
    threads: int | None,
) -> None:
    def refusal(name: str, value: object, wanted: str) -> Problem:
        return Problem(f"This is not a valid {name}.", f"Give {wanted}.", value=str(value))

    counts = {"number of iterations": iterations, "number of evaluations": evaluations}
    problems = [
        refusal(name, count, "a whole number of 1 or more")
        for name, count in (counts | {"number of threads": threads}).items()
        if count is not None and not (isinstance(count, Integral) and count >= 1)
    ]
    if not (isinstance(seed, Integral) and seed >= 0):
        problems.append(refusal("seed", seed, "a whole number of 0 or more"))
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        problems.append(refusal("time limit", time_limit, "a number of seconds above 0"))
    if problems:
        raise InputError(problems)
