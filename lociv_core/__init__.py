"""Lociv designs supply-chain networks with inventory and correlated demand.

    scenario = lociv_core.sample_scenario("us-150")
    result = lociv_core.solve(scenario, solver="sa", seed=1, time_limit=2)
    result.total_cost, result.costs, result.assignments

The names in ``__all__`` are the public API. Each is imported on first use, so that a program
pays only for the parts that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lociv_core.generate.paper import paper_problem as paper_problem
    from lociv_core.generate.realistic import generate_scenario as generate_scenario
    from lociv_core.io.designs import read_design as read_design
    from lociv_core.io.designs import write_design as write_design
    from lociv_core.io.read import read_scenario as read_scenario
    from lociv_core.io.samples import sample_scenario as sample_scenario
    from lociv_core.io.write_scenario import write_scenario as write_scenario
    from lociv_core.model.design import Design as Design
    from lociv_core.model.errors import InfeasibleError as InfeasibleError
    from lociv_core.model.errors import InputError as InputError
    from lociv_core.model.errors import LocivError as LocivError
    from lociv_core.model.errors import Problem as Problem
    from lociv_core.model.result import Progress as Progress
    from lociv_core.model.result import Result as Result
    from lociv_core.model.result import evaluate as evaluate
    from lociv_core.model.scenario import Scenario as Scenario
    from lociv_core.model.settings import Settings as Settings
    from lociv_core.solvers.solve import solve as solve

__version__ = "1.0.0"

_MODULE_OF = {
    "Design": "model.design",
    "InfeasibleError": "model.errors",
    "InputError": "model.errors",
    "LocivError": "model.errors",
    "Problem": "model.errors",
    "Progress": "model.result",
    "Result": "model.result",
    "Scenario": "model.scenario",
    "Settings": "model.settings",
    "evaluate": "model.result",
    "generate_scenario": "generate.realistic",
    "paper_problem": "generate.paper",
    "read_design": "io.designs",
    "read_scenario": "io.read",
    "sample_scenario": "io.samples",
    "solve": "solvers.solve",
    "write_design": "io.designs",
    "write_scenario": "io.write_scenario",
}

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
