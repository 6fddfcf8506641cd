"""Branch and bound. The least bound of any unfinished node is a bound for the whole problem."""

import heapq
import itertools
import math
from collections.abc import Callable
from functools import partial

from lociv_core.solvers.exact.lagrangian import narrowed, probed
from lociv_core.solvers.exact.node import Node
from lociv_core.solvers.exact.proof import Proof

Bounder = Callable[[Node, Callable[[], None]], None]

_MEMORY = 300e6  # bytes of waiting nodes, beyond which the search goes depth first


class Tree:
    def __init__(self, proof: Proof, root: Node, bounder: Bounder) -> None:
        self._proof = proof
        self._bounder = bounder
        self._numbers = itertools.count()
        self._waiting = [(root.bound, next(self._numbers), root)]
        self._dive: list[Node] = []
        self._given_up = math.inf  # the least bound of the nodes that could not be divided

    def grow(self) -> bool:
        """Bound one node and divide it. False when there is none left."""
        if not self._dive and not self._waiting:
            return False
        node = self._dive.pop() if self._dive else heapq.heappop(self._waiting)[2]
        if node.branch.empty:
            node.bound = math.inf
        if node.bound < self._proof.cutoff:
            self._bounder(node, partial(self._publish, node))
        if node.bound < self._proof.cutoff:
            self._divide(node)
        self._publish(None)
        self._proof.pause()
        return True

    @property
    def stuck(self) -> bool:
        """Whether the bound has reached that of a node which could not be divided."""
        return self._proof.bound >= self._given_up

    def _divide(self, node: Node) -> None:
        proof = self._proof
        if node.relaxed is not None:
            node.branch = narrowed(
                node.branch, probed(proof, node.branch, node.relaxed), proof.cutoff
            )
        if node.branch.empty:
            return
        if node.decision is None:
            self._given_up = min(self._given_up, node.bound)
            return
        size = sum(part.nbytes for part in (*node.columns, *node.multipliers)) + 5_000
        # Without a design nothing is pruned, and designs are found at the bottom of the tree.
        diving = self._dive or self._proof.best is None or size * len(self._waiting) > _MEMORY
        for part in node.decision.divide(node.branch):
            child = Node(part, node.bound, node.multipliers, node.columns, node.depth + 1)
            if diving:
                self._dive.append(child)
            else:
                heapq.heappush(self._waiting, (child.bound, next(self._numbers), child))

    def _publish(self, current: Node | None) -> None:
        bounds = [self._given_up, *(node.bound for node in self._dive)]
        bounds += [bound for bound, _, _ in self._waiting[:1]]
        self._proof.raise_bound(min(bounds if current is None else [*bounds, current.bound]))
