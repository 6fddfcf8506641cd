"""Recognising which of the scenario's tables each sheet holds, by its title and its contents."""

import re
from collections.abc import Callable

import numpy as np

from lociv_core.io.reading.findings import Choice, Findings
from lociv_core.io.reading.names import (
    LANE_TABLES,
    MATRIX_TABLES,
    ROLE_NAMES,
    TABLE_LABELS,
    key,
    role_of,
    site_names,
    title_hint,
    words,
)
from lociv_core.io.reading.options import headed
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match, match_columns
from lociv_core.io.reading.tables.lanes import Ids, lane_matches
from lociv_core.io.reading.tables.matrices import label_column
from lociv_core.io.reading.tables.rows import TOTAL
from lociv_core.io.reading.tables.settings import holds_settings
from lociv_core.io.reading.values.dates import looks_like_dates
from lociv_core.model.errors import Problem
from lociv_core.model.schema import SITE_TABLES

_STANDARD_TITLES = {key(table): table for table in TABLE_LABELS}
_OUTPUT_TITLES = {"assignments", "openwarehouses", "openplants", "summary", "simulatedwarehouses"}
_NO_DEMAND = ("settings", "distances", *MATRIX_TABLES)
_MOST_ROLES = 50
_UNTITLED = re.compile(r"(sheet|tabelle|feuil|feuille|hoja|foglio|blad|table|data)\d*")


def stated_tables(findings: Findings, sheet: Sheet) -> list[str] | None:
    """The tables that the user or a standard title says a sheet holds; None if neither does."""
    chosen = findings.options.tables_for(sheet)
    if chosen is not None:
        return chosen
    title = key(_title(sheet))
    if title in _STANDARD_TITLES:
        return [_STANDARD_TITLES[title]]
    return [] if title in _OUTPUT_TITLES or not len(sheet.rows) else None


def site_matches(findings: Findings) -> list[Match]:
    """The sheets of plants, warehouses and retailers."""
    matches = []
    for sheet in findings.sheets:
        stated = stated_tables(findings, sheet)
        if findings.options.role_column(sheet) and stated != []:
            matches += _by_role(findings, sheet)
            continue
        if stated is None:
            matches += _guessed_sites(findings, sheet)
            continue
        tables = [table for table in stated if table in SITE_TABLES]
        by_role = _by_role(findings, sheet) if len(tables) > 1 else []
        found = by_role or [match_columns(findings, sheet, table) for table in tables]
        matches += [match for match in found if match.table in tables]
    matches = _without_superseded(findings, matches)
    return matches + _retailers_as_warehouses(findings, matches)


def demand_matches(findings: Findings, sites: list[Match]) -> list[Match]:
    """The sheets of sales, among those that hold no sites."""
    matches = []
    for sheet in findings.sheets:
        stated = stated_tables(findings, sheet)
        free = stated is None and not any(match.sheet is sheet for match in sites)
        guessed = free and _hint(sheet) not in _NO_DEMAND and _is_history(findings, sheet)
        if guessed or "demand_history" in (stated or []):
            matches.append(match_columns(findings, sheet, "demand_history"))
    return _without_superseded(findings, matches)


def other_matches(findings: Findings, taken: list[Match], ids: Callable[[], Ids]) -> list[Match]:
    """The sheets of lanes and matrices, among those that are not taken."""
    matches = []
    for sheet in findings.sheets:
        stated = stated_tables(findings, sheet)
        if stated is None and not any(match.sheet is sheet for match in taken):
            matches += _guessed_other(findings, sheet, ids())
        for table in stated or []:
            if table in MATRIX_TABLES:
                matches.append(Match(sheet, table, sheet.rows, is_matrix=True))
        if lanes := [table for table in stated or [] if table in LANE_TABLES]:
            matches += lane_matches(findings, sheet, lanes, ids(), stated=True)
    return _without_superseded(findings, matches)


def settings_matches(findings: Findings) -> list[Match]:
    matches = []
    for sheet in findings.sheets:
        stated = stated_tables(findings, sheet)
        guessed = stated is None and _hint(sheet) == "settings" and holds_settings(sheet)
        if guessed or "settings" in (stated or []):
            every_column = set(range(len(sheet.headers)))
            matches.append(Match(sheet, "settings", sheet.rows, others_used=every_column))
    return _without_superseded(findings, matches)


def _title(sheet: Sheet) -> str:
    untitled = _UNTITLED.fullmatch(key(sheet.title)) and len(sheet.rows)
    return sheet.grid.file_title if untitled and sheet.grid.file_title else sheet.title


def _hint(sheet: Sheet) -> str | None:
    return title_hint(_title(sheet))


def _guessed_sites(findings: Findings, sheet: Sheet) -> list[Match]:
    hint = _hint(sheet)
    if hint in ("settings", "distances", *MATRIX_TABLES, *LANE_TABLES):
        return []
    found = {table: match_columns(findings, sheet, table) for table in SITE_TABLES}
    retailers, warehouses = found["retailers"], found["warehouses"]
    placed = retailers.has("lat", "x")
    if not placed and (_is_history(findings, sheet) or lane_matches(findings, sheet, LANE_TABLES)):
        return []
    by_role = _by_role(findings, sheet)
    if len(by_role) > 1 or (by_role and hint not in SITE_TABLES):
        return by_role
    keys = {key(header) for header in sheet.headers}
    named = [table for table in SITE_TABLES if keys & set(site_names(table, "id", "name"))]
    if hint in SITE_TABLES and found[hint].columns:
        table = hint
    elif retailers.has("demand_mean") and (placed or hint == "demand" or "retailers" in named):
        table = "retailers"
    elif len(named) == 1 and len(found[named[0]].columns) > 1:
        table = named[0]
    elif retailers.has("demand_mean") and "demand_mean" not in retailers.guessed:
        table = "retailers"
    elif warehouses.has("capacity", "holding_cost") and warehouses.has("id", "name"):
        table = "warehouses"
    else:
        return []
    return [found[table]]


