"""A genetic algorithm whose genes are the open sites, with local improvement of each child."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from lociv_core.solvers.parameters import Parameters, tunable
from lociv_core.solvers.registry import Solver
from lociv_core.solvers.run import Run
from lociv_core.solvers.search.chance import new_stream
from lociv_core.solvers.search.searcher import Searcher, default_budget
from lociv_core.solvers.search.state import State
from lociv_core.solvers.search.walk import ANY_MOVE, CROSSOVER, SITE_MOVE, Leg

_ATTEMPTS = 10  # at a crossover or a mutation, as some leave no feasible design
G = [5.0, 5.0, 10, 20]


@dataclass(frozen=True, kw_only=True)
class GeneticParameters(Parameters):
    population: int = tunable(
        12, 2, 200, "Population",
        "Designs kept, and children bred, in each generation. More explores widely, but slowly.",
        logarithmic=True,
    )  # fmt: skip
    crossover_rate: float = tunable(
        0.8, 0.0, 1.0, "Crossover rate",
        "Share of children that take part of their network from a second parent.",
    )  # fmt: skip
    mutation_rate: float = tunable(
        0.3, 0.0, 1.0, "Mutation rate",
        "Share of children in which warehouses or plants open or close at random.",
    )  # fmt: skip
    improvement: int = tunable(
        40, 0, 500, "Improvement moves",
        "Moves tried on each child, kept only if they save cost. 0 gives a plain genetic algorithm.",
    )  # fmt: skip


def evolve(run: Run, parameters: GeneticParameters) -> None:
    with Searcher(run) as searcher:
        population = [searcher.first_design(np.random.default_rng(run.seed))]
        searcher.offer(population[0])
        while not run.finished:
            # Children join two at a time, so that the next ones can build on them at once.
            for first in range(0, parameters.population, 2):
                numbers = range(first, min(first + 2, parameters.population))
                births = searcher.each(partial(_birth, searcher, parameters, population), numbers)
                children = [child for child, _ in births]
                population = _survivors(population + children, parameters.population)
                searcher.offer(population[0])
                run.evaluations += sum(moves for _, moves in births)
                run.iteration += numbers.stop == parameters.population
                run.report(**_details(population))
                if run.finished:
                    break


def _birth(
    searcher: Searcher, parameters: GeneticParameters, population: list[State], number: int
) -> tuple[State, int]:
    """A new design, and how many were priced on the way to it."""
    run = searcher.run
    random = np.random.default_rng([run.seed, run.iteration, number])
    stream = new_stream(run.seed, run.iteration, number)
    parent, mate = _select(population, random), _select(population, random)
    child, legs = parent.clone(), []
    if run.iteration == 0:
        child = searcher.build(random) if number else child
    else:
        score = parent.score[0]
        scale = float(score["cost"] / score["opened"]) / 100
        if random.random() < parameters.crossover_rate:
            for other in population if score["opened"] > G[3] else [mate]:
                searcher.merge(child, other)
            legs.append(Leg(CROSSOVER, _ATTEMPTS // 3, G[0] * scale, True))
        if random.random() < parameters.mutation_rate:
            legs.append(Leg(SITE_MOVE, _ATTEMPTS, G[1] * scale, True))
    legs.append(Leg(ANY_MOVE, parameters.improvement, 0.0, False))
    best = child.clone()
    moves = sum(searcher.walk(child, leg, stream, best=best, mate=mate)[0] for leg in legs)
    if run.iteration and score["opened"] > G[3]:
        searcher.merge(child, parent)
    return child, max(moves, 1)


def _select(population: list[State], random: np.random.Generator) -> State:
    """The fittest of some random members; of more in a large network, which is slow to converge."""
    rivals = int(1.5 + population[0].score[0]["opened"] / G[2])
    return population[random.integers(len(population), size=rivals).min()]


def _survivors(designs: list[State], places: int) -> list[State]:
    """The cheapest designs, in order. A repeat of a set of open warehouses has to wait its turn."""
    ranked = sorted(designs, key=lambda state: state.value)
    seen: dict[bytes, int] = {}
    turns = []
    for state in ranked:
        genes = (state.sites["plant"] >= 0).tobytes()
        turns.append(seen.get(genes, 0))
        seen[genes] = turns[-1] + 1
    return [ranked[rank] for rank in np.sort(np.argsort(turns, kind="stable")[:places])]


def _details(population: list[State]) -> dict[str, float]:
    """Diversity is the share of retailers that the others serve differently from the best."""
    best, *others = (state.warehouse_of for state in population)
    details = {"diversity": float(np.mean([other != best for other in others]))}
    costs = [state.value for state in population if state.feasible]
    if costs:
        details["mean_cost"] = math.fsum(costs) / len(costs)
    return details


SOLVER = Solver(GeneticParameters, evolve, default_budget, iteration_label="Generations")
