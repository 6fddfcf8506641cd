"""Guesses about columns that move money or demand: each is safe, or is put to the user."""

import re

from lociv_core.io.reading.findings import Choice, Findings
from lociv_core.io.reading.names import (
    column_label,
    column_names,
    core_key,
    duration_in,
    goods_in,
    key,
    standard_columns,
    words,
)
from lociv_core.io.reading.tables.columns import (
    PLUS,
    Match,
    column_choice,
    leaving_out,
    spare_columns,
)
from lociv_core.model.errors import Problem
from lociv_core.model.wording import listing

DEMAND_COLUMNS = ("demand_mean", "demand")
_VAGUE_DEMAND = {"sales", "averagesales", "avgsales", "forecast", "value", "mean"}
_QUANTITY_WORDS = re.compile(r"sales|forecast|returns?|orders|deliveries|quantity|qty|usage")
_SPREAD_WORDS = re.compile(r"std|sd|stdev|dev|deviation|var|variance|cv|rate|share|growth|index")
_MONEY = re.compile(r"[$€£¥₹]|(?<![a-z])k?(usd|eur|gbp|dollars?|euros?)(?![a-z])", re.I)
_COST_WORDS = re.compile(
    r"costs?|rent|rental|lease|fees?|charges?|opex|capex|expenses?|tariffs?|wages?|labou?r"
    r"|overheads?|investment|surcharges?|tolls?|utilities|insurance"
)
_LIMIT_WORDS = re.compile(r"capacity|cap|limits?|max|maximum|throughput|supply|ceiling")
# Costs and limits of things that a site's row cannot hold, and labels that are no amount.
_OTHER_MATTERS = re.compile(
    r"min|minimum|penalty|emerg\w*|ftl|ltl|distance|radius|temp\w*|revenue|sales|profit"
    r"|cent(re|er)|code|id|no|number|rank|index|end|expiry|date|term|years|used|utili[sz]ation"
)
# A sum for a whole site is seldom smaller than this, and a cost per unit seldom larger.
_LEAST_FIXED_COST = 25
_RUNNING_COSTS = ("fixed_cost", "handling_cost", "unit_cost")  # these may have several parts
_COSTS = re.compile("_cost$|^per_|^min_charge")
_LIMITS = ("capacity", "max_weight", "max_distance")
_ONE_OFF_COSTS = ("opening_cost", "closing_cost")


def settle_units(findings: Findings, matches: list[Match]) -> None:
    """Find the unit of demand. Where a figure is given in several units, take those that agree."""
    limits = {goods_in(match.header("capacity")) for match in matches if match.has("capacity")}
    for match in matches:
        for name in filter(match.has, DEMAND_COLUMNS):
            if name in match.guessed and goods_in(match.header(name)) not in limits:
                for column in _spare_figures(findings, matches, match):
                    header = match.sheet.headers[column]
                    if goods_in(header) in limits - {None} and not core_key(header):
                        match.columns[name] = column
            findings.units["demand"] = findings.unit_of() or goods_in(match.header(name))
        if match.table == "products" and match.has("volume"):
            findings.units["volume"] = goods_in(match.header("volume")) or "volume"
    for match in matches if findings.unit_of() else []:
        for name, tied in list(match.ties.items()):
            alike = [c for c in tied if goods_in(match.sheet.headers[c]) == findings.unit_of()]
            if len(alike) == 1:
                match.columns[name] = alike[0]
                del match.ties[name]


def review_guesses(findings: Findings, matches: list[Match], match: Match) -> None:
    """Ask about one match's doubtful columns. ``matches`` holds the others from its sheet."""
    if match.is_matrix:
        return
    for name, tied in match.ties.items():
        _ask_which(findings, match, name, tied)
    # What Lociv wrote means what it meant then, whatever other columns it carries.
    if findings.version == 1 or (findings.version and match.follows_format):
        return
    spare = _spare_figures(findings, matches, match)
    for name in match.guessed.intersection(DEMAND_COLUMNS) - match.ties.keys():
        _review_demand(findings, match, name, spare)
    if "fixed_cost" in match.guessed:
        _review_bare_cost(findings, match)
    if match.table == "freight_rates" and not match.has("leg"):
        _ask_for_leg(findings, match)
    if match.table.startswith(("plant", "warehouse")) or match.table.endswith(("lanes", "rates")):
        for column in sorted(set(spare).difference(*match.ties.values())):
            _review_unused(findings, match, column)


def _spare_figures(findings: Findings, matches: list[Match], match: Match) -> list[int]:
    spare = spare_columns(findings, [*matches, match], match.sheet)
    return [column for column in spare if (match.figures(column) > 0).any()]


def _has_word(header: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words(header)))


def _ask_which(findings: Findings, match: Match, name: str, columns: list[int]) -> None:
    labels = [match.sheet.label(column) for column in columns]
    choices = [column_choice(findings, match, name, label, label) for label in labels]
    if name in _RUNNING_COSTS:
        choices.append(column_choice(findings, match, name, PLUS.join(labels), "Their sum"))
    what = column_label(match.table, name).lower()
    message = f"More than one column could be the {what}: {listing(labels)}."
    findings.ask(Problem(message, file=match.sheet.name), choices)


