"""Unsaved work, kept in named slots of a library's file so that it outlives a restart."""

from collections.abc import Mapping
from pathlib import Path

from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.store.database import documents_of, put_work, scenario_of, transaction, work_from


def write_slots(path: Path, slots: Mapping[str, Scenario | Result | None]) -> None:
    """Fill or empty some slots, all at once."""
    with transaction(path, write=True) as connection:
        for slot, work in slots.items():
            connection.execute("DELETE FROM current_work WHERE slot = ?", (slot,))
            if work is not None:
                row = (slot, scenario_of(work).name, *put_work(connection, work))
                connection.execute("INSERT INTO current_work VALUES (?, ?, ?, ?)", row)


def read_slots(path: Path) -> dict[str, Scenario | Result]:
    with transaction(path) as connection:
        rows = connection.execute("SELECT * FROM current_work").fetchall()
        stored = [(row["slot"], row["name"], documents_of(connection, row)) for row in rows]
    return {slot: work_from(name, *documents) for slot, name, documents in stored}
