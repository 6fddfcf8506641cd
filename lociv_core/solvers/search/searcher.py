"""The kernels as Python drives them: in short calls, on several threads, watching the clock."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

import numpy as np

from lociv_core.model.arrays import Ints
from lociv_core.model.design import Layout
from lociv_core.model.network import Network
from lociv_core.solvers.run import Budget, Run
from lociv_core.solvers.search.construct import complete
from lociv_core.solvers.search.guess import Guess, guess
from lociv_core.solvers.search.inherit import take_better_parts
from lociv_core.solvers.search.instance import instance_of
from lociv_core.solvers.search.region import new_region
from lociv_core.solvers.search.state import State, blank_state, new_tally
from lociv_core.solvers.search.walk import ANY_MOVE, NO_PLANT_MOVE, PLANT_MOVE, Leg, Workshop, walk

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# With more open warehouses, good changes are mostly far apart, and pooling them pays more than
# keeping designs different does.
MANY_WAREHOUSES = 20
ADAPTING_MOVES = 8  # for each open warehouse, after a forced change of plants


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
        self._sites = 1
        self.chooses_plants = False
        self._rates = np.zeros(warehouses)

    def __enter__(self) -> Self:
        self.load_kernels()
        self.run.begin()
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def load_kernels(self) -> None:
        """Compile the kernels, or load them from disk, by calling each once."""
        state = self.random_design(np.random.default_rng(0))
        self.merge(state, state)
        leg = Leg(ANY_MOVE, 0, 0.0, False)
        walk(self.instance, state, state, state, self._workshop, leg, np.zeros(1, np.uint64))

    def each(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> list[Outcome]:
        """Do independent tasks on the run's threads."""
        return list(map(work, tasks) if self._pool is None else self._pool.map(work, tasks))

    def first_design(self, random: np.random.Generator) -> State:
        """The repaired warm start, or the best greedy design over guesses at the number of sites.

        The best guess is the one by which later designs and moves judge warehouses.
        """
        if self.run.start is not None:
            self._sites = max(1, int((self.run.start.plant_of >= 0).sum()))
            state = self._complete(self.run.start, guess(self.instance, self._sites), random)
        else:
            tried = {}
            for sites in (
                4**power for power in range(self.instance.max_open.bit_length() // 2 + 1)
            ):
                tried[sites] = self._complete(self._nothing, guess(self.instance, sites), random)
                if self.run.interrupted:
                    break
            self._sites, state = min(tried.items(), key=lambda pair: pair[1].value)
        self._rates = guess(self.instance, self._sites).full
        # Plants that cost next to nothing are no decision: each warehouse simply takes its best.
        plants = self.instance.plants
        optional = plants["fixed"][~plants["forced"]].sum()
        self.chooses_plants = len(plants) > 1 and optional > state.one_percent
        self.offer(state)
        self.run.report()
        return state

    def random_design(self, random: np.random.Generator) -> State:
        """A greedy design around a random choice of plants."""
        plants = self.instance.plants["forced"] | (
            random.random(len(self.instance.plants)) < random.uniform(0.1, 0.8)
        )
        return self._complete(self._nothing, guess(self.instance, self._sites, plants), random)

    def _complete(self, start: Layout, shape: Guess, random: np.random.Generator) -> State:
        """Takes the retailers in a random order, large ones mostly first."""
        demand = self.instance.retailers["demand"]
        order = np.argsort(-demand * random.lognormal(0, 0.5, len(demand)), kind="stable")
        state, tally = blank_state(self.instance), new_tally(self.instance)
        warehouse_of, plant_of = (np.array(part, np.int64) for part in start)
        complete(self.instance, state, tally, (warehouse_of, plant_of), order, shape)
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

    def change_plants(self, state: State, stream: Ints) -> int:
        """Force a change of plants, then let the warehouses adapt. Returns the moves tried.

        Warehouses settle around their plants, so a better plant looks worse until they have moved.
        """
        kick = Leg(PLANT_MOVE, 5, 3 * state.opened * state.one_percent, True)
        tried, changed = self.walk(state, kick, stream, best=state.clone())
        adapt = Leg(NO_PLANT_MOVE, changed * ADAPTING_MOVES * state.opened, 0.0, False)
        return tried + self.walk(state, adapt, stream, best=state)[0]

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
        return Workshop(trial, tally, region, self._rates)
