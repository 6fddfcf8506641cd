"""The runs that the Solve page keeps, and the solvers that it and the classroom offer."""

from dataclasses import replace

from lociv_core.model.result import evaluate
from lociv_core.solvers.solve import solve
from lociv_core.ui.session import state
from lociv_core.ui.solve.runs import MOST_KEPT, RunLog, run_log
from tests.ui.test_main_pages import app, finish_solve, go_to, labelled, press, tiny  # noqa: F401

# ruff: noqa: F811


def test_runs_are_kept_with_their_tuning_and_any_can_be_brought_back(app, tiny):
    good = solve(tiny, iterations=5)
    state.set_result(replace(good, lower_bound=5000.0))
    go_to(app, "solve")
    app.segmented_control(key="solve-solver").set_value("paper-sa").run()
    labelled(app.select_slider, "Iterations").set_value(1)
    labelled(app.slider, "Neighbours").set_value(2)
    press(app, "Solve")
    finish_solve(app)
    table = app.dataframe[0].value
    assert table["Run"].tolist() == ["2 · The paper's SA (in use)", "1 · Simulated annealing"]
    assert table["Tuning"].tolist() == ["Neighbours = 2", "Defaults"]
    assert state.current_result().total_cost > good.total_cost

    press(app, "Adopt this design")
    assert state.current_result().design == good.design
    assert state.current_result().lower_bound == 5000

    state.set_scenario(tiny.with_settings(correlation=0.77))
    assert not app.run().dataframe
    state.set_scenario(tiny)
    assert len(run_log().on(tiny)) == len(app.run().dataframe[0].value) == 2


def test_a_full_log_keeps_its_cheapest_run(tiny):
    log, good = RunLog(), solve(tiny, iterations=5)
    poor = evaluate(tiny, solve(tiny.with_settings(min_warehouses=4), iterations=2).design)
    for result in [good] + [poor] * (MOST_KEPT + 1):
        log.add(result)
    assert [run.number for run in log.runs] == [1, *range(4, MOST_KEPT + 3)]


def test_beyond_the_papers_model_its_solvers_are_not_offered(app, tiny):
    go_to(app, "solve")
    app.segmented_control(key="solve-solver").set_value("paper-ga").run()
    state.set_scenario(tiny.replace(plants=tiny.plants.assign(capacity=1e6)))
    assert not app.run().exception
    chooser = app.segmented_control(key="solve-solver")
    assert (chooser.value, len(chooser.options)) == ("sa", 3)
    assert any("its model has no plant capacities" in each.value for each in app.caption)

    app.query_params["part"] = app.session_state["part"] = "3 · Many seeds"
    go_to(app, "ga_vs_sa")
    assert app.pills[0].value == ["sa", "ga"]
    assert any("its model has no plant capacities" in each.value for each in app.caption)
