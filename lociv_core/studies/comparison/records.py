"""What a comparison keeps of each run, and the journal that lets it resume."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from lociv_core import __version__
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.scenario import fingerprint
from lociv_core.solvers.registry import find_solver
from lociv_core.studies.running.tasks import Outcome, Task

JOURNAL = "journal.jsonl"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Record:
    """``curve`` has seconds, evaluations and cost for each improvement."""

    status: str  # optimal, feasible, infeasible (proved), or not_found
    total_cost: float | None = None
    seconds: float | None = None
    lower_bound: float | None = None
    iterations: int | None = None
    evaluations: int | None = None
    curve: tuple[tuple[float, int, float], ...] = ()
    note: str = ""


def record_of(outcome: Outcome) -> Record:
    result, error = outcome.result, outcome.error
    if result is None:
        assert error is not None
        return Record("infeasible" if error.proved else "not_found", note=" ".join(error.reasons))
    curve: list[tuple[float, int, float]] = []
    for step in result.history:
        if step.best_cost is not None and (not curve or step.best_cost < curve[-1][2]):
            curve.append((step.seconds, int(step.evaluations), step.best_cost))
    last = result.history[-1]
    return Record(
        status=result.status,
        total_cost=result.total_cost,
        seconds=result.seconds,
        lower_bound=None if result.lower_bound is None else float(result.lower_bound),
        iterations=int(last.iteration),
        evaluations=int(last.evaluations),
        curve=tuple(curve),
    )


def task_key(task: Task) -> str:
    """A digest of all that decides a run, so that only the very same run is ever reused."""
    parameters = asdict(find_solver(task.solver).configure(task.parameters))
    limits = [
        limit and float(limit) for limit in (task.time_limit, task.iterations, task.evaluations)
    ]
    facts = [__version__, fingerprint(task.scenario), task.solver, task.seed, limits, parameters]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]


def read_journal(folder: Path) -> dict[str, Record]:
    """The finished runs by key. A line that an interruption cut short is left out."""
    path, records = folder / JOURNAL, {}
    for row, line in enumerate(path.read_bytes().splitlines() if path.exists() else [], start=1):
        try:
            entry = json.loads(line)
            version = entry["format_version"]
            if version == FORMAT_VERSION:
                curve = tuple(map(tuple, entry["run"]["curve"]))
                records[entry["key"]] = Record(**entry["run"] | {"curve": curve})
        except (ValueError, KeyError, TypeError):
            continue
        if version != FORMAT_VERSION:
            message = "Another version of Lociv began this study."
            remedy = "Resume it with that version, or choose another folder."
            raise InputError(Problem(message, remedy, str(path), row, value=str(version)))
    return records


def append_to_journal(folder: Path, key: str, record: Record) -> None:
    entry = {"format_version": FORMAT_VERSION, "key": key, "run": asdict(record)}
    with (folder / JOURNAL).open("a", encoding="utf-8") as journal:
        journal.write(f"\n{json.dumps(entry)}")  # the break comes first, to end a torn line
        journal.flush()
        os.fsync(journal.fileno())
