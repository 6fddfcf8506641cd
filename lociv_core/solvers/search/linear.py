"""A region's costs as a linear problem: stock costs are replaced by their tangents."""

from lociv_core.compiling import inner
from lociv_core.solvers.search.instance import Instance, stock_cost
from lociv_core.solvers.search.region import Region
from lociv_core.solvers.search.state import State

_STEP = 0.01  # of finite differences


@inner
def linearise(instance: Instance, state: State, region: Region) -> float:
    """Fill in the slots' curves, ``cost`` and ``reduced``. Return the slots' fixed costs."""
    size = region.size[0]
    slots, items = region.slots[: size.slots], region.items[: size.items]
    constant = 0.0
    for slot in slots:
        curve = instance.curves[slot.warehouse, state.sites[slot.warehouse].plant]
        slot.fixed, slot.unit, slot.lot = curve.fixed, curve.unit, curve.lot
        slot.spread, slot.joint, slot.lost = curve.spread, curve.joint, curve.lost
        slot.per_demand = slot.per_std = slot.per_variance = 0.0
        constant += curve.fixed
    if instance.has_stock and size.demand > 0:
        # A tangent overstates a concave cost, so only part of its intercept counts as certain.
        constant += 0.7 * _set_tangents(instance, state, region)
    for number in range(size.items):
        item = items[number]
        per_unit = 1 / item.demand if item.demand > 0 else 1.0
        for place in range(size.slots):
            slot = slots[place]
            cost = min(instance.serving[item.retailer, slot.warehouse], instance.prohibitive)
            cost += slot.unit * item.demand
            stock = slot.per_demand * item.demand
            stock += (slot.per_std + slot.per_variance * item.std) * item.std
            region.cost[number, place] = cost
            region.reduced[number, place] = (cost + stock) * per_unit
    return constant


@inner
def _set_tangents(instance: Instance, state: State, region: Region) -> float:
    """Take each tangent at a likely load with the region's mix of retailers; sum the intercepts."""
    size = region.size[0]
    std = variance = 0.0
    for item in region.items[: size.items]:
        std += item.std
        variance += item.std**2
    correlation = _typical_correlation(instance, state, region)
    average = size.demand / size.slots
    intercepts = 0.0
    for slot in region.slots[: size.slots]:
        load = state.sites[slot.warehouse].load
        load = max(min(slot.room, load if load > 0 else average), 0.01 * average)
        own, summed = variance * load / size.demand, std * load / size.demand
        pooled = (1 - correlation) * own + correlation * summed**2
        cost = stock_cost(instance.service_table, slot, load, pooled)
        more_load = stock_cost(instance.service_table, slot, load * (1 + _STEP), pooled) - cost
        slot.per_demand = more_load / (_STEP * load)
        if pooled > 0:
            more = stock_cost(instance.service_table, slot, load, pooled * (1 + _STEP)) - cost
            slot.per_variance = more / (_STEP * pooled) * (1 - correlation)
            slot.per_std = more / (_STEP * pooled) * 2 * correlation * summed
        intercepts += cost - slot.per_demand * load
        intercepts -= slot.per_variance * own + slot.per_std * summed
    return intercepts


@inner
def _typical_correlation(instance: Instance, state: State, region: Region) -> float:
    """The one correlation that best explains how the region's warehouses now pool variance."""
    shared = possible = 0.0
    for warehouse in range(len(state.sites)):
        if not region.included[warehouse]:
            continue
        site = state.sites[warehouse]
        std = variance = 0.0
        retailer = site.first
        while retailer >= 0:
            std += instance.retailers[retailer].std
            variance += instance.retailers[retailer].std ** 2
            retailer = state.next[retailer]
        shared += site.variance - variance
        possible += std**2 - variance
    return min(max(shared / possible, 0.0), 1.0) if possible > 0 else 0.5
