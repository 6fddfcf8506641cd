"""The proof panel keeps the planner's design, and offers a better one."""

import time
from dataclasses import replace

from streamlit.testing.v1 import AppTest

from lociv_core.generate.paper import paper_problem
from lociv_core.solvers.combining import with_bound
from lociv_core.solvers.solve import solve


def panel():
    import streamlit as st

    from lociv_core.ui.design.proof import PROOF, proof_panel
    from lociv_core.ui.session import jobs, state

    if first := st.session_state.pop("first", None):
        state.adopt(first)
    st.session_state.update(job=jobs.find_job(PROOF), shown=state.current_result())
    proof_panel(state.current_result())


def test_a_poor_design_gains_the_bound_and_can_be_swapped_for_the_optimum():
    scenario = paper_problem(3, seed=1)
    dear = scenario.warehouses.assign(holding_cost=1 / scenario.warehouses["holding_cost"] * 1e6)
    poor = replace(solve(scenario.replace(warehouses=dear), iterations=5), scenario=scenario)
    app = AppTest.from_function(panel, default_timeout=120)
    app.session_state["first"] = poor
    app.run().button[0].click().run()
    while app.session_state["job"].active:
        time.sleep(0.05)
    shown = app.run().session_state["shown"]
    assert (shown.design, shown.status) == (poor.design, "feasible")
    assert "above the best possible" in app.markdown[0].value
    assert "A cheaper design was found" in app.success[0].value
    better = app.button[-1].click().run().session_state["shown"]
    assert better.status == "optimal"
    assert shown.lower_bound <= better.total_cost < poor.total_cost
    assert not app.success
    assert not app.button


def test_a_bound_never_moves_to_other_inputs():
    proved = solve(paper_problem(1, seed=1), "exact")
    other = solve(paper_problem(1, seed=2), iterations=2)
    assert with_bound(other, proved).lower_bound is None
