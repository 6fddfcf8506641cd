"""Compiling the search ahead of its first use."""

import pandas as pd

from lociv_core.model.network import Network
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.solvers.run import Budget, Run
from lociv_core.solvers.searching import searcher_for


def compile_solvers(network: Network | None = None) -> None:
    """Return once the kernels of ``sa`` and ``ga`` are compiled, or loaded from disk.

    They are those that the network needs, or with none those of the paper's model.
    """
    if network is None:
        site = pd.DataFrame({"id": ["site"], "x": [0.0], "y": [0.0]})
        network = network_of(Scenario(site, site, site.assign(demand_mean=1.0)))
    searcher_for(Run(network, Budget(), seed=0, threads=1)).load_kernels()
