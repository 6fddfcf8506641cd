"""``lociv evaluate``: price a given design."""

from argparse import Namespace

from lociv_core.cli import options
from lociv_core.cli.outcome import hand_over


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="price and check a given design",
        description="Price a design. Only its ids, sizes and shares count.",
    )
    options.add_scenario(parser)
    options.add_design(parser)
    options.add_out(parser, "the priced design")


def run(arguments: Namespace) -> None:
    hand_over(options.feasible_result(arguments), arguments.out)
