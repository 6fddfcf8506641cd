"""The solved network: its figures, map, costs, tables and files."""

import streamlit as st

from lociv_core.ui import design_summary, design_tabs, jobs, navigation, solve_actions, state

navigation.page()
solving = jobs.is_active(jobs.SOLVE)
scenario, result = state.current_scenario(), state.current_result()

if result is None:
    navigation.heading("Design", "The network that a solve finds: its map, costs and stock.")
    if solve_actions.follow(scenario, chart_height=420) and state.current_result():
        st.rerun()  # it ended a moment ago
    if not solving:
        st.info("This scenario has no design yet.")
        with st.container(horizontal=True):
            solve_actions.quick_solve_button(scenario)
            navigation.button_to("solve", "Choose a solver")
else:
    gain = solve_actions.improvement(jobs.find_job(jobs.SOLVE), result)
    with navigation.heading("Design", f"{design_summary.origin(result)} {gain or ''}"):
        solve_actions.improve_button(scenario, result)
        design_tabs.zip_button(result)
    with st.container():
        if solve_actions.follow(scenario, chart_height=None) and solving:
            st.rerun()
        design_summary.show_warnings(result)
    with st.container(horizontal=True, border=True):
        design_summary.show_headlines(result)
        design_tabs.proof_button(result)
    design_tabs.show_design(result)
