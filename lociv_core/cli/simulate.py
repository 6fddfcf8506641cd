"""``lociv simulate``: run a design's stock policies against random demand."""

import sys
from argparse import Namespace

from lociv_core.cli import options
from lociv_core.cli.terminal import progress_bar
from lociv_core.io.export import write_tables


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "simulate",
        help="test a design against random demand",
        description="Simulate each warehouse's (r, Q) policy, and compare with the model.",
    )
    options.add_scenario(parser)
    options.add_design(parser)
    options.add_out(parser, "simulation.csv")
    options.add_seed(parser)
    parser.add_argument(
        "--runs", type=int, default=20, metavar="N", help="independent runs (default: 20)"
    )


def run(arguments: Namespace) -> None:
    from lociv_core.studies.simulation.simulate import simulate  # so that --help needs no compiler

    if not arguments.out.is_dir():  # in a folder, these files can lie beside the design's
        options.keep_inputs(arguments.out, [arguments.design])
    result = options.feasible_result(arguments)
    with progress_bar("Simulating") as show:
        simulation = simulate(result, seed=arguments.seed, runs=arguments.runs, progress=show)
    tables = {"simulation": simulation.table, "simulated_warehouses": simulation.warehouses}
    if result.scenario.products is not None:
        tables["simulated_stocks"] = simulation.stocks
    write_tables(tables, arguments.out)
    print(f"Costs are per {simulation.period}; half_width is that of a 95% confidence interval.")
    print(simulation.table.to_string(index=False, na_rep="", float_format="{:,.4f}".format))
    for warning in simulation.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Written to {arguments.out}")
