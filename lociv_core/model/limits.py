"""The largest scenario that Lociv takes."""

from lociv_core.model.errors import Problem

LARGEST_NUMBER = 1e30  # so that no product of inputs overflows
MAX_ROWS = {
    "plants": 500,
    "warehouses": 2_500,
    "retailers": 25_000,
    "inbound_lanes": 1_250_000,
    "outbound_lanes": 5_000_000,
    "direct_lanes": 5_000_000,
    "products": 100,
    "demand": 250_000,  # pairs of retailer and product
    "plant_products": 50_000,
    "warehouse_products": 250_000,
    "plant_sizes": 2_500,
    "warehouse_sizes": 12_500,
    "freight_rates": 200,
    "current_costs": 100,
    "covariance": 5_000,
    "correlation": 5_000,
    "demand_history": 20_000,  # dates
}
MAX_HISTORY_CELLS = 25_000_000  # dates × retailers
MAX_SIZES = 20  # of one site
# The solvers hold a cost for each of these in memory.
MAX_SUPPLY_CHOICES = 5_000_000  # warehouses × products × plants, counting each size of a plant
MAX_DELIVERY_CHOICES = 62_500_000  # warehouses × pairs, where products are sourced separately

_REMEDIES = {
    "retailers": "Merge retailers that are close together, such as by postcode.",
    "products": "Group the products into families, or sum them into one.",
    "demand": "Group the products into families, or merge retailers that are close together.",
    "outbound_lanes": "List only the lanes whose cost does not follow from distance.",
    "covariance": "Give a demand_history, or the correlation settings, instead.",
    "correlation": "Give a demand_history, or the correlation settings, instead.",
    "demand_history": "Keep the recent dates, or total the sales by week.",
}


def size_problems(table: str, rows: int, columns: int = 1) -> list[Problem]:
    """The refusal of a table of this shape, if it is too large. A history counts as wide."""
    if rows > MAX_ROWS[table]:
        message = f"There are {rows:,} rows, and the limit is {MAX_ROWS[table]:,}."
    elif table == "demand_history" and rows * columns > MAX_HISTORY_CELLS:
        message = (
            f"There are {rows:,} dates for {columns:,} retailers, and the limit is "
            f"{MAX_HISTORY_CELLS:,} figures in all."
        )
    else:
        return []
    return [Problem(message, _REMEDIES.get(table, "Leave out the least likely ones."), file=table)]
