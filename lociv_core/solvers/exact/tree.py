"""Branch and bound. The least bound of any unfinished node is a bound for the whole problem."""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Generic, Protocol, Self, TypeVar

from lociv_core.solvers.exact.proof import Proof

_MEMORY = 300e6  # bytes of waiting nodes, beyond which the search goes depth first


class Subproblem(Protocol):
    """A node of the tree: some of the designs, and a cost that none of them is below."""

    bound: float

    @property
    def empty(self) -> bool: ...

    @property
    def nbytes(self) -> int: ...

    def children(self, proof: Proof) -> list[Self] | None:
        """Parts that hold all its designs below the cutoff; None where dividing would not help."""


Node = TypeVar("Node", bound=Subproblem)


class Tree(Generic[Node]):
    def __init__(
        self, proof: Proof, root: Node, bounder: Callable[[Node, Callable[[], None]], None]
    ) -> None:
        self._proof = proof
        self._bounder = bounder
        self._numbers = itertools.count()
        self._waiting = [(root.bound, next(self._numbers), root)]
        self._dive: list[Node] = []
        self._given_up = math.inf  # the least bound of the nodes that could not be divided

    def search(self, between: Callable[[], None], *, until_stuck: bool = False) -> None:
        """Until no node is left or, if asked, until one that cannot be divided holds the bound."""
        while self._dive or self._waiting:
            if until_stuck and self._proof.bound >= self._given_up:
                return
            self._grow()
            between()

    def _grow(self) -> None:
        node = self._dive.pop() if self._dive else heapq.heappop(self._waiting)[2]
        if node.empty:
            node.bound = math.inf
        if node.bound < self._proof.cutoff:
            self._bounder(node, partial(self._publish, node))
        if node.bound < self._proof.cutoff:
            self._divide(node)
        self._publish(None)
        self._proof.pause()

    def _divide(self, node: Node) -> None:
        children = node.children(self._proof)
        if children is None:
            self._given_up = min(self._given_up, node.bound)
            return
        size = node.nbytes + 5_000
        # Without a design nothing is pruned, and designs are found at the bottom of the tree.
        diving = self._dive or self._proof.best is None or size * len(self._waiting) > _MEMORY
        for child in children:
            if diving:
                self._dive.append(child)
            else:
                heapq.heappush(self._waiting, (child.bound, next(self._numbers), child))

    def _publish(self, current: Node | None) -> None:
        bounds = [self._given_up, *(node.bound for node in self._dive)]
        bounds += [bound for bound, _, _ in self._waiting[:1]]
        self._proof.raise_bound(min(bounds if current is None else [*bounds, current.bound]))
