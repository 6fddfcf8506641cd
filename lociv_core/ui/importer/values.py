"""One value for each column that the files lack, and the period and the rates."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.io.reading.names import GOODS
from lociv_core.io.reading.tables.units import plural
from lociv_core.model.schema import LANE_TABLES
from lociv_core.model.settings import SETTING_RULES, changed_settings
from lociv_core.ui.importer.upload import Upload
from lociv_core.ui.widgets.text import literal

# The label and help of each column that is offered. {period} stands for the scenario's.
_FILLS = {
    "retailers.demand_mean": ("Demand, units per {period}", "Each retailer's mean demand."),
    "retailers.demand_cv": (
        "Demand spread, share of mean",
        "The standard deviation over the mean: 0.3 is a spread of 30%. It sizes safety stock.",
    ),
    "warehouses.holding_cost": (
        "Holding cost per {unit} per {period}",
        "The cost of keeping one unit in a warehouse for one {period}.",
    ),
    "warehouses.order_cost": ("Cost per order", "The cost of placing one order on a plant."),
    "warehouses.fixed_cost": (
        "Warehouse cost per {period}",
        "The fixed cost of an open warehouse.",
    ),
    "warehouses.capacity": (
        "Capacity, {units} per {period}",
        "The most that one warehouse handles.",
    ),
    "plants.fixed_cost": ("Plant cost per {period}", "The fixed cost of an open plant."),
}
_FIRST_FILLS = ("retailers.demand_mean", "warehouses.fixed_cost")
_SETTINGS = {
    "outbound_rate": "Delivery rate per {unit} per {distance}",
    "inbound_rate": "Inbound rate per {unit} per {distance}",
    "lead_time": "Lead time, {period}s",
    "lead_time_days": "Lead time, days",
    "shipment_cost": "Cost per inbound shipment",
    "max_warehouses": "Most warehouses",
}
_ACROSS = 4
_MOST_PROPOSALS = 300


def show_values(upload: Upload) -> None:
    """The few figures that shape any design; those of stock and limits are folded away."""
    reading, options = upload.reading, upload.options
    placed = {"lat", "x"} & set(reading.tables["retailers"])
    measured = placed or any("distance" in reading.tables.get(name, ()) for name in LANE_TABLES)
    rates = ["outbound_rate", *([] if options.free_plant else ["inbound_rate"])] if measured else []
    fills = [target for target in _FILLS if _is_lacking(upload, target)]
    first = [target for target in fills if target in _FIRST_FILLS]
    words = ["period", "distance_unit"] if measured and "x" not in placed else ["period"]
    _in_rows(
        [partial(choose_setting, upload, name) for name in words]
        + [partial(_give_setting, upload, name) for name in rates]
        + [partial(_give_fill, upload, target) for target in first]
        + [partial(_give_factor, upload, name) for name in options.factors]
        + ([partial(_give_proposals, upload)] if options.propose_warehouses else [])
    )
    # Nobody thinks of a lead time in months or years.
    settings = reading.settings
    in_days = settings.lead_time_days is not None or (
        settings.period in ("month", "year") and "lead_time" not in changed_settings(settings)
    )
    others = ["lead_time_days" if in_days else "lead_time", "shipment_cost", "max_warehouses"]
    with st.expander("Stock, lead times and limits"):
        _in_rows(
            [partial(_give_fill, upload, target) for target in fills if target not in first]
            + [partial(_give_setting, upload, name) for name in others]
        )


def _in_rows(controls: Sequence[Callable[[DeltaGenerator], None]]) -> None:
    cells = [cell for _ in range(0, len(controls), _ACROSS) for cell in st.columns(_ACROSS)]
    for control, cell in zip(controls, cells, strict=False):
        control(cell)


def _worded(upload: Upload, text: str) -> str:
    settings, unit = upload.reading.settings, upload.reading.findings.unit_of()
    unit = "unit" if unit in (None, "weight", "volume") else unit
    distance = settings.distance_unit
    return text.format(period=settings.period, distance=distance, unit=unit, units=plural(unit))


def _give_setting(upload: Upload, name: str, place: DeltaGenerator) -> None:
    settings, whole = upload.reading.settings, name == "max_warehouses"
    value = getattr(settings, name)
    given = name in changed_settings(settings) or name in upload.options.settings
    blanks = {"lead_time_days": f"One {settings.period}, assumed", "max_warehouses": "No limit"}
    place.number_input(
        _worded(upload, _SETTINGS[name]),
        0 if whole else 0.0,
        value=None,
        format="%d" if whole else "%g",
        placeholder=blanks.get(name) or f"{value:g}, assumed",
        help=SETTING_RULES[name].help,
        **upload.bound(name, value if given else None, partial(upload.answer, "settings", name)),
    )


def _give_fill(upload: Upload, target: str, place: DeltaGenerator) -> None:
    label, help = (_worded(upload, text) for text in _FILLS[target])
    value = upload.options.fill.get(target)
    place.number_input(
        label,
        0.0,
        value=None,
        format="%g",
        placeholder="Not given",
        help=f"{help} One value, for every row that has none.",
        **upload.bound(target, value, partial(upload.answer, "fill", target)),
    )


def _give_factor(upload: Upload, name: str, place: DeltaGenerator) -> None:
    units = plural(upload.reading.findings.unit_of()).capitalize()
    place.number_input(
        f"{units} to one {name}" if name in GOODS else f"Factor for {literal(name)}",
        0.0,
        value=None,
        format="%g",
        help="Your answer. Clear it to be asked again.",
        **upload.bound(
            f"factor-{name}",
            float(upload.options.factors[name]),
            lambda value: upload.answer("factors", name, value or None),
        ),
    )


def _give_proposals(upload: Upload, place: DeltaGenerator) -> None:
    place.number_input(
        "Candidates to propose",
        1,
        _MOST_PROPOSALS,
        help="The solver chooses among them, so offer more than you expect to open.",
        **upload.bound(
            "proposals",
            upload.options.propose_warehouses,
            lambda count: upload.change(propose_warehouses=count),
        ),
    )


def choose_setting(upload: Upload, name: str, place: DeltaGenerator) -> None:
    rule, value = SETTING_RULES[name], getattr(upload.reading.settings, name)
    apply = partial(upload.answer, "settings", name)
    place.selectbox(rule.label, rule.words, help=rule.help, **upload.bound(name, value, apply))


def _is_lacking(upload: Upload, target: str) -> bool:
    tables = upload.reading.tables
    table, column = target.split(".")
    if table not in tables or (table == "plants" and table not in upload.reading.given):
        return False
    if table == "retailers" and "demand_history" in tables:
        return False
    if column == "demand_cv" and "covariance" in tables:
        return False
    columns = ["demand_std", "demand_variance"] if column == "demand_cv" else [column]
    blank = tables[table].reindex(columns=columns).isna().all(axis=1).any()
    return bool(blank) or target in upload.options.fill
