"""One value for each column that the files lack, and the period and the rates."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.model.settings import SETTING_RULES, changed_settings
from lociv_core.ui.importer.upload import Upload

# The label and help of each column that is offered. {period} stands for the scenario's.
_FILLS = {
    "retailers.demand_mean": ("Demand, units per {period}", "Each retailer's mean demand."),
    "retailers.demand_cv": (
        "Demand spread, share of mean",
        "The standard deviation over the mean: 0.3 is a spread of 30%. It sizes safety stock.",
    ),
    "warehouses.holding_cost": (
        "Holding cost per unit per {period}",
        "The cost of keeping one unit in a warehouse for one {period}.",
    ),
    "warehouses.order_cost": ("Cost per order", "The cost of placing one order on a plant."),
    "warehouses.fixed_cost": (
        "Warehouse cost per {period}",
        "The fixed cost of an open warehouse.",
    ),
    "warehouses.capacity": ("Capacity, units per {period}", "The most that one warehouse handles."),
    "plants.fixed_cost": ("Plant cost per {period}", "The fixed cost of an open plant."),
}
_RATES = {
    "outbound_rate": "Delivery rate per unit per {distance}",
    "inbound_rate": "Inbound rate per unit per {distance}",
    "lead_time": "Lead time, {period}s",
    "lead_time_days": "Lead time, days",
    "shipment_cost": "Cost per inbound shipment",
}


def show_values(upload: Upload) -> None:
    settings = upload.reading.settings
    placed = {"lat", "x"} & set(upload.reading.tables["retailers"])
    units = {"period": settings.period, "distance": settings.distance_unit}
    rates = [name for name in _RATES if placed or not name.endswith("_rate")]
    rates = [name for name in rates if name != "inbound_rate" or not upload.options.free_plant]
    # Nobody thinks of a lead time in months or years.
    in_days = settings.lead_time_days is not None or (
        settings.period in ("month", "year") and "lead_time" not in changed_settings(settings)
    )
    rates.remove("lead_time" if in_days else "lead_time_days")
    fills = [target for target in _FILLS if _is_lacking(upload, target)]
    choices = ["period", "distance_unit"] if "lat" in placed else ["period"]
    count = len(choices) + len(rates) + len(fills)
    cells = iter([cell for _ in range(0, count, 2) for cell in st.columns(2)])
    for name in choices:
        choose_setting(upload, name, next(cells))
    for name in rates:
        next(cells).number_input(
            _RATES[name].format(**units),
            0.0,
            value=None,
            format="%g",
            placeholder=f"One {settings.period}" if name == "lead_time_days" else None,
            help=SETTING_RULES[name].help,
            **upload.bound(name, getattr(settings, name), partial(upload.answer, "settings", name)),
        )
    for target in fills:
        label, help = (text.format(**units) for text in _FILLS[target])
        value = upload.options.fill.get(target)
        next(cells).number_input(
            label,
            0.0,
            value=None,
            format="%g",
            placeholder="Not given",
            help=f"{help} One value, for every row that has none.",
            **upload.bound(target, value, partial(upload.answer, "fill", target)),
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
