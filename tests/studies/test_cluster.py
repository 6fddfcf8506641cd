"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from lociv_core.generate.paper import paper_problem
from lociv_core.model.errors import InputError
from lociv_core.solvers.solve import available_cores
from lociv_core.studies.running import cluster
from lociv_core.studies.running.processes import Stopped
from lociv_core.studies.running.runner import run_tasks
from lociv_core.studies.running.tasks import Task

distributed = pytest.importorskip("distributed")

# Dask's own commands, less the HTTP server that they open even without a dashboard.
DASK = (
    "import sys, types; from distributed.node import ServerNode;"
    "ServerNode.start_http_server = lambda node, *_, **__: setattr(node, 'http_server',"
    " types.SimpleNamespace(address='127.0.0.1', port=0));"
    "from dask.__main__ import main; main()"
)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def dask_cluster(tmp_path):
    """The scheduler's address, and the workers' processes by name."""
    contact = tmp_path / "scheduler.json"
    with ExitStack() as processes:

        def start(*arguments):
            command = [sys.executable, "-c", DASK, *arguments, "--host=127.0.0.1", "--no-dashboard"]
            process = subprocess.Popen(
                [*command, f"--scheduler-file={contact}"],
                env=os.environ | {"TMPDIR": str(tmp_path)},
                stderr=subprocess.DEVNULL,
            )
            processes.callback(process.wait)
            processes.callback(process.kill)
            return process

        start("scheduler", "--port=0")
        workers = {n: start("worker", "--no-nanny", "--nthreads=2", f"--name={n}") for n in "ab"}
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield json.loads(contact.read_text())["address"], workers


def test_costs_equal_a_local_runs_even_when_a_worker_is_killed(dask_cluster):
    address, workers = dask_cluster
    tasks = [Task(paper_problem(10), "paper-ga", seed=seed, iterations=200) for seed in range(12)]
    local = {outcome.index: outcome.result.total_cost for outcome in run_tasks(tasks, workers=1)}
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        outcomes = run_tasks(tasks, scheduler=address)
        arrived = [next(outcomes)]
        busiest, held = max(client.processing().items(), key=lambda item: len(item[1]))
        assert held
        workers[client.scheduler_info()["workers"][busiest]["name"]].kill()
        arrived += outcomes
        assert len(arrived) == len(tasks)
        assert {outcome.index: outcome.result.total_cost for outcome in arrived} == local

        def executing():
            return sum(client.run(lambda dask_worker: dask_worker.state.executing_count).values())

        endless = [Task(tasks[0].scenario, "paper-ga", time_limit=600)]
        assert list(run_tasks(endless, scheduler=address, stop=lambda: executing() > 0)) == []
        wait_until(lambda: executing() == 0)


def test_a_machine_gives_each_core_to_one_run(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "gettempdir", lambda: tmp_path)
    with ExitStack() as held:
        cores = [held.enter_context(cluster.locked_core(bool)) for _ in range(available_cores())]
        assert len(set(cores)) == available_cores()
        with pytest.raises(Stopped), cluster.locked_core(iter([False, True]).__next__):
            pass
    with cluster.locked_core(bool) as core:
        assert core in cores


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="No Dask scheduler"):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        next(run_tasks([Task(paper_problem(1), "paper-sa")], scheduler=address))
