"""One warehouse under continuous review, followed from event to event.

There is no time step. Between two events stock falls along a straight line, so orders are placed
and received at their exact moments, whatever the lead time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from lociv_core.compiling import inlined, kernel
from lociv_core.model.arrays import Floats


class Rule(NamedTuple):
    """Order ``quantity`` whenever the stock position falls to ``reorder_point``."""

    reorder_point: float
    quantity: float
    lead_time: float
    backorder_fraction: float


class Demand(NamedTuple):
    """A steady flow per period, and customers' orders. The last of ``times`` is infinite.

    ``delays`` are added to the lead times of successive deliveries, and repeat when they run out.
    """

    flow: float
    times: Floats
    sizes: Floats
    delays: Floats = np.zeros(1)


# A record, because a kernel can change its fields in place.
STATE = np.dtype(
    [
        ("time", float),
        ("stock", float),  # on hand, less backorders
        ("position", float),  # that, plus what is on order
        ("customers", int),  # served so far
        ("sent", int),  # deliveries that have entered the pipeline
        ("received", int),
        ("traced", int),
        # Totals, which the caller resets after the warm-up.
        ("demand", float),
        ("short", float),
        ("lots", float),
        ("on_hand_area", float),
        ("position_area", float),
    ]
)
TOTALS = ("demand", "short", "lots", "on_hand_area", "position_area")
_DUE, _UNITS = 0, 1


@kernel
def advance(
    states: Any, rule: Rule, demand: Demand, pipeline: Floats, until: float, trace: Floats
) -> None:
    """Run ``states[0]`` on to a time.

    ``pipeline`` is a ring of (time due, units), soonest first. ``trace`` takes (time, stock,
    position) on both sides of every event, while it has room.
    """
    state = states[0]
    while state.time < until:
        customer_at = demand.times[state.customers]
        delivery_at = _next_delivery(state, pipeline)
        _flow(state, rule, demand.flow, min(customer_at, delivery_at, until))
        _note(state, trace)
        if state.time >= customer_at:
            _serve(state, rule, demand.sizes[state.customers])
        _reorder(state, rule, demand.delays[state.sent % len(demand.delays)], pipeline)
        while _next_delivery(state, pipeline) <= state.time:
            state.stock += pipeline[state.received % len(pipeline), _UNITS]
            state.received += 1
        _note(state, trace)


@inlined
def _next_delivery(state: Any, pipeline: Floats) -> float:
    if state.received == state.sent:
        return math.inf
    return pipeline[state.received % len(pipeline), _DUE]


@inlined
def _flow(state: Any, rule: Rule, flow: float, until: float) -> None:
    """Let the steady flow run, stopping early where stock runs out or an order is due."""
    in_stock = state.stock > 0
    fall = flow if in_stock else flow * rule.backorder_fraction
    span = until - state.time
    headroom = state.position - rule.reorder_point
    drop = min(headroom, state.stock) if in_stock else headroom
    if fall * span > drop:
        span = drop / fall
        state.time = min(state.time + span, until)
    else:
        drop = fall * span
        state.time = until
    state.demand += flow * span
    state.position_area += (state.position - drop / 2) * span
    if in_stock:
        state.on_hand_area += (state.stock - drop / 2) * span
    else:
        state.short += flow * span
    state.stock -= drop
    # Subtracting could leave the position a rounding error above the reorder point for ever.
    state.position = rule.reorder_point if drop == headroom else state.position - drop


@inlined
def _serve(state: Any, rule: Rule, size: float) -> None:
    """Meet a customer's order from stock. With no lead time, supply is there at once."""
    short = max(0.0, size - max(state.stock, 0.0)) if rule.lead_time > 0 else 0.0
    taken = size - (1 - rule.backorder_fraction) * short
    state.customers += 1
    state.demand += size
    state.short += short
    state.stock -= taken
    state.position -= taken


@inlined
def _reorder(state: Any, rule: Rule, delay: float, pipeline: Floats) -> None:
    """Order as many lots as lift the position above the reorder point. They may overtake others."""
    if state.position > rule.reorder_point:
        return
    lots = np.floor((rule.reorder_point - state.position) / rule.quantity) + 1
    state.lots += lots
    state.position += lots * rule.quantity
    ring, due, place = len(pipeline), state.time + rule.lead_time + delay, state.sent
    if state.sent - state.received == ring:
        pipeline[(place - 1) % ring, _UNITS] += lots * rule.quantity
        return
    while place > state.received and pipeline[(place - 1) % ring, _DUE] > due:
        pipeline[place % ring, _DUE] = pipeline[(place - 1) % ring, _DUE]
        pipeline[place % ring, _UNITS] = pipeline[(place - 1) % ring, _UNITS]
        place -= 1
    pipeline[place % ring, _DUE] = due
    pipeline[place % ring, _UNITS] = lots * rule.quantity
    state.sent += 1


@inlined
def _note(state: Any, trace: Floats) -> None:
    if state.traced < len(trace):
        trace[state.traced, 0] = state.time
        trace[state.traced, 1] = state.stock
        trace[state.traced, 2] = state.position
        state.traced += 1
