"""Showing what a comparison's runs allow one to conclude."""

import pandas as pd
import streamlit as st

from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.studies.comparison.results import Comparison, best_known, cost_statistics, plan_of
from lociv_core.studies.comparison.statistics import Contrast, Statistics, p_text
from lociv_core.studies.comparison.verdicts import course
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.classroom.seeds import band_figure, ends_figure
from lociv_core.viz.format import number, percent

_REFERENCES = {
    "optimum": "the proved optimum",
    "bound": "a proved lower bound, so the true gap may be smaller",
    "best found": "the best design that any run found, as no close bound was proved",
}


def show_conclusion(comparison: Comparison, axis: str | None = None) -> bool:
    """Who ends cheaper and, given an axis, who leads when. Returns whether any design was found."""
    runs = comparison.runs
    if len(runs) < (planned := plan_of(comparison).run_count):
        st.caption(f"Stopped after {len(runs):,} of {planned:,} runs.")
    if runs["total_cost"].isna().all():
        reason = runs["note"].iloc[0] if len(runs) else "Run it again, and let it finish."
        st.warning(f"No run found a design. {literal(reason)}")
        return False
    story = "" if axis is None else course(comparison, axis)
    st.info(f"{story} {comparison.conclusion}", icon=":material/lightbulb:")
    return True


def show_charts(comparison: Comparison, axis: str) -> None:
    """How the runs on one scenario went, and where they ended."""
    scenario = plan_of(comparison).first_scenario
    left, right = st.columns(2, gap="medium")
    with left:
        show_chart(band_figure(comparison, axis), key="class-bands", grows=True)
        st.caption("A line is the median run, and a band holds the middle half of the runs.")
    with right:
        show_chart(ends_figure(comparison), key="class-ends", grows=True)
        st.caption(
            f"Each dot is where one seed ended. The best known cost for {literal(scenario.name)} "
            f"is {number(best_known(comparison))} per {scenario.settings.period}."
        )


def show_summary(comparison: Comparison) -> None:
    """A row for each entrant, on one scenario."""
    summary, period = comparison.summary, plan_of(comparison).first_scenario.settings.period
    costs = {
        f"{word.capitalize()} cost per {period}": summary[f"{word}_cost"].map(number)
        for word in ("best", "median", "worst")
    }
    table = {
        "Solver": summary["solver"].replace(SOLVER_LABELS),
        "Designs found": [f"{row.designs:,} of {row.runs:,}" for row in summary.itertuples()],
        **costs,
        "Mean gap": [percent(gap / 100, 2) for gap in summary["mean_gap_percent"]],
    }
    st.dataframe(pd.DataFrame(table), hide_index=True)
    for row in comparison.references.itertuples():
        st.caption(
            f"The table's gaps are measured from {number(row.cost)}: {_REFERENCES[str(row.kind)]}."
        )


def show_tests(comparison: Comparison) -> None:
    statistics = cost_statistics(comparison)
    if statistics.anova is not None:
        with st.expander("The statistical tests", type="compact"):
            _show_statistics(statistics)


def _show_statistics(statistics: Statistics) -> None:
    assert statistics.anova is not None
    f, p = statistics.anova
    st.markdown(f"One-way ANOVA of cost: F = {f:,.2f}, {p_text(p)}.")
    rows = [_row("Ranks (Mann–Whitney)", contrast) for contrast in statistics.unpaired]
    rows += [_row("Paired ranks (Wilcoxon)", contrast) for contrast in statistics.paired]
    rows += [_row("Tukey", contrast) for contrast in statistics.tukey]
    st.dataframe(pd.DataFrame(rows), hide_index=True)
    st.caption(
        "p is the chance of so large a difference if the solvers were alike. The effect size runs "
        "from 0 (no lean) to 1 (the first always wins). ANOVA and Tukey's test assume that every "
        "solver's costs scatter equally, so a very erratic one can hide a gap between two others. "
        "The conclusion therefore rests on the ranks."
    )


def _row(test: str, contrast: Contrast) -> dict[str, str]:
    return {
        "Test": test,
        "Cheaper": SOLVER_LABELS.get(contrast.first, contrast.first),
        "Dearer": SOLVER_LABELS.get(contrast.second, contrast.second),
        "By": percent(contrast.lower_by_percent / 100, 2),
        "Chance": p_text(contrast.p),
        "Effect size": f"{contrast.effect_size:.2f}",
    }
