"""The exact solver: the best design found, and a cost that no design can be below."""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial

from lociv_core.model.curves import FOLDED_FEATURES
from lociv_core.model.errors import InfeasibleError
from lociv_core.model.network import Network
from lociv_core.model.wording import listing
from lociv_core.solvers.exact.annealer import Annealer
from lociv_core.solvers.exact.branch import whole_problem
from lociv_core.solvers.exact.lagrangian import plain_bound
from lociv_core.solvers.exact.methods import close_gap
from lociv_core.solvers.exact.proof import Ended, Proof
from lociv_core.solvers.exact.wide import methods as wide
from lociv_core.solvers.exact.wide.formulation import Formulation
from lociv_core.solvers.parameters import Parameters
from lociv_core.solvers.registry import Solver
from lociv_core.solvers.run import Budget, Run
from lociv_core.solvers.search.warmup import compile_solvers

# Where no plant has a limit, a warehouse gains nothing from a second one.
_PAPER_SHAPED = FOLDED_FEATURES | {"split_supply"}
_LIMITS = {"service_floor": "service_share", "carbon_cap": "max_co2"}


def prove(run: Run, _: Parameters) -> None:
    proof = Proof(run)
    with closing(proof.cores), suppress(Ended):
        prepare = _paper_methods if run.network.features <= _PAPER_SHAPED else _wide_methods
        bound, search = prepare(proof)
        compile_solvers(None if run.network.features <= FOLDED_FEATURES else run.network)
        run.begin()
        if run.start is not None:
            proof.offer(run.start)
        proof.raise_bound(bound)
        annealer = Annealer(proof)
        search(annealer)
        annealer.use_time_left()
    if proof.best is None and proof.closed:
        raise _no_design(run.network)


def _paper_methods(proof: Proof) -> tuple[float, Callable[[Annealer], None]]:
    """A first bound, and the search that raises it."""
    if whole_problem(proof.network).empty:
        raise _no_design(proof.network)
    proof.pricer.load_kernel()
    return plain_bound(proof), partial(close_gap, proof)


def _wide_methods(proof: Proof) -> tuple[float, Callable[[Annealer], None]]:
    formulation = Formulation(proof.network, proof.cores)
    if formulation.whole_problem().empty:
        raise _no_design(proof.network)
    formulation.load_kernel()
    return formulation.plain_bound(), partial(wide.close_gap, proof, formulation)


def _no_design(network: Network) -> InfeasibleError:
    limits = ["max_distance", "the pins", "the limits on the number of warehouses"]
    limits += [name for feature, name in _LIMITS.items() if feature in network.features]
    reason = (
        "Every way of opening warehouses and assigning retailers was ruled out. Add capacity or "
        f"lanes, or loosen {listing(limits, len(limits), 'or')}."
    )
    return InfeasibleError([reason], proved=True)


def default_budget(network: Network) -> Budget:
    """It ends sooner if the proof does."""
    return Budget(seconds=60.0 if len(network.retailers) < 1_000 else 120.0)


SOLVER = Solver(Parameters, prove, default_budget, "Bounding rounds")
