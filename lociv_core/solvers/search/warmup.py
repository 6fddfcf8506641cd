"""Compiling the search ahead of its first use."""

import pandas as pd

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.solvers.run import Budget, Run


def compile_solvers() -> None:
    """Return once the kernels of ``sa`` and ``ga`` are compiled, or loaded from disk."""
    from lociv_core.solvers.search.searcher import RegionSearcher  # Numba is slow to import

    site = pd.DataFrame({"id": ["site"], "x": [0.0], "y": [0.0]})
    network = network_of(Scenario(site, site, site.assign(demand_mean=1.0)))
    RegionSearcher(Run(network, Budget(), seed=0, threads=1)).load_kernels()
