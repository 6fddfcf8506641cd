"""The network as the kernels read it, and a warehouse's cost in their terms."""

import math
from typing import Any, NamedTuple

import numpy as np

from lociv_core.compiling import inlined
from lociv_core.model.arrays import Floats, Records
from lociv_core.model.curves import cost_curves, optimal_service_multiplier
from lociv_core.model.errors import InputError
from lociv_core.model.network import Network
from lociv_core.solvers.search.cells import cells_of

# No site. Numba would compile a function again for a literal -1 among its arguments.
NONE: Any = np.int64(-1)


def record(whole: str = "", real: str = "", flags: str = "") -> np.dtype[np.void]:
    """The type of a structured array, from the names of its fields of each kind."""
    kinds = (whole, "i8"), (real, "f8"), (flags, "?")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


CURVE_FIELDS = "fixed unit lot spread joint lost"
_CURVE = record(real=CURVE_FIELDS)
_RETAILER = record(whole="cell", real="demand std")
_WAREHOUSE = record(real="room", flags="must_open usable")
_PLANT = record(real="fixed", flags="forced")

# The optimal-service multiplier is tabulated against log(ratio / 2), in steps of 1 / _STEPS.
_STEPS = 256
_SERVICE_TABLE = optimal_service_multiplier(2 * np.exp(np.arange(64 * _STEPS) / _STEPS))


class Instance(NamedTuple):
    serving: Floats  # [retailer, warehouse]; infinite where ruled out
    curves: Records  # [warehouse, plant]; see model.curves
    retailers: Records
    warehouses: Records
    plants: Records
    correlation: Floats  # [cell, cell]
    service_table: Floats  # empty with a fixed safety factor
    min_open: int
    max_open: int
    total_demand: float
    has_stock: bool
    prohibitive: float  # more than any feasible design costs


def instance_of(network: Network) -> Instance:
    cells, std = cells_of(network.covariance), np.sqrt(network.covariance.variance)
    lanes, usable = cost_curves(network), network.can_feed
    curves = _records(_CURVE, *lanes[:6])
    demand, serving = float(network.demand.sum()), network.serving_cost
    # Neither safety factor nor multiplier comes near 100.
    stock = lanes.lot * math.sqrt(demand) + std.sum() * (
        100 * lanes.spread + lanes.joint * math.sqrt(demand)
    )
    dearest = (
        np.max(lanes.fixed + lanes.unit * demand + stock, axis=1, where=usable, initial=0).sum()
        + np.max(serving, axis=1, where=np.isfinite(serving), initial=0).sum()
        + network.plants.fixed_cost.sum()
    )
    if not dearest < 1e150:  # beyond it, products overflow and comparisons stop making sense
        raise InputError("The costs are too large to compute with. Give them in a larger unit.")
    return Instance(
        serving=serving,
        curves=curves,
        retailers=_records(_RETAILER, cells.cell_of, network.demand, std),
        warehouses=_records(
            _WAREHOUSE,
            # A shade inside the evaluator's tolerance, as sums here round differently.
            np.minimum(network.room * (1 - 1e-11), 2 * demand + 1),
            network.must_open,
            usable.sum(axis=1) > 0,
        ),
        plants=_records(_PLANT, network.plants.fixed_cost, network.plants.forced),
        correlation=np.ascontiguousarray(cells.correlation),
        service_table=_SERVICE_TABLE if lanes.optimal_service else np.empty(0),
        min_open=network.min_open,
        max_open=network.max_open,
        total_demand=demand,
        has_stock=bool(stock[usable].any()),
        prohibitive=float(2 * dearest or 1.0),
    )


def _records(dtype: np.dtype[Any], *columns: Floats) -> Records:
    records = np.zeros(columns[0].shape, dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        records[name] = column
    return records


@inlined
def stock_cost(service_table: Floats, curve: Any, load: float, variance: float) -> float:
    """Ordering, cycle stock, safety stock and shortage."""
    root_load, spread = math.sqrt(max(load, 0.0)), math.sqrt(max(variance, 0.0))
    if len(service_table) == 0:
        return curve.lot * root_load + (curve.spread + curve.joint * root_load) * spread
    half_ratio = 0.5 * (curve.joint * root_load + curve.lost)
    if half_ratio <= 1:
        multiplier = half_ratio * service_table[0]
    else:
        place = min(math.log(half_ratio) * _STEPS, len(service_table) - 2.0)
        step = int(place)
        rise = service_table[step + 1] - service_table[step]
        multiplier = service_table[step] + (place - step) * rise
    return curve.lot * root_load + curve.spread * spread * multiplier


@inlined
def site_cost(service_table: Floats, curve: Any, load: float, variance: float) -> float:
    """All of a warehouse's cost but outbound transport."""
    return curve.fixed + curve.unit * load + stock_cost(service_table, curve, load, variance)
