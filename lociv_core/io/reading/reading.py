"""One reading of some sheets: the scenario that they give, and all that the user should know."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import pandas as pd

from lociv_core.io.reading.assembly import completion
from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.assembly.missing import missing_tables
from lociv_core.io.reading.assembly.positions import review_positions
from lociv_core.io.reading.assembly.references import resolve_references
from lociv_core.io.reading.assembly.verdict import checked_scenario
from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import period_in
from lociv_core.io.reading.options import ReadOptions
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables import recognise
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.tables.settings import own_settings, read_settings
from lociv_core.model.errors import Problem
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Reading:
    """``scenario`` is None while there are problems, or questions without an answer."""

    scenario: Scenario | None
    findings: Findings
    matches: list[Match]
    tables: dict[str, pd.DataFrame]  # as far as they could be read
    settings: Settings
    given: frozenset[str]  # the tables that were found, not supplied

    @property
    def refusals(self) -> list[Problem]:
        return [question.problem for question in self.findings.questions] + self.findings.problems

    def matches_of(self, sheet: Sheet) -> list[Match]:
        return [match for match in self.matches if match.sheet is sheet]

    def unused_sheets(self) -> list[Sheet]:
        sheets = self.findings.sheets
        return [sheet for sheet in sheets if sheet.headers and not self.matches_of(sheet)]

    def unused_columns(self, sheet: Sheet) -> list[str]:
        """Those of a used sheet's columns that have no part in the scenario."""
        used = set().union(*(match.used for match in self.matches_of(sheet)))
        spare = (column for column in range(len(sheet.headers)) if used and column not in used)
        return [sheet.label(c) for c in spare if sheet.headers[c] or sheet.has_values(c)]


def read_sheets(
    sheets: list[Sheet],
    options: ReadOptions,
    name: str,
    *,
    unreadable: Sequence[Problem] = (),
    base: Scenario | None = None,
) -> Reading:
    """Make what can be made of the sheets. Tables that they lack are taken from ``base``."""
    findings = Findings(options, sheets, problems=[*unreadable, *options.unknown_names(sheets)])
    for sheet in sheets:
        for text in sheet.grid.notes:
            findings.note(sheet, text)
    site_matches = recognise.site_matches(findings)
    settings_matches = recognise.settings_matches(findings)
    settings = _settings(findings, settings_matches, site_matches, base)
    draft = _draft(findings, site_matches, settings.period, base)
    given = frozenset({*draft.tables, *draft.failed})
    _note_idle_correlation(draft, settings)
    review_positions(findings, draft.tables)
    settings = _complete(draft, settings)
    matches = [match for matches in draft.sources.values() for match in matches] + settings_matches
    unused = [sheet for sheet in sheets if not any(match.sheet is sheet for match in matches)]
    if not unreadable:  # which may well hold what is missing
        findings.problems += missing_tables(draft, unused)
    draft.sources["settings"] = settings_matches
    scenario = checked_scenario(draft, settings, name)
    return Reading(scenario, findings, matches, draft.tables, settings, given)


def _settings(
    findings: Findings, matches: list[Match], sites: list[Match], base: Scenario | None
) -> Settings:
    """Where nothing else gives the period, a header such as "Annual demand" does."""
    values: dict[str, object] = {}
    for match in matches:
        strictly = recognise.stated_tables(findings, match.sheet) is not None
        values |= read_settings(findings, match.sheet, strictly=strictly)
    own = own_settings(findings)
    demand = next((match for match in sites if match.has("demand_mean")), None)
    if base is None and demand and "period" not in values | own:
        header = demand.header("demand_mean")
        if period := period_in(header):
            findings.note(demand.sheet, f"The period is a {period}, going by {header}.")
            values["period"] = period
    return (base.settings if base else Settings()).replace(**values).replace(**own)


def _draft(findings: Findings, sites: list[Match], period: str, base: Scenario | None) -> Draft:
    draft = Draft(findings, period, dict(base.tables) if base else {})
    # Where two sheets describe the same sites, the one with their positions leads.
    for match in sorted(sites, key=lambda match: not match.has("lat", "x")):
        draft.add(match)
    for match in recognise.other_matches(findings, sites, cache(draft.known_ids)):
        draft.add(match)
    if draft.sources.keys() & set(DEMAND_TABLES):
        for table in set(DEMAND_TABLES) - draft.sources.keys():
            if draft.tables.pop(table, None) is not None:
                findings.note(None, f"The scenario's {table} was replaced.")
    return draft


def _note_idle_correlation(draft: Draft, settings: Settings) -> None:
    table = next((name for name in DEMAND_TABLES if name in draft.tables), None)
    if table and settings.correlation:
        draft.findings.note(None, f"The correlation setting has no effect beside a {table} table.")


def _complete(draft: Draft, settings: Settings) -> Settings:
    completion.sites_from_lanes(draft)
    resolve_references(draft)
    completion.propose_warehouses(draft)
    settings = completion.add_free_plant(draft, settings)
    completion.convert_yearly_costs(draft)
    completion.fill_blanks(draft.findings, draft.tables)
    return settings
