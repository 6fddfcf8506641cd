"""``lociv compare``: several solvers, many seeds, one budget."""

import textwrap
from argparse import Namespace

import pandas as pd

from lociv_core.cli import options
from lociv_core.cli.terminal import progress_bar
from lociv_core.io.export import csv_files, write_folder
from lociv_core.model.errors import InfeasibleError, InputError, Problem
from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison import paper_study
from lociv_core.studies.comparison.compare import PAPER_CHARTS, Execution, equal_entrants, run_plan
from lociv_core.studies.comparison.plan import Plan, by_name
from lociv_core.studies.comparison.published import CREDIT, published_runs
from lociv_core.studies.comparison.results import Comparison

_SHOWN = ["scenario", "solver", "designs", "best_cost", "mean_cost", "mean_gap_percent", "gap_to"]


def add_parser(commands: options.Commands) -> None:
    parser = commands.add_parser(
        "compare",
        help="compare solvers over many seeds",
        description="Run each solver on each scenario with seeds 1 to N, one run to a core, for "
        "2 seconds unless a limit is given. Run the same command again to resume it.",
    )
    parser.add_argument(
        "scenarios", nargs="*", metavar="SCENARIO", help="folders, zips or workbooks"
    )
    parser.add_argument(
        "--paper", action="store_true", help="repeat the paper's study on its 20 sizes instead"
    )
    options.add_out(parser, "runs.csv and the other tables", folder_only=True)
    parser.add_argument("--solvers", metavar="A,B", help="(default: sa,ga)")
    parser.add_argument("--seeds", type=int, default=10, metavar="N", help="(default: 10)")
    options.add_limits(parser, default_time="2")
    parser.add_argument("--evaluations", type=int, metavar="N", help="designs priced in each run")
    options.add_pairs(parser, "--param", "parameters", "SOLVER.KEY=VALUE", "a solver's parameter")
    parser.add_argument(
        "--prove",
        type=float,
        metavar="SECONDS",
        help="run the exact solver on each scenario, and measure gaps from its optimum or bound",
    )
    options.add_workers(parser)
    options.add_reading(parser)


def run(arguments: Namespace) -> None:
    plan, out = _plan(arguments), arguments.out
    with progress_bar("Comparing") as show:
        where = {"out": out, "workers": arguments.workers, "scheduler": arguments.scheduler}
        comparison = run_plan(plan, Execution(**where, progress=show))
    runs = comparison.runs
    if runs["total_cost"].isna().all():
        proved = bool((runs["status"] == "infeasible").all())
        raise InfeasibleError(runs["note"].unique(), proved)
    if arguments.paper:
        _finish_paper_study(comparison, arguments)
    else:
        _print_table(comparison.summary[_SHOWN])
        print(textwrap.fill(comparison.conclusion, 100))
    print(f"Written to {out}")


def _plan(arguments: Namespace) -> Plan:
    budget = Budget(arguments.time_limit, arguments.iterations, arguments.evaluations)
    solvers = [name.strip() for name in (arguments.solvers or "").split(",") if name.strip()]
    if arguments.paper:
        if arguments.scenarios or arguments.settings or arguments.parameters:
            message = "The paper's study has its own problems and parameters."
            raise InputError(Problem(message, "Drop SCENARIO, --set and --param, or drop --paper."))
        return paper_study.paper_plan(budget, arguments.seeds, arguments.prove, solvers)
    parameters: dict[str, dict[str, float]] = {}
    for key, value in options.numbers_from(arguments.parameters).items():
        solver, dot, name = key.partition(".")
        if not dot:
            raise InputError(Problem("This names no solver.", f"Write it as sa.{key}.", value=key))
        parameters.setdefault(solver, {})[name] = value
    scenarios = by_name(options.scenario_from(arguments, path) for path in arguments.scenarios)
    entrants = equal_entrants(solvers or ["sa", "ga"], budget, parameters)
    return Plan(scenarios, entrants, arguments.seeds, arguments.prove)


def _finish_paper_study(comparison: Comparison, arguments: Namespace) -> None:
    from lociv_core.viz.classroom.paper import charts_page

    findings = {
        "Published": paper_study.Findings(published_runs()),
        "This study": paper_study.Findings(comparison.runs),
    }
    tables = paper_study.paper_tables(comparison)
    write_folder(arguments.out, csv_files(tables) | {PAPER_CHARTS: charts_page(findings)})
    _print_table(tables["table_6"].filter(regex="^(problem|reference_kind|(ga|sa)_.*)$"))
    for source, found in findings.items():
        print(f"{source}:")
        for sentence in found.sentences:
            print(textwrap.fill(sentence, 100, initial_indent="- ", subsequent_indent="  "))
    print(f"\n{CREDIT}\n{paper_study.CAVEAT}")


def _print_table(table: pd.DataFrame) -> None:
    print(table.to_string(index=False, float_format="{:,.2f}".format, na_rep="-"), end="\n\n")
