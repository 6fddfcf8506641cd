"""Choosing the decision that divides a node best, by trying the likeliest in the master program."""

import math
from collections.abc import Iterator

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.solvers.exact.branch import Decision
from lociv_core.solvers.exact.master import Master, Mix
from lociv_core.solvers.exact.proof import Proof

import os
T=lambda k,d: float(os.environ.get(k,d))
_WHOLE = 1e-6  # a value this near to a whole number is one
_TRIED = {"count": 1, "warehouse": int(T("TW",4)), "plant": int(T("TP",1)), "lane": 1, "load": int(T("TL",2)), "delivery": int(T("TD",6))}


class Brancher:
    def __init__(self, proof: Proof) -> None:
        self._proof = proof

    def choose(self, master: Master, mix: Mix) -> Decision | None:
        """None where the mix is a design already."""
        best, best_score = None, -math.inf
        gap = max(self._proof.cutoff - mix.cost, self._proof.gap * mix.cost)
        for decision in self._candidates(master, mix):
            gains = [master.estimate(part) - mix.cost for part in decision.divide(master.branch)]
            score = math.prod(min(max(gain, 1e-3 * gap), T("CAP",2)*gap) for gain in gains)
            if decision.kind == "delivery": score *= T("DS",0.1)
            if score > best_score:
                best, best_score = decision, score
            self._proof.pause()
            if T("V",0): print("   ",tuple(decision),np.round(gains))
        if T("V",0):
            print("NODE",round(mix.cost),"gap",round(gap),best, "lanes",master.branch.lanes.sum())
            c=master.columns; u=c.members@self._proof.network.demand
            for j in np.unique(c.warehouses[mix.shares>1e-6]):
                print("  W",j,master.branch.loads[j].round(),[(round(float(mix.shares[q]),2),round(u[q]),int(c.members[q].sum())) for q in np.flatnonzero((c.warehouses==j)&(mix.shares>1e-6))])
        return best

    def _candidates(self, master: Master, mix: Mix) -> Iterator[Decision]:
        branch, used = master.branch, mix.shares > 0
        columns, shares = master.columns.take(used), mix.shares[used]
        lanes, deliveries = np.zeros(branch.lanes.shape), np.zeros(branch.deliveries.shape)
        np.add.at(lanes, (columns.warehouses, columns.plants), shares)
        np.add.at(deliveries, columns.warehouses, shares[:, None] * columns.members)
        count = lanes.sum()
        if _doubt(count % 1) > _WHOLE and branch.fewest < count < branch.most:
            yield Decision("count", int(count))
        sites = _doubt(lanes.sum(axis=1)) * ~branch.must_open
        for site, _ in _largest(sites[:, None], _TRIED["warehouse"]):
            yield Decision("warehouse", site)
        plants = _doubt(mix.plants) * branch.undecided_plants
        costs = self._proof.network.plants.fixed_cost
        for plant, _ in _largest(plants[:, None], _TRIED["plant"], costs[:, None]):
            yield Decision("plant", plant)
        several = (lanes > _WHOLE).sum(axis=1, keepdims=True) > 1
        for site, plant in _largest(_doubt(lanes) * several, _TRIED["lane"]):
            yield Decision("lane", site, plant)
        opened = np.maximum(lanes.sum(axis=1), _WHOLE)
        means = np.bincount(columns.warehouses, shares * columns.loads, len(lanes)) / opened
        apart = shares * np.abs(columns.loads - means[columns.warehouses])
        spreads = np.bincount(columns.warehouses, apart, len(lanes)) / np.maximum(means, 1e-300)
        for site, _ in _largest((spreads * (spreads > T("SP",0.05)))[:, None], _TRIED["load"]):
            yield Decision("load", site, load=float(means[site]))
        doubts = _doubt(deliveries) * (branch.only < 0)
        demand = self._proof.network.demand
        sizes = demand + 0.1 * demand.mean() + 1e-9
        for site, retailer in _largest(doubts, _TRIED["delivery"], sizes):
            yield Decision("delivery", site, retailer)


def _doubt(values: Floats) -> Floats:
    return np.minimum(values, 1 - values)


def _largest(doubts: Floats, count: int, weights: Floats | float = 1.0) -> list[tuple[int, int]]:
    """The places in a table of the greatest weighted doubts."""
    rows, columns = np.nonzero(doubts > _WHOLE)
    order = np.argsort(-(doubts * weights)[rows, columns], kind="stable")[:count]
    return list(zip(rows[order].tolist(), columns[order].tolist(), strict=True))
