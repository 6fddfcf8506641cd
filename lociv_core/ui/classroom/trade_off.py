"""The trade-off between the two methods, in three sentences and one button."""

import streamlit as st

from lociv_core.studies.comparison import verdicts
from lociv_core.studies.comparison.problems import BUDGET, PROBLEMS, SEEDS, trade_off_plan
from lociv_core.studies.comparison.results import Comparison, comparison_tables, on_scenario
from lociv_core.studies.comparison.statistics import spoken
from lociv_core.studies.comparison.traces import traced_comparison
from lociv_core.ui.classroom import controls, evidence
from lociv_core.ui.session import jobs
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_tables
from lociv_core.ui.widgets.questions import run_button
from lociv_core.viz.classroom.seeds import band_figure, ends_figure

_KIND = "trade-off"
_IN_THREE_SENTENCES = (
    "**Simulated annealing (SA)** digs deep: it changes a design step by step, and accepts some "
    "bad steps while it is hot. A **genetic algorithm (GA)** looks wide: it keeps many designs, "
    "and breeds the cheaper ones. So SA tends to win where many small choices add up, and the GA "
    "where one big choice can trap a lone search."
)


def show_trade_off() -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="medium"):
        st.markdown(_IN_THREE_SENTENCES, width="stretch")
        words = f"Both solve two invented problems {SEEDS} times. Your scenario is left alone."
        if run_button("Show me", _KIND, words):
            jobs.start_job(_KIND, _run, label="Running")
            st.rerun()
    job = jobs.show_job(_KIND)
    for (name, problem), column in zip(PROBLEMS.items(), st.columns(2, gap="medium"), strict=True):
        with column:
            st.markdown(f"**{name}**  \n:gray[{problem.description}]")
            if job is not None:
                _show_problem(name, on_scenario(job.outcome, name))
    if job is not None:
        st.caption(
            f"Each run has {controls.budget_words(BUDGET)} of processor time. A line is the "
            "median run, a band holds the middle half of the runs, and a dot is where one ended."
        )
        download_tables(_KIND, lambda: comparison_tables(job.outcome))


def _run(hooks: Hooks) -> Comparison:
    plan = trade_off_plan()
    return traced_comparison(plan, cores=hooks.cores, progress=hooks.progress, stop=hooks.stop)


def _show_problem(name: str, comparison: Comparison) -> None:
    problem = PROBLEMS[name]
    if not evidence.show_conclusion(comparison, "seconds"):
        return
    show_chart(band_figure(comparison, "seconds", height=250), key=f"{_KIND}-bands-{name}")
    show_chart(ends_figure(comparison, height=170), key=f"{_KIND}-ends-{name}")
    if verdicts.winner(comparison) == problem.favours:
        st.markdown(f"**Why?** {problem.why}")
    else:
        st.markdown(f"These runs do not show the usual lead of {spoken(problem.favours)}.")
    controls.solve_page_button(problem.scenario())
