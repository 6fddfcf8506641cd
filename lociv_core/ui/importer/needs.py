"""What stands between the files and a scenario: questions, missing tables and problems."""

from functools import partial

import streamlit as st

from lociv_core.io.reading.assembly.missing import is_about_missing
from lociv_core.io.reading.findings import Question
from lociv_core.model.errors import InputError
from lociv_core.model.schema import SITE_TABLES
from lociv_core.ui.importer.upload import Upload, on_screen
from lociv_core.ui.session import state
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import literal

_USUAL_PROPOSALS = 25
_MOST_PROPOSALS = 300


def show_needs(upload: Upload) -> None:
    reading = upload.reading
    for question in reading.findings.questions:
        _ask(upload, question)
    offered = _offer_sites(upload)
    problems = reading.findings.problems
    if "demand_history" in reading.tables and "retailers" not in reading.tables:
        offered = list(SITE_TABLES)  # the estimates say what to add
    problems = [problem for problem in problems if not is_about_missing(problem, offered)]
    if problems:
        show_error(InputError(map(on_screen, problems)))
    if upload.base or (reading.matches and not reading.given >= {"retailers"}):
        base = upload.base or state.current_scenario()
        st.checkbox(
            f"Add these files to the current scenario, {literal(base.name)}",
            help="Their tables replace the scenario's own, and the rest is kept. Ids must agree.",
            **upload.bound(
                "base", bool(upload.base), lambda on: upload.add_to(base if on else None)
            ),
        )


def _ask(upload: Upload, question: Question) -> None:
    problem = question.problem
    with st.container(border=True):
        st.warning(literal(str(problem).removesuffix(problem.remedy)), icon=":material/help:")
        st.radio(
            "Which is meant?",
            question.choices,
            format_func=lambda choice: literal(question.choices[choice]),
            horizontal=True,
            help="Nothing else in the files settles it. The answer holds for the whole sheet.",
            **upload.bound(
                f"ask-{question.option}-{question.target}",
                None,
                partial(upload.answer, question.option, question.target),
            ),
        )


def _offer_sites(upload: Upload) -> list[str]:
    """Offer to supply the plants or warehouses that the files lack. Returns those tables."""
    reading = upload.reading
    if "retailers" not in reading.tables:
        return []
    offered = [] if "plants" in reading.given else ["plants"]
    placed = {"lat", "x"} & set(reading.tables["retailers"])
    if "warehouses" not in reading.given and placed:
        offered.append("warehouses")
    if "plants" in reading.tables and not upload.options.free_plant:
        offered = [table for table in offered if table != "plants"]
    if not offered:
        return []
    with st.container(border=True):
        if not reading.tables.keys() >= set(offered):
            lacking = " or ".join(table for table in offered if table not in reading.tables)
            st.markdown(f"**No {lacking} were found.** Add a file, match a sheet below, or:")
        if "warehouses" in offered:
            _offer_warehouses(upload)
        if "plants" in offered:
            st.checkbox(
                "Supply every warehouse from one free source",
                help="A plant with no fixed or inbound cost, so only the warehouses are chosen.",
                **upload.bound(
                    "plant", upload.options.free_plant, lambda on: upload.change(free_plant=on)
                ),
            )
    return offered


def _offer_warehouses(upload: Upload) -> None:
    count = upload.options.propose_warehouses
    usual = min(_USUAL_PROPOSALS, max(1, len(upload.reading.tables["retailers"]) // 2))
    st.checkbox(
        "Propose candidate warehouses where the demand is",
        help="Each is placed at a retailer in the middle of a cluster of demand.",
        **upload.bound(
            "propose",
            bool(count),
            lambda on: upload.change(propose_warehouses=usual if on else None),
        ),
    )
    if count:
        st.number_input(
            "Candidates",
            1,
            _MOST_PROPOSALS,
            width=200,
            help="The solver chooses among them, so offer more than you expect to open.",
            **upload.bound("proposals", count, lambda n: upload.change(propose_warehouses=n)),
        )
