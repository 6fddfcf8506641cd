"""Keeping the best of what two searches of one scenario have found."""

from dataclasses import replace

from lociv_core.model.result import Result


def with_bound(result: Result, other: Result) -> Result:
    """The result with the higher of the two lower bounds, if both are for the same inputs."""
    if other.lower_bound is None or other.scenario != result.scenario:
        return result
    bound = max(other.lower_bound, result.lower_bound or 0.0)
    return replace(result, lower_bound=bound if result.breaches else min(bound, result.total_cost))


def better_of(earlier: Result, later: Result) -> Result:
    """The later result, with whatever was better about the earlier one for the same inputs."""
    if earlier.scenario != later.scenario or earlier.breaches:
        return later
    best = min(later, earlier, key=lambda result: result.total_cost)
    return with_bound(replace(later, design=best.design), earlier)
