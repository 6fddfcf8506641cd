"""What stands between the files and a scenario: questions and problems."""

import streamlit as st

from lociv_core.io.reading.assembly.addresses import Unplaced
from lociv_core.io.reading.findings import Question
from lociv_core.model.errors import InputError, Problem
from lociv_core.ui.importer.addresses import show_addresses
from lociv_core.ui.importer.upload import Upload, on_screen
from lociv_core.ui.session import state
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import literal

_QUESTIONS_AT_ONCE = 4


def has_needs(upload: Upload) -> bool:
    return bool(upload.reading.findings.questions or _problems(upload) or _is_unplaced(upload))


def show_needs(upload: Upload) -> None:
    questions = upload.reading.findings.questions
    for question in questions[:_QUESTIONS_AT_ONCE]:
        _ask(upload, question)
    if later := len(questions[_QUESTIONS_AT_ONCE:]):
        st.caption(f"And {later:,} more, once these are answered.")
    if _is_unplaced(upload):
        show_addresses(upload)
    if problems := _problems(upload):
        show_error(InputError(map(on_screen, problems)))


def offer_adding(upload: Upload) -> None:
    """Files without retailers can go into the current scenario."""
    reading = upload.reading
    if upload.base or (reading.matches and "retailers" not in reading.given):
        base = upload.base or state.current_scenario()
        st.checkbox(
            f"Add these files to the current scenario, {literal(base.name)}",
            help="Their tables replace the scenario's own, and the rest is kept. Ids must agree.",
            **upload.bound(
                "base", bool(upload.base), lambda on: upload.add_to(base if on else None)
            ),
        )


def show_places(upload: Upload) -> None:
    """How the addresses were placed, once none is in doubt."""
    if upload.reading.placements and not _is_unplaced(upload):
        key = f"import-{upload.key}-places"
        if (fold := st.expander("Where the sites were placed", key=key, on_change="rerun")).open:
            with fold:
                show_addresses(upload)


def _is_unplaced(upload: Upload) -> bool:
    return any(each.is_open for each in upload.reading.placements)


def _problems(upload: Upload) -> list[Problem]:
    tables = upload.reading.tables
    problems = [p for p in upload.reading.findings.problems if not isinstance(p, Unplaced)]
    if "demand_history" in tables and "retailers" not in tables:  # the estimates say what to add
        return [problem for problem in problems if problem.file]
    return problems


def _ask(upload: Upload, question: Question) -> None:
    problem, choices, factor = question
    text = str(problem).removesuffix(problem.remedy)
    answers = {choice.label: choice.options for choice in choices}
    if answers:
        st.radio(
            f"**{literal(text)}**",
            answers,
            format_func=literal,
            help="Nothing in the files settles this, and it changes the design.",
            **upload.bound(f"ask-{text}", None, lambda label: upload.choose(answers[label])),
        )
    else:
        st.markdown(f"**{literal(text)}**")
    if factor:
        name, label = factor
        st.number_input(
            literal(label),
            0.0,
            value=None,
            format="%g",
            width=320,
            help="Figures are converted by this factor. You can change it in the next step.",
            **upload.bound(
                f"ask-factor-{name}", None, lambda n: upload.answer("factors", name, n or None)
            ),
        )
