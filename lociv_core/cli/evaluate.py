"""``lociv evaluate``: price a given design."""

from argparse import Namespace

from lociv_core.cli import options
from lociv_core.cli.terminal import print_result
from lociv_core.io.designs import write_design


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="price and check a given design",
        description="Price a design. Only the id columns of assignments and open_warehouses count.",
    )
    options.add_scenario(parser)
    options.add_design(parser)
    options.add_out(parser, "the priced design")


def run(arguments: Namespace) -> None:
    result = options.feasible_result(arguments)
    write_design(result, arguments.out)
    print_result(result)
    print(f"Written to {arguments.out}")
