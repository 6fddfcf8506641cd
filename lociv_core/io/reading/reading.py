"""One reading of some sheets: the scenario that they give, and all that the user should know."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd

from lociv_core.io.reading.assembly import completion
from lociv_core.io.reading.assembly.addresses import PlacedAddress, place_sites
from lociv_core.io.reading.assembly.causes import report_causes
from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.assembly.positions import review_positions
from lociv_core.io.reading.assembly.references import resolve_references
from lociv_core.io.reading.assembly.verdict import checked_scenario
from lociv_core.io.reading.findings import Choice, Findings
from lociv_core.io.reading.names import period_in
from lociv_core.io.reading.options import ReadOptions
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables import recognise
from lociv_core.io.reading.tables.columns import YEAR, Match
from lociv_core.io.reading.tables.guesses import settle_units
from lociv_core.io.reading.tables.settings import own_settings, read_settings
from lociv_core.io.reading.tables.units import stated_duration, title_of
from lociv_core.model.errors import Problem
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.settings import DAYS_PER_PERIOD, Settings

_TIMED = ("fixed_cost", "capacity")


@dataclass(frozen=True, eq=False)
class Reading:
    """``scenario`` is None while there are problems, or questions without an answer."""

    scenario: Scenario | None
    findings: Findings
    matches: list[Match]
    tables: dict[str, pd.DataFrame]  # as far as they could be read
    settings: Settings
    given: frozenset[str]  # the tables that were found, not supplied
    placements: list[PlacedAddress]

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
    settings_matches = recognise.settings_matches(findings)
    values = _given_settings(findings, settings_matches)
    site_matches = recognise.site_matches(findings)
    if base is None and "period" not in values:
        values |= _period_of_demand(findings, site_matches)
    settings = (base.settings if base else Settings()).replace(**values)
    draft = _draft(findings, site_matches, settings.period, base)
    given = frozenset({*draft.tables, *draft.failed})
    _note_idle_correlation(draft, settings)
    placements, settings = place_sites(draft, settings)
    review_positions(findings, draft.tables)
    settings = _complete(draft, settings)
    draft.sources |= {"settings": settings_matches} if settings_matches else {}
    matches = draft.matches
    unused = [sheet for sheet in sheets if not any(match.sheet is sheet for match in matches)]
    unplaced = any(each.is_open for each in placements)
    # What the model would say while one of these holds is likely to be its consequence.
    stopped = unreadable or unplaced or report_causes(draft, unused) or findings.questions
    scenario = None if stopped else checked_scenario(draft, settings, name)
    return Reading(scenario, findings, matches, draft.tables, settings, given, placements)


def _given_settings(findings: Findings, matches: list[Match]) -> dict[str, Any]:
    """The settings in the files, and over them those given as options."""
    values: dict[str, Any] = {}
    for match in matches:
        strictly = recognise.stated_tables(findings, match.sheet) is not None
        values |= read_settings(findings, match.sheet, strictly=strictly)
    own = own_settings(findings)
    for name, stand_in in (("lead_time", "lead_time_days"), ("service_level", "safety_factor")):
        if name in own:
            values.pop(stand_in, None)
    return values | own


def _period_of_demand(findings: Findings, matches: list[Match]) -> dict[str, str]:
    """A header such as "Annual demand" gives the period. Beside "Annual rent", "Demand" asks."""
    demand = next((match for match in matches if match.has("demand_mean")), None)
    if demand is None:
        return {}
    header = demand.header("demand_mean")
    for text in (header, title_of(demand)):
        if period := period_in(text):
            findings.note(demand.sheet, f"The period is a {period}, going by {text}.")
            return {"period": period}
    others = (match.header(name) for match in matches for name in _TIMED if match.has(name))
    timed = next((text for text in others if period_in(text) not in (None, "week")), None)
    if (timed or YEAR.search(header)) and header != "demand_mean" and not stated_duration(header):
        beside = f", though {timed} does" if timed else ""
        message = f"This does not say what length of time it is for{beside}."
        choices = [Choice(f"A {each}", {"settings": {"period": each}}) for each in DAYS_PER_PERIOD]
        findings.ask(Problem(message, file=demand.sheet.name, column=header), choices[::-1])
    return {}


def _draft(findings: Findings, sites: list[Match], period: str, base: Scenario | None) -> Draft:
    draft = Draft(findings, period, dict(base.tables) if base else {})
    # Where two sheets describe the same sites, the one with their positions leads.
    sites = sorted(sites, key=lambda match: not match.has("lat", "x"))
    demands = recognise.demand_matches(findings, sites)
    settle_units(findings, sites + demands)
    _add(draft, sites + demands)
    _add(draft, recognise.other_matches(findings, sites + demands, cache(draft.known_ids)))
    if draft.sources.keys() & set(DEMAND_TABLES):
        for table in set(DEMAND_TABLES) - draft.sources.keys():
            if draft.tables.pop(table, None) is not None:
                findings.note(None, f"The scenario's {table} was replaced.")
    return draft


def _add(draft: Draft, matches: list[Match]) -> None:
    for match in matches:
        draft.add(match, matches)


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
