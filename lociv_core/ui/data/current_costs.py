"""The tab in which a planner sets what today's network really costs beside the model's figures."""

from functools import partial

import pandas as pd
import streamlit as st

from lociv_core.model.costs import TERM_LABELS, terms_of
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.what_if.today import evaluate_today, has_today
from lociv_core.ui.data.table_editor import Edits, Grid, edit_grid, replay
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import cost_label, money, percent

_ROW_HEIGHT = 35


def edit_current_costs(scenario: Scenario) -> None:
    model = evaluate_today(scenario).costs if has_today(scenario) else {}
    given = _by_term(scenario.current_costs)
    usual = set(terms_of(network_of(scenario))) - {"transition"}
    terms = [term for term in TERM_LABELS if term in usual or term in given]
    table, words = st.columns([3, 2], gap="medium")
    with table:
        lay_out, height = partial(_grid, terms, model), _ROW_HEIGHT * (len(terms) + 1) + 3
        edit_grid("current_costs", lay_out, (terms, model), height=height)
    with words:
        st.markdown(
            f"{literal(cost_label(scenario))}. Fill in the terms that your books have, and leave "
            "the rest blank. They change no design: they show how far to trust a saving."
        )
        if not model:
            st.info("For the model's figures, give each retailer's warehouse today, in Retailers.")
        elif given:
            _compare(given, model, scenario.settings.currency)


def _by_term(table: pd.DataFrame | None) -> dict[str, float]:
    return {} if table is None or table.empty else dict(table[["term", "cost"]].to_numpy())


def _grid(terms: list[str], model: dict[str, float], table: pd.DataFrame) -> Grid:
    cells = pd.DataFrame({"term": terms}).assign(
        label=lambda rows: rows["term"].map(TERM_LABELS),
        model=lambda rows: rows["term"].map(model).astype(float).round(),
        cost=lambda rows: rows["term"].map(_by_term(table)).astype(float),
    )
    modelled = st.column_config.NumberColumn("In the model", format="localized", disabled=True)
    columns = {
        "term": None,
        "label": st.column_config.TextColumn("Today's network", disabled=True),
        "model": modelled if model else None,
        "cost": st.column_config.NumberColumn("In your books", format="localized"),
    }

    def edited(edits: Edits) -> pd.DataFrame:
        return replay(cells, edits)[["term", "cost"]].dropna()

    return Grid(cells, columns, edited)


def _compare(given: dict[str, float], model: dict[str, float], currency: str | None) -> None:
    def line(label: str, modelled: float, real: float) -> str:
        gap = modelled - real
        share = f" ({percent(abs(gap) / real)})" if real else ""
        side = f"{money(abs(gap), currency)}{share} {'over' if gap > 0 else 'under'}"
        return f"- {label}: {literal(side) if abs(gap) >= 0.5 else 'the same'}"

    lines = [line(TERM_LABELS[term], model.get(term, 0.0), real) for term, real in given.items()]
    if len(given) > 1:
        total = sum(model.get(term, 0.0) for term in given)
        lines.append(line("**These together**", total, sum(given.values())))
    st.markdown("**The model against your books**\n" + "\n".join(lines))
