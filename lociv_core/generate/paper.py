"""The 20 test problems of Vahdani, Allahviranloo and Soltani (2015).

The paper gives sizes and distributions, not instances, so each seed is one draw of a problem.
"""

import numpy as np
import pandas as pd

from lociv_core.generate.common import check_arguments, count_up_to, numbered, rounded
from lociv_core.model.arrays import Floats
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import WHOLE, Settings

# Retailers, warehouses and plants of problems 1 to 20.
PAPER_SIZES = (
    (7, 5, 2), (8, 5, 2), (8, 6, 2), (10, 6, 2), (10, 6, 3),
    (15, 6, 3), (15, 8, 3), (20, 8, 3), (20, 8, 5), (25, 8, 5),
    (25, 10, 5), (25, 10, 7), (30, 10, 7), (30, 15, 7), (35, 15, 7),
    (35, 15, 10), (40, 15, 10), (40, 15, 12), (45, 15, 12), (45, 20, 12),
)  # fmt: skip
_CAPACITY_OVER_DEMAND = 1.15
_DIGITS = 6


def paper_problem(number: int, *, seed: int = 1) -> Scenario:
    """One draw of the paper's test problem ``number``, from 1 to 20. It is always feasible."""
    check_arguments(problem=(number, count_up_to(len(PAPER_SIZES))), seed=(seed, WHOLE))
    retailers, warehouses, plants = PAPER_SIZES[int(number) - 1]
    rng = np.random.default_rng([int(seed), int(number)])

    def uniform(low: float, high: float, count: int) -> Floats:
        return rounded(rng.uniform(low, high, count), _DIGITS)

    demand = uniform(10, 50, retailers)
    delivery_cost = uniform(1, 3, warehouses * retailers)
    lane_cost = _about(2 * delivery_cost.mean(), plants * warehouses, rng)
    ids = {
        "plant": numbered("P", plants),
        "warehouse": numbered("W", warehouses),
        "retailer": numbered("R", retailers),
    }

    def every_lane(*ends: str) -> pd.DataFrame:
        pairs = pd.MultiIndex.from_product([ids[end] for end in ends], names=ends)
        return pairs.to_frame(index=False)

    return Scenario(
        pd.DataFrame({"id": ids["plant"], "fixed_cost": _about(2 * lane_cost.mean(), plants, rng)}),
        pd.DataFrame({"id": ids["warehouse"]}).assign(
            capacity=_capacities(demand, warehouses, rng),
            holding_cost=_about(1000, warehouses, rng),
            order_cost=_about(10 * delivery_cost.mean() * demand.mean(), warehouses, rng),
            shortage_cost=10.0,
            unit_price=4.0,
        ),
        pd.DataFrame({"id": ids["retailer"]}).assign(
            demand_mean=demand, demand_variance=uniform(6, 30, retailers)
        ),
        inbound_lanes=every_lane("plant", "warehouse").assign(
            unit_cost=2.0,
            shipment_cost=uniform(25, 50, plants * warehouses),
            lead_time=uniform(3, 15, plants * warehouses),
            fixed_cost=lane_cost,
        ),
        outbound_lanes=every_lane("warehouse", "retailer").assign(unit_cost=delivery_cost),
        settings=Settings(correlation=0.5, safety_factor=1.65, lot_size="paper"),
        name=f"Paper problem {int(number)}",
    )


def _about(centre: float, count: int, rng: np.random.Generator) -> Floats:
    return rounded(centre * rng.uniform(0.5, 1.5, count), _DIGITS)


def _capacities(demand: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Drawn again until they are ample in total and the retailers are known to fit."""
    while True:
        capacity = _about(4 * demand.mean(), count, rng)
        if capacity.sum() >= _CAPACITY_OVER_DEMAND * demand.sum() and _fits(demand, capacity):
            return capacity


def _fits(demand: Floats, capacity: Floats) -> bool:
    """Whether giving each retailer, largest first, to the emptiest warehouse places them all."""
    room = capacity.copy()
    for size in np.sort(demand)[::-1]:
        room[room.argmax()] -= size
    return bool(room.min() >= 0)
