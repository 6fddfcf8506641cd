"""The exact solver: the best design found, and a cost that no design can be below."""

from contextlib import closing, suppress

from lociv_core.model.errors import InfeasibleError
from lociv_core.model.network import Network
from lociv_core.solvers.exact.annealer import Annealer
from lociv_core.solvers.exact.branch import whole_problem
from lociv_core.solvers.exact.lagrangian import plain_bound
from lociv_core.solvers.exact.methods import close_gap
from lociv_core.solvers.exact.proof import Ended, Proof
from lociv_core.solvers.parameters import Parameters
from lociv_core.solvers.registry import Solver
from lociv_core.solvers.run import Budget, Run
from lociv_core.solvers.search.warmup import compile_solvers

_NO_DESIGN = (
    "Every way of opening warehouses and assigning retailers was ruled out. Add capacity or "
    "lanes, or loosen max_distance, the pins or the limits on the number of warehouses."
)


def prove(run: Run, _: Parameters) -> None:
    branch = whole_problem(run.network)
    if branch.empty:
        raise InfeasibleError([_NO_DESIGN], proved=True)
    proof = Proof(run)
    with closing(proof.pricer), suppress(Ended):
        compile_solvers()
        proof.pricer.load_kernel(branch)
        bound = plain_bound(proof)
        run.begin()
        if (start := run.start_layout) is not None:
            proof.offer(start)
        proof.raise_bound(bound)
        close_gap(proof, Annealer(proof))
    if proof.best is None and proof.closed:
        raise InfeasibleError([_NO_DESIGN], proved=True)


def default_budget(network: Network) -> Budget:
    """It ends sooner if the proof does."""
    return Budget(seconds=60.0 if len(network.retailers) < 1_000 else 120.0)


SOLVER = Solver(Parameters, prove, default_budget, "Bounding rounds")
