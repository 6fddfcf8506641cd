"""How long the dashboard's Python takes to change page, and to draw networks of each size.

    python -m benchmarks.dashboard [--sizes 150 1000 10000] [--repeats 5]

Pages run under Streamlit's test harness with a solved network, so the browser's own time is not
counted. Times are the CPU time of the whole process, in milliseconds: the median of the repeats
that follow a first run. The exit status is 1 if a page change misses its target at 150 retailers.
"""

import argparse
import logging
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial

import pandas as pd
from streamlit.testing.v1 import AppTest

from lociv_core.bundle import BUNDLE
from lociv_core.generate.realistic import generate_scenario
from lociv_core.model.result import Result
from lociv_core.solvers.search.warmup import compile_solvers
from lociv_core.solvers.solve import solve
from lociv_core.ui.frame.navigation import PAGES
from lociv_core.ui.session import state
from lociv_core.viz.correlation import correlation_figure
from lociv_core.viz.costs import warehouse_cost_figure
from lociv_core.viz.maps.network import network_map

TARGET_RETAILERS, TARGET_MILLISECONDS = 150, 300


def median_milliseconds(work: Callable[[], object], repeats: int) -> float:
    work()
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(1000 * (time.process_time() - began))
    return statistics.median(times)


def open_page(app: AppTest, name: str) -> None:
    if app.switch_page(f"pages/{name}.py").run().exception:
        raise RuntimeError(f"The {name} page failed: {app.exception[0].message}")


def page_times(result: Result, repeats: int) -> dict[str, float]:
    state.adopt(result)
    app = AppTest.from_file(BUNDLE / "app.py", default_timeout=300).run()
    return {
        f"{title} page": median_milliseconds(partial(open_page, app, name), repeats)
        for name, (_, title, _) in PAGES.items()
    }


def drawing_times(result: Result, repeats: int) -> dict[str, float]:
    """Each figure is made and written as the JSON that the browser is sent."""
    drawings = {
        "Map of a design": lambda: network_map(result).deck().to_json(),
        "Costs by warehouse": lambda: warehouse_cost_figure(result).to_json(),
        "Correlation heat map": lambda: correlation_figure(result.scenario).to_json(),
    }
    times = {name: median_milliseconds(draw, repeats) for name, draw in drawings.items()}
    return times | {"Size of the map (kB)": len(drawings["Map of a design"]()) / 1000}


def solved(retailers: int) -> Result:
    warehouses = round(2.5 * retailers**0.5)
    scenario = generate_scenario(retailers=retailers, warehouses=warehouses, plants=8)
    return solve(scenario, time_limit=1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[150, 1000, 10_000])
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # Streamlit warns of state that is set outside a page
    compile_solvers()
    pages, drawings = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(LOCIV_DATA_DIR=folder, LOCIV_LIBRARY="own")
        for size in options.sizes:
            result = solved(size)
            pages[size] = page_times(result, options.repeats)
            drawings[size] = drawing_times(result, options.repeats)
    table = pd.concat([pd.DataFrame(pages), pd.DataFrame(drawings)])
    print(table.rename_axis(columns="ms, by retailers").to_string(float_format="{:,.0f}".format))
    return int(max(pages.get(TARGET_RETAILERS, {}).values(), default=0) > TARGET_MILLISECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
