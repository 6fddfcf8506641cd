"""What looks wrong in the files, each with its fix, and the defaults in force."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from lociv_core.io.reading.review import (
    Imbalance,
    defaults_in_force,
    lacks_inventory_data,
)
from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import SETTING_RULES, changed_settings
from lociv_core.ui.importer.upload import Upload
from lociv_core.ui.widgets.text import bullets, literal
from lociv_core.viz.format import number, percent

_RATE_OF = {"outbound_transport": "outbound_rate", "inbound_transport": "inbound_rate"}
_TRIAL_SPREAD = 0.3
_TRIAL_DAYS = 7


def show_doubts(upload: Upload) -> None:
    for doubt in dict.fromkeys(upload.reading.findings.doubts):
        _warn(doubt.text, doubt.offer, partial(_accept, upload, doubt.fix))
    if (scenario := upload.scenario) is not None and upload.base is None:
        if found := upload.imbalance():
            _warn_of_imbalance(upload, scenario, found)
        elif _has_no_rate(upload, scenario):
            _warn("No delivery rate is given, so 1 is assumed. It shapes the design: give yours.")
        if lacks_inventory_data(scenario):
            _warn_of_no_stock(upload)
        elif _has_long_lead_time(scenario):
            _warn(
                f"No lead time is given, so an order takes a whole {scenario.settings.period} to "
                "arrive. It sizes safety stock: give yours above.",
                f"Try {_TRIAL_DAYS} days",
                partial(upload.answer, "settings", "lead_time_days", float(_TRIAL_DAYS)),
            )


def show_defaults(upload: Upload) -> None:
    if upload.scenario is not None and (defaults := defaults_in_force(upload.scenario)):
        with st.expander("Defaults in force"):
            st.caption("Any of these can be changed after the import.")
            st.caption(bullets(defaults, len(defaults)))


def _warn(text: str, offer: str | None = None, fix: Callable[[], None] | None = None) -> None:
    message, action = st.columns([4, 1], vertical_alignment="center")
    message.warning(literal(text), icon=":material/warning:")
    if offer:
        help = "Your files are not changed, and this can be undone."
        action.button(offer, key=f"fix-{offer}-{text}", on_click=fix, help=help, width="stretch")


def _accept(upload: Upload, fix: str) -> None:
    upload.choose({"fixes": [fix]})


def _has_no_rate(upload: Upload, scenario: Scenario) -> bool:
    given = {*changed_settings(scenario.settings), *upload.options.settings}
    return scenario.outbound_lanes is None and "outbound_rate" not in given


def _has_long_lead_time(scenario: Scenario) -> bool:
    """Whether the default of one period holds where that is implausibly long."""
    given = {*changed_settings(scenario.settings), *scenario.tables.get("inbound_lanes", ())}
    return scenario.settings.period == "year" and not given & {"lead_time", "lead_time_days"}


def _warn_of_imbalance(upload: Upload, scenario: Scenario, found: Imbalance) -> None:
    settings, rate = scenario.settings, _RATE_OF.get(found.term)
    text = f"{TERM_LABELS[found.term]} would be {percent(found.share, 0)} of the cost"
    by_distance = found.term.replace("transport", "lanes") not in scenario.tables
    if rate and found.others < 1e-12:
        _warn(f"{text}, so every warehouse would open. Give a warehouse cost above.")
    elif rate and by_distance:
        trial = float(f"{found.others * getattr(settings, rate):.1g}")
        _warn(
            f"{text}, at a {SETTING_RULES[rate].label.lower()} of "
            f"{number(getattr(settings, rate))}. Give your own rate above, or try one that "
            "balances the other costs.",
            f"Try {number(trial)}",
            partial(upload.answer, "settings", rate, trial),
        )
    elif (
        "fixed" in found.term and settings.period != "year" and "yearly" not in upload.options.fixes
    ):
        text += f". Fixed costs are read as per {settings.period}: are yours per year?"
        _warn(text, "They are per year", partial(_accept, upload, "yearly"))
    else:
        _warn(f"{text}. Check that its units and period are those of the other costs.")


def _warn_of_no_stock(upload: Upload) -> None:
    def fill() -> None:
        trial = {"warehouses.holding_cost": 1.0, "warehouses.order_cost": 100.0}
        upload.change(fill={**trial, "retailers.demand_cv": _TRIAL_SPREAD, **upload.options.fill})

    text = (
        "There is no holding cost, so stock is free and only sites and transport will count. "
        "Give a holding cost, an order cost and demand's spread above."
    )
    _warn(text, "Fill in trial values", fill)
