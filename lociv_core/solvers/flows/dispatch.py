"""Which search suits a scenario whose retailers may be split."""

from typing import Any

from lociv_core.solvers.flows.options import Options
from lociv_core.solvers.flows.programming import ProgramSearcher
from lociv_core.solvers.flows.routing import NetworkSearcher, is_network
from lociv_core.solvers.run import Run
from lociv_core.solvers.searching import Searcher


def split_searcher(run: Run) -> Searcher[Any]:
    options = Options(run.network)
    if is_network(options):
        return NetworkSearcher(run, options)
    return ProgramSearcher(run, options)
