"""The SQLite file behind a library. Every change is one transaction: all of it lands, or none."""

import hashlib
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import platformdirs

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.result import Result
from lociv_core.model.scenario import Scenario
from lociv_core.store import documents

_APPLICATION_ID = int.from_bytes(b"LOCV")
_LOCK_WAIT_SECONDS = 30
_SCHEMA = (
    "CREATE TABLE inputs (digest TEXT PRIMARY KEY, document BLOB NOT NULL)",
    """CREATE TABLE saved (
        name TEXT PRIMARY KEY, inputs TEXT NOT NULL REFERENCES inputs, design BLOB,
        saved_at TEXT NOT NULL, retailers INTEGER NOT NULL, period TEXT NOT NULL,
        total_cost REAL, warehouses INTEGER, solver TEXT
    )""",
    """CREATE TABLE current_work (
        slot TEXT PRIMARY KEY, name TEXT NOT NULL, inputs TEXT NOT NULL REFERENCES inputs,
        design BLOB
    )""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    "PRAGMA user_version = 1",
)
# What makes a library of the format before into one of this format. Its documents stay as they are.
_MIGRATIONS = {2: "ALTER TABLE saved ADD COLUMN currency TEXT"}
_DROP_UNUSED_INPUTS = """DELETE FROM inputs
    WHERE digest NOT IN (SELECT inputs FROM saved UNION SELECT inputs FROM current_work)"""


def data_folder() -> Path:
    """Where libraries live: LOCIV_DATA_DIR, or else the user's data folder."""
    chosen = os.environ.get("LOCIV_DATA_DIR")
    return Path(chosen or platformdirs.user_data_dir("lociv", appauthor=False)).expanduser()


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection of its own, so any thread or process may call. Reading creates no file."""
    try:
        if write:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with closing(_begin(path, write)) as connection:
            yield connection
            if write:
                connection.execute(_DROP_UNUSED_INPUTS)
            connection.execute("COMMIT")
    except (sqlite3.DatabaseError, OSError, zlib.error) as error:
        remedy = (
            "Check that the disk has room and the folder can be written. "
            "If the file is damaged, move it aside and import an exported copy."
        )
        problem = Problem(f"The library cannot be used ({error}).", remedy, file=path.name)
        raise InputError(problem) from error


def put_work(connection: sqlite3.Connection, work: Scenario | Result) -> tuple[str, bytes | None]:
    """Store the inputs, once however often they are used. Returns a row's inputs and design."""
    document = documents.scenario_document(scenario_of(work))
    digest = hashlib.sha256(document).hexdigest()
    if not connection.execute("SELECT 1 FROM inputs WHERE digest = ?", (digest,)).fetchone():
        connection.execute("INSERT INTO inputs VALUES (?, ?)", (digest, zlib.compress(document, 1)))
    if isinstance(work, Scenario):
        return digest, None
    return digest, zlib.compress(documents.result_document(work))


def documents_of(connection: sqlite3.Connection, row: sqlite3.Row) -> tuple[bytes, bytes | None]:
    """The documents of a row's scenario and of its design."""
    query = "SELECT document FROM inputs WHERE digest = ?"
    (inputs,) = connection.execute(query, (row["inputs"],)).fetchone()
    return zlib.decompress(inputs), row["design"] and zlib.decompress(row["design"])


def work_from(name: str, inputs: bytes, design: bytes | None) -> Scenario | Result:
    scenario = documents.scenario_from(inputs, name)
    return scenario if design is None else documents.result_from(design, scenario)


def scenario_of(work: Scenario | Result) -> Scenario:
    return work.scenario if isinstance(work, Result) else work


def _begin(path: Path, write: bool) -> sqlite3.Connection:
    target = path if write or path.exists() else ":memory:"
    connection = sqlite3.connect(target, timeout=_LOCK_WAIT_SECONDS, isolation_level=None)
    try:
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA secure_delete = ON")
        # Even a reader takes the lock: it may have to finish a file whose first save was cut off.
        connection.execute("BEGIN IMMEDIATE")
        _check_format(connection, path.name)
        if write:
            _migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _check_format(connection: sqlite3.Connection, file: str) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION_ID:
        documents.refuse_newer(_version(connection), file)
    elif connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise InputError(Problem("This is not a Lociv library.", "Choose another file.", file=file))
    else:
        for statement in _SCHEMA:
            connection.execute(statement)


def _migrate(connection: sqlite3.Connection) -> None:
    for version in range(_version(connection) + 1, documents.FORMAT_VERSION + 1):
        connection.execute(_MIGRATIONS[version])
        connection.execute(f"PRAGMA user_version = {version}")


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])
