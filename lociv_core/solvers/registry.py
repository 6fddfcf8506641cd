"""The solvers that can be chosen. A solver's module is imported only when it is used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.network import Network
from lociv_core.solvers.parameters import Parameters
from lociv_core.solvers.run import Budget, Run


@dataclass(frozen=True)
class Solver:
    """Each solver's module defines one of these, named ``SOLVER``."""

    parameters: type[Parameters]
    search: Callable[[Run, Any], None]
    default_budget: Callable[[Network], Budget]  # where the caller sets no limit
    iteration_label: str = "Iterations"

    def configure(self, values: Mapping[str, float]) -> Parameters:
        """Checked parameters, with defaults for those not given."""
        known = self.parameters.tunables()
        remedy = f"Use one of: {', '.join(known)}." if known else "It takes none."
        unknown = [
            Problem("This solver has no such parameter.", remedy, value=name)
            for name in values
            if name not in known
        ]
        if unknown:
            raise InputError(unknown)
        return self.parameters(**values)


_SOLVERS = {
    "sa": ("Simulated annealing", "annealing"),
    "ga": ("Genetic algorithm", "genetic"),
    "exact": ("Exact solver", "exact.solver"),
    "paper-sa": ("The paper's SA", "paper.annealing"),
    "paper-ga": ("The paper's GA", "paper.genetic"),
}
SOLVER_LABELS = {name: label for name, (label, _) in _SOLVERS.items()}
PAPER_SOLVERS = ("paper-sa", "paper-ga")  # for the source paper's model only


def find_solver(name: str) -> Solver:
    if name not in _SOLVERS:
        remedy = f"Use one of: {', '.join(_SOLVERS)}."
        raise InputError(Problem("There is no such solver.", remedy, value=str(name)))
    solver: Solver = import_module(f"lociv_core.solvers.{_SOLVERS[name][1]}").SOLVER
    return solver
