"""The kernels as Python drives them: in short calls, on several threads, watching the clock."""

import math
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

import numpy as np

from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.design import Layout
from lociv_core.model.network import Network
from lociv_core.solvers.run import Budget, Run
from lociv_core.solvers.search.construct import complete
from lociv_core.solvers.search.inherit import take_better_parts
from lociv_core.solvers.search.instance import instance_of
from lociv_core.solvers.search.region import new_region
from lociv_core.solvers.search.state import State, blank_state, new_tally
from lociv_core.solvers.search.walk import ANY_MOVE, Leg, Workshop, walk

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

TUNE = np.array(
    [
        2,
        0.2,
        1.0,
        0.2,
        1.0,
        0.003,
        6,
        20,
        15,
        3,
        0.15,
        0.5,
        1.0,
        4,
        0.7,
        3,
        16,
        0.1,
        2,
        12,
        0.5,
        0.1,
        2,
        5,
        4,
        10,
    ],
    float,
)


def default_budget(network: Network) -> Budget:
    """From 2 seconds for a small network to a minute for 10,000 retailers."""
    return Budget(seconds=float(np.clip(round(len(network.retailers) / 100), 2, 60)))


class Searcher:
    """Builds, changes and combines designs for one run. Entering it starts the run's clock.

    Every random choice comes from a stream that the caller passes in, so the designs do not
    depend on which thread does the work.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.instance = instance_of(run.network)
        self._pool = ThreadPoolExecutor(run.threads, "lociv-search") if run.threads > 1 else None
        self._local = threading.local()
        retailers, warehouses = self.instance.serving.shape
        self._nothing = Layout(np.full(retailers, -1), np.full(warehouses, -1))
        self._rates = self._rates_for(math.sqrt(warehouses))

    def __enter__(self) -> Self:
        self.load_kernels()
        self.run.begin()
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def load_kernels(self) -> None:
        """Compile the kernels, or load them from disk, by calling each once."""
        state = self.build(np.random.default_rng(0))
        self.merge(state, state)
        leg = Leg(ANY_MOVE, 0, 0.0, False)
        walk(self.instance, state, state, state, self._workshop, leg, np.zeros(1, np.uint64))

    def each(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> list[Outcome]:
        """Do independent tasks on the run's threads."""
        return list(map(work, tasks) if self._pool is None else self._pool.map(work, tasks))

    def first_design(self, random: np.random.Generator) -> State:
        """The repaired warm start, or the best greedy design over guesses at the number of sites.

        The best guess also sets the rates by which later designs and moves judge warehouses.
        """
        if self.run.start is not None:
            self._rates = self._rates_for(max(1, (self.run.start.plant_of >= 0).sum()))
            return self.build(random, self.run.start)
        tried = []
        for power in range(0, self.instance.max_open.bit_length() + 1, 2):
            self._rates = self._rates_for(2**power)
            tried.append((self.build(random), self._rates))
            if self.run.interrupted:
                break
        state, self._rates = min(tried, key=lambda pair: pair[0].value)
        return state

    def build(self, random: np.random.Generator, start: Layout | None = None) -> State:
        """A greedy design that takes the retailers in a random order, large ones mostly first."""
        demand = self.instance.retailers["demand"]
        order = np.argsort(-demand * random.lognormal(0, 0.5, len(demand)), kind="stable")
        state = blank_state(self.instance)
        warehouse_of, plant_of = (np.array(part, np.int64) for part in start or self._nothing)
        tally = new_tally(self.instance)
        complete(self.instance, state, tally, (warehouse_of, plant_of), order, self._rates)
        return state

    def walk(
        self, current: State, leg: Leg, stream: Ints, *, best: State, mate: State | None = None
    ) -> tuple[int, int]:
        """Walk a whole leg unless interrupted. Returns the moves tried and accepted."""
        tried = accepted = 0
        workshop = self._workshop
        while tried < leg.moves and not (accepted and leg.until_accepted):
            if self.run.interrupted:
                break
            rest = leg._replace(moves=leg.moves - tried)
            counts = walk(self.instance, current, best, mate or current, workshop, rest, stream)
            tried, accepted = tried + counts[0], accepted + counts[1]
        return tried, accepted

    def merge(self, child: State, mate: State) -> None:
        """Give the child each self-contained part of the mate that is cheaper."""
        workshop = self._workshop
        count = len(child.sites)
        take_better_parts(
            self.instance, child, mate, workshop.trial, np.empty(count, np.int64), np.empty(count)
        )

    def offer(self, state: State) -> None:
        if state.feasible:
            self.run.offer(state.layout, state.value)

    @property
    def _workshop(self) -> Workshop:
        if not hasattr(self._local, "parts"):
            makers = (blank_state, new_tally, new_region)
            self._local.parts = [make(self.instance) for make in makers]
        trial, tally, region = self._local.parts
        return Workshop(trial, tally, region, self._rates[1], TUNE)

    def _rates_for(self, sites: float) -> tuple[Floats, Floats]:
        """Each warehouse's cost per unit, without and with its fixed cost, if this many open."""
        instance, curves = self.instance, self.instance.curves
        demand = instance.total_demand or 1.0
        load = np.clip(instance.warehouses["room"], 1e-9 * demand, demand / sites)[:, None]
        std = instance.retailers["std"]
        correlation = np.clip(instance.correlation.mean(), 0, 1)
        share = load / demand
        spread = np.sqrt(share * (std @ std) + correlation * (share * std.sum()) ** 2)
        running = (
            curves["unit"] + (curves["lot"] * np.sqrt(load) + curves["spread"] * spread) / load
        )
        usable = np.isfinite(curves["fixed"])
        most = instance.prohibitive / demand
        return (
            np.min(running, axis=1, where=usable, initial=most),
            np.min(running + curves["fixed"] / load, axis=1, initial=most),
        )