def _by_role(findings: Findings, sheet: Sheet) -> list[Match]:
    """One table of sites, split by a column that says what each one is."""
    chosen, given = findings.options.role_column(sheet), findings.options.roles
    for column in _role_columns(sheet) if chosen is None else headed(sheet, chosen):
        texts = sheet.texts(column)
        if texts.nunique() > _MOST_ROLES:
            continue
        kinds = {text: given.get(text) or role_of(text) or "" for text in texts.unique()}
        roles = texts.map(kinds).to_numpy()
        tables = [table for table in SITE_TABLES if table in roles]
        sure = key(sheet.headers[column]) in ROLE_NAMES and _hint(sheet) not in SITE_TABLES
        if not chosen and (2 * (roles != "").sum() <= len(roles) or len(tables) < 2 - sure):
            continue
        if not (chosen or key(sheet.headers[column]) in ROLE_NAMES or _hint(sheet) is None):
            continue  # among customers, a "Customer type" of "Factory" is still a customer
        strays = [row for row in sheet.rows[roles == ""] if not _is_aside(sheet, row)]
        for row, text in sheet.texts(column, np.array(strays, int)).drop_duplicates().items():
            message = "This is not a known kind of site."
            problem = Problem(message, "", sheet.name, int(str(row)), sheet.label(column), text)
            answers = {table: f"It is a {table[:-1]}" for table in SITE_TABLES}
            answers["ignore"] = "Leave such rows out"
            findings.ask(problem, [Choice(v, {"roles": {text: k}}) for k, v in answers.items()])
        matches = [match_columns(findings, sheet, t, sheet.rows[roles == t]) for t in tables]
        for match in matches:
            match.others_used.add(column)
            match.role = column
        return matches
    return []


def _role_columns(sheet: Sheet) -> list[int]:
    keys = [key(header) for header in sheet.headers]
    named = [keys.index(name) for name in ROLE_NAMES if name in keys]
    return named + [c for c, text in enumerate(sheet.headers) if set(words(text)) & set(ROLE_NAMES)]


def _is_aside(sheet: Sheet, row: int) -> bool:
    cells = [cell for cell in sheet.grid.row(row) if cell]
    return row == sheet.rows[-1] and bool(TOTAL.fullmatch(cells[0]))


def _retailers_as_warehouses(findings: Findings, matches: list[Match]) -> list[Match]:
    """A lone table of cities, each with a demand and a fixed cost, lists the candidates too."""
    if len(matches) != 1 or matches[0].table != "retailers":
        return []
    sheet = matches[0].sheet
    twin = match_columns(findings, sheet, "warehouses")
    priced = twin.has("fixed_cost") and "fixed_cost" not in twin.guessed
    if stated_tables(findings, sheet) is not None or not priced:
        return []
    findings.note(sheet, "Each site has a demand and a fixed cost, so it is a candidate too.")
    return [twin]


def _is_history(findings: Findings, sheet: Sheet) -> bool:
    match = match_columns(findings, sheet, "demand_history")
    if not match.has("date"):
        return _hint(sheet) in ("demand", "demand_history") and (
            looks_like_dates(sheet.headers[1:])
            or looks_like_dates(sheet.texts(0, sheet.rows[:30]).tolist())
        )
    if match.has("retailer") and match.has("demand"):
        return bool(sheet.texts(match.columns["retailer"]).duplicated().any())
    dated = looks_like_dates(sheet.texts(match.columns["date"], sheet.rows[:30]).tolist())
    hinted = _hint(sheet) in ("demand", "demand_history")
    return hinted or (dated and match.columns["date"] == 0)


def _guessed_other(findings: Findings, sheet: Sheet, ids: Ids) -> list[Match]:
    hint = _hint(sheet)
    if hint in ("settings", "distances"):
        return []
    if hint in MATRIX_TABLES:
        labels = sheet.texts(label_column(sheet))
        is_square = np.mean(labels.isin(sheet.headers)) > 0.5
        return [Match(sheet, hint, sheet.rows, is_matrix=True)] if is_square else []
    if _is_history(findings, sheet):
        return []
    tables = [hint] if hint in LANE_TABLES else LANE_TABLES
    return lane_matches(findings, sheet, tables, ids, priced=hint in ("lanes", "costs", *tables))


def _without_superseded(findings: Findings, matches: list[Match]) -> list[Match]:
    """A table that a sheet is stated to hold is not added to by guesswork."""
    stated = [match for match in matches if stated_tables(findings, match.sheet) is not None]
    by_title = [m for m in stated if findings.options.tables_for(m.sheet) is None]

    def is_superseded(match: Match) -> bool:
        rivals = [other for other in by_title if other.table == match.table]
        gives_demand = match.has("demand_mean") and not any(r.has("demand_mean") for r in rivals)
        return bool(rivals) and match not in stated and not gives_demand

    return [match for match in matches if not is_superseded(match)]
