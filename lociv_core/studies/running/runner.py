"""Running many independent solves, one to a core, here or on a Dask cluster."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from numbers import Integral
from queue import Empty, SimpleQueue

from lociv_core.model.errors import InputError, Problem
from lociv_core.solvers.registry import find_solver
from lociv_core.solvers.solve import available_cores, check_arguments
from lociv_core.studies.running.processes import POLL_SECONDS, Stopped, borrowed_helper
from lociv_core.studies.running.tasks import Answer, Outcome, Task, outcome_of, perform


def run_tasks(
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Generator[Outcome, None, None]:
    """Yield each task's outcome as it arrives, which is in no set order.

    Args:
        tasks: What to solve. A task without a feasible design gives an outcome with an ``error``.
        workers: The most solves at once. There is never more than one for each core.
        scheduler: The address of a running Dask scheduler, to solve on its workers.
        progress: Called with the numbers of tasks done and in all, in the caller's thread.
        stop: Asked several times a second. Once true, unfinished tasks are dropped.
    """
    tasks = list(tasks)
    check_tasks(tasks, workers)
    report = progress or (lambda done, total: None)
    report(0, len(tasks))
    if not tasks:
        return
    if scheduler:
        from lociv_core.studies.running.cluster import cluster_answers

        answers = cluster_answers(tasks, scheduler, workers, stop or (lambda: False))
    else:
        answers = _local_answers(tasks, workers, stop or (lambda: False))
    with closing(answers):
        for done, (index, answer) in enumerate(answers, start=1):
            yield outcome_of(index, tasks[index], answer)
            report(done, len(tasks))


def check_tasks(tasks: Sequence[Task], workers: int | None) -> None:
    """Refuse a bad solver, limit, parameter or number of workers before anything runs."""
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        remedy = "Give a whole number of 1 or more."
        raise InputError(
            Problem("This is not a valid number of workers.", remedy, value=str(workers))
        )
    for task in tasks:
        check_arguments(task.seed, task.time_limit, task.iterations, task.evaluations, None)
        find_solver(task.solver).configure(task.parameters)


def _local_answers(
    tasks: Sequence[Task], workers: int | None, stop: Callable[[], bool]
) -> Generator[tuple[int, Answer], None, None]:
    """A thread for each core takes tasks from one queue.

    The first solves in this process, so a small study is over before any helper has started.
    Not so for timed runs in a server, whose other threads would take some of their time.
    """
    waiting = deque(enumerate(tasks))
    arrived: SimpleQueue[tuple[int, Answer] | Exception] = SimpleQueue()
    over = threading.Event()

    def drain(solve: Callable[[Task, Callable[[], bool]], Answer]) -> None:
        while not over.is_set():
            try:
                index, task = waiting.popleft()
            except IndexError:
                return
            arrived.put((index, solve(task, over.is_set)))

    def work(here: bool) -> None:
        try:
            if here:
                drain(perform)
            else:
                with suppress(Stopped), borrowed_helper(over.is_set) as helper:
                    drain(helper.perform)
        except Exception as error:
            arrived.put(error)

    in_server = threading.current_thread() is not threading.main_thread()
    may_solve_here = not (in_server and any(task.timed for task in tasks))
    count = min(workers or len(tasks), len(tasks), available_cores())
    threads = [
        threading.Thread(target=partial(work, may_solve_here and number == 0), daemon=True)
        for number in range(count)
    ]
    for thread in threads:
        thread.start()
    try:
        left = len(tasks)
        while left and not stop():
            try:
                message = arrived.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            if isinstance(message, Exception):
                raise message
            left -= 1
            yield message
    finally:
        over.set()
        for thread in threads:
            thread.join(timeout=2)  # only compiling takes longer, and it cannot be interrupted
