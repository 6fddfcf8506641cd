"""A company small enough to work by hand, on a line, with no stock costs."""

import pandas as pd

from lociv_core.model.design import Design
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import Settings


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def company(**settings):
    """Today, Old serves A and B, and Big serves C and D in its large size."""
    usual = {
        "period": "month", "currency": "$", "inbound_rate": 0, "outbound_rate": 1,
        "direct_rate": 2, "unserved_cost": 50, "retailer_sourcing": "split", "horizon": 10,
        "outbound_co2": 100, "service_distance": 10,
    }  # fmt: skip
    return Scenario(
        table("id x y capacity", ("P", 0, 0, 200)),
        table(
            "id x y fixed_cost opening_cost closing_cost current_plant",
            ("Old", 10, 0, 2000, 0, 1000, "P"),
            ("Big", 50, 0, 0, 0, 0, "P"),
            ("New", 30, 0, 100, 5000, 0, None),
        ),
        table(
            "id x y current_warehouse",
            ("A", 5, 0, "Old"),
            ("B", 20, 0, "Old"),
            ("C", 45, 0, "Big"),
            ("D", 90, 0, "Big"),
        ),
        products=table("id name volume weight", ("T", "Tea", 1, 1), ("U", "<b>Urns", 2, 3)),
        demand=table(
            "retailer product demand_mean",
            ("A", "T", 10),
            ("B", "T", 20),
            ("C", "T", 30),
            ("C", "U", 10),
            ("D", "T", 10),
        ),
        warehouse_sizes=table(
            "warehouse size capacity fixed_cost",
            ("Big", "small", 40, 200),
            ("Big", "large", 99, 500),
        ),
        current_costs=table("term cost", ("warehouse_fixed", 2000)),
        settings=Settings(**usual | settings),
    )


def redesigned(**settings):
    """A is served direct and D not at all. New takes B, and half of C's tea."""
    deliveries = [
        ("A", None, None, "P", 1),
        ("C", "T", "Big", None, 0.5),
        ("C", "T", "New", None, 0.5),
        ("C", "U", "Big", None, 1),
        ("D", None, None, None, 1),
    ]
    plants, sizes = {"Big": "P", "New": "P"}, {"Big": "small"}
    design = Design({"B": "New"}, plants, deliveries=deliveries, warehouse_sizes=sizes)
    return evaluate(company(**settings), design)
