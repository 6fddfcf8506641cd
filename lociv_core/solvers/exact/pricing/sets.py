"""The value of a set of candidates: its cost on the lane, less its retailers' prices."""

import math

from lociv_core.compiling import inlined, inner
from lociv_core.solvers.exact.pricing.arrays import Demand, Record, Work

_ROOT_TWO_PI = math.sqrt(2 * math.pi)


@inner
def _service_multiplier(ratio: float) -> float:
    """The least of ``z + ratio·G(z)`` over z ≥ 0, by Newton's method on the log of the tail."""
    if ratio <= 2:
        return ratio / _ROOT_TWO_PI
    z = math.sqrt(2 * math.log(ratio / 2))
    for _ in range(5):
        tail = 0.5 * math.erfc(z / math.sqrt(2))
        z += math.log(tail * ratio) * tail * _ROOT_TWO_PI * math.exp(0.5 * z * z)
    return ratio * math.exp(-0.5 * z * z) / _ROOT_TWO_PI


@inlined
def risk_rate(lane: Record, mean: float) -> float:
    """The cost of one unit of standard deviation. It is concave and rising in mean demand."""
    if lane.optimal_service:
        return lane.spread * _service_multiplier(lane.joint * math.sqrt(mean) + lane.lost_share)
    return lane.spread + lane.joint * math.sqrt(mean)


@inner
def pull_vertex(demand: Demand, work: Work) -> None:
    """Multiply the vertex by R."""
    lane, items, sums = work.lane[0], work.items, work.factor_sums
    dense = len(demand.matrix) > 0
    for column in range(len(sums)):
        sums[column] = 0.0
    mean = 0.0
    for index in range(lane.count if lane.drift > 0 else 0):
        mean += items[index].vertex * items[index].mean
    for index in range(lane.count):
        items[index].vertex_pull = lane.drift * mean * items[index].mean
    for index in range(lane.count):
        share, retailer = items[index].vertex, items[index].retailer
        if share > 0 and dense:
            for other in range(lane.count):
                items[other].vertex_pull += share * demand.matrix[retailer, items[other].retailer]
            lane.effort -= lane.count / 4
        elif share > 0:
            for column in range(len(sums)):
                sums[column] += share * demand.factor[retailer, column]
    for column in range(len(sums)):
        for index in range(lane.count):
            items[index].vertex_pull += sums[column] * demand.factor[items[index].retailer, column]
    lane.effort -= lane.count * len(sums) / 2


@inlined
def _shared_variance(demand: Demand, work: Work, size: int) -> float:
    members, total = work.members, 0.0
    if len(demand.matrix) > 0:
        for first in range(size):
            for second in range(first):
                total += 2 * demand.matrix[members[first], members[second]]
            total += demand.matrix[members[first], members[first]]
        work.lane[0].effort -= size * size / 8
    for column in range(demand.factor.shape[1]):
        loading = 0.0
        for member in range(size):
            loading += demand.factor[members[member], column]
        total += loading * loading
    work.lane[0].effort -= size * demand.factor.shape[1] / 4
    return total


@inner
def try_chosen(demand: Demand, work: Work) -> None:
    """Value the chosen candidates exactly, and keep them if they are the best set yet."""
    lane, items = work.lane[0], work.items
    value, mean, variance, size = lane.fixed, 0.0, 0.0, 0
    for index in range(lane.count):
        item = items[index]
        if item.chosen:
            value += item.gain
            mean += item.mean
            variance += item.own
            work.members[size] = item.retailer
            size += 1
    lane.effort -= lane.count / 2
    variance += _shared_variance(demand, work, size) + lane.drift * mean * mean
    value += lane.lot * math.sqrt(mean) + risk_rate(lane, mean) * math.sqrt(max(variance, 0.0))
    if value < lane.cutoff and lane.least <= mean <= lane.room and (size > 0 or lane.may_idle):
        lane.cutoff = lane.best = value
        for index in range(lane.count):
            items[index].best = items[index].chosen
