"""Good flows for a choice of sites in any scenario, by a short series of linear programs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints, ratio, sums
from lociv_core.model.costs import price
from lociv_core.model.flows import Flows, loads
from lociv_core.solvers.flows.linearising import slopes
from lociv_core.solvers.flows.options import DUST, Options
from lociv_core.solvers.flows.program import TIGHT, Program

_ROUNDS = 5  # of taking slopes, at most
_HOPELESS = 1.03  # times the cost to beat: further rounds seldom save that much
_PIVOTS = 1000  # between looks at the clock
_EXCESS = 1e4  # times the dearest column: the cost of leaving out an average client


class Plan(NamedTuple):
    chosen: Flags
    flows: Flows
    cost: float  # the evaluator's
    violation: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


class Interrupted(Exception):
    """Time is up, or HiGHS could not solve a program."""


class Service:
    """One choice's flow program, held by HiGHS on the thread that made it."""

    def __init__(
        self,
        options: Options,
        chosen: Flags,
        interrupted: Callable[[], bool],
        allowed: Flags | None = None,
    ) -> None:
        self._options, self._chosen, self._interrupted = options, chosen, interrupted
        self._program = program = Program(options, chosen=chosen, allowed=allowed)
        volume, (flow, warehouse, product, *_) = options.network.pairs.volume, program.supplies
        self._stock = warehouse * len(options.total) + product
        # Of each excess column, as a share of the whole network.
        self._weight = np.ones(len(program.excess))
        self._weight[: len(volume)] = ratio(volume, volume.sum()) + 1e-3 / max(len(volume), 1)
        rates = np.abs(np.delete(program.costs, program.opens))
        self._unit = float(np.median(rates[rates > 0])) / 10 if rates.any() else 1.0
        self._highs = program.load(self._unit)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("primal_feasibility_tolerance", TIGHT)
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS)
        self._banned = np.zeros(len(flow), dtype=bool)

    def bound(self) -> float:
        """No flows for this choice cost less. It is infinite if none are feasible."""
        self._set_costs(self._program.costs)
        values = self._solve()
        cost = float(self._program.costs @ values) + self._options.standing
        return math.inf if self._violation(values) else cost

    def plan(
        self, like: Flows | None, random: np.random.Generator, limit: float, shake: bool = False
    ) -> Plan:
        """The best flows found from those of another design, shaken at random if so asked."""
        program, best = self._program, None
        values = self._values_like(like)
        if self._options.single_supply and random.random() < 0.5:
            self._keep_plants(values, random)
        if shake:
            self._shake(values, random)
        linear, greedy = self._options.is_linear, not shake and random.random() < 0.5
        for _ in range(1 if linear else _ROUNDS):
            self._set_costs(program.costs if linear else program.costs + slopes(program, values))
            earlier, values = values, self._dive(None if greedy else random)
            if best is not None and np.allclose(earlier, values):
                break
            flows = program.flows(values)
            cost = price(self._options.network, flows).total
            plan = Plan(self._chosen, flows, cost, self._violation(values))
            if best is not None and plan.rank >= best.rank:
                break
            best = plan
            if plan.violation or cost > _HOPELESS * limit:
                break
        assert best is not None
        return best

    def _values_like(self, like: Flows | None) -> Floats:
        """Another design's flows as columns. A warehouse that it lacks gets its nearest clients."""
        program, network = self._program, self._options.network
        (column, pair, source), supplies = program.deliveries, program.supplies
        values = np.zeros(len(program.costs))
        order = np.lexsort((program.costs[column], source >= len(network.warehouses), pair))
        values[column[order[np.diff(pair[order], prepend=-1) > 0]]] = 1.0
        if like is None:
            return values
        span = network.nobody + 1
        known = np.isin(source, like.deliveries.source)
        given = like.deliveries.pair.astype(int) * span + like.deliveries.source
        values[column[known]] = _looked_up(
            given, like.deliveries.share, (pair * span + source)[known]
        )
        shape = network.can_supply.shape
        given = np.ravel_multi_index(like.supplies[:3], shape)
        wanted = np.ravel_multi_index((supplies.warehouse, supplies.product, supplies.plant), shape)
        units = _looked_up(given, loads(network, like).supplied, wanted)
        values[supplies.column] = units / program.lot[supplies.product]
        return values

    def _keep_plants(self, values: Floats, random: np.random.Generator) -> None:
        """Hold most stocks to their plants, as a good packing is hard to find again."""
        used = values[self._program.supplies.column] > 0
        stocks = random.permutation(np.unique(self._stock[used]))
        self._ban(~used & np.isin(self._stock, stocks[random.integers(1, 5) :]))

    def _shake(self, values: Floats, random: np.random.Generator) -> None:
        """Rule out lanes in use, or take the slopes as if some warehouse had other clients."""
        (column, _, source), supplies = self._program.deliveries, self._program.supplies
        if not len(supplies.column):
            return
        for _ in range(random.integers(1, 3)):
            arc, way = random.integers(len(supplies.column)), random.random()
            warehouse = supplies.warehouse[arc]
            on_lane = (supplies.warehouse == warehouse) & (supplies.plant == supplies.plant[arc])
            rivals = self._stock == self._stock[arc]
            if way < 0.5 and self._options.has_stock_costs:
                arcs = column[source == warehouse]
                values[arcs] = random.random(len(arcs)) < random.uniform(-0.3, 1.3)
            elif values[supplies.column[arc]] > 0:
                self._ban(self._banned & ~rivals | on_lane & (rivals | (way > 0.75)))
            elif self._options.single_supply or way < 0.75:
                self._ban(np.where(rivals, ~on_lane, self._banned))
            else:
                values[supplies.column[on_lane]] = len(column)  # its fixed cost then looks small

    def _dive(self, random: np.random.Generator | None) -> Floats:
        """Solve. Under single supply, hold a stock with several plants to one, and solve again.

        It takes the largest share, or with ``random`` most likely a large one.
        """
        while True:
            values = self._solve()
            lots = values[self._program.supplies.column]
            share = ratio(lots, sums(self._stock, lots, 0)[self._stock])
            used = (share > DUST) & ~self._banned
            split = np.flatnonzero(used & (sums(self._stock, used, 0)[self._stock] > 1))
            if not (len(split) and self._options.single_supply):
                return values
            luck = 1.0 if random is None else random.exponential(size=len(split))
            arc = split[np.argmax(share[split] * luck)]
            rivals = self._stock == self._stock[arc]
            rivals[arc] = False
            self._ban(self._banned | rivals)

    def _ban(self, banned: Flags) -> None:
        self._banned, columns = banned, self._program.supplies.column.astype(np.int32)
        upper = np.where(banned, 0.0, np.inf)
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    def _set_costs(self, costs: Floats) -> None:
        program, costs = self._program, costs / self._unit
        costs[program.opens] = 0.0
        clients = len(self._options.network.pairs)
        costs[program.excess] = _EXCESS * np.abs(costs).max(initial=1.0) * clients * self._weight
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def _solve(self) -> Floats:
        while True:
            self._highs.run()
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return np.array(self._highs.getSolution().col_value)
            if status != highspy.HighsModelStatus.kIterationLimit or self._interrupted():
                raise Interrupted

    def _violation(self, values: Floats) -> float:
        excess = values[self._program.excess]
        return float(self._weight @ (excess * (excess > TIGHT)))


def _looked_up(keys: Ints, values: Floats, wanted: Ints) -> Floats:
    """The value of each wanted key among rising keys, or 0."""
    places = np.searchsorted(keys, wanted)
    return np.append(values, 0.0)[places] * (np.append(keys, -1)[places] == wanted)
