"""Pricing warehouses, one inbound lane after another."""

import math

from lociv_core.compiling import inlined, inner, kernel
from lociv_core.model.arrays import Ints
from lociv_core.model.curves import CostCurves
from lociv_core.solvers.exact.pricing.arrays import Answer, Demand, Question, Work
from lociv_core.solvers.exact.pricing.boxes import search_boxes
from lociv_core.solvers.exact.pricing.sets import pull_vertex, risk_rate

_STEPS_PER_CALL = 1e7  # a few hundredths of a second
_STEPS_PER_LANE = 2e7


@inlined
def _load_curve(work: Work, curves: CostCurves, warehouse: int, plant: int) -> None:
    lane = work.lane[0]
    lane.fixed = curves.fixed[warehouse, plant]
    lane.unit = curves.unit[warehouse, plant]
    lane.lot = curves.lot[warehouse, plant]
    lane.spread = curves.spread[warehouse, plant]
    lane.joint = curves.joint[warehouse, plant]
    lane.lost_share = curves.lost_share[warehouse, plant]
    lane.optimal_service = curves.optimal_service


@inlined
def _enlist(demand: Demand, work: Work, retailer: int, gain: float, held: bool) -> None:
    lane, items = work.lane[0], work.items
    place = lane.count
    lane.count += 1
    if held:
        items[place] = items[lane.held]
        place = lane.held
        lane.held += 1
    item = items[place]
    item.retailer, item.gain = retailer, gain
    item.mean = demand.mean[retailer]
    item.own = demand.own[retailer] - lane.own_drift * item.mean * item.mean


@inner
def _gather(demand: Demand, question: Question, work: Work, warehouse: int, plant: int) -> None:
    """List the retailers that must be served, then those that could make a set cheaper."""
    lane = work.lane[0]
    top_rate = risk_rate(lane, lane.room)
    lane.count = lane.held = 0
    loner, loner_gain, loner_value = -1, 0.0, lane.cutoff - lane.fixed
    for retailer in range(len(demand.mean)):
        if not question.allowed[warehouse, retailer]:
            continue
        mean, held = demand.mean[retailer], question.only[retailer] == warehouse
        gain = question.serving_cost[warehouse, retailer] - question.prices[plant, retailer]
        gain += lane.unit * mean
        if held or lane.least > 0 or gain < top_rate * demand.hedge[retailer]:
            _enlist(demand, work, retailer, gain, held)
        elif gain < loner_value and mean <= lane.room and not lane.may_idle:
            variance = demand.std[retailer] ** 2 + (lane.drift - lane.own_drift) * mean * mean
            value = gain + lane.lot * math.sqrt(mean) + risk_rate(lane, mean) * math.sqrt(variance)
            if value < loner_value:
                loner, loner_gain, loner_value = retailer, gain, value
    # Any other retailer can be dropped from a set at no loss, unless that leaves it empty.
    if loner >= 0 and lane.held == 0:
        _enlist(demand, work, loner, loner_gain, False)


@inner
def _first_box(demand: Demand, work: Work) -> None:
    """The box that holds every set, with the held retailers as the first tangent point."""
    lane, box = work.lane[0], work.boxes[0]
    mean = std = lane.held_mean = 0.0
    box.bound = lane.fixed
    for index in range(lane.count):
        item = work.items[index]
        item.point = item.vertex = 1.0 if index < lane.held else 0.0
        item.pulled = 0.0
        lane.held_mean += item.point * item.mean
        box.bound += item.gain if index < lane.held else min(item.gain, 0.0)
        mean += item.mean
        std += demand.std[item.retailer]
    box.mean_low, box.mean_high = max(lane.held_mean, lane.least), min(mean, lane.room)
    box.std_low = 0.0
    box.std_high = 1.1 * std  # a rounded correlation may exceed 1
    box.std_high += math.sqrt(lane.drift) * box.mean_high
    if box.mean_low > box.mean_high:
        box.bound = math.inf
    pull_vertex(demand, work)
    for index in range(lane.count):
        item = work.items[index]
        item.point_pull = item.held_pull = item.vertex_pull


@inlined
def _keep_best(work: Work, answer: Answer, option: int) -> None:
    for retailer in range(answer.members.shape[1]):
        answer.members[option, retailer] = False
    for index in range(work.lane[0].count):
        answer.members[option, work.items[index].retailer] = work.items[index].best


@kernel
def price_lanes(
    demand: Demand,
    curves: CostCurves,
    question: Question,
    options: Ints,
    plant_order: Ints,
    position: int,
    work: Work,
    answer: Answer,
) -> int:
    """Price these options' lanes from ``position`` on, for a moment. Returns the next one."""
    lane, plants, steps = work.lane[0], question.tolls.shape[1], 0.0
    while position < len(options) * plants and steps < _STEPS_PER_CALL:
        option = options[position // plants]
        plant = plant_order[option, position % plants]
        position += 1
        toll = question.tolls[option, plant]
        if toll == math.inf:
            continue
        warehouse = question.warehouses[option]
        _load_curve(work, curves, warehouse, plant)
        lane.fixed += toll
        lane.unit += question.surcharges[option, plant]
        lane.drift = question.drift[warehouse, plant]
        lane.own_drift = lane.drift if question.split else 0.0
        lane.may_idle = question.may_idle[option]
        lane.least, lane.room = question.loads[option, 0], question.loads[option, 1]
        lane.tolerance = question.tolerance
        lane.cutoff = min(question.ceilings[option], answer.values[option]) + question.reach
        lane.effort, lane.tries = _STEPS_PER_LANE, question.tries
        lane.floor = lane.best = math.inf
        _gather(demand, question, work, warehouse, plant)
        _first_box(demand, work)
        search_boxes(demand, work)
        answer.bounds[option, plant] = min(lane.floor, lane.best)
        if lane.best < answer.values[option]:
            answer.values[option], answer.plants[option] = lane.best, plant
            _keep_best(work, answer, option)
        steps += len(demand.mean) + _STEPS_PER_LANE - lane.effort
    return position
