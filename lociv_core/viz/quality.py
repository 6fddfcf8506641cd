"""What is proved about a design, in words."""

import math

from lociv_core.model.result import Result

_CLOSE_GAP_PERCENT = 25


def is_bounded(result: Result) -> bool:
    """Whether a bound is near enough to speak for the design. A first, rough one is not."""
    return result.gap_percent is not None and result.gap_percent <= _CLOSE_GAP_PERCENT


def quality(result: Result) -> str | None:
    """What is proved about a design's cost, if anything."""
    if result.status == "optimal":
        return "Optimal"
    if result.gap_percent is None or not result.lower_bound:
        return None
    # A promise about the best possible cost is measured against the bound, and rounded up.
    excess = 100 * (result.total_cost / result.lower_bound - 1)
    return f"At most {math.ceil(100 * excess) / 100:,.2f}% above the best possible"
