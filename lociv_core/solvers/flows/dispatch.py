"""Which search suits a scenario whose retailers may be split."""

from typing import Any

import numpy as np

from lociv_core.solvers.flows.options import Options
from lociv_core.solvers.flows.programming import ProgramSearcher
from lociv_core.solvers.flows.routing import NetworkSearcher, is_network
from lociv_core.solvers.run import Run
from lociv_core.solvers.searching import Searcher

_FEW_PAIRS = 30  # up to here a linear program is quick enough to price every move


def split_searcher(run: Run) -> Searcher[Any]:
    options = Options(run.network)
    if is_network(options):
        return NetworkSearcher(run, options)
    if len(run.network.pairs) <= _FEW_PAIRS or _must_split(options):
        return ProgramSearcher(run, options)
    from lociv_core.solvers.flows.polishing import PolishingSearcher

    return PolishingSearcher(run, options)


def _must_split(options: Options) -> bool:
    """Whether some pair is too large for every site that can deliver to it."""
    pairs, reach = options.network.pairs, options.reach[:, options.site]
    fits = pairs.mean[:, None] <= options.most.T[pairs.product]
    return bool(np.any(reach.any(axis=1) & ~(reach & fits).any(axis=1)))
