"""The answers that a reading can be given."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from lociv_core.io.reading.names import TABLE_LABELS, key, standard_columns
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import MAX_ROWS
from lociv_core.model.schema import COLUMNS, SITE_TABLES

DECIMAL_MARKS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
DATE_ORDERS = ("dmy", "mdy", "ymd")
FIXES = ("swap", "west", "zero", "ids", "gaps", "matrix", "correlations", "yearly")

# Order lines are a kind of sales history, and take the choices made for one.
_SAME_TABLE = {"orders": ["orders", "demand_history"]}

PerSheet = str | Mapping[str, str] | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """See ``read_scenario``, whose keywords these are."""

    decimal: PerSheet = None
    date_order: PerSheet = None
    encoding: PerSheet = None
    matrix_rows: PerSheet = None
    tables: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    fill: Mapping[str, float | str] = field(default_factory=dict)
    settings: Mapping[str, object] = field(default_factory=dict)
    free_plant: bool = False
    propose_warehouses: int | None = None
    fixes: Collection[str] = ()
    ignore: Collection[str] = ()
    factors: Mapping[str, float | str] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    products: str | None = None
    span: str | None = None
    places: Mapping[str, str] = field(default_factory=dict)
    country: str | None = None

    def __post_init__(self) -> None:
        for name in ("tables", "columns", "fill", "settings", "factors", "roles", "places"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"Give {name} as a dictionary.")
        fillable = [f"{table}.{name}" for table in COLUMNS for name in fillable_columns(table)]
        tables = [table for names in self.tables.values() for table in _listed(names)]
        problems = [
            Problem(f"This is not a valid {name}.", f"Give one of: {', '.join(valid)}.", value=text)
            for name, given, valid in (
                ("decimal mark", _values(self.decimal), DECIMAL_MARKS),
                ("date order", _values(self.date_order), DATE_ORDERS),
                ("kind of row", _values(self.matrix_rows), ("plant", "warehouse", "retailer")),
                ("table", tables, [*TABLE_LABELS, "ignore"]),
                ("column to fill", self.fill, fillable),
                ("kind of site", self.roles.values(), [*SITE_TABLES, "ignore"]),
                ("fix", self.fixes, FIXES),
            )
            for text in map(str, given)
            if text not in valid
        ]
        count, most = self.propose_warehouses, MAX_ROWS["warehouses"]
        if count is not None and not (isinstance(count, Integral) and 1 <= count <= most):
            message = "This is not a valid number of warehouses to propose."
            problems.append(Problem(message, f"Give 1 to {most:,}.", value=str(count)))
        if problems:
            raise InputError(problems)

    def answered(self, answers: Mapping[str, Any]) -> "ReadOptions":
        """These options with more answers. An entry of None takes an earlier one back."""
        changes = {}
        for name, answer in answers.items():
            earlier = getattr(self, name)
            if isinstance(answer, Mapping):
                entries = {**(earlier if isinstance(earlier, Mapping) else {}), **answer}
                answer = {target: entry for target, entry in entries.items() if entry is not None}
            elif isinstance(answer, list):
                answer = tuple(dict.fromkeys([*earlier, *answer]))
            changes[name] = answer
        return replace(self, **changes)

    def tables_for(self, sheet: Sheet) -> list[str] | None:
        """The tables that the user has said this sheet holds; None if they have not said."""
        chosen = answer_for(self.tables, sheet)
        return None if chosen is None else [name for name in _listed(chosen) if name != "ignore"]

    def columns_for(self, sheet: Sheet, table: str) -> dict[str, str]:
        """The headers that the user has chosen, by standard column; "" stands for none."""
        chosen = {}
        for target, header in self.columns.items():
            owner, _, column = target.rpartition(".")
            if (
                owner in _SAME_TABLE.get(table, [table]) or is_called(sheet, owner)
            ) and column in standard_columns(table):
                chosen[column] = header
        return chosen

    def role_column(self, sheet: Sheet) -> str | None:
        """The header that the user says tells each site's kind; "" if they say that none does."""
        owners = {
            t.removesuffix(".role"): h for t, h in self.columns.items() if t.endswith(".role")
        }
        return answer_for(owners, sheet)

    def ignored(self, sheet: Sheet) -> set[int]:
        """The columns that the user has left out, as "Header" or as "Sheet.Header"."""
        return {column for name in self.ignore for column in _columns_called(sheet, name)}

    def unknown_names(self, sheets: list[Sheet]) -> list[Problem]:
        """A problem for each answer about a sheet or a column that does not exist."""
        named = [*self.tables]
        problems = []
        for target, header in self.columns.items():
            owner, _, column = target.rpartition(".")
            tables = [owner] if owner in TABLE_LABELS else TABLE_LABELS
            named += [] if owner in TABLE_LABELS else [owner]
            called = [sheet for sheet in sheets if is_called(sheet, owner)]
            if column == "role" and header and not any(headed(each, header) for each in called):
                remedy = "Name the sheet and its header, as in Sites.role=Type."
                problems.append(Problem("There is no such column.", remedy, value=header))
            elif column != "role" and not any(
                column in standard_columns(table) for table in tables
            ):
                remedy = "Name it as in retailers.demand_mean."
                problems.append(Problem("There is no such column.", remedy, value=target))
        problems += [
            Problem("There is no such column to leave out.", "Give its header.", value=name)
            for name in self.ignore
            if not any(_columns_called(sheet, name) for sheet in sheets)
        ]
        remedy = f"Name one of: {', '.join(sheet.title for sheet in sheets)}."
        return problems + [
            Problem("There is no such file or sheet.", remedy, value=name)
            for name in named
            if not any(is_called(sheet, name) for sheet in sheets)
        ]


def fillable_columns(table: str) -> list[str]:
    """The columns that can take one value for every row that lacks its own."""
    numeric = [name for name, column in COLUMNS[table].items() if column.numbers]
    spread = {"retailers": ["demand_cv"], "freight_rates": ["leg"]}.get(table, [])
    return [name for name in numeric if name not in ("lat", "lon", "x", "y")] + spread


def is_called(sheet: Sheet, name: str) -> bool:
    return name == sheet.name or key(name) == key(sheet.title) != ""


def _columns_called(sheet: Sheet, name: str) -> list[int]:
    dots = [at for at, letter in enumerate(name) if letter == "." and is_called(sheet, name[:at])]
    return [c for header in (name, *(name[at + 1 :] for at in dots)) for c in headed(sheet, header)]


def headed(sheet: Sheet, header: str) -> list[int]:
    """The column with this very label; failing that, those with the header spelt another way."""
    labels = [sheet.label(column) for column in range(len(sheet.headers))] if header else []
    if header in labels:
        return [labels.index(header)]
    return [column for column, label in enumerate(labels) if key(label) == key(header)]


def answer_for(answer: PerSheet, sheet: Sheet) -> str | None:
    """An answer given for all sheets, or the one given for this sheet."""
    if not isinstance(answer, Mapping):
        return answer
    return next((value for name, value in answer.items() if is_called(sheet, name)), None)


def _values(answer: PerSheet) -> list[str]:
    return list(answer.values()) if isinstance(answer, Mapping) else [answer] if answer else []


def _listed(names: str) -> list[str]:
    return [name.strip() for name in str(names).split(",") if name.strip()]
