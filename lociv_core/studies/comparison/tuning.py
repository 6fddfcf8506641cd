"""One solver's parameter against the quality of its designs."""

from collections.abc import Iterable

import numpy as np

from lociv_core.model.errors import InputError
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.registry import find_solver
from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison.plan import Entrant, Plan, by_name


def parameter_plan(
    scenario: Scenario,
    solver: str,
    parameter: str,
    values: Iterable[float],
    budget: Budget,
    seeds: int,
) -> Plan:
    """An entrant for each value, with the solver's other parameters at their defaults."""
    label = find_solver(solver).parameters.tunables()[parameter].label
    entrants = tuple(
        Entrant(f"{label} = {value:,g}", solver, budget, {parameter: value}) for value in values
    )
    return Plan(by_name(scenario), entrants, seeds)


def spread_of_values(solver: str, parameter: str, count: int = 5) -> list[float]:
    """Values across a parameter's range and its default, without those that the solver refuses."""
    method = find_solver(solver)
    rule = method.parameters.tunables()[parameter]
    spaced = (np.geomspace if rule.logarithmic else np.linspace)(rule.low, rule.high, count)
    values = {getattr(method.parameters(), parameter)}
    for value in spaced:
        rounded = min(max(float(f"{value:.2g}"), rule.low), rule.high)
        try:
            chosen = {parameter: round(rounded) if isinstance(rule.low, int) else rounded}
            values.add(getattr(method.configure(chosen), parameter))
        except InputError:
            continue
    return sorted(values)
