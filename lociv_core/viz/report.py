"""A design as one HTML file, with no script, that opens offline and prints."""

import numpy as np

from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Result, plans_stock
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.settings import SETTING_RULES
from lociv_core.model.wording import counted
from lociv_core.studies.reach import mean_distance
from lociv_core.viz.format import distance_unit, number
from lociv_core.viz.maps.picture import map_svg
from lociv_core.viz.quality import is_bounded, quality
from lociv_core.viz.savings import against_today, site_changes, todays_network
from lociv_core.viz.templating import render

_DEMAND_SOURCES = {
    "covariance": "a covariance table",
    "correlation": "a correlation table",
    "demand_history": "sales history",
}


def report_bytes(result: Result) -> bytes:
    """The headline figures, map, costs, open sites and assumptions."""
    scenario, today = result.scenario, todays_network(result.scenario)
    return render(
        "report.html",
        result=result,
        period=scenario.settings.period,
        quality=quality(result) if is_bounded(result) else None,
        saving=today and today.total_cost and against_today(result.total_cost, today.total_cost),
        site_changes=site_changes(result),
        has_stock=plans_stock(result),
        has_plants=not network_of(scenario).has_free_source,
        term_labels=TERM_LABELS,
        map=map_svg(result),
        distance=mean_distance(result),
        distance_unit=distance_unit(scenario),
        warehouses=result.open_warehouses.sort_values("demand_mean", ascending=False),
        inputs=_inputs(scenario),
        settings=_settings(scenario),
    ).encode()


def _inputs(scenario: Scenario) -> list[str]:
    network = network_of(scenario)
    sources = [words for name, words in _DEMAND_SOURCES.items() if name in scenario.tables]
    sentences = [
        f"{counted(len(network.retailers), 'retailer')}, with a mean demand of "
        f"{number(network.demand.sum())} units per {scenario.settings.period} in all.",
        f"Correlation between retailers comes from {sources[0] if sources else 'the settings'}.",
    ]
    for kind, sites in (("warehouse", network.warehouses), ("plant", network.plants)):
        sentences.append(f"{counted(len(sites), f'candidate {kind}')}.")
        for words, chosen in (("Forced open", sites.forced), ("Ruled out", sites.closed)):
            if chosen.any():
                sentences[-1] += f" {words}: {', '.join(map(sites.label, np.flatnonzero(chosen)))}."
    if pins := int((network.pinned >= 0).sum()):
        sentences.append(f"{counted(pins, 'retailer')} pinned to a warehouse.")
    for direction in ("inbound", "outbound"):
        if (lanes := scenario.tables.get(f"{direction}_lanes")) is not None:
            sentences.append(f"{counted(len(lanes), f'{direction} lane')} given in a table.")
    return sentences


def _settings(scenario: Scenario) -> list[tuple[str, str, str]]:
    """The label, value and meaning of each setting that is in force."""
    settings = scenario.settings
    overridden = {
        "service_level": settings.safety_factor is not None,
        "lead_time": settings.lead_time_days is not None,
        "correlation": bool(scenario.tables.keys() & _DEMAND_SOURCES),
        "distance_unit": distance_unit(scenario) != settings.distance_unit,
    }
    return [
        (rule.label, value if isinstance(value, str) else f"{value:,.10g}", rule.help)
        for key, rule in SETTING_RULES.items()
        if (value := getattr(settings, key)) is not None and not overridden.get(key)
    ]
