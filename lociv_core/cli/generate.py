"""``lociv generate``: write a scenario made from a seed."""

from argparse import Namespace

from lociv_core.cli import options
from lociv_core.generate.paper import paper_problem
from lociv_core.generate.places import REGIONS
from lociv_core.generate.realistic import generate_scenario
from lociv_core.io.write_scenario import write_scenario
from lociv_core.model.errors import InputError
from lociv_core.model.wording import counted, listing

_DEFAULTS = generate_scenario.__kwdefaults__ or {}
_NUMBERS = {
    "retailers": "how many retailers",
    "warehouses": "how many candidate warehouses",
    "plants": "how many candidate plants",
    "correlation": "between any two retailers' demand",
    "demand_spread": "demand's standard deviation over its mean",
    "capacity_slack": "a warehouse's spare room over its area's demand",
    "products": "how many products",
    "warehouse_sizes": "how many sizes each warehouse can open in",
    "plant_slack": "give plants capacities, with this much to spare over all demand",
}
_SWITCHES = {
    "co2": "give emissions of CO2",
    "today": "give a network of today, to compare designs against",
}


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "generate",
        help="make a scenario from a seed",
        description="Make one of the paper's problems, or an invented network on real cities.",
    )
    options.add_out(parser, "the scenario")
    options.add_seed(parser)
    parser.add_argument("--paper", type=int, metavar="1..20", help="one of the paper's problems")
    group = parser.add_argument_group("an invented network")
    for name, words in _NUMBERS.items():
        default = _DEFAULTS[name]
        group.add_argument(
            _flag(name),
            type=int if isinstance(default, int) else float,
            metavar="N" if isinstance(default, int) else "SHARE",
            help=words if default is None else f"{words} (default: {default})",
        )
    for name, words in _SWITCHES.items():
        group.add_argument(_flag(name), action="store_true", default=None, help=words)
    group.add_argument("--region", choices=REGIONS, help=f"(default: {_DEFAULTS['region']})")


def run(arguments: Namespace) -> None:
    given = {name: getattr(arguments, name) for name in (*_NUMBERS, *_SWITCHES, "region")}
    given = {name: value for name, value in given.items() if value is not None}
    if arguments.paper is None and not given:
        raise InputError("Give --paper 1..20, or sizes with --retailers, --warehouses, --plants.")
    if arguments.paper is None:
        scenario = generate_scenario(**given, seed=arguments.seed)
    elif given:
        raise InputError(f"A --paper problem is fixed. Leave out {listing(map(_flag, given))}.")
    else:
        scenario = paper_problem(arguments.paper, seed=arguments.seed)
    write_scenario(scenario, arguments.out)
    sites = [
        counted(len(scenario.tables[f"{kind}s"]), kind)
        for kind in ("retailer", "warehouse", "plant", "product")
        if f"{kind}s" in scenario.tables
    ]
    print(f"{listing(sites)} written to {arguments.out}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
