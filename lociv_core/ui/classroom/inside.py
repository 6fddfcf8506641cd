"""Inside each method: its own figures over the race, and a replay of its network."""

import streamlit as st

from lociv_core.model.design import design_of
from lociv_core.model.result import Result, evaluate, flows_at
from lociv_core.model.scenario import network_of
from lociv_core.model.wording import counted
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.studies.comparison.race import history_table
from lociv_core.ui.classroom.race import RACE, finishers, follow_race, histories_of, start_race
from lociv_core.ui.session import jobs
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_tables
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.questions import run_button
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.classroom.search import at_moment, close_up, detail_figure
from lociv_core.viz.convergence import convergence_figure
from lociv_core.viz.format import duration, number
from lociv_core.viz.maps.network import network_map

_AT_ONCE = 0.02  # of a run's time
_EXPLANATIONS = {
    "temperature": "The hotter it is, the more readily annealing accepts a dearer design.",
    "acceptance_rate": "The share of moves that it takes. The paper's SA counts idle ones too.",
    "diversity": "The share of retailers that the other members serve differently from the best. "
    "Near 0, crossover has little left to combine.",
}


def show_inside() -> None:
    st.markdown("**How did each method get there?**")
    job = follow_race()
    if results := finishers(job) if job else {}:
        solver = st.segmented_control(
            "Solver",
            list(results),
            default=next(iter(results)),
            required=True,
            format_func=SOLVER_LABELS.__getitem__,
            label_visibility="collapsed",
        )
        _show_run(solver, results[solver])
        download_tables("inside", lambda: {"history": history_table(histories_of(results))})
    elif not jobs.is_active(RACE):
        st.caption("This tab looks inside the runs of a race.")
        if run_button("Race", RACE, "Race the four heuristics on the current scenario."):
            start_race()


def _show_run(solver: str, result: Result) -> None:
    scenario, histories = result.scenario, {solver: result.history}
    period = scenario.settings.period
    charts, replay = st.columns(2, gap="medium")
    with replay:
        seconds = _show_replay(solver, result)
    with charts:
        figure = close_up(
            convergence_figure(solver, result.history, period, height=240), result.history
        )
        show_chart(at_moment(figure, seconds), key="inside-cost", grows=True)
        details = [name for name in _EXPLANATIONS if name in result.history[-1].details]
        for detail, column in zip(details, st.columns(len(details) or 1), strict=False):
            with column:
                figure = detail_figure(histories, detail, period, height=170)
                show_chart(at_moment(figure, seconds), key=f"inside-{detail}")
                st.caption(_EXPLANATIONS[detail])
        if solver == "ga":
            st.caption("Where the mean jumps up, a stalled population was replaced by a new one.")


def _show_replay(solver: str, result: Result) -> float:
    """The map at a chosen improvement, and the time of it."""
    firsts = {
        step.best_cost: step for step in reversed(result.history) if step.best_cost is not None
    }
    steps = sorted(firsts.values(), key=lambda step: step.seconds)
    chosen = len(steps)
    if len(steps) > 1:
        chosen = st.slider(
            "Replay the improvements",
            1,
            len(steps),
            len(steps),
            key=f"replay-{solver}-{result.seconds}",
            help="Drag back to see the best network at earlier moments of the search.",
        )
    else:
        st.caption(
            "The first design that it reported was never beaten: there is nothing to replay."
        )
    step, scenario = steps[chosen - 1], result.scenario
    flows = flows_at(step)
    assert flows is not None
    then = evaluate(scenario, design_of(network_of(scenario), flows))
    st.markdown(
        f"After {duration(step.seconds)}: **{number(then.total_cost)}** per "
        f"{scenario.settings.period}, with {counted(len(then.design.plant_of), 'warehouse')}"
    )
    show_map(network_map(then, map_size(0.5, 280)), key="replay-map")
    if steps[-1].seconds < _AT_ONCE * result.history[-1].seconds:
        st.caption("It found its best almost at once. A race on a larger scenario shows more.")
    return step.seconds
