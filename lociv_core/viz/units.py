"""The units that a scenario's figures are in."""

from lociv_core.model.scenario import Scenario, network_of


def distance_unit(scenario: Scenario) -> str:
    """km or mi; nothing for x and y, whose unit is the user's own."""
    on_globe = network_of(scenario).geometry.kind == "globe"
    return scenario.settings.distance_unit if on_globe else ""


def with_distance_unit(title: str, scenario: Scenario) -> str:
    return f"{title} ({unit})" if (unit := distance_unit(scenario)) else title
