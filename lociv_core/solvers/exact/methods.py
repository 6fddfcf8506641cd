"""The ways to close the gap. Each returns if it runs out of things to try."""

from contextlib import ExitStack
from functools import partial

from lociv_core.model.arrays import Flags
from lociv_core.solvers.exact.annealer import Annealer
from lociv_core.solvers.exact.ascent import ascend
from lociv_core.solvers.exact.branch import Branch, whole_problem
from lociv_core.solvers.exact.generation import generate
from lociv_core.solvers.exact.integer import IntegerSearch, cost_unit
from lociv_core.solvers.exact.lagrangian import first_multipliers, narrowed, probed
from lociv_core.solvers.exact.linear import (
    PathProgram,
    all_paths,
    count_paths,
    hopeful_paths,
    is_linear,
)
from lociv_core.solvers.exact.node import Node, no_columns
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.exact.tree import Tree
from lociv_core.solvers.exact.variance import MOST_DENSE

_QUICK_MASTER = 1_200  # entries in a basis of the master program: retailers times set size
_FEW = 4  # retailers to a warehouse
_PATHS_TO_RACE = 8_000  # on more, HiGHS can be long in noticing that it has lost
_MOST_PATHS = 50_000  # that HiGHS is given
_MOST_UNLIMITED_PATHS = 3_000  # its strength is in cuts on capacity; without any, trees are quicker
_MOST_PATHS_SIFTED = 3_000_000


def close_gap(proof: Proof, annealer: Annealer) -> None:
    """Use the methods that suit the scenario, in turn, until the proof raises Ended."""
    retailers, paths = len(proof.network.retailers), count_paths(whole_problem(proof.network))
    if is_linear(proof.pricer.curves) and paths <= _MOST_PATHS_SIFTED:
        integer_program(proof, annealer)
    annealer.run_if_due()
    # With no design known, only branch and price can find one, so it is given the benefit.
    set_size = _FEW if proof.best is None else retailers / (proof.best.warehouse_size >= 0).sum()
    if retailers * set_size > _QUICK_MASTER:
        branch_and_ascend(proof, annealer)
    if retailers <= MOST_DENSE:
        branch_and_price(proof, annealer)


def branch_and_price(proof: Proof, annealer: Annealer) -> None:
    """Complete: given time, it proves the optimum or that there is no design."""
    Tree(proof, _root(proof), partial(generate, proof)).search(annealer.run_if_due)


def branch_and_ascend(proof: Proof, annealer: Annealer) -> None:
    """Divides by sites alone, so a gap that lies in the assignment of retailers stays open."""
    tree = Tree(proof, _root(proof), partial(ascend, proof))
    tree.search(annealer.run_if_due, until_stuck=True)


def integer_program(proof: Proof, annealer: Annealer) -> None:
    """HiGHS, on the paths that the Lagrangian bound cannot rule out.

    Easy programs are solved sooner than they are reduced, so a second core starts on the whole.
    """
    root = _root(proof)
    size = float(root.multipliers.rewards.sum())
    with ExitStack() as searches:
        racing = proof.run.threads > 1 and not proof.counted
        if racing and count_paths(root.branch) <= _PATHS_TO_RACE:
            searches.enter_context(_path_search(proof, root.branch, all_paths(root.branch), size))
        annealer.run_if_due()
        ascend(proof, root, lambda: proof.raise_bound(root.bound))
        if root.relaxed is None:
            return
        relaxed = probed(proof, root.branch, root.relaxed)
        branch = narrowed(root.branch, relaxed, proof.cutoff)
        if branch.empty:
            proof.raise_bound(proof.cutoff)
            proof.pause()
        paths = hopeful_paths(proof.network, proof.pricer.curves, branch, relaxed, proof.cutoff)
        limited = (proof.network.warehouses.capacity < proof.network.demand.sum()).any()
        if paths.sum() > (_MOST_PATHS if limited else _MOST_UNLIMITED_PATHS):
            return
        searches.enter_context(_path_search(proof, branch, paths, size)).wait()


def _path_search(proof: Proof, branch: Branch, paths: Flags, size: float) -> IntegerSearch:
    unit = cost_unit(size)
    program = PathProgram(proof.network, proof.pricer.curves, branch, paths, unit)
    return IntegerSearch(proof, program.load, program.layout, unit)


def _root(proof: Proof) -> Node:
    branch = whole_problem(proof.network)
    columns = no_columns(len(proof.network.retailers))
    return Node(branch, proof.bound, first_multipliers(proof, branch), columns)
