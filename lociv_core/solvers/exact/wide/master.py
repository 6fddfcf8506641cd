"""The wider model's restricted master program: its plain variables and the columns known so far."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.solvers.exact.master import SCALED_COST, master_highs, run_simplex
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.exact.wide.branch import Branch
from lociv_core.solvers.exact.wide.formulation import Columns, Formulation, Plain


class Solution(NamedTuple):
    """An optimum of the master program."""

    cost: float
    plain: Plain
    shares: Floats  # of each column
    artificials: float  # the total of the variables that stand in for missing columns
    multipliers: Floats
    ceilings: Floats  # [warehouse option, product]: a set valued below this would lower the cost
    reduced_costs: Floats


def needed_rows(formulation: Formulation, branch: Branch) -> Flags:
    """The linking rows that a design of the branch could otherwise break."""
    network, options, stores = formulation.network, formulation.options, formulation.options.stores
    vector = np.zeros(formulation.height, bool)
    rows, count, clients = formulation.rows(vector), len(branch.lanes), network.clients
    undecided = (branch.allowed & ~branch.settled)[stores:]
    rows.cover[:], rows.fed[:] = True, branch.usable[:count]
    if rows.together.size:
        joint = (
            branch.deliveries[:count] & branch.usable[:count, None] & (np.diff(clients.start) > 1)
        )
        rows.together[:] = joint[:, clients.of_pair]
    rows.room[:] = formulation.per_room.any(axis=1) & branch.allowed
    rows.product_room[:] = (formulation.per_product_room > 0) & branch.allowed[:, None]
    lanes = branch.lanes & branch.usable[:count, None]
    rows.feeds[:] = (lanes[:, options.plant] & undecided).T[:, :, None]
    rows.makes[:] = undecided[:, None] & formulation.direct
    rows.names[:] = (lanes & (network.inbound.fixed_cost > 0))[:, :, None]
    rows.limits[list(formulation.delivery_uses)] = True
    return vector


class Master:
    """Rows: the linking rows, then one for each stock of an option, each site, and their count.

    Variables: artificials, plain ones, then columns. The artificials keep the program feasible, and
    hold the multipliers within a box, as in the paper model's master.
    """

    def __init__(
        self, proof: Proof, formulation: Formulation, branch: Branch, scale: float
    ) -> None:
        self.formulation, self.branch = formulation, branch
        self.columns = formulation.no_columns()
        self._pause, self._unit = proof.pause, scale / SCALED_COST
        self._rows = np.flatnonzero(needed_rows(formulation, branch))
        self._equations = int((self._rows < formulation.equations).sum())
        self._plain = np.flatnonzero(formulation.upper_bounds(branch))
        self._products = len(formulation.network.products)
        self._stocks = formulation.options.stores * self._products
        self._height = len(self._rows) + self._stocks + len(branch.opened) + 1
        self._highs = master_highs(len(formulation.network.pairs))
        limits, nothing = formulation.limits[self._rows], np.zeros(0, np.int32)
        upper = np.append(limits, np.zeros(self._height - len(limits)))
        lower = np.where(np.arange(self._height) < self._equations, upper, -np.inf)
        self._highs.addRows(
            len(upper), lower, upper, 0, 0 * upper.astype(np.int32), nothing, upper[:0]
        )
        self._limits = lower[len(limits) :], upper[len(limits) :]
        each = sparse.eye_array(self._height, format="csc")
        stocked = each[:, len(limits) : len(limits) + self._stocks]
        artificials = sparse.hstack([-each[:, : len(limits)], each[:, : self._equations], stocked])
        self._add(np.full(artificials.shape[1], 2 * proof.cutoff), artificials)
        self._first_plain = artificials.shape[1]
        own = sparse.vstack([formulation.matrix[self._rows], self._site_rows()], format="csc")
        self._add(formulation.costs[self._plain], own[:, self._plain])
        self._first_column = self._first_plain + len(self._plain)
        self._confine(branch)

    def add(self, columns: Columns) -> None:
        count = len(columns.costs)
        places = columns.options * self._products + columns.products, np.arange(count)
        stocks = sparse.csc_array((np.ones(count), places), (self._stocks, count))
        linking = self.formulation.column_matrix(columns)[self._rows]
        self._add(columns.costs, sparse.vstack([linking, stocks]))
        self.columns = Columns(*map(np.concatenate, zip(self.columns, columns, strict=True)))

    def hold_multipliers(self, centre: Floats, radius: Floats) -> None:
        centre, radius = centre[self._rows], radius[self._rows]
        costs = np.append(centre + radius, (radius - centre)[: self._equations]) / self._unit
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self) -> Solution | None:
        """The optimum, or None if HiGHS fails to find it."""
        if not run_simplex(self._highs, self._pause, primal=True):
            return None
        formulation, solution, linking = (
            self.formulation,
            self._highs.getSolution(),
            len(self._rows),
        )
        values, duals = np.array(solution.col_value), self._unit * np.array(solution.row_dual)
        plain, multipliers = np.zeros(formulation.width), np.zeros(formulation.height)
        plain[self._plain] = values[self._first_plain : self._first_column]
        multipliers[self._rows] = -duals[:linking]
        multipliers[formulation.equations :] = multipliers[formulation.equations :].clip(0)
        return Solution(
            cost=self._cost(),
            plain=formulation.plain(plain),
            shares=values[self._first_column :],
            artificials=float(values[: self._first_plain].sum()),
            multipliers=multipliers,
            ceilings=duals[linking : linking + self._stocks].reshape(-1, self._products),
            reduced_costs=self._unit * np.array(solution.col_dual[self._first_column :]),
        )

    def estimate(self, part: Branch) -> float:
        """The cost of a part of the branch, with the known columns only. It is not a bound."""
        if part.empty:
            return np.inf
        basis = self._highs.getBasis()
        self._confine(part)
        cost = self._cost() if run_simplex(self._highs, self._pause, primal=False) else np.inf
        self._confine(self.branch)
        self._highs.setBasis(basis)
        return cost

    def _cost(self) -> float:
        standing = self.formulation.options.standing
        return float(self._unit * self._highs.getObjectiveValue() + standing)

    def _site_rows(self) -> sparse.csc_array:
        """The options in the rows that the Lagrangian keeps. They are the first plain variables."""
        site, stocks = self.formulation.options.site, np.arange(self._stocks)
        stores = np.arange(self.formulation.options.stores)
        count_row = self._stocks + len(self.branch.opened)
        rows = np.concatenate([stocks, self._stocks + site, np.full(len(stores), count_row)])
        variables = np.concatenate([stocks // self._products, np.arange(len(site)), stores])
        values = np.where(rows < self._stocks, -1.0, 1.0)
        return sparse.csc_array(
            (values, (rows, variables)), (count_row + 1, self.formulation.width)
        )

    def _confine(self, branch: Branch) -> None:
        """Set every bound to that of this branch, which is the master's own or a part of it."""
        formulation = self.formulation
        lower = np.zeros(formulation.width)
        formulation.plain(lower).lanes[:] = branch.paid
        allowed = np.where(formulation.fit(self.columns, branch), np.inf, 0.0)
        upper = np.append(formulation.upper_bounds(branch)[self._plain], allowed)
        which: Ints = np.arange(self._first_plain, self._first_plain + len(upper), dtype=np.int32)
        self._highs.changeColsBounds(
            len(which), which, np.append(lower[self._plain], np.zeros(len(allowed))), upper
        )
        stocked = np.where(branch.stocked[formulation.store].ravel(), 0.0, -np.inf)
        low = np.concatenate(
            [stocked, np.where(branch.opened, 1.0, -np.inf), [branch.fewest or -np.inf]]
        )
        high = np.concatenate([np.zeros(self._stocks), np.ones(len(branch.opened)), [branch.most]])
        for row in np.flatnonzero((low != self._limits[0]) | (high != self._limits[1])).tolist():
            self._highs.changeRowBounds(len(self._rows) + row, low[row], high[row])
        self._limits = low, high

    def _add(self, costs: Floats, matrix: sparse.sparray) -> None:
        count, entries = len(costs), sparse.csc_array(matrix)
        self._highs.addCols(
            count, costs / self._unit, np.zeros(count), np.full(count, np.inf), entries.nnz,
            entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32), entries.data,
        )  # fmt: skip
