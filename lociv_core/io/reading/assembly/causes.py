"""Faults of a whole sheet, each said once and by the user's own names, in place of what follows."""

import pandas as pd

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.assembly.references import references
from lociv_core.io.reading.findings import Choice
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match, column_choice, match_columns, spare_columns
from lociv_core.io.reading.tables.ids import site_ids
from lociv_core.io.reading.tables.long_tables import PLACES
from lociv_core.io.reading.tables.matrices import label_column, value_columns
from lociv_core.model.errors import Problem
from lociv_core.model.schema import LANE_TABLES, SITE_TABLES, texts
from lociv_core.model.wording import counted, listing

_USUAL_PROPOSALS = 25
_FEW = 3  # faults that are better told one by one, each with its row
_MOST_CHOICES = 12


def report_causes(draft: Draft, unused: list[Sheet]) -> bool:
    """Report the first kind of cause that holds. True if there was one."""
    findings = draft.findings
    if not draft.sources and not draft.tables:
        findings.problems += map(_no_network, unused)
        return bool(unused)
    asked = len(findings.questions)
    for check in (
        _no_retailers,
        _no_demand,
        _no_positions,
        _no_sites,
        _no_products,
        _unknown_sites,
    ):
        problems = check(draft, unused)
        findings.problems += problems
        if problems or len(findings.questions) > asked:
            return True
    return False


def _lacks(draft: Draft, table: str) -> bool:
    return table not in draft.tables and table not in draft.failed


def _sheet_offer(unused: list[Sheet]) -> str:
    titles = listing(sheet.title for sheet in unused)
    return f" If a sheet that was not used ({titles}) holds them, say so" if unused else ""


