"""The wider model's multipliers by deflected subgradient steps, with the paper model's rule."""

from collections.abc import Callable

import numpy as np

from lociv_core.model.arrays import Flags, Floats, ratio, sums
from lociv_core.solvers.exact.ascent import (
    AVERAGING,
    DEFLECTION,
    Steps,
    budget_cuts,
    cost_shares,
    target,
)
from lociv_core.solvers.exact.proof import Proof
from lociv_core.solvers.exact.wide.branch import Branch, Decision
from lociv_core.solvers.exact.wide.formulation import Formulation, flattened
from lociv_core.solvers.exact.wide.lagrangian import Node, Relaxed, relax

_ROOM, _PLANT_ROOM, _TOGETHER, _LIMITS, _FEEDS, _INNER = 0.3, 0.3, 1.0, 1.0, 1.0, 1


def ascend(proof: Proof, formulation: Formulation, node: Node, publish: Callable[[], None]) -> None:
    """Raise the node's bound until it stalls. ``publish`` is called after each round."""
    branch, stores = node.branch, formulation.options.stores
    products = len(formulation.network.products)
    steps = Steps(node.depth, branch.usable.sum() * products)
    rewards = formulation.rows(node.multipliers).cover
    sizes = cost_shares(rewards, formulation.network.pairs.volume, node.bound)
    walk = _Walk(formulation, branch, node.multipliers)
    while node.bound < proof.cutoff:
        tolerance = steps.tolerance(target(proof, node.bound, sizes) - node.bound)
        relaxed = relax(
            formulation, branch, walk.multipliers, tolerance=tolerance, tries=steps.tries
        )
        if steps.record(relaxed.bound):
            node.multipliers, node.relaxed = walk.multipliers, relaxed
            node.bound = max(node.bound, relaxed.bound)
        publish()
        proof.count_round()
        if node.bound >= proof.cutoff:
            return
        gap = target(proof, node.bound, sizes) - steps.best
        walk.observe(relaxed)
        if steps.stalled(gap):
            node.decision = _most_doubtful(branch, walk.opens)
            return
        steps.adapt_pricing(_looseness(relaxed), gap, relaxed.chosen[:stores].sum() * products)
        walk.step(steps.lengths(sizes, formulation.rows(walk.direction).cover, gap))


