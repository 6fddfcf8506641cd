"""The paper's study, as published and as repeated here."""

import streamlit as st

from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison import paper_study
from lociv_core.studies.comparison.paper_study import Findings
from lociv_core.studies.comparison.published import CREDIT, published_runs
from lociv_core.studies.comparison.results import Comparison, comparison_tables
from lociv_core.ui.classroom import controls
from lociv_core.ui.session import jobs
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.cluster import scheduler_input
from lociv_core.ui.widgets.downloads import download_tables
from lociv_core.ui.widgets.questions import question, run_button
from lociv_core.viz.classroom.paper import study_figures
from lociv_core.viz.format import number

_KIND = "paper"
_LESSONS_OF_THE_CHARTS = (
    "**Cost.** The problems differ from each other far more than the solvers do. ANOVA pools all "
    "20, counts that spread as noise, and sees no difference.",
    "**The same costs, paired.** Set each solver against the other on its own problem, and size "
    "drops out. If they were alike, the bars would fall on both sides of zero.",
    "**Time.** A generation prices over a hundred designs here, and an iteration of SA five. "
    "Equal iterations are not equal effort.",
)


def show_paper() -> None:
    text = "The paper found its GA cheaper and its SA quicker, on 20 problems. Does that hold?"
    with question(text, paper_study.CAVEAT):
        help = "Run both solvers on 20 problems of the same sizes. It takes a minute or so."
        pressed = run_button("Repeat it", _KIND, help)
    with st.expander("Seeds and budgets", type="compact"):
        _start_if(pressed)
    job = jobs.show_job(_KIND)
    comparison = job.outcome if job and len(job.outcome.runs) else None
    sources = {"Published": _published()}
    if job and comparison:
        sources["Repeated here" + (", stopped early" if job.stopped else "")] = Findings(
            comparison.runs
        )
    _show_findings(sources)
    with st.expander("Table 6", type="compact"):
        _show_table(comparison)
    st.caption(CREDIT)
    download_tables(
        "paper-study",
        lambda: (
            paper_study.paper_tables(comparison)
            | (comparison_tables(comparison) if comparison else {})
        ),
    )


@st.cache_resource(show_spinner=False)
def _published() -> Findings:
    return Findings(published_runs())


def _start_if(pressed: bool) -> None:
    with st.container(horizontal=True):
        seeds = st.number_input(
            "Seeds", 1, 100, 3, key="paper-seeds", persist_state="session",
            help="Runs of each solver on each problem. The charts show their means.",
        )  # fmt: skip
        iterations = st.number_input(
            "Iterations", 1, 100_000, paper_study.ITERATIONS, key="paper-iterations",
            help="Generations of the GA, and temperature steps of SA.", persist_state="session",
        )  # fmt: skip
        prove = st.number_input(
            "Seconds for each proof", 0, 600, 2, key="paper-prove", persist_state="session",
            help="The exact solver stands in for the paper's GAMS. With 0 it is left out.",
        )  # fmt: skip
        scheduler = scheduler_input()
    if pressed:
        with st.spinner("Drawing the 20 problems…"):
            plan = paper_study.paper_plan(Budget(iterations=iterations), seeds, prove or None)
        controls.start_plan(_KIND, plan, scheduler)


def _show_findings(sources: dict[str, Findings]) -> None:
    for (source, findings), column in zip(sources.items(), st.columns(len(sources)), strict=True):
        with column.container(border=True, height="stretch"):
            st.markdown("\n- ".join([f"**{source}**", *findings.sentences]))
    figures = {source: study_figures(findings) for source, findings in sources.items()}
    for row, words in enumerate(_LESSONS_OF_THE_CHARTS):
        st.markdown(words)
        for source, column in zip(sources, st.columns(len(sources)), strict=True):
            with column:
                show_chart(figures[source][row], key=f"paper-{source}-{row}")


def _show_table(comparison: Comparison | None) -> None:
    table = paper_study.table_6(comparison)
    for column in table.select_dtypes("number"):
        table[column] = table[column].map(number)
    st.dataframe(table.rename(columns=_heading), hide_index=True)


def _heading(column: str) -> str:
    spelling = {"ga": "GA", "sa": "SA", "percent": "(%)"}
    heading = " ".join(spelling.get(word, word) for word in column.split("_"))
    return heading[0].upper() + heading[1:]
