"""Running tasks on an existing Dask cluster.

Dask counts threads, not cores, and threads share an interpreter. So on a worker each task first
locks one of the machine's cores, and then solves in a helper process. The locks are files: they
hold across workers and studies, and the system frees them when a worker dies.
"""

import os
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from tempfile import gettempdir
from typing import Any

from lociv_core.model.errors import InputError, LocivError, Problem
from lociv_core.solvers.solve import available_cores
from lociv_core.studies.running.processes import POLL_SECONDS, Stopped, borrowed_helper
from lociv_core.studies.running.tasks import Answer, Task

_CONNECT_SECONDS = 5
_WORKERLESS_SECONDS = 60
_MOST_SUBMITTED = 1000


def cluster_answers(
    tasks: Sequence[Task], address: str, workers: int | None, stop: Callable[[], bool]
) -> Generator[tuple[int, Answer], None, None]:
    """Each task's place and answer. Dask gives a lost worker's tasks to the others."""
    waiting = enumerate(tasks)
    running: dict[Any, int] = {}
    with _connect(address) as client:
        watch = _Watch(client, address)
        while not stop():
            for index, task in islice(waiting, (workers or _MOST_SUBMITTED) - len(running)):
                running[client.submit(_solve_on_worker, task, pure=False)] = index
            if not running:
                return
            for future in [future for future in running if future.done()]:
                yield running.pop(future), _answer(future, address)
            watch.check()
            time.sleep(POLL_SECONDS)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install it with: pip install 'lociv[cluster]'"
        raise InputError(Problem("A cluster needs Dask.", remedy)) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        remedy = "Start one with 'dask scheduler', and give its address, as tcp://127.0.0.1:8786."
        problem = Problem("No Dask scheduler answers here.", remedy, value=address)
        raise InputError(problem) from error


def _answer(future: Any, address: str) -> Answer:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        answer: Answer = future.result()
    except (CancelledError, KilledWorker, OSError) as error:
        raise LocivError(f"The cluster at {address} could not finish a run: {error}") from error
    return answer


class _Watch:
    """Ends the wait, with a reason, when the cluster has had no worker for a minute."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._asked = self._staffed = time.monotonic()

    def check(self) -> None:
        now = time.monotonic()
        if now - self._asked < 2:
            return
        self._asked = now
        if self._client.status == "running" and self._client.nthreads():
            self._staffed = now
        elif now - self._staffed > _WORKERLESS_SECONDS:
            remedy = f"Start one with 'dask worker {self._address}'."
            raise InputError(Problem("The cluster has no workers.", remedy, value=self._address))


def _solve_on_worker(task: Task) -> Answer:
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def cancelled() -> bool:
        return bool(state.state == "cancelled")

    with locked_core(cancelled), borrowed_helper(cancelled) as helper:
        return helper.perform(task, cancelled)


@contextmanager
def locked_core(stop: Callable[[], bool]) -> Iterator[int]:
    """Wait for a core that no other run on this machine holds."""
    import locket  # comes with Dask

    folder = Path(gettempdir()) / f"lociv-cores-{getattr(os, 'getuid', str)()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    affinity = getattr(os, "sched_getaffinity", lambda _: range(available_cores()))
    while not stop():
        for core in affinity(0):
            lock = locket.lock_file(str(folder / str(core)), timeout=0)
            try:
                lock.acquire()
            except locket.LockError:
                continue
            try:
                yield core
            finally:
                lock.release()
            return
        time.sleep(POLL_SECONDS)
    raise Stopped
