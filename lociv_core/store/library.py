"""A library of named scenarios, each with its design if it has one."""

import itertools
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.store import archive
from lociv_core.store.database import (
    data_folder,
    documents_of,
    put_work,
    scenario_of,
    transaction,
    work_from,
)

LONGEST_NAME = 120
_SUMMARY = "saved_at, retailers, period, total_cost, warehouses, solver, currency"


@dataclass(frozen=True)
class Entry:
    """A line of a library's list. Without a design it has no cost, warehouses or solver."""

    name: str
    saved_at: datetime
    retailers: int
    period: str
    total_cost: float | None
    warehouses: int | None
    solver: str | None
    currency: str | None = None


@dataclass(frozen=True)
class Saved:
    """A scenario from a library, and its design if one was saved."""

    scenario: Scenario
    result: Result | None


class Library:
    """Named scenarios in one SQLite file; by default the one that ``lociv`` opens.

    Each method does all of its work or none, and raises InputError for a name that is missing or
    taken, and for a file that is damaged or from a newer Lociv.

        library = Library("plans.sqlite")
        library.save("Base case", result)
        library.load("Base case").result
    """

    def __init__(self, path: str | Path | None = None) -> None:
        self.path = data_folder() / "library.sqlite" if path is None else Path(path)

    def entries(self) -> list[Entry]:
        """What is saved, newest first."""
        with transaction(self.path) as connection:
            # Every column, as a library that is still in format 1 has no currency.
            rows = connection.execute("SELECT * FROM saved ORDER BY saved_at DESC, name")
            return [
                Entry(name, datetime.fromisoformat(saved_at), *summary)
                for name, _inputs, _design, saved_at, *summary in rows
            ]

    def save(self, name: str, work: Scenario | Result, *, replace: bool = False) -> None:
        """Keep a scenario, or a result with its scenario, solver, seed, parameters and bound."""
        require(work, Scenario, Result)
        with transaction(self.path, write=True) as connection:
            name = _checked(name) if replace else _unused(connection, name)
            _write(connection, name, work, datetime.now(UTC))

    def load(self, name: str) -> Saved:
        """The scenario exactly as it was saved, under this name, and its result."""
        with transaction(self.path) as connection:
            row = _row(connection, name)
            stored = documents_of(connection, row)
        work = work_from(row["name"], *stored)
        return Saved(scenario_of(work), work if isinstance(work, Result) else None)

    def duplicate(self, name: str, new_name: str | None = None) -> str:
        """Copy a saved scenario with its design, and return the copy's name."""
        with transaction(self.path, write=True) as connection:
            name = _row(connection, name)["name"]
            copy = _unused(connection, _free(connection, name) if new_name is None else new_name)
            connection.execute(
                f"INSERT INTO saved SELECT ?, inputs, design, {_SUMMARY} FROM saved WHERE name = ?",
                (copy, name),
            )
        return copy

    def rename(self, name: str, new_name: str) -> None:
        """Give a saved scenario a name that no other has."""
        with transaction(self.path, write=True) as connection:
            name = _row(connection, name)["name"]
            if _checked(new_name) != name:
                names = (_unused(connection, new_name), name)
                connection.execute("UPDATE saved SET name = ? WHERE name = ?", names)

    def delete(self, name: str) -> None:
        """Remove a saved scenario and its design, for good."""
        with transaction(self.path, write=True) as connection:
            connection.execute(
                "DELETE FROM saved WHERE name = ?", (_row(connection, name)["name"],)
            )

    def export_zip(self, names: str | Iterable[str] | None = None) -> bytes:
        """The named scenarios, or all of them, as the bytes of one zip."""
        names = [names] if isinstance(names, str) else names
        with transaction(self.path) as connection:
            if names is None:
                rows = connection.execute("SELECT * FROM saved ORDER BY name").fetchall()
            else:
                rows = [_row(connection, name) for name in names]
            items = [
                archive.Item(
                    row["name"],
                    datetime.fromisoformat(row["saved_at"]),
                    *documents_of(connection, row),
                )
                for row in rows
            ]
        return archive.pack(items)

    def import_zip(self, source: str | Path | bytes) -> list[str]:
        """Add an export's scenarios and return their names. A name in use gets a number."""
        items = archive.unpack(source)
        works = [work_from(_checked(item.name), item.inputs, item.design) for item in items]
        names = []
        with transaction(self.path, write=True) as connection:
            for item, work in zip(items, works, strict=True):
                names.append(_free(connection, _checked(item.name)))
                _write(connection, names[-1], work, item.saved_at.astimezone(UTC))
        return names

    def __repr__(self) -> str:
        return f"Library({str(self.path)!r})"


def _write(
    connection: sqlite3.Connection, name: str, work: Scenario | Result, when: datetime
) -> None:
    scenario = scenario_of(work)
    about = (when.isoformat(), len(scenario.retailers), scenario.settings.period)
    figures: tuple[object, ...] = (None, None, None)
    if isinstance(work, Result):
        figures = (work.total_cost, len(work.open_warehouses), work.solver)
    connection.execute(
        "INSERT OR REPLACE INTO saved VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (name, *put_work(connection, work), *about, *figures, scenario.settings.currency),
    )


def _checked(name: str) -> str:
    tidy = " ".join(name.split()) if isinstance(name, str) else ""
    if not 0 < len(tidy) <= LONGEST_NAME:
        remedy = f"Give from 1 to {LONGEST_NAME} characters."
        raise InputError(Problem("This is not a valid name.", remedy, value=str(name)))
    return tidy


def _find(connection: sqlite3.Connection, name: str) -> sqlite3.Row | None:
    return connection.execute("SELECT * FROM saved WHERE name = ?", (_checked(name),)).fetchone()


def _row(connection: sqlite3.Connection, name: str) -> sqlite3.Row:
    if row := _find(connection, name):
        return row
    remedy = "Choose one from the library's list."
    raise InputError(Problem("No saved scenario has this name.", remedy, value=name))


def _unused(connection: sqlite3.Connection, name: str) -> str:
    if _find(connection, name):
        message = "A saved scenario already has this name."
        raise InputError(Problem(message, "Choose another name.", value=name))
    return _checked(name)


def _free(connection: sqlite3.Connection, name: str) -> str:
    """The name itself if it is unused, or else with the first number that makes it so."""
    numbered = (f"{name[: LONGEST_NAME - 8].rstrip()} ({number})" for number in itertools.count(2))
    return next(new for new in itertools.chain([name], numbered) if not _find(connection, new))
