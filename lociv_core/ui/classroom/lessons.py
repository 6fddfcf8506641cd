"""One-click lessons, and an experiment of one's own with any parameter."""

import pandas as pd
import streamlit as st

from lociv_core.model.result import Progress, Result
from lociv_core.model.wording import counted
from lociv_core.solvers.registry import SOLVER_LABELS, find_solver
from lociv_core.studies.comparison.lessons import LESSONS, Lesson, correlation_lesson
from lociv_core.studies.comparison.race import history_table
from lociv_core.studies.comparison.results import Comparison, comparison_tables, plan_of
from lociv_core.studies.comparison.traces import median_traces
from lociv_core.studies.comparison.tuning import parameter_plan, spread_of_values
from lociv_core.ui.classroom import controls, evidence
from lociv_core.ui.session import jobs, state
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.cluster import scheduler_input
from lociv_core.ui.widgets.downloads import download_tables
from lociv_core.ui.widgets.map_view import show_legend, show_map
from lociv_core.ui.widgets.questions import question, run_button
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.classroom.search import detail_figure
from lociv_core.viz.classroom.seeds import band_figure, box_figure
from lociv_core.viz.format import number
from lociv_core.viz.maps.network import network_map

_CORRELATION, _OWN = "Why correlation matters", "Sweep a parameter"
_SWEEP_SEEDS = 8


def show_lessons() -> None:
    title = st.segmented_control(
        "Lesson",
        [*LESSONS, _CORRELATION, _OWN],
        default=next(iter(LESSONS)),
        required=True,
        key="lesson",
        label_visibility="collapsed",
        persist_state="session",
    )
    if title == _CORRELATION:
        _show_correlation()
    elif title == _OWN:
        _show_sweep()
    else:
        _show_lesson(f"lesson-{list(LESSONS).index(title)}", LESSONS[title])


def _ask(kind: str, text: str, look_for: str) -> bool:
    with question(text, f"*Look for this:* {look_for}"):
        return run_button("Run the lesson", kind, "It leaves your own scenario alone.")


def _show_lesson(kind: str, lesson: Lesson) -> None:
    def work(hooks: Hooks) -> tuple[Comparison, dict[str, list[Progress]]]:
        comparison = controls.run_for(hooks, lesson.plan(), None)
        return comparison, median_traces(comparison) if lesson.detail else {}

    if _ask(kind, lesson.question, lesson.look_for):
        jobs.start_job(kind, work, label="Running")
        st.rerun()
    if (job := jobs.show_job(kind)) and evidence.show_conclusion(job.outcome[0]):
        comparison, examples = job.outcome
        _show_charts(comparison, examples, lesson.detail)
        tables = {"example_runs": history_table(examples)} if examples else {}
        download_tables("lesson", lambda: comparison_tables(comparison) | tables)


def _show_charts(
    comparison: Comparison, examples: dict[str, list[Progress]], detail: str | None
) -> None:
    plan = plan_of(comparison)
    scenario, axis = plan.first_scenario, controls.axis_of(plan.entrants[0].budget)
    period = scenario.settings.period
    left, right = st.columns(2, gap="medium")
    with left:
        if detail is None:
            show_chart(band_figure(comparison, period, axis), key="lesson-bands", grows=True)
            st.caption("Each band holds the middle half of the runs.")
        else:
            show_chart(
                detail_figure(examples, detail, period, axis=axis), key="lesson-detail", grows=True
            )
            st.caption("The median run of each, from the inside.")
    with right:
        show_chart(box_figure(comparison, period), key="lesson-boxes", grows=True)
        st.caption(f"{counted(plan.seeds, 'seed')} of each, on {literal(scenario.name)}.")


def _show_correlation() -> None:
    kind = "lesson-correlation"
    if _ask(
        kind,
        "Retailers share their warehouse's safety stock. What if their demands move together?",
        "Independent swings cancel out, so one central warehouse pays for its longer deliveries. "
        "Correlated swings add up: pooling saves little, and warehouses move closer to demand.",
    ):
        jobs.start_job(kind, lambda hooks: correlation_lesson(), label="Solving")
        st.rerun()
    if not (job := jobs.show_job(kind)):
        return
    results: dict[float, Result] = job.outcome
    for (correlation, result), column in zip(results.items(), st.columns(2), strict=True):
        with column:
            st.markdown(
                f"**Correlation {correlation:g}**: "
                f"{counted(len(result.design.plant_of), 'warehouse')}, "
                f"{number(result.total_cost)} per {result.scenario.settings.period}  \n"
                f":gray[Of that, safety stock costs {number(result.costs['safety_stock'])} and "
                f"deliveries {number(result.costs['outbound_transport'])}]"
            )
            drawing = network_map(result, map_size(0.5, 320))
            show_map(drawing, key=f"correlation-{correlation}", legend=False)
    show_legend(drawing)
    costs = pd.DataFrame({"correlation": key, **result.costs} for key, result in results.items())
    download_tables("correlation", lambda: {"costs": costs})


def _show_sweep() -> None:
    kind, scenario = "parameter", state.current_scenario()
    st.markdown(f"**How much does one parameter matter for “{literal(scenario.name)}”?**")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        solver = st.selectbox(
            "Solver", ["paper-ga", "paper-sa", "ga", "sa"], 0, SOLVER_LABELS.__getitem__,
            key="sweep-solver", help="Its other parameters keep their defaults.",
            persist_state="session",
        )  # fmt: skip
        rules = find_solver(solver).parameters.tunables()
        parameter = st.selectbox(
            "Parameter", list(rules), 0, lambda name: rules[name].label,
            key=f"sweep-parameter-{solver}", persist_state="session",
            help=f"Values across its whole range are tried, each with {_SWEEP_SEEDS} seeds.",
        )  # fmt: skip
        budget = controls.budget_input(kind, 0.2)
        pressed = run_button("Run", kind, "Each run has a core to itself.")
    with st.expander("Cluster", type="compact"):
        scheduler = scheduler_input()
    if pressed:
        values = spread_of_values(solver, parameter)
        plan = parameter_plan(scenario, solver, parameter, values, budget, _SWEEP_SEEDS)
        controls.start_plan(kind, plan, scheduler)
    if job := jobs.show_job(kind):
        controls.note_other_inputs(job.about.first_scenario)
        if evidence.show_conclusion(comparison := job.outcome):
            _show_charts(comparison, {}, None)
            download_tables("parameter", lambda: comparison_tables(comparison))