class _Walk:
    """The multipliers of one node, and the direction in which they move."""

    def __init__(self, formulation: Formulation, branch: Branch, multipliers: Floats) -> None:
        self._formulation, self._branch = formulation, branch
        options, row = formulation.options, formulation.row
        stores = options.stores
        self.multipliers = multipliers.copy()
        duals = formulation.rows(self.multipliers)
        duals.feeds[branch.settled[stores:]] = duals.makes[branch.settled[stores:]] = 0.0
        self.direction = np.zeros(0)
        self.opens = np.zeros(len(options))  # how far each option is open, on average
        self._made = branch.settled[stores:].astype(float)  # the same for makers, in the last step
        self._size_prices = np.zeros(len(branch.opened))
        parts = row.feeds, row.makes, row.room[stores:], row.product_room[stores:]
        self._maker_rows = np.hstack([part.reshape(len(self._made), -1) for part in parts])
        self._gains = np.ones(2)

    def observe(self, relaxed: Relaxed) -> None:
        """Blend in the subgradient. Makers and lanes are left out of it, and found by ``step``."""
        formulation = self._formulation
        options, stores = formulation.options, formulation.options.stores
        taken = np.zeros(formulation.width)
        plain = formulation.plain(taken)
        plain.opens[:stores], plain.bypasses[:] = relaxed.chosen[:stores], relaxed.bypasses
        used = np.flatnonzero(taken)
        columns = relaxed.columns(relaxed.chosen[:stores, None])
        rows, _, values = flattened(formulation.column_entries(columns))
        slack = sums(rows, values, formulation.height) - formulation.limits
        slack += formulation.matrix[:, used] @ taken[used]
        by_row = formulation.rows(slack)
        by_row.limits[1] += formulation.co2_scale * (options.co2[stores:] @ self._made)
        by_row.fed[:] = 0.0
        if _INNER:
            pairs = formulation.network.pairs
            loads = np.column_stack(
                [
                    a.members @ pairs.mean[p]
                    for a, p in zip(relaxed.answers, pairs.of_product, strict=True)
                ]
            )
            hopeful = np.isfinite(relaxed.found.min(axis=1))
            by_row.room[:stores] = (
                (loads * formulation.per_room[:stores]).sum(axis=1) - 1
            ) * hopeful
            by_row.product_room[:stores] = (
                loads * formulation.per_product_room[:stores] - 1
            ) * hopeful[:, None]
            if by_row.together.size:
                best = np.flatnonzero(relaxed.best[:stores])
                for a, p in zip(relaxed.answers, pairs.of_product, strict=True):
                    by_row.together[formulation.store[best, None], p] = a.members[best]
        opens = np.append(relaxed.chosen[:stores], self._made)
        if len(self.direction):
            slack *= 1 - DEFLECTION
            slack += DEFLECTION * self.direction
            opens = AVERAGING * self.opens + (1 - AVERAGING) * opens
        self.direction, self.opens = slack, opens

    def step(self, lengths: Floats) -> None:
        formulation, branch = self._formulation, self._branch
        network, options, stores = (
            formulation.network,
            formulation.options,
            formulation.options.stores,
        )
        weights = self._weights(lengths)
        vector = self.multipliers + weights * self.direction
        duals = formulation.rows(vector)
        if duals.together.size:
            starts, of_pair = network.clients.start[:-1], network.clients.of_pair
            excess = np.add.reduceat(duals.together, starts, axis=1) / np.add.reduceat(
                lengths, starts
            )
            duals.together[:] -= excess.take(of_pair, axis=1) * lengths
        tolls, scale = vector[self._maker_rows], weights[self._maker_rows]
        sites = options.site[stores:]
        budgets = options.fixed[stores:] + self._size_prices[sites]
        budgets += duals.limits[1].clip(0) * formulation.co2_scale * options.co2[stores:]
        self._made = (
            _openings(tolls, scale, budgets, branch.settled[stores:]) * branch.allowed[stores:]
        )
        vector[self._maker_rows] = tolls - self._made[:, None] * scale
        excess = sums(sites, self._made, len(branch.opened)) - 1
        self._size_prices += 0.2 * lengths.sum() * excess * (branch.choices > 1)
        self._size_prices[~branch.opened] = self._size_prices[~branch.opened].clip(0)
        names = duals.names.reshape(branch.paid.size, -1)
        scale = formulation.rows(weights).names.reshape(names.shape)
        cuts = budget_cuts(names, scale, (network.inbound.fixed_cost * ~branch.paid).ravel())
        names -= cuts[:, None] * scale
        np.maximum(vector[formulation.equations :], 0.0, out=vector[formulation.equations :])
        self.multipliers = vector

    def _weights(self, lengths: Floats) -> Floats:
        formulation = self._formulation
        options, pairs, stores = (
            formulation.options,
            formulation.network.pairs,
            formulation.options.stores,
        )
        vector = np.zeros(formulation.height)
        weights = formulation.rows(vector)
        by_product = sums(pairs.product, lengths, len(options.total))
        damping = np.where(np.arange(len(options)) < stores, _ROOM, _PLANT_ROOM)
        weights.cover[:] = weights.makes[:] = lengths
        weights.together[:] = _TOGETHER * lengths[: weights.together.shape[1]]
        weights.room[:] = damping * ratio(
            np.array(lengths.sum()), formulation.per_room @ options.total
        )
        weights.product_room[:] = damping[:, None] * ratio(
            by_product, formulation.per_product_room * options.total
        )
        weights.feeds[:] = weights.names[:] = _FEEDS * lengths.mean()
        weights.limits[:] = _LIMITS * lengths.sum()
        return vector


def _openings(tolls: Floats, weights: Floats, budgets: Floats, settled: Flags) -> Floats:
    cuts = np.minimum(budget_cuts(tolls, weights, budgets), 1.0)
    return np.where(settled | (budgets < 0), 1.0, cuts)


def _looseness(relaxed: Relaxed) -> float:
    """How much higher the bound might be if pricing were exact."""
    chosen = relaxed.chosen[: len(relaxed.found)]
    found = np.minimum(relaxed.found, relaxed.ceilings)[chosen]
    bounds = np.column_stack([answer.bounds[chosen].min(axis=1) for answer in relaxed.answers])
    return float(np.maximum(found - bounds, 0.0).sum())


def _most_doubtful(branch: Branch, opens: Floats) -> Decision | None:
    """The site, or else the size, with the most fixed cost in doubt."""
    options = branch.options
    costs = np.abs(options.fixed) + (1e-3 * np.abs(options.fixed).mean() or 1.0)
    opens = opens * branch.allowed
    is_open = sums(options.site, opens, len(branch.opened))
    site_doubts = sums(options.site, opens * costs, len(is_open)) * (1 - is_open) * ~branch.opened
    size_doubts = 0.5 * costs * opens * (is_open[options.site] - opens)
    if size_doubts.max() > max(site_doubts.max(), 0.0):
        return Decision("option", (int(size_doubts.argmax()),))
    return Decision("site", (int(site_doubts.argmax()),)) if site_doubts.max() > 0 else None
