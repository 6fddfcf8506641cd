"""Values worth sweeping, and a time that suits the network."""

import numpy as np

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario, network_of

_FACTORS = "0.5, 0.75, 1, 1.25, 1.5, 2"
_SUGGESTED = {
    "correlation": "0, 0.2, 0.4, 0.6, 0.8, 1",
    "service_level": "0.8, 0.9, 0.95, 0.98, 0.99, 0.999",
    "backorder_fraction": "0, 0.25, 0.5, 0.75, 1",
    "demand_scale": "0.6, 0.8, 1, 1.2, 1.4, 1.6",
}


def suggested_values(key: str, scenario: Scenario, result: Result | None) -> str:
    """Values worth trying, around the current design where there is one."""
    if key == "warehouses":
        return ", ".join(map(str, _suggested_counts(scenario, result)))
    if key == "max_distance":
        limits = (float(f"{limit:.2g}") for limit in _suggested_distances(scenario, result))
        return ", ".join([*dict.fromkeys(f"{limit:.10g}" for limit in limits), "none"])
    return _SUGGESTED.get(key, _FACTORS)


def _suggested_counts(scenario: Scenario, result: Result | None) -> list[int]:
    network = network_of(scenario)
    capacities = np.sort(network.warehouses.capacity[~network.warehouses.closed])[::-1]
    fewest = 1 + int(np.searchsorted(capacities.cumsum(), network.demand.sum()))
    middle = max(fewest + 3, len(capacities) // 4)
    if result is not None:
        middle = len(result.design.plant_of)
    step = max(1, middle // 20)
    first = max(min(fewest, middle), middle - 3 * step)
    counts = range(min(first, len(capacities)), len(capacities) + 1, step)
    return list(counts[:8])


def _suggested_distances(scenario: Scenario, result: Result | None) -> list[float]:
    """From just above the least that any design needs, to the longest delivery now made."""
    network = network_of(scenario)
    retailers = np.arange(len(network.retailers))
    nearest = np.full(len(retailers), np.nan)
    for warehouse in np.argwhere(~network.warehouses.closed):
        nearest = np.fmin(nearest, network.outbound(retailers, warehouse).distance)
    least = 1.06 * np.nan_to_num(nearest).max()
    longest = 0 if result is None else np.nan_to_num(result.assignments["distance"]).max()
    return list(np.linspace(least, max(longest, 1.6 * least), 6))


def suggested_seconds(scenario: Scenario) -> float:
    return float(np.clip(round(len(scenario.retailers) ** 0.5 / 7), 1, 15))
