"""How ``solve`` and ``evaluate`` end: the design in files, and its figures on the terminal."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lociv_core.io.designs import saving_figures, write_design
from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Result
from lociv_core.model.wording import counted
from lociv_core.studies.what_if.today import evaluate_today, has_today
from lociv_core.viz.assumptions import assumed_note
from lociv_core.viz.format import distance_unit, number

_COUNTED = ("retailers", "products")


def hand_over(result: Result, out: Path) -> None:
    """Write a design, and print what it costs and how it compares with today's network."""
    today = evaluate_today(result.scenario) if has_today(result.scenario) else None
    write_design(result, out, today=today)
    tables, currency = result.scenario.tables, result.scenario.settings.currency
    sites = [
        counted(len(result.open_plants), "plant"),
        counted(len(result.open_warehouses), "warehouse"),
        *(counted(len(tables[name]), name[:-1]) for name in _COUNTED if name in tables),
    ]
    print(f"{result.status.capitalize()} design: {', '.join(sites)}")
    if currency:
        print(f"  Costs are in {currency}.")
    for label, value, *remark in (*_cost_lines(result, today), *_service_lines(result)):
        print(f"  {label:<20}{value:>20,.2f}", *remark, sep="  ")
    deliveries = result.assignments
    if (deliveries["warehouse"].isna() & deliveries["plant"].notna()).any():
        print("Direct deliveries are charged for no stock, which flatters them.")
    if note := assumed_note(result.scenario):
        print(note)
    print(f"Written to {out}")


def _cost_lines(result: Result, today: Result | None) -> Iterator[tuple[Any, ...]]:
    period = result.scenario.settings.period
    yield from ((TERM_LABELS[term], cost) for term, cost in result.costs.items())
    yield f"Total per {period}", result.total_cost
    if result.gap_percent is not None:
        yield "Lower bound", result.lower_bound, f"(gap {result.gap_percent:.2f}%)"
    if today is None:
        return
    figures = saving_figures(result, today)
    broken = [f"(breaks {counted(len(today.breaches), 'constraint')})"] if today.breaches else []
    yield "Today's network", today.total_cost, *broken
    saving = figures.get("running_saving", figures["saving"])
    basis = ["(before opening and closing)"] if "running_saving" in figures else []
    yield "Saving" if saving >= 0 else "Dearer by", abs(saving), *basis
    if "payback_periods" in figures:
        payback = f"(paid back in {figures['payback_periods']:,.1f} {period}s)"
        yield "One-off cost", figures["one_off_cost"], payback
    elif "one_off_cost" in figures:
        yield "One-off cost", figures["one_off_cost"], "(never paid back)"


def _service_lines(result: Result) -> Iterator[tuple[Any, ...]]:
    settings = result.scenario.settings
    if result.service_share is not None:
        reach = f"{number(settings.service_distance)} {distance_unit(result.scenario)}"
        yield "Served near, %", 100 * result.service_share, f"(within {reach})"
    if result.emissions:
        yield f"CO2, kg per {settings.period}", sum(result.emissions.values())
