"""Matching a sheet's columns to those of a standard table."""

from dataclasses import dataclass, field

from lociv_core.io.reading.findings import Findings, Question
from lociv_core.io.reading.names import (
    bare_key,
    column_label,
    column_names,
    key,
    standard_columns,
)
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.model.arrays import Ints
from lociv_core.model.errors import Problem
from lociv_core.model.schema import COLUMNS

# Ways of giving the same thing. Once a sheet gives it in one way, no alias adds another.
_ALTERNATIVES = (
    ({"lat", "lon"}, {"x", "y"}),
    ({"demand_std"}, {"demand_variance"}, {"demand_cv"}),
    ({"lead_time"}, {"lead_time_days"}),
)


@dataclass(eq=False)
class Match:
    """Some rows of a sheet, taken as one of the scenario's tables."""

    sheet: Sheet
    table: str
    rows: Ints
    columns: dict[str, int] = field(default_factory=dict)  # by standard name
    guessed: set[str] = field(default_factory=set)  # those matched by a loose name
    ties: dict[str, list[int]] = field(default_factory=dict)
    others_used: set[int] = field(default_factory=set)  # a role column, or a matrix's columns
    is_matrix: bool = False

    @property
    def used(self) -> set[int]:
        return {*self.columns.values(), *self.others_used}

    def has(self, *columns: str) -> bool:
        """Whether any of these columns was found."""
        return any(column in self.columns for column in columns)

    def header(self, column: str) -> str:
        return self.sheet.label(self.columns[column])


def match_columns(findings: Findings, sheet: Sheet, table: str, rows: Ints | None = None) -> Match:
    """The user's choices first, then standard names, then the usual names, then loose ones."""
    match = Match(sheet, table, sheet.rows if rows is None else rows)
    chosen = findings.options.columns_for(sheet, table)
    labels = [sheet.label(column) for column in range(len(sheet.headers))] if chosen else []
    for column, header in chosen.items():
        alike = [c for c, label in enumerate(labels) if header and key(label) == key(header)]
        if alike:
            match.columns[column] = labels.index(header) if header in labels else alike[0]
    wanted = [column for column in standard_columns(table) if column not in chosen]
    exact, bare = _by_key(sheet)
    for column in wanted:
        if column != "demand_cv":
            _take(match, column, exact.get(key(column), []))
    for loose in (False, True):
        if loose and _follows_format(match):
            break
        for column in wanted:
            if not match.has(column, *alternatives_to(column)):
                _take_alias(match, column, column_names(table, column, loose), (exact, bare))
                match.guessed |= {column} if loose and match.has(column) else set()
    return match


def alternatives_to(column: str) -> list[str]:
    """The columns that give the same thing in another way."""
    groups = next((groups for groups in _ALTERNATIVES if any(column in g for g in groups)), ())
    return [name for group in groups if column not in group for name in group]


def _follows_format(match: Match) -> bool:
    """Whether the sheet has the standard title, only standard headers, and all that it needs."""
    columns = COLUMNS.get(match.table)
    needed = {name for name, rule in columns.items() if rule.required} if columns else {"demand"}
    found = {*match.columns, *(["id"] if match.has("name") else [])}
    standard = all(match.header(name) == name for name in match.columns)
    return match.sheet.title == match.table and standard and needed <= found


def report_columns(findings: Findings, match: Match) -> None:
    """Say which columns were renamed, and ask where two could be the same one."""
    sheet = match.sheet
    renamed = [name for name in match.columns if key(match.header(name)) != key(name)]
    pairs = [f"{match.header(name)} as {name}" for name in renamed]
    # A sheet that holds two tables has some of its columns in both.
    said = [note.text for note in findings.notes if note.sheet == sheet.name]
    pairs = [pair for pair in pairs if not any(pair in text for text in said)]
    if pairs and not match.is_matrix:
        findings.note(sheet, f"Read {', '.join(pairs)}.")
    for name, header in findings.options.columns_for(sheet, match.table).items():
        if header and not match.has(name) and not match.is_matrix:
            remedy = f"Choose {name} from: {', '.join(sheet.headers[:30])}."
            problem = Problem("There is no such column.", remedy, sheet.name, value=header)
            findings.problems.append(problem)
    for name, tied in match.ties.items():
        labels = [sheet.label(column) for column in tied]
        problem = Problem(
            f"More than one column could be the {column_label(match.table, name).lower()}: "
            f"{' and '.join(labels)}.",
            f"Say which (--column {match.table}.{name}=HEADER), or remove the other.",
            sheet.name,
            sheet.header_row + 1,
        )
        choices = {label: label for label in labels}
        findings.ask(Question(problem, "columns", f"{sheet.name}.{name}", choices))


def _by_key(sheet: Sheet) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
    exact: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for column, header in enumerate(sheet.headers):
        exact.setdefault(key(header), []).append(column)
        bare.setdefault(bare_key(header), []).append(column)
    return exact, bare


def _take(match: Match, column: str, candidates: list[int]) -> None:
    free = [candidate for candidate in candidates if candidate not in match.columns.values()]
    free = [candidate for candidate in free if match.sheet.headers[candidate] == column] or free
    if free:
        match.columns[column] = free[0]
    if len(free) > 1:
        match.ties[column] = free


def _take_alias(
    match: Match, column: str, names: list[str], lookups: tuple[dict[str, list[int]], ...]
) -> None:
    for name in names:
        for lookup in lookups:
            _take(match, column, [c for c in lookup.get(name, []) if _is_plausible(match, name, c)])
            if match.has(column):
                return


def _is_plausible(match: Match, name: str, column: int) -> bool:
    if name == "fixed":  # as often a yes-or-no column as a cost
        return not match.sheet.texts(column, match.rows).isin(["", "0", "1", "True", "False"]).all()
    return match.sheet.has_values(column, match.rows)
