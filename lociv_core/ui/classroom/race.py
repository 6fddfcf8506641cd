"""The race: one run of each solver on the current scenario."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from lociv_core.model.result import Progress, Result
from lociv_core.model.wording import counted
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison.compare import equal_entrants
from lociv_core.studies.comparison.plan import Entrant, Plan, by_name
from lociv_core.studies.comparison.race import history_table, race
from lociv_core.ui.classroom import controls
from lociv_core.ui.session import jobs, state
from lociv_core.ui.session.job_queue import Hooks, Job
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_tables
from lociv_core.ui.widgets.map_view import show_legend, show_map
from lociv_core.ui.widgets.questions import run_button
from lociv_core.ui.widgets.sliders import seed_input
from lociv_core.ui.widgets.text import literal
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.classroom.search import race_figure
from lociv_core.viz.format import duration, number, percent
from lociv_core.viz.maps.network import network_map

RACE = "race"
_RACERS = ["sa", "ga", "paper-sa", "paper-ga"]
_SECONDS = 2
_MOST_SIDE_BY_SIDE = 2_000  # retailers
_FAR_BEHIND = 1.05  # times the cost


def show_race() -> None:
    name = literal(state.current_scenario().name)
    st.markdown(f"**Who finds the cheapest network for “{name}”, given the same effort?**")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        solvers = controls.solvers_input(RACE, _RACERS)
        budget = controls.budget_input(RACE, _SECONDS)
        pressed = run_button(
            "Race", RACE, "They run in turn, each on one core.", ready=bool(solvers)
        )
    with st.expander("Parameters and seed", type="compact"):
        entrants = controls.entrants_input(solvers, budget)
        seed = seed_input("race-seed", "Another seed makes other random choices.")
    controls.warn_of_unequal_work(solvers, budget)
    if pressed:
        start_race(entrants, seed)
    if job := follow_race():
        _show_finish(job)
    elif jobs.find_job(RACE) is None:
        st.caption(
            "Annealing (SA) changes one design step by step, and accepts some bad steps while it "
            "is hot. A genetic algorithm (GA) keeps many designs, and breeds the cheaper ones. "
            "Take a guess, then press Race."
        )


def start_race(entrants: Sequence[Entrant] = (), seed: int = 1) -> None:
    """Start a race, of the usual four unless others are given."""
    scenario = state.current_scenario()
    field = tuple(entrants) or equal_entrants(_RACERS, Budget(_SECONDS), {})

    def work(hooks: Hooks) -> dict[str, Result | None]:
        return race(
            scenario,
            field,
            seed=seed,
            progress=lambda now: hooks.progress(now, note=SOLVER_LABELS[now.running]),
            stop=hooks.stop,
        )

    jobs.start_job(RACE, work, label="Racing", about=Plan(by_name(scenario), field, 1))
    st.rerun()


def follow_race() -> Job | None:
    """Live curves while the race runs; its job once it has ended."""
    job = jobs.show_job(
        RACE, live=lambda job: _show_curves(job.about, job.latest.histories), every=1
    )
    if job is not None:
        controls.note_other_inputs(job.about.first_scenario)
    return job


def finishers(job: Job) -> dict[str, Result]:
    return {name: result for name, result in job.outcome.items() if result is not None}


def histories_of(results: Mapping[str, Result]) -> dict[str, Sequence[Progress]]:
    return {name: result.history for name, result in results.items()}


def _show_curves(plan: Plan, histories: Mapping[str, Sequence[Progress]]) -> None:
    period = plan.first_scenario.settings.period
    axis = controls.axis_of(plan.entrants[0].budget)
    show_chart(race_figure(histories, period, axis), key="race-curves")


def _show_finish(job: Job) -> None:
    results = finishers(job)
    if job.stopped:
        st.info("The race was stopped before every solver had spent its budget.")
    for name in job.outcome.keys() - results.keys():
        st.warning(f"{SOLVER_LABELS[name]} found no feasible design. Try a larger budget.")
    if not results:
        return
    _show_curves(job.about, histories_of(results))
    _explain_the_gap(results)
    least = min(result.total_cost for result in results.values())
    # Several maps of thousands of tangled lanes would freeze a slow browser.
    crowded = len(job.about.first_scenario.retailers) > _MOST_SIDE_BY_SIDE
    for place, (name, result) in enumerate(results.items()):
        if place % 2 == 0:
            columns = st.columns(2)
        with columns[place % 2]:
            st.markdown(_standing(name, result, least))
            drawing = network_map(result, map_size(0.5, 300))
            help = "A map of this size can take a few seconds to draw."
            if not crowded or st.toggle("Show its map", key=f"race-shows-{name}", help=help):
                show_map(drawing, key=f"race-{name}", legend=False)
    show_legend(drawing)
    st.caption("One run of each can be luck. The Many seeds tab tells luck from merit.")
    download_tables("race", lambda: _tables(results))


def _explain_the_gap(results: Mapping[str, Result]) -> None:
    own, papers = (
        [results[name].total_cost for name in names if name in results]
        for names in (("sa", "ga"), ("paper-sa", "paper-ga"))
    )
    if own and papers and min(papers) > _FAR_BEHIND * max(own):
        st.caption(
            "Moves matter more than the method. Lociv's SA and GA open and close whole warehouses; "
            "the paper's shuffle random keys, which seldom closes one."
        )


def _standing(name: str, result: Result, least: float) -> str:
    excess = result.total_cost / least - 1 if least else 0.0
    verdict = (
        "the cheapest" if excess < 1e-9 else f"{percent(excess, 2 if excess < 0.01 else 1)} dearer"
    )
    return (
        f"**{SOLVER_LABELS[name]}**: {number(result.total_cost)} per "
        f"{result.scenario.settings.period}, {verdict}  \n"
        f":gray[{counted(len(result.design.plant_of), 'warehouse')} · "
        f"{counted(result.history[-1].evaluations, 'evaluation')} in {duration(result.seconds)}]"
    )


def _tables(results: Mapping[str, Result]) -> dict[str, pd.DataFrame]:
    costs = pd.DataFrame(
        {"solver": name, "seed": result.seed, "total_cost": result.total_cost, **result.costs}
        for name, result in results.items()
    )
    designs = {f"assignments_{name}": result.assignments for name, result in results.items()}
    return {"costs": costs, "history": history_table(histories_of(results)), **designs}
