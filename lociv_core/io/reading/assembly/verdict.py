"""Having the model check a draft, and merging its problems with the reader's own."""

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.findings import Doubt
from lociv_core.io.reading.names import MATRIX_TABLES
from lociv_core.model.checks import checked_tables
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.matrices import NEAREST_REMEDY, nearest_valid
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import SITE_TABLES
from lociv_core.model.settings import Settings


def checked_scenario(draft: Draft, settings: Settings, name: str) -> Scenario | None:
    """The scenario; or None, with every problem in the draft's findings."""
    findings = draft.findings
    scenario, problems = _attempt(draft, settings, name)
    if _mend_matrix(draft, problems):
        scenario, problems = _attempt(draft, settings, name)
    own = list(findings.problems)
    findings.problems += [p for p in draft.in_users_terms(problems) if not _is_echo(p, own)]
    return None if findings.problems or findings.questions else scenario


def _attempt(draft: Draft, settings: Settings, name: str) -> tuple[Scenario | None, list[Problem]]:
    absent = {table for table in SITE_TABLES if table not in draft.tables} | draft.failed
    try:
        if not absent:
            return Scenario(**draft.tables, settings=settings, name=name), []
        checked_tables(draft.tables, settings)
    except InputError as error:
        if not absent:
            return None, list(error.problems)
        # An absent table has been reported, and what follows from its absence need not be.
        return None, [p for p in error.problems if p.file in draft.tables.keys() - absent]
    return None, []


def _mend_matrix(draft: Draft, problems: list[Problem]) -> bool:
    """Offer the nearest valid matrix for an invalid one. True if it has been put in its place."""
    invalid = [problem.file for problem in problems if problem.remedy == NEAREST_REMEDY]
    for kind in (kind for kind in MATRIX_TABLES if kind in invalid):
        doubt = Doubt(
            f"No real demand has this {kind} matrix, but a close one may do.",
            "matrix",
            "Use the nearest valid matrix",
        )
        if draft.findings.should_fix(doubt, f"The {kind} matrix became the nearest valid one."):
            try:
                draft.tables[kind] = nearest_valid(draft.tables[kind], kind)
            except InputError:
                return False
            return True
    return False


def _is_echo(problem: Problem, own: list[Problem]) -> bool:
    """A cell that is no number reaches the model as a blank, which is not a second problem."""
    rows = {p.row for p in own if p.column and (p.file, p.column) == (problem.file, problem.column)}
    return bool(rows) and (problem.row is None or problem.row in rows or "blank" in problem.message)
