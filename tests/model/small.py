"""A scenario small enough to work out on paper, and ways to bend it."""

import pandas as pd
import pytest

from lociv_core import InputError, Scenario, Settings


def tables():
    """Distances: P1-W1 5, P1-W2 10, W1-R1 3, W1-R2 4, W2-R3 2."""
    return {
        "plants": pd.DataFrame(
            {"id": ["P1", "P2"], "x": [0, 50], "y": [0, 0], "fixed_cost": [100, 70]}
        ),
        "warehouses": pd.DataFrame(
            {
                "id": ["W1", "W2"],
                "x": [3, 6],
                "y": [4, 8],
                "fixed_cost": [20, 30],
                "capacity": [300, 300],
                "holding_cost": [2, 3],
                "order_cost": [40, 50],
                "shortage_cost": [9, 11],
                "unit_price": [12, 0.5],
                "backorder_fraction": [0.25, 0.5],
            }
        ),
        "retailers": pd.DataFrame(
            {
                "id": ["R1", "R2", "R3"],
                "x": [0, 3, 6],
                "y": [4, 0, 10],
                "demand_mean": [100, 60, 80],
                "demand_std": [20, 10, 15],
            }
        ),
    }


def small(settings=None, **changes):
    """A change is a frame, or a dictionary of columns to replace; a None column is removed."""
    made = tables()
    for name, change in changes.items():
        if isinstance(change, dict):
            table = made[name].assign(**change) if name in made else pd.DataFrame(change)
            change = table.drop(columns=[key for key, value in change.items() if value is None])
        made[name] = change
    return Scenario(**made, settings=Settings(**settings or {}))


def problems(settings=None, **changes):
    with pytest.raises(InputError) as refusal:
        small(settings, **changes)
    assert all(problem.remedy and problem.file for problem in refusal.value.problems)
    return refusal.value.problems


def matrix(rows, ids=("R1", "R2", "R3")):
    return pd.DataFrame(rows, index=list(ids), columns=list(ids))


NOWHERE = {"x": None, "y": None}
INBOUND = {"plant": ["P1", "P1"], "warehouse": ["W1", "W2"], "unit_cost": [1, 2]}
OUTBOUND = {"warehouse": ["W1", "W1", "W2"], "retailer": ["R1", "R2", "R3"], "unit_cost": [1, 2, 3]}
UNPLACED = {
    "plants": NOWHERE,
    "warehouses": NOWHERE,
    "retailers": NOWHERE,
    "inbound_lanes": INBOUND,
    "outbound_lanes": OUTBOUND,
}
