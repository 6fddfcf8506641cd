"""Scenarios and results as JSON documents that give back exactly what went in.

Nothing is guessed on the way back: each column names its type, floats keep their bits, and every
setting is written out, so that a later change of default cannot alter saved work.

A library may hold documents of several formats, so each states its own; format 1 stated none.
"""

import base64
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model.design import Design
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.legacy import set_aside
from lociv_core.model.result import Progress, Result, flows_in
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.settings import Settings

FORMAT_VERSION = 2  # of the documents, the database and the exported zip alike
_DESIGN_FIELDS = tuple(field.name for field in fields(Design))
_RUN_FIELDS = ("solver", "seed", "seconds", "lower_bound")
_STEP_FIELDS = tuple(field.name for field in fields(Progress) if not field.name.startswith("_"))


def refuse_newer(version: int, file: str) -> None:
    if version > FORMAT_VERSION:
        message = (
            f"This was saved by a newer Lociv, in format {version}; "
            f"this one reads up to format {FORMAT_VERSION}."
        )
        raise InputError(Problem(message, "Upgrade Lociv to open it.", file=file))


def scenario_document(scenario: Scenario) -> bytes:
    """The tables and settings. The name is kept apart, so that copies share one document."""
    tables = {
        name: _matrix_record(table) if name in DEMAND_TABLES else _table_record(table)
        for name, table in scenario.tables.items()
    }
    return _json({"settings": asdict(scenario.settings), "tables": tables})


def scenario_from(document: bytes, name: str) -> Scenario:
    with refusing_damage(name):
        record = _record(document, name)
        tables = {
            key: _matrix_from(table) if key in DEMAND_TABLES else _table_from(table)
            for key, table in record["tables"].items()
        }
        if record["format_version"] == 1:
            tables = set_aside(tables)
        return Scenario(**tables, settings=Settings(**record["settings"]), name=name)


def result_document(result: Result) -> bytes:
    """The decisions and the run that found them. Costs are left out: they are priced afresh."""
    steps = [{name: getattr(step, name) for name in _STEP_FIELDS} for step in result.history]
    return _json(
        {
            **{name: getattr(result.design, name) for name in _DESIGN_FIELDS},
            **{name: getattr(result, name) for name in _RUN_FIELDS},
            "parameters": dict(result.parameters),
            "history": steps,
        }
    )


def result_from(document: bytes, scenario: Scenario) -> Result:
    with refusing_damage(scenario.name):
        record = _record(document, scenario.name)
        result = Result(
            scenario=scenario,
            design=Design(**{name: record[name] for name in _DESIGN_FIELDS if name in record}),
            **{name: record[name] for name in _RUN_FIELDS},
            parameters=dict(record["parameters"]),
            history=tuple(Progress(**step) for step in record["history"]),
        )
        flows_in(result)
        return result


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Turn whatever a malformed document raises into an InputError."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        remedy = "Restore it from an exported copy, or export it again."
        raise InputError(Problem("This saved work is damaged.", remedy, file=name)) from error


def _json(record: dict[str, Any]) -> bytes:
    def plain(value: object) -> object:
        return value.item() if isinstance(value, np.number | np.bool_) else str(value)

    stated = {"format_version": FORMAT_VERSION, **record}
    return json.dumps(stated, default=plain, separators=(",", ":")).encode()


def _record(document: bytes, name: str) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(document)
    refuse_newer(record.setdefault("format_version", 1), name)
    return record


def _table_record(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [_column_record(column) for _, column in table.items()]


def _table_from(record: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.concat([_column_from(column) for column in record], axis=1)


def _matrix_record(table: pd.DataFrame) -> dict[str, Any]:
    *products, columns = (
        _column_record(table.columns.get_level_values(level).to_series())
        for level in range(table.columns.nlevels)
    )
    return {
        "rows": _column_record(table.index.to_series()),
        "columns": columns,
        "products": products[0] if products else None,
        "floats": _packed(table),
    }


def _matrix_from(record: dict[str, Any]) -> pd.DataFrame:
    rows, columns = (pd.Index(_column_from(record[axis])) for axis in ("rows", "columns"))
    if record.get("products"):
        columns = pd.MultiIndex.from_arrays([_column_from(record["products"]), columns])
    return pd.DataFrame(_unpacked(record["floats"]).reshape(len(rows), -1), rows, columns)


def _column_record(column: pd.Series) -> dict[str, Any]:
    if column.dtype == np.float64:
        return {"name": column.name, "floats": _packed(column)}
    values = column.astype(object).where(column.notna(), None).tolist()
    return {"name": column.name, "type": str(column.dtype), "values": values}


def _column_from(record: dict[str, Any]) -> pd.Series:
    if "floats" in record:
        return pd.Series(_unpacked(record["floats"]), name=record["name"])
    return pd.Series(record["values"], dtype=record["type"], name=record["name"])


def _packed(numbers: pd.Series | pd.DataFrame) -> str:
    return base64.b64encode(numbers.to_numpy(dtype="<f8").tobytes()).decode()


def _unpacked(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), dtype="<f8").astype(float)
