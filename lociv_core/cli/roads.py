"""``lociv roads``: write a scenario whose lanes have their distances by road."""

from argparse import Namespace

from lociv_core.cli import options
from lociv_core.cli.terminal import progress_bar
from lociv_core.io.places.roads import OFF_MAP_KM, road_distances
from lociv_core.io.write_scenario import write_scenario
from lociv_core.model.errors import InputError, Problem


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "roads",
        help="measure lanes by road, with an OSRM server",
        description="Send the sites' positions to an OSRM server, and keep its distances in lanes.",
    )
    options.add_scenario(parser)
    options.add_out(parser, "the scenario with its distances")
    parser.add_argument(
        "--server", required=True, metavar="ADDRESS", help="such as http://127.0.0.1:5000"
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="also measure lanes that have a distance"
    )
    parser.add_argument(
        "--off-map-km",
        type=float,
        default=OFF_MAP_KM,
        metavar="KM",
        help=f"leave a site this far from any road unmeasured (default: {OFF_MAP_KM:g})",
    )


def run(arguments: Namespace) -> None:
    scenario = options.scenario_from(arguments)
    with progress_bar("Measuring") as progress:
        roads = road_distances(
            scenario,
            arguments.server,
            overwrite=arguments.overwrite,
            off_map_km=arguments.off_map_km,
            progress=progress,
        )
    if not roads.measured:
        raise InputError(Problem(" ".join(roads.notes[:-1]), "Use a map that covers the sites."))
    write_scenario(roads.scenario, arguments.out)
    print(*roads.notes, f"Written to {arguments.out}", sep="\n")
