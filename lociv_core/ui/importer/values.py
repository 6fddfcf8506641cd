"""One value for each column that the files lack, and the period and the rates."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lociv_core.io.reading.names import GOODS
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.tables.products import SUMMED, family_headers
from lociv_core.io.reading.tables.units import plural
from lociv_core.model.limits import MAX_ROWS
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
    "outbound_rate": "Delivery rate per {load} per {distance}",
    "inbound_rate": "Inbound rate per {load} per {distance}",
    "lead_time": "Lead time, {period}s",
    "lead_time_days": "Lead time, days",
    "shipment_cost": "Cost per inbound shipment",
    "max_warehouses": "Most warehouses",
    "horizon": "One-off costs spread over, {period}s",
}
_VAGUE_UNITS = {"weight": "unit of weight", "volume": "unit of volume"}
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
    needed = ["horizon"] if _has_one_off_costs(upload) else []
    # Where warehouses cost nothing, only a limit on their number makes a choice of them.
    is_free = "fixed_cost" not in reading.tables.get("warehouses", ())
    needed += ["max_warehouses"] if is_free else []
    words = ["period", "distance_unit"] if measured and "x" not in placed else ["period"]
    _in_rows(
        [partial(choose_setting, upload, name) for name in words]
        + [partial(_give_setting, upload, name) for name in rates + needed]
        + ([partial(_group_products, upload)] if _sold_by_product(upload) else [])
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
    with st.expander("Stock, lead time and more"):
        _in_rows(
            [partial(_give_fill, upload, target) for target in fills if target not in first]
            + [partial(_give_setting, upload, name) for name in others if name not in needed]
            + [partial(_give_currency, upload)]
        )


def _in_rows(controls: Sequence[Callable[[DeltaGenerator], None]]) -> None:
    cells = [cell for _ in range(0, len(controls), _ACROSS) for cell in st.columns(_ACROSS)]
    for control, cell in zip(controls, cells, strict=False):
        control(cell)


def _worded(upload: Upload, text: str) -> str:
    """A label with its units: freight goes by products' weight, and storage by their volume."""
    settings, findings = upload.reading.settings, upload.reading.findings
    load, unit = (findings.unit_of(measure) or "unit" for measure in ("weight", "volume"))
    return text.format(
        period=settings.period,
        distance=settings.distance_unit,
        load=_VAGUE_UNITS.get(load, load),
        unit=_VAGUE_UNITS.get(unit, unit),
        units=plural(unit),
    )


def _give_setting(upload: Upload, name: str, place: DeltaGenerator) -> None:
    settings, whole = upload.reading.settings, name == "max_warehouses"
    value = getattr(settings, name)
    given = name in changed_settings(settings) or name in upload.options.settings
    blanks = {
        "lead_time_days": f"One {settings.period}, assumed",
        "max_warehouses": "No limit",
        "horizon": "Not given",
        "shipment_cost": "None",
    }
    place.number_input(
        _worded(upload, _SETTINGS[name]),
        0 if whole else 0.0,
        value=None,
        format="%d" if whole else "%g",
        placeholder=blanks.get(name) or f"{value:g}, assumed",
        help=SETTING_RULES[name].help,
        **upload.bound(name, value if given else None, partial(upload.set, name)),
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


def give_span(upload: Upload) -> None:
    """Only undated order lines need it."""
    lines = [match for match in upload.reading.matches if match.table == "orders"]
    if lines and "demand_history" not in upload.reading.tables:
        st.text_input(
            "Time that the order lines cover",
            placeholder="Such as 12 months, or 2024-01-01 to 2024-06-30",
            width=420,
            help="The lines have no dates, so their totals are spread over this time.",
            **upload.bound(
                "span", upload.options.span or "", lambda text: upload.change(span=text or None)
            ),
        )


def _give_currency(upload: Upload, place: DeltaGenerator) -> None:
    value = upload.reading.settings.currency or ""
    place.text_input(
        "Currency",
        placeholder="Such as $ or EUR",
        help=SETTING_RULES["currency"].help,
        **upload.bound("currency", value, lambda text: upload.set("currency", text or None)),
    )


def _sold_by_product(upload: Upload) -> list[Match]:
    matches = upload.reading.matches
    sold = [
        m for m in matches if m.table == "demand" or (m.has("product") and m.has("demand", "date"))
    ]
    return sold and sold + [match for match in matches if match.table == "products"]


def _group_products(upload: Upload, place: DeltaGenerator) -> None:
    reading = upload.reading
    headers = [*family_headers(reading.findings, _sold_by_product(upload)), reading.grouped_by]
    labels = {header: f"Grouped by {header}" for header in headers if header}
    labels = {"": "Each by itself"} | labels | {SUMMED: "Summed into one"}
    place.selectbox(
        "Products",
        labels,
        format_func=labels.__getitem__,
        help=f"Each product or family has its own stock. There can be {MAX_ROWS['products']}.",
        **upload.bound(
            "products", reading.grouped_by or "", lambda by: upload.change(products=by or None)
        ),
    )


def _has_one_off_costs(upload: Upload) -> bool:
    return any(match.has("opening_cost", "closing_cost") for match in upload.reading.matches)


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
    table = "demand" if table == "retailers" and "demand" in tables else table
    if f"{table[:-1]}_sizes" in tables and column in tables[f"{table[:-1]}_sizes"]:
        return False
    if column == "demand_cv" and "covariance" in tables:
        return False
    columns = ["demand_std", "demand_variance"] if column == "demand_cv" else [column]
    blank = tables[table].reindex(columns=columns).isna().all(axis=1).any()
    return bool(blank) or target in upload.options.fill
