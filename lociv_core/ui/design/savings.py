"""Which warehouses a design keeps, closes and opens, and what that saves."""

import math
from functools import lru_cache

import pandas as pd

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.model.wording import counted, listing
from lociv_core.studies.what_if.all_open import with_all_open
from lociv_core.studies.what_if.today import evaluate_today, has_today
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import number, percent

_MOST_OWNED = 60  # warehouses; a longer list is one of candidates, which nobody would all run


@lru_cache(maxsize=2)
def todays_network(scenario: Scenario) -> Result | None:
    return evaluate_today(scenario) if has_today(scenario) else None


@lru_cache(maxsize=2)
def all_open_network(result: Result) -> Result | None:
    """What stands in for today's network, where that is not given and the warehouses are few."""
    scenario = result.scenario
    if has_today(scenario) or len(scenario.warehouses) > _MOST_OWNED or result.breaches:
        return None
    return with_all_open(result)


def against_today(cost: float, today: float) -> str:
    """What a design saves on today's network, or adds to it, in money and as a share."""
    if math.isclose(cost, today):
        return "The same as today"
    return f"{_difference(cost, today)} {'less' if cost < today else 'more'} than today"


def site_changes(result: Result) -> str | None:
    """A line of Markdown that sets a design against today, or else against running every site."""
    after = _warehouses(result)
    if (today := todays_network(result.scenario)) is None:
        return _against_all_open(result, after)
    before = _warehouses(today)
    kept = before.index.intersection(after.index)
    sentences = [f"Of today's {counted(len(before), 'warehouse')}:"]
    for verb, names in (("Keep", before[kept]), ("Close", before.drop(kept))):
        if len(names):
            sentences.append(f"**{verb}** {literal(listing(names))}.")
    if len(new := after.drop(kept)):
        sentences.append(f"**Open** {literal(listing(new))}.")
    return " ".join(sentences)


def _against_all_open(result: Result, opened: pd.Series) -> str | None:
    every = all_open_network(result)
    if every is None or every.breaches or every.total_cost <= result.total_cost:
        return None
    saving, period = (
        _difference(result.total_cost, every.total_cost),
        result.scenario.settings.period,
    )
    return (
        f"**Use** {literal(listing(opened))}. That **saves {saving}** per {period} on running all "
        f"{len(every.design.plant_of):,} warehouses."
    )


def _warehouses(result: Result) -> pd.Series:
    return result.open_warehouses.set_index("warehouse")["warehouse_name"]


def _difference(cost: float, other: float) -> str:
    return f"{number(abs(cost - other))} ({percent(abs(cost - other) / other)})"
