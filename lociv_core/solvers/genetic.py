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
G = [5.0, 5.0]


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
        first = searcher.first_design(np.random.default_rng(run.seed))
        searcher.offer(first)
        population = [first]
        while not run.finished:
            make = _founder if run.iteration == 0 else _child
            births = searcher.each(
                partial(make, searcher, parameters, population), range(parameters.population)
            )
            children = [child for child, _ in births]
            population = _survivors(population + children, parameters.population)
            searcher.offer(population[0])
            run.iteration += 1
            run.evaluations += sum(moves for _, moves in births)
            run.report(**_details(population))


def _founder(
    searcher: Searcher, parameters: GeneticParameters, population: list[State], number: int
) -> tuple[State, int]:
    """A member of the first generation, and the designs priced on the way to it."""
    run = searcher.run
    if run.interrupted:
        return population[0], 0
    random = np.random.default_rng([run.seed, 0, number])
    founder = searcher.build(random) if number else population[0].clone()
    leg = Leg(ANY_MOVE, parameters.improvement, 0.0, False)
    return founder, 1 + searcher.walk(founder, leg, new_stream(run.seed, 0, number), best=founder)[
        0
    ]


def _child(
    searcher: Searcher, parameters: GeneticParameters, population: list[State], number: int
) -> tuple[State, int]:
    """A child of two parents, each the fitter of two random members."""
    run = searcher.run
    if run.interrupted:
        return population[0], 0
    random = np.random.default_rng([run.seed, run.iteration, number])
    stream = new_stream(run.seed, run.iteration, number)
    parent, mate = (
        population[rank] for rank in random.integers(len(population), size=(2, 2)).min(1)
    )
    child, best = parent.clone(), parent.clone()
    score = parent.score[0]
    scale = float(score["cost"] / score["opened"]) / 100
    legs = []
    if random.random() < parameters.crossover_rate:
        searcher.merge(child, mate)
        legs.append(Leg(CROSSOVER, _ATTEMPTS // 3, G[0] * scale, True))
    if random.random() < parameters.mutation_rate:
        legs.append(Leg(SITE_MOVE, _ATTEMPTS, G[1] * scale, True))
    legs.append(Leg(ANY_MOVE, parameters.improvement, 0.0, False))
    moves = sum(searcher.walk(child, leg, stream, best=best, mate=mate)[0] for leg in legs)
    if score["opened"] > 20:
        searcher.merge(child, parent)
    return child, max(moves, 1)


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
