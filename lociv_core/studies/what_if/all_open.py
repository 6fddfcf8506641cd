"""Running every warehouse: what to measure a design against when today's network is not given."""

import numpy as np

from lociv_core.model.result import Result, evaluate
from lociv_core.model.scenario import network_of
from lociv_core.studies.what_if.repair import reprice


def with_all_open(result: Result) -> Result:
    """The design with every usable warehouse open, each taking the work that it does for less."""
    scenario = result.scenario
    usable = network_of(scenario).can_feed.any(axis=1)
    forced = scenario.replace(
        warehouses=scenario.warehouses.assign(status=np.where(usable, "open", "closed")),
        settings=scenario.settings.replace(max_warehouses=None),
    )
    return evaluate(scenario, reprice(forced, result).design)
