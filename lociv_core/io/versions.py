"""Which format a scenario or a design is written in: the earliest that can hold it.

So a scenario that uses nothing of format 2 keeps the files that the first release wrote and reads.
"""

from lociv_core.io.export import FORMAT_VERSION
from lociv_core.model.legacy import NEW_COLUMNS
from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import DEMAND_TABLES, SITE_TABLES, numbers
from lociv_core.model.settings import changed_settings

_FIRST_TABLES = {*SITE_TABLES, "inbound_lanes", "outbound_lanes", *DEMAND_TABLES}
_FIRST_SETTINGS = {
    "period", "distance_unit", "circuity", "outbound_rate", "inbound_rate", "shipment_cost",
    "lead_time", "lead_time_days", "speed", "unlisted_lanes", "correlation", "correlation_range",
    "shrinkage", "service_level", "safety_factor", "lot_size", "max_distance", "min_warehouses",
    "max_warehouses",
}  # fmt: skip


def scenario_version(scenario: Scenario) -> int:
    tables, lanes = scenario.tables, scenario.outbound_lanes
    is_first = (
        tables.keys() <= _FIRST_TABLES
        and changed_settings(scenario.settings).keys() <= _FIRST_SETTINGS
        and not any(c in table for name, table in tables.items() for c in NEW_COLUMNS.get(name, ()))
        and (lanes is None or (numbers(lanes, "outbound_lanes", "unit_cost") >= 0).all())
    )
    return 1 if is_first else FORMAT_VERSION


def design_version(result: Result) -> int:
    design, network = result.design, network_of(result.scenario)
    rows = design.deliveries or design.supplies or design.idle_plants
    return FORMAT_VERSION if rows or network.features or network.has_rate_card else 1
