"""Values worth sweeping, and a time that suits the network."""

import numpy as np

from lociv_core.model.arrays import Floats
from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario, network_of

_FACTORS = "0.5, 0.75, 1, 1.25, 1.5, 2"
_SUGGESTED = {
    "correlation": "0, 0.2, 0.4, 0.6, 0.8, 1",
    "service_level": "0.8, 0.9, 0.95, 0.98, 0.99, 0.999",
    "backorder_fraction": "0, 0.25, 0.5, 0.75, 1",
    "demand_scale": "0.6, 0.8, 1, 1.2, 1.4, 1.6",
    "service_share": "none, 0.8, 0.85, 0.9, 0.95, 0.98",
    "retailer_sourcing": "single, per_product, split",
    "warehouse_sourcing": "single, split",
}
# Multiples of a setting's present value.
_AROUND = {
    "lead_time_std": (0, 0.5, 1, 1.5, 2),
    "carbon_price": (0, 1, 2, 5, 10),
    "max_co2": (0.85, 0.9, 0.95, 1, 1.05),
    **dict.fromkeys(("unserved_cost", "direct_rate", "horizon"), (0.25, 0.5, 1, 2, 4)),
}
_CARBON_PRICE = 0.1  # for a kg: a round figure, in euros or dollars


def suggested_values(key: str, scenario: Scenario, result: Result | None) -> str:
    """Values worth trying, around the current design where there is one."""
    if key == "warehouses":
        return ", ".join(map(str, _suggested_counts(scenario, result)))
    if key == "max_distance":
        limits = (float(f"{limit:.2g}") for limit in _suggested_distances(scenario, result))
        return ", ".join([*dict.fromkeys(f"{limit:.10g}" for limit in limits), "none"])
    if key in _AROUND:
        middle = getattr(scenario.settings, key) or _typical(key, scenario, result)
        return ", ".join(f"{float(f'{factor * middle:.3g}'):.10g}" for factor in _AROUND[key])
    if key == "retailer_sourcing" and scenario.products is None:
        return "single, split"
    return _SUGGESTED.get(key, _FACTORS)


def suggested_service_distance(scenario: Scenario, result: Result | None) -> float:
    """The scenario's own; or a round one, which a well-placed site could give to most demand."""
    if scenario.settings.service_distance is not None:
        return scenario.settings.service_distance
    distances = _nearest(scenario) if result is None else result.assignments["distance"]
    usual = np.quantile(np.nan_to_num(distances), 0.95 if result is None else 0.75)
    return float(f"{usual:.1g}") or 1.0


def _typical(key: str, scenario: Scenario, result: Result | None) -> float:
    """A size for a setting that is 0 or blank."""
    if key == "lead_time_std":
        return float(network_of(scenario).inbound.lead_time.mean()) / 4
    if key == "max_co2" and result is not None:
        return sum(result.emissions.values())
    return _CARBON_PRICE if key == "carbon_price" else 1.0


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
    least = 1.06 * np.nan_to_num(_nearest(scenario)).max()
    longest = 0 if result is None else np.nan_to_num(result.assignments["distance"]).max()
    return list(np.linspace(least, max(longest, 1.6 * least), 6))


def _nearest(scenario: Scenario) -> Floats:
    """Each retailer's distance from its nearest warehouse that may open."""
    network = network_of(scenario)
    retailers = np.arange(len(network.retailers))
    nearest = np.full(len(retailers), np.nan)
    for warehouse in np.argwhere(~network.warehouses.closed):
        nearest = np.fmin(nearest, network.outbound(retailers, warehouse).distance)
    return nearest


def suggested_seconds(scenario: Scenario) -> float:
    return float(np.clip(round(len(network_of(scenario).pairs) ** 0.5 / 7), 1, 15))
