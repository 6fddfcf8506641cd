"""What the paper does to matrices of keys, and the random numbers that drive it."""

import numpy as np

from lociv_core.compiling import inlined, inner, kernel
from lociv_core.model.arrays import Floats, Ints
from lociv_core.solvers.paper.decoding import copy_row


def random_state(seed: int) -> Ints:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inlined
def uniform(state: Ints) -> float:
    """SplitMix64. A NumPy generator cannot enter a kernel that does not count references."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(state: Ints, count: int) -> int:
    return int(uniform(state) * count)


@kernel
def draw_keys(keys: Floats, state: Ints) -> None:
    for row in range(keys.shape[0]):
        for column in range(keys.shape[1]):
            keys[row, column] = uniform(state)


@inner
def copy_keys(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        copy_row(source[row], target[row])


@kernel
def redraw_columns(keys: Floats, columns: Ints, state: Ints) -> None:
    """SA's move: new keys in ``floor(u · columns)`` columns. ``columns`` is a permutation."""
    count = below(state, len(columns))
    for place in range(count):
        other = place + below(state, len(columns) - place)
        columns[place], columns[other] = columns[other], columns[place]
    for row in range(len(keys)):
        for place in range(count):
            keys[row, columns[place]] = uniform(state)


@kernel
def exchange_columns(first: Floats, second: Floats, first_column: int, second_column: int) -> None:
    """The first step of crossover."""
    for row in range(len(first)):
        kept = first[row, first_column]
        first[row, first_column] = second[row, second_column]
        second[row, second_column] = kept


@kernel
def blend(first: Floats, second: Floats, beta: float) -> None:
    """The second step of crossover: two parents become two children."""
    for row in range(first.shape[0]):
        for column in range(first.shape[1]):
            one, other = first[row, column], second[row, column]
            first[row, column] = beta * one + (1 - beta) * other
            second[row, column] = beta * other + (1 - beta) * one


@kernel
def swap_genes(keys: Floats, first: int, second: int) -> None:
    """Mutation. Genes are numbered row by row."""
    width = keys.shape[1]
    one, other = (first // width, first % width), (second // width, second % width)
    keys[one], keys[other] = keys[other], keys[one]
