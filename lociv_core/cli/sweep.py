"""``lociv sweep``: the best design at each value of some inputs."""

from argparse import Namespace

from lociv_core.cli import options
from lociv_core.cli.terminal import progress_bar, stop_on_interrupt
from lociv_core.io.export import write_tables
from lociv_core.io.reading.tables.settings import typed_setting
from lociv_core.model.errors import InputError, Problem
from lociv_core.studies.analysis.sweep import Sweep, sweep
from lociv_core.studies.analysis.variants import LEVERS


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "sweep",
        help="solve for each value of some inputs",
        description="Solve for each value of an input. A time limit is for each point.",
    )
    options.add_scenario(parser)
    keys = f"KEY is a setting, or one of {', '.join(LEVERS)}; repeat for a grid"
    options.add_pairs(parser, "--vary", "vary", "KEY=V1,V2,...", keys)
    options.add_out(parser, "sweep.csv")
    options.add_solver(parser)
    options.add_seed(parser)
    options.add_limits(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    vary: dict[str, list[object]] = {}
    for spelling, texts in arguments.vary or ():
        for text in filter(str.strip, texts.split(",")):
            key, value = typed_setting(spelling, text)
            vary.setdefault(key, []).append(value)
    if not vary:
        raise InputError(Problem("There is nothing to vary.", "Add --vary KEY=V1,V2,..."))
    scenario = options.scenario_from(arguments)
    names = ("solver", "seed", "time_limit", "iterations", "workers", "scheduler")
    search = {name: getattr(arguments, name) for name in names}
    with stop_on_interrupt() as stop, progress_bar("Sweeping") as show:
        found = sweep(scenario, vary, **search, progress=show, stop=stop)
    write_tables({"sweep": found.table}, arguments.out)
    _print_points(found)
    print(f"Written to {arguments.out}")


def _print_points(found: Sweep) -> None:
    for point in found.points:
        values = ", ".join(f"{key}={value}" for key, value in point.values.items())
        if (result := point.result) is None:
            print(f"{values}: {point.status}. {point.note}")
        else:
            cost = f"{result.total_cost:,.2f} per {result.scenario.settings.period}"
            print(f"{values}: {cost}, open warehouses: {len(result.design.plant_of):,}")
