"""The answers that a reading can be given."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from numbers import Integral

from lociv_core.io.reading.names import TABLE_LABELS, key, standard_columns
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import MAX_ROWS
from lociv_core.model.schema import COLUMNS

DECIMAL_MARKS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
DATE_ORDERS = ("dmy", "mdy", "ymd")
FIXES = ("swap", "west", "zero", "ids", "gaps", "matrix", "yearly")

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

    def __post_init__(self) -> None:
        for name in ("tables", "columns", "fill", "settings"):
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

    def tables_for(self, sheet: Sheet) -> list[str] | None:
        """The tables that the user has said this sheet holds; None if they have not said."""
        chosen = answer_for(self.tables, sheet)
        return None if chosen is None else [name for name in _listed(chosen) if name != "ignore"]

    def columns_for(self, sheet: Sheet, table: str) -> dict[str, str]:
        """The headers that the user has chosen, by standard column; "" stands for none."""
        chosen = {}
        for target, header in self.columns.items():
            owner, _, column = target.rpartition(".")
            if (owner == table or is_called(sheet, owner)) and column in standard_columns(table):
                chosen[column] = header
        return chosen

    def unknown_names(self, sheets: list[Sheet]) -> list[Problem]:
        """A problem for each answer about a sheet or a column that does not exist."""
        named = [*self.tables]
        problems = []
        for target in self.columns:
            owner, _, column = target.rpartition(".")
            tables = [owner] if owner in TABLE_LABELS else TABLE_LABELS
            named += [] if owner in TABLE_LABELS else [owner]
            if not any(column in standard_columns(table) for table in tables):
                remedy = "Name it as in retailers.demand_mean."
                problems.append(Problem("There is no such column.", remedy, value=target))
        remedy = f"Name one of: {', '.join(sheet.title for sheet in sheets)}."
        return problems + [
            Problem("There is no such file or sheet.", remedy, value=name)
            for name in named
            if not any(is_called(sheet, name) for sheet in sheets)
        ]


def fillable_columns(table: str) -> list[str]:
    """The columns that can take one value for every row that lacks its own."""
    numeric = [name for name, column in COLUMNS[table].items() if column.numbers]
    spread = ["demand_cv"] if table == "retailers" else []
    return [name for name in numeric if name not in ("lat", "lon", "x", "y")] + spread


def is_called(sheet: Sheet, name: str) -> bool:
    return name == sheet.name or key(name) == key(sheet.title) != ""


def answer_for(answer: PerSheet, sheet: Sheet) -> str | None:
    """An answer given for all sheets, or the one given for this sheet."""
    if not isinstance(answer, Mapping):
        return answer
    return next((value for name, value in answer.items() if is_called(sheet, name)), None)


def _values(answer: PerSheet) -> list[str]:
    return list(answer.values()) if isinstance(answer, Mapping) else [answer] if answer else []


def _listed(names: str) -> list[str]:
    return [name.strip() for name in str(names).split(",") if name.strip()]
