"""The largest scenario that Lociv takes."""

from lociv_core.model.errors import Problem

LARGEST_NUMBER = 1e30  # so that no product of inputs overflows
MAX_ROWS = {
    "plants": 500,
    "warehouses": 2_500,
    "retailers": 25_000,
    "inbound_lanes": 1_250_000,
    "outbound_lanes": 5_000_000,
    "covariance": 5_000,
    "correlation": 5_000,
    "demand_history": 20_000,  # dates
}
MAX_HISTORY_CELLS = 25_000_000  # dates × retailers

_REMEDIES = {
    "retailers": "Merge retailers that are close together, such as by postcode.",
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
