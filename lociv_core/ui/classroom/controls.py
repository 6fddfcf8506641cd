"""The controls that the tabs share."""

import streamlit as st

from lociv_core.model.scenario import Scenario
from lociv_core.model.wording import counted
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison.compare import Execution, equal_entrants, run_plan
from lociv_core.studies.comparison.plan import Entrant, Plan
from lociv_core.studies.comparison.results import Comparison
from lociv_core.ui.session import jobs, state
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.sliders import parameter_sliders
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import number

_BUDGETS = [
    *(Budget(seconds) for seconds in (0.2, 0.5, 1, 2, 5, 10, 30)),
    *(Budget(evaluations=count) for count in (1_000, 10_000, 100_000, 1_000_000)),
]
_UNEQUAL_WORK = (
    "An evaluation of a tuned solver is a large move that re-optimises a whole region: far more "
    "work than one of the paper's. Equal time is the fair contest between the two kinds."
)


def budget_words(budget: Budget) -> str:
    if budget.evaluations is not None:
        return counted(budget.evaluations, "evaluation")
    return f"{number(budget.seconds)} second{'' if budget.seconds == 1 else 's'}"


def axis_of(budget: Budget) -> str:
    return "seconds" if budget.evaluations is None else "evaluations"


def budget_input(key: str, seconds: float) -> Budget:
    return st.selectbox(
        "Budget for each run",
        _BUDGETS,
        _BUDGETS.index(Budget(seconds)),
        budget_words,
        key=f"{key}-budget",
        help=f"Time, or a number of designs to price, with which runs repeat. {_UNEQUAL_WORK}",
        width=190,
        persist_state="session",
    )


def solvers_input(key: str, default: list[str]) -> list[str]:
    return st.pills(
        "Solvers",
        list(SOLVER_LABELS),
        selection_mode="multi",
        default=default,
        format_func=SOLVER_LABELS.__getitem__,
        key=f"{key}-solvers",
        help="The first two are Lociv's tuned solvers. The paper's two search random keys.",
        persist_state="session",
    )


def entrants_input(solvers: list[str], budget: Budget) -> tuple[Entrant, ...]:
    """Sliders for each solver, which keep their values from tab to tab."""
    parameters = {}
    if tunable := [solver for solver in solvers if solver != "exact"]:
        for solver, column in zip(tunable, st.columns(len(tunable), gap="medium"), strict=True):
            with column:
                st.markdown(f"**{SOLVER_LABELS[solver]}**")
                parameters[solver] = parameter_sliders(solver, "class")
    return equal_entrants(solvers, budget, parameters)


def warn_of_unequal_work(solvers: list[str], budget: Budget) -> None:
    if budget.evaluations is not None and len({name.startswith("paper") for name in solvers}) > 1:
        st.info(_UNEQUAL_WORK, icon=":material/balance:")


def start_plan(kind: str, plan: Plan, scheduler: str | None) -> None:
    jobs.start_job(kind, lambda hooks: run_for(hooks, plan, scheduler), label="Running", about=plan)
    st.rerun()


def run_for(hooks: Hooks, plan: Plan, scheduler: str | None) -> Comparison:
    execution = Execution(
        workers=None if scheduler else hooks.cores,
        scheduler=scheduler,
        progress=hooks.progress,
        stop=hooks.stop,
    )
    return run_plan(plan, execution)


def note_other_inputs(scenario: Scenario) -> None:
    if scenario != state.current_scenario():
        st.warning(
            f"These results are for earlier inputs ({literal(scenario.name)}). Run it again.",
            icon=":material/history:",
        )
