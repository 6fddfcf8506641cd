"""Choose a solver, tune it, and watch it converge."""

import streamlit as st

from lociv_core.ui import design_summary, jobs, navigation, solve_actions, solve_controls, state

actions = navigation.page(
    "Solve", "Choose a method and press Solve. The defaults suit most networks."
)
scenario = state.current_scenario()
solver = solve_controls.choose_solver()
controls, progress = st.columns([4, 5], gap="medium")

with controls:
    options = solve_controls.solve_options(scenario, solver)

if actions.button(
    "Solve",
    type="primary",
    icon=":material/play_arrow:",
    help="The search goes on if you visit other pages.",
    disabled=jobs.is_active(jobs.SOLVE),
):
    solve_actions.start(solve_actions.Request(scenario, solver), **options)
    st.rerun()

with progress:
    running = jobs.is_active(jobs.SOLVE)
    solve_actions.follow(scenario, chart_height=420)
    if not running:
        design_summary.show_last_run(state.current_result())
