"""What a user waits for besides the search: compiling, starting, reading, set-up and Stop.

python -m benchmarks.waiting DATA
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lociv_core.io.read import read_scenario
from lociv_core.model.scenario import Scenario
from lociv_core.solvers.search.warmup import compile_solvers
from lociv_core.solvers.solve import solve

SCENARIOS = ("us-150", "us-1000", "us-10000")
SOLVERS = ("sa", "ga")
LIMIT = 1.0


def _command_overhead(scenario: Path, cache: str | None = None) -> float:
    """Seconds that ``lociv solve`` takes beyond its time limit."""
    environment = os.environ | ({"LOCIV_CACHE_DIR": cache} if cache else {})
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "lociv_core", "solve", str(scenario), "--out", out]
        began = time.perf_counter()
        subprocess.run(
            [*command, f"--time-limit={LIMIT}"], env=environment, check=True, capture_output=True
        )
        return time.perf_counter() - began - LIMIT


def _stop_delay(scenario: Scenario, solver: str) -> float:
    """Seconds from asking a running search to stop until its result is back."""
    asked = time.perf_counter() + LIMIT
    solve(scenario, solver, time_limit=60, stop=lambda: time.perf_counter() > asked)
    return time.perf_counter() - asked


def _row(path: Path) -> str:
    began = time.perf_counter()
    scenario = read_scenario(path)
    read = time.perf_counter()
    searches = [solve(scenario, "sa", time_limit=LIMIT).seconds or 0.0]
    set_up = time.perf_counter() - read - searches[0]
    searches.append(solve(scenario, "ga", time_limit=LIMIT).seconds or 0.0)
    stop = max(_stop_delay(scenario, solver) for solver in SOLVERS)
    seconds = read - began, set_up, max(searches), stop, _command_overhead(path)
    return f"| {path.name} | {' | '.join(f'{value:.2f} s' for value in seconds)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of benchmark sets")
    paths = [parser.parse_args().data / "scenarios" / name for name in SCENARIOS]
    compile_solvers()
    print(f"| Scenario | Reading | Set-up | A {LIMIT:g} s search | Stop | `lociv solve` adds |")
    print("|---|--:|--:|--:|--:|--:|")
    for path in paths:
        print(_row(path), flush=True)
    with tempfile.TemporaryDirectory() as cache:
        print(f"With nothing compiled, it adds {_command_overhead(paths[0], cache):.1f} s.")


if __name__ == "__main__":
    main()
