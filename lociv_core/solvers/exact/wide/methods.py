"""The ways to close the gap in the wider model. Each returns if it runs out of things to try."""

from functools import partial

from lociv_core.model.arrays import Floats
from lociv_core.model.flows import Flows
from lociv_core.solvers.exact.annealer import Annealer
from lociv_core.solvers.exact.integer import IntegerSearch, cost_unit
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.exact.tree import Tree
from lociv_core.solvers.exact.wide.ascent import ascend
from lociv_core.solvers.exact.wide.formulation import Formulation
from lociv_core.solvers.exact.wide.generation import generate
from lociv_core.solvers.exact.wide.lagrangian import Node, first_multipliers
from lociv_core.solvers.exact.wide.master import needed_rows
from lociv_core.solvers.flows.program import Program

_QUICK_MASTER = 1_200  # entries in a basis of the master program: rows times set size
_MOST_ROWS = 20_000  # of a master program
_MOST_ARCS = 400_000  # that HiGHS is given


def close_gap(proof: Proof, formulation: Formulation, annealer: Annealer) -> None:
    """Use the methods that suit the scenario, in turn, until the proof raises Ended."""
    network = proof.network
    if not formulation.options.has_stock_costs and network.serving_cost.size <= _MOST_ARCS:
        integer_program(proof, formulation, annealer)
    annealer.run_if_due()
    rows = needed_rows(formulation, formulation.whole_problem()).sum()
    opened = (
        len(network.warehouses) if proof.best is None else (proof.best.warehouse_size >= 0).sum()
    )
    if len(network.pairs) * len(network.retailers) > _QUICK_MASTER * max(opened, 1):
        branch_and_ascend(proof, formulation, annealer)
    if rows <= _MOST_ROWS:
        branch_and_price(proof, formulation, annealer)


def branch_and_price(proof: Proof, formulation: Formulation, annealer: Annealer) -> None:
    """Given time, it proves the optimum or that there is no design, unless retailers are split."""
    tree = Tree(proof, _root(proof, formulation), partial(generate, proof, formulation))
    tree.search(annealer.run_if_due)


def branch_and_ascend(proof: Proof, formulation: Formulation, annealer: Annealer) -> None:
    """Divides by sites and sizes alone, so a gap that lies in the flows stays open."""
    tree = Tree(proof, _root(proof, formulation), partial(ascend, proof, formulation))
    tree.search(annealer.run_if_due, until_stuck=True)


def integer_program(proof: Proof, formulation: Formulation, annealer: Annealer) -> None:
    """HiGHS on the whole program, which is exact where stock costs nothing."""
    annealer.run_if_due()
    program = Program(formulation.options)
    unit = cost_unit(float(formulation.rows(first_multipliers(formulation)).cover.sum()))

    def design(values: Floats) -> Flows:
        return program.flows(program.settled(values, unit))

    with IntegerSearch(proof, partial(program.load, unit), design, unit) as search:
        search.wait(annealer.run_if_due if proof.run.threads > 1 else lambda: None)


def _root(proof: Proof, formulation: Formulation) -> Node:
    start = first_multipliers(formulation, proof.cost), formulation.no_columns()
    return Node(formulation.whole_problem(), proof.bound, *start)