def _review_demand(findings: Findings, match: Match, name: str, spare: list[int]) -> None:
    """A count of goods is safe. "Sales" is safe only if it is not money and has no rival."""
    sheet, header = match.sheet, match.header(name)
    vague = core_key(header) in _VAGUE_DEMAND and not goods_in(header)

    def is_rival(other: str) -> bool:
        if _has_word(other, _SPREAD_WORDS) or _has_word(other, _COST_WORDS) or _MONEY.search(other):
            return False
        counts = goods_in(other) or _has_word(other, _QUANTITY_WORDS)
        return "demand" in words(other) or bool(vague and counts and "price" not in words(other))

    cells = " ".join(sheet.texts(match.columns[name], match.rows[:20]))
    weights = [match.columns["weight"]] if match.has("weight") else []
    if rivals := [column for column in [*spare, *weights] if is_rival(sheet.headers[column])]:
        _ask_which(findings, match, name, [match.columns[name], *rivals])
    elif vague and _MONEY.search(f"{header} {cells}"):
        message = "This is money, and demand is a quantity of goods."
        choices = [column_choice(findings, match, name, header, "Count demand in money")] + [
            column_choice(findings, match, name, label, f"{label} is the demand")
            for label in map(sheet.label, spare)
        ]
        findings.ask(Problem(message, file=sheet.name, column=header), choices)


def _review_bare_cost(findings: Findings, match: Match) -> None:
    header, figures = match.header("fixed_cost"), match.figures(match.columns["fixed_cost"])
    bare = {word for word in words(header) if not _MONEY.fullmatch(word)} == {"cost"}
    if bare and 0 < figures.max(initial=0) < _LEAST_FIXED_COST:
        names = [name for name in _RUNNING_COSTS if name in standard_columns(match.table)]
        message = "This could be the cost of the whole site, or a cost for each unit."
        choices = [_reading_as(findings, match, name, header) for name in names]
        findings.ask(Problem(message, file=match.sheet.name, column=header), choices)


def _ask_for_leg(findings: Findings, match: Match) -> None:
    legs = {"Deliveries": "outbound", "Supply from plants": "inbound", "Both": "inbound outbound"}
    if "freight_rates.leg" not in findings.options.fill:
        choices = [Choice(text, {"fill": {"freight_rates.leg": leg}}) for text, leg in legs.items()]
        choices += findings.choices("tables", match.sheet, {"ignore": "Leave the sheet out"})
        message = "These rates do not say which leg they are for."
        findings.ask(Problem(message, file=match.sheet.name), choices)


def _review_unused(findings: Findings, match: Match, column: int) -> None:
    header, known = match.sheet.label(column), standard_columns(match.table)
    settled = findings.options.columns_for(match.sheet, match.table)
    passed_over = {alias for name in settled for alias in column_names(match.table, name, True)}
    if _has_word(header, _OTHER_MATTERS) or passed_over & {key(header), core_key(header)}:
        return
    if _has_word(header, _COST_WORDS) or _MONEY.search(header):
        kind, names = "cost", [name for name in known if _COSTS.search(name)]
        # The format keeps and ignores other columns, so there only a gap in it raises a question.
        per_unit = goods_in(header) and not duration_in(header)
        if per_unit:
            names = [name for name in names if name not in ("fixed_cost", *_ONE_OFF_COSTS)]
        gap = not match.has(*(_RUNNING_COSTS[1:] if per_unit else _RUNNING_COSTS[:1]))
    elif _has_word(header, _LIMIT_WORDS):
        kind, names = "limit", [name for name in known if name in _LIMITS]
        gap = bool(names) and not match.has("capacity")
    else:
        return
    if (match.follows_format and not gap) or _is_second_measure(match, header, names):
        return
    choices = []
    for name in sorted(names, key=lambda name: name not in _RUNNING_COSTS):
        if not match.has(name) or name in ("capacity", *_RUNNING_COSTS):
            choices.append(_reading_as(findings, match, name, header))
        if match.has(name) and name in (*_RUNNING_COSTS, *_ONE_OFF_COSTS):
            both, label = match.headers(name) + PLUS + header, f"Add it to {match.headers(name)}"
            choices.insert(0, column_choice(findings, match, name, both, label))
    message = f"This looks like a {kind}, and would not be used."
    problem = Problem(message, file=match.sheet.name, column=header)
    findings.ask(problem, [*choices, leaving_out(findings, match, header)])


def _is_second_measure(match: Match, header: str, names: list[str]) -> bool:
    """Whether a column is one that is used over again, in another unit: maxVolume by maxWeight."""
    return any(
        core_key(used) == core_key(header) and goods_in(header) not in (None, goods_in(used))
        for used in map(match.header, filter(match.has, names))
    )


def _reading_as(findings: Findings, match: Match, name: str, header: str) -> Choice:
    label = f"It is the {column_label(match.table, name).lower()}"
    instead = match.has(name) and match.header(name) != header
    label += f", not {match.header(name)}" if instead else ""
    return column_choice(findings, match, name, header, label)
