"""The linear program that mixes known columns, so that each retailer is served once."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.solvers.exact.branch import Branch
from lociv_core.solvers.exact.lagrangian import Multipliers
from lociv_core.solvers.exact.node import Columns, joined, no_columns
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.highs import new_highs

SCALED_COST = 1e4  # of a whole design, so that HiGHS's absolute tolerances suit any currency
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_DEVEX = 1
_PIVOTS_AT_ONCE = 200_000  # times the retailers; between looks at the clock


class Solution(NamedTuple):
    """An optimum of the master program."""

    cost: float
    shares: Floats  # of each column
    plants: Floats  # how far each undecided plant is open
    artificials: float  # the total of the variables that stand in for missing columns
    multipliers: Multipliers
    ceilings: Floats  # [warehouse]: a set valued below this would lower the cost
    reduced_costs: Floats


def master_highs(retailers: int) -> highspy.Highs:
    """An empty program, set up to be solved again and again as columns arrive."""
    highs = new_highs()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_scale_strategy", 0)
    highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    highs.setOptionValue("simplex_iteration_limit", max(_PIVOTS_AT_ONCE // retailers, 50))
    return highs


def run_simplex(highs: highspy.Highs, pause: Callable[[], None], *, primal: bool) -> bool:
    """Whether an optimum was found. New columns call for the primal method, new bounds the dual."""
    for attempt in (_PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX, _DUAL_SIMPLEX):
        highs.setOptionValue("simplex_strategy", attempt)
        highs.run()
        while highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
            pause()
            highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return True
        highs.clearSolver()
    return False


class Master:
    """Rows: retailers, warehouses, their count, then a link from each lane to its plant.

    Artificial variables keep the program feasible. Those of retailers also hold the rewards within
    a box (Marsten, Hogan and Blankenship, 1975), or they would swing wildly from round to round.
    """

    def __init__(self, proof: Proof, branch: Branch, scale: float) -> None:
        self.branch = branch
        self._pause = proof.pause
        self._unit = scale / SCALED_COST
        self._fixed_cost = proof.pricer.plant_costs
        self._sites, self._retailers = branch.deliveries.shape
        self._count_row = self._retailers + self._sites
        self._linked = branch.lanes & branch.undecided_plants
        self._link_rows = self._count_row + np.cumsum(self._linked).reshape(self._linked.shape)
        self.columns = no_columns(self._retailers)
        self._highs = master_highs(self._retailers)
        self._add_rows()
        self._add_artificials(2 * proof.cutoff)
        self._first_plant = self._highs.getNumCol()
        plants = np.nonzero(self._linked.T)[0]
        self._add(self._fixed_cost, plants, self._link_rows.T[self._linked.T], -1.0)
        self._first_column = self._highs.getNumCol()

    def add(self, columns: Columns) -> None:
        count = len(columns.costs)
        owners, retailers = np.nonzero(columns.members)
        lanes, each = (columns.warehouses, columns.plants), np.arange(count)
        linked = self._linked[lanes]
        owners = np.concatenate([owners, each, each, each[linked]])
        site_rows, count_rows = self._retailers + lanes[0], np.full(count, self._count_row)
        rows = np.concatenate([retailers, site_rows, count_rows, self._link_rows[lanes][linked]])
        order = np.argsort(owners, kind="stable")
        self._add(columns.costs, owners[order], rows[order], 1.0)
        self.columns = joined(self.columns, columns)

    def hold_rewards(self, centre: Floats, radius: Floats) -> None:
        costs = np.concatenate([centre + radius, radius - centre]) / self._unit
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self) -> Solution | None:
        """The optimum, or None if HiGHS fails to find it."""
        if not run_simplex(self._highs, self._pause, primal=True):
            return None
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), self._unit * np.array(solution.row_dual)
        tolls = np.zeros(self._linked.shape)
        tolls[self._linked] = np.maximum(-duals[self._count_row + 1 :], 0.0)
        return Solution(
            cost=self._cost(),
            shares=values[self._first_column :],
            plants=values[self._first_plant : self._first_column],
            artificials=float(values[: self._first_plant].sum()),
            multipliers=Multipliers(duals[: self._retailers], tolls, np.zeros((len(tolls.T), 1))),
            ceilings=duals[self._retailers : self._count_row] + duals[self._count_row],
            reduced_costs=self._unit * np.array(solution.col_dual[self._first_column :]),
        )

    def estimate(self, part: Branch) -> float:
        """The cost of a part of the branch, with the known columns only. It is not a bound."""
        if part.empty:
            return np.inf
        basis = self._highs.getBasis()
        unfit = (self._first_column + np.flatnonzero(~self.columns.fit(part))).astype(np.int32)
        newly_paid = np.flatnonzero(part.paid & ~self.branch.paid) + self._first_plant
        self._bound_columns(unfit, 0.0, 0.0)
        self._bound_columns(newly_paid, 1.0, np.inf)
        self._bound_rows(part)
        cost = self._cost() if run_simplex(self._highs, self._pause, primal=False) else np.inf
        self._bound_columns(np.concatenate([unfit, newly_paid]), 0.0, np.inf)
        self._bound_rows(self.branch)
        self._highs.setBasis(basis)
        return cost

    def _cost(self) -> float:
        paid = self._fixed_cost[self.branch.paid].sum()
        return float(self._unit * self._highs.getObjectiveValue() + paid)

    def _add_rows(self) -> None:
        count = self._count_row + 1 + int(self._linked.sum())
        lower, upper = np.full(count, -np.inf), np.zeros(count)
        lower[: self._retailers] = upper[: self._retailers] = 1.0
        nothing = np.zeros(0, np.int32)
        self._highs.addRows(count, lower, upper, 0, np.zeros(count, np.int32), nothing, np.zeros(0))
        self._bound_rows(self.branch)

    def _bound_rows(self, branch: Branch) -> None:
        lower = np.append(np.where(branch.must_open, 1.0, -np.inf), branch.fewest or -np.inf)
        upper = np.append(np.ones(self._sites), branch.most)
        for row, limits in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
            self._highs.changeRowBounds(self._retailers + row, *limits)

    def _bound_columns(self, which: Ints, lower: float, upper: float) -> None:
        count = len(which)
        bounds = np.full(count, lower), np.full(count, upper)
        self._highs.changeColsBounds(count, which.astype(np.int32), *bounds)

    def _add_artificials(self, penalty: float) -> None:
        retailers, sites = np.arange(self._retailers), np.arange(self._sites + 1)
        self._add(np.zeros(len(retailers)), retailers, retailers, 1.0)
        self._add(np.zeros(len(retailers)), retailers, retailers, -1.0)
        self._add(np.full(len(sites), penalty), sites, self._retailers + sites, 1.0)

    def _add(self, costs: Floats, owners: Ints, rows: Ints, coefficient: float) -> None:
        """New variables. ``owners``, in rising order, says whose each entry in ``rows`` is."""
        count = len(costs)
        self._highs.addCols(
            count,
            costs / self._unit,
            np.zeros(count),
            np.full(count, np.inf),
            len(rows),
            np.searchsorted(owners, np.arange(count)).astype(np.int32),
            rows.astype(np.int32),
            np.full(len(rows), coefficient),
        )