def _no_retailers(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    if not _lacks(draft, "retailers") or draft.failed:
        return []
    remedy = "Add a retailers table, with an id, a position and the demand of each."
    remedy += f"{_sheet_offer(unused)} (--table SHEET=retailers)." if unused else ""
    return [Problem("No retailers were found.", remedy)]


def _no_demand(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    findings, retailers = draft.findings, draft.tables.get("retailers")
    sources = {"demand", "demand_history", "orders"} & {*draft.tables, *draft.sources}
    if retailers is None or "demand_mean" in retailers or sources or findings.questions:
        return []
    matches = draft.sources.get("retailers", [])
    if any(problem.file == match.sheet.name for match in matches for problem in findings.problems):
        return []
    fill = "give one value for all (--fill retailers.demand_mean=VALUE)."
    if not matches:
        return [Problem("Lanes give no demand.", f"Add a retailers table, or {fill}")]
    choices = [choice for match in matches for choice in _demand_choices(draft, match)]
    message, name = "No column was recognised as the demand (demand_mean).", matches[0].sheet.name
    if choices:
        findings.ask(Problem(message, file=name), choices)
        return []
    remedy = f"Add one, or a sheet of sales or orders, or {fill}"
    remedy += f"{_sheet_offer(unused)} (--table SHEET=demand_history)." if unused else ""
    return [Problem(message, remedy, name)]


def _demand_choices(draft: Draft, match: Match) -> list[Choice]:
    findings, sheet = draft.findings, match.sheet
    spare = spare_columns(findings, draft.matches, sheet)
    labels = [sheet.label(column) for column in spare if len(match.figures(column))]
    choices = [
        column_choice(findings, match, "demand_mean", label, f"{label} is the demand")
        for label in labels[:_MOST_CHOICES]
    ]
    if len(labels) > 1:
        each = f"Each of {listing(labels)} is a product's demand"
        choices += findings.choices("tables", sheet, {"retailers,demand": each})
    return choices


def _no_positions(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    tables, faulty = draft.tables, {problem.file for problem in draft.findings.problems}
    linked = {f"{end}s" for name in LANE_TABLES for end in tables.get(name, ())}
    sheets = dict.fromkeys(
        match.sheet.name
        for name in SITE_TABLES
        if name in tables and name not in linked and not draft.failed
        if tables[name].reindex(columns=["lat", "lon", "x", "y"]).isna().all(axis=None)
        for match in draft.sources.get(name, [])[:1]
    )
    if not sheets or faulty & set(sheets):
        return []
    message = f"Positions are missing from {listing(sheets)}, and no lanes link those sites."
    remedy = (
        "Add a latitude and longitude (lat and lon, or x and y), or a city or postal code; or "
        "add a table of lane costs or distances."
    )
    return [Problem(message, remedy + (f"{_sheet_offer(unused)} (--table)." if unused else ""))]


def _no_sites(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    """Plants and warehouses can be supplied, so their absence is a question."""
    findings, tables = draft.findings, draft.tables
    if "retailers" not in tables:
        return []
    for name in ("warehouses", "plants"):
        if not _lacks(draft, name) or (name == "plants" and findings.options.free_plant):
            continue
        free = Choice("Supply every warehouse from one free source", {"free_plant": True})
        choices = [free] if name == "plants" else _warehouse_choices(draft)
        for sheet in unused:
            match = match_columns(findings, sheet, name)
            if len(sheet.rows) and match.has("id", "name", *PLACES):
                choices += findings.choices("tables", sheet, {name: f"{sheet.title} lists them"})
        if not choices:
            return [Problem(f"No {name} were found.", f"Add a {name} table.")]
        findings.ask(
            Problem(f"No {name} were found. Add a table of them if you have one."), choices
        )
    return []


def _warehouse_choices(draft: Draft) -> list[Choice]:
    findings, retailers = draft.findings, draft.tables["retailers"]
    choices = []
    plants = draft.sources.get("plants", [])
    referred_to = any(target == "plants" for *_, target in references(draft.tables))
    if len(plants) == 1 and len(plants[0].rows) == len(plants[0].sheet.rows) and not referred_to:
        sheet = plants[0].sheet
        label = f"The sites in {sheet.title} are the candidates, and need no supply"
        answer = {"tables": {findings.handle(sheet): "warehouses"}, "free_plant": True}
        choices.append(Choice(label, answer))
    if {"lat", "x"} & set(retailers) and not findings.options.propose_warehouses:
        count = min(_USUAL_PROPOSALS, max(1, len(retailers) // 2))
        label = "Propose candidate warehouses where the demand is"
        choices.append(Choice(label, {"propose_warehouses": count}))
    return choices


def _no_products(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    """A sheet goes by product, though demand does not."""
    tables, history = draft.tables, draft.tables.get("demand_history", pd.DataFrame())
    if {"products", "demand"} & {*tables, *draft.failed} or history.columns.nlevels > 1:
        return []
    for table, _, target in references(tables):
        if target == "products" and (texts(tables[table], "product") != "").any():
            for match in draft.sources.get(table, [])[:1]:
                message = "This names products, but the demand does not. Add demand by product."
                choices = draft.findings.choices("tables", match.sheet, {"ignore": "Leave it out"})
                draft.findings.ask(Problem(message, file=match.sheet.name), choices)
    return []


def _unknown_sites(draft: Draft, unused: list[Sheet]) -> list[Problem]:
    """Two sheets that do not call their sites by the same names."""
    tables, problems = draft.tables, []
    for table, column, target in references(tables):
        if table in draft.sources and target in tables:
            cells, known = texts(tables[table], column), site_ids(tables[target])
            strangers = pd.Series(cells[(cells != "") & ~cells.isin(known)].unique())
            match = draft.sources[table][0]
            if len(strangers) > _FEW:
                message = (
                    f"{len(strangers):,} {target} here ({listing(strangers, _FEW)}) are not in "
                    f"{_home(draft, target)}, which has {listing(known, _FEW)}."
                )
                header = match.header(column) if match.has(column) else None
                remedy = "Call them by the same ids or names in both."
                problems.append(Problem(message, remedy, match.sheet.name, column=header))
    history = draft.sources.get("demand_history")
    if history and tables.keys() >= {"demand_history", "retailers"}:
        ids, sold = site_ids(tables["retailers"]), tables["demand_history"].columns
        absent = ids[~ids.isin(sold.get_level_values(-1))]
        if len(absent) > _FEW and (sold.nlevels == 1 or len(absent) == len(ids)):
            message = (
                f"This has no sales for {len(absent):,} of the {len(ids):,} retailers in "
                f"{_home(draft, 'retailers')} ({listing(absent, _FEW)}). It "
                f"has {listing(sold.get_level_values(-1).unique(), _FEW)}."
            )
            remedy = "Call them by the same ids or names in both, or remove those retailers."
            problems.append(Problem(message, remedy, history[0].sheet.name))
    return problems


def _home(draft: Draft, table: str) -> str:
    return draft.sources[table][0].sheet.name if table in draft.sources else "the scenario"


def _no_network(sheet: Sheet) -> Problem:
    remedy = (
        "A network needs at least a table of retailers (customers), with an id, a latitude and "
        "longitude, and a demand for each."
    )
    if not len(sheet.rows):
        return Problem("This has no rows of data.", remedy, sheet.name)
    across = [sheet.headers[column] for column in value_columns(sheet)]
    side = label_column(sheet)
    if len(across) > 1 and set(across) == set(sheet.texts(side)):
        what = f'"{sheet.headers[side]}"' if sheet.headers[side] else "figures"
        message = (
            f"This is a matrix of {what} between {counted(len(across), 'place')} "
            f"({listing(across)}). It gives no demand, and no plants, warehouses or retailers."
        )
        return Problem(message, remedy, sheet.name)
    headers = listing(filter(None, sheet.headers))
    message = f"No plants, warehouses or retailers were recognised in the columns {headers}."
    return Problem(
        message, f"{remedy} If this is one, say so (--table SHEET=retailers).", sheet.name
    )
