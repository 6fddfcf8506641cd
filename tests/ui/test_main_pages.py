"""The Data, Solve and Design pages, without a browser."""

import time
from dataclasses import replace

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from lociv_core.bundle import BUNDLE
from lociv_core.io.samples import sample_scenario
from lociv_core.model.result import evaluate
from lociv_core.model.settings import SETTING_RULES
from lociv_core.solvers.combining import better_of
from lociv_core.solvers.registry import SOLVER_LABELS, find_solver
from lociv_core.solvers.solve import solve
from lociv_core.studies.what_if.all_open import with_all_open
from lociv_core.ui.data import table_editor
from lociv_core.ui.data.settings_editor import CORRELATION, GROUPS
from lociv_core.ui.design.summary import origin
from lociv_core.ui.frame.navigation import PAGES
from lociv_core.ui.session import jobs, state
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import number
from lociv_core.viz.quality import quality
from lociv_core.viz.savings import against_today, site_changes
from tests.tiny import brute_force


@pytest.fixture
def tiny():
    return sample_scenario("tiny")


@pytest.fixture
def app(tiny, tmp_path, monkeypatch):
    """The dashboard of the computer's own user, so that the test shares its state."""
    monkeypatch.setenv("LOCIV_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("LOCIV_LIBRARY", "own")
    state.set_scenario(tiny)
    yield AppTest.from_file(BUNDLE / "app.py", default_timeout=120).run()
    jobs.discard_job(jobs.SOLVE)


def go_to(app, name):
    app.switch_page(f"pages/{name}.py").run()
    assert not app.exception


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def press(app, label):
    labelled(app.button, label).click().run()
    assert not app.exception


def finish_solve(app):
    while jobs.is_active(jobs.SOLVE):
        time.sleep(0.02)
    assert not app.run().exception


def test_every_page_has_something_to_press_or_read_before_a_solve(app):
    for name, (_, title, _) in PAGES.items():
        go_to(app, name)
        assert app.title[0].value == title
        assert app.main.button or name == "model"


def test_a_design_is_set_against_today(tiny):
    assert against_today(7_000, 10_000) == "3,000 (30.0%) less than today"
    assert against_today(10_500, 10_000) == "500 (5.0%) more than today"
    assert against_today(10_000, 10_000) == "The same as today"
    warehouses = tiny.warehouses.assign(
        name=["A", "B", "C", "D"], status=["open", "closed", "open", "closed"]
    )
    retailers = tiny.retailers.assign(current_warehouse=list(warehouses["id"][:2]) * 4)
    result = solve(tiny.replace(warehouses=warehouses, retailers=retailers), iterations=5)
    assert [" ".join(sentence).strip() for sentence in site_changes(result)] == [
        "Of today's 2 warehouses:",
        "Keep A (forced open).",
        "Close B (ruled out).",
        "Open C (forced open).",
    ]


def test_every_solver_has_a_slider_for_each_parameter(app):
    go_to(app, "solve")
    for solver in SOLVER_LABELS:
        app.segmented_control(key="solve-solver").set_value(solver).run()
        labels = {slider.label for slider in [*app.slider, *app.select_slider]}
        method = find_solver(solver)
        tuning = {rule.label for rule in method.parameters.tunables().values()}
        assert labels == tuning | {"Time limit", method.iteration_label}


def test_the_controls_reach_the_solver(app):
    go_to(app, "solve")
    app.segmented_control(key="solve-solver").set_value("ga").run()
    labelled(app.slider, "Mutation").set_value(0.9)
    labelled(app.select_slider, "Generations").set_value(2)
    labelled(app.number_input, "Seed").set_value(7)
    press(app, "Solve")
    finish_solve(app)
    result = state.current_result()
    assert (result.solver, result.seed, result.parameters["iterations"]) == ("ga", 7, 2)
    assert result.parameters["mutation_rate"] == 0.9


def test_a_run_survives_a_page_switch_and_stop_keeps_its_design(app):
    go_to(app, "solve")
    labelled(app.select_slider, "Time limit").set_value(600)
    press(app, "Solve")
    go_to(app, "model")
    go_to(app, "design")
    press(app, "Stop")
    finish_solve(app)
    assert state.current_result().seconds < 600
    assert app.metric[0].label == "Total cost per week"


def test_an_impossible_scenario_is_explained_until_it_is_mended(app, tiny):
    state.set_scenario(tiny.with_settings(max_distance=1))
    go_to(app, "design")
    press(app, "Solve this network")
    finish_solve(app)
    assert "Proved impossible" in app.error[0].value
    state.set_scenario(tiny)
    assert not app.run().error


def test_a_changed_setting_makes_the_design_stale_and_a_bad_one_changes_nothing(app, tiny):
    state.set_result(solve(tiny, iterations=2))
    for typed, refused in (("2", True), ("0.8", False)):
        app.session_state["data-tab"] = "Correlation"
        box = labelled(app.run().text_input, "Correlation")
        app.session_state["data-tab"] = "Correlation"
        box.set_value(typed).run()
        assert (bool(app.error), state.result_is_stale()) == (refused, not refused)
    assert state.current_scenario().settings.correlation == 0.8
    go_to(app, "design")
    assert "inputs have changed" in app.warning[0].value


def test_a_generated_network_can_be_undone(app, tiny):
    edited = tiny.with_settings(circuity=1.3)
    state.set_scenario(edited)
    app.segmented_control(key="data-source").set_value("Generate").run()
    labelled(app.select_slider, "Retailers").set_value(30)
    press(app, "Generate network")
    assert len(state.current_scenario().retailers) == 30
    press(app, "Previous scenario")
    assert state.current_scenario() == edited


def test_an_invalid_edit_is_kept_until_another_table_makes_it_valid(app, tiny, monkeypatch):
    state.set_scenario(tiny.replace(retailers=tiny.retailers.assign(pinned_warehouse="W1")))
    session = {}
    monkeypatch.setattr("streamlit.session_state", session)

    def edit(name, cells):
        table_editor.edit_table(name)
        edits = {"edited_rows": cells, "added_rows": [], "deleted_rows": []}
        session[session["table-drafts"][name].key] = edits
        table_editor.keep_edits()

    edit("warehouses", {0: {"id": "West"}})
    assert table_editor.has_waiting_edits()
    assert state.current_scenario().warehouses["id"][0] == "W1"
    edit("retailers", {row: {"pinned_warehouse": "West"} for row in range(8)})
    assert not table_editor.has_waiting_edits()
    assert state.current_scenario().warehouses["id"][0] == "West"


def test_an_unfinished_row_is_named_as_the_editor_shows_it(app, monkeypatch):
    session, warnings = {}, []
    monkeypatch.setattr("streamlit.session_state", session)
    monkeypatch.setattr("streamlit.warning", lambda text, **_: warnings.append(text))
    table_editor.edit_table("retailers")
    edits = {"edited_rows": {}, "added_rows": [{"id": "York", "x": 1, "y": 2}], "deleted_rows": []}
    session[session["table-drafts"]["retailers"].key] = edits
    table_editor.keep_edits()
    table_editor.show_waiting_edits()
    assert literal("York, column Mean demand: This is blank.") in warnings[0]


def test_replay_changes_adds_and_deletes_rows():
    table = pd.DataFrame({"id": ["a", "b"], "cost": [1.0, 2.0]})
    edits = {
        "edited_rows": {1: {"cost": None}},
        "added_rows": [{"id": "007"}, {}],
        "deleted_rows": [0],
    }
    edited = table_editor.replay(table, edits, mirrored=False)
    assert edited["id"].tolist() == ["b", "007"] and edited["cost"].isna().all()
    assert edited.index.tolist() == [1, 2]  # as a planner counts the rows on screen


def test_replay_keeps_a_matrix_symmetric():
    matrix = pd.DataFrame(
        [[1.0, 0], [None, 1.0]], index=["a", "b"], columns=["a", "b"], dtype=float
    )
    edited = table_editor.replay(matrix, {"edited_rows": {0: {"b": 0.5}}}, mirrored=True)
    assert edited.to_numpy().tolist() == [[1, 0.5], [0.5, 1]]


def test_improving_keeps_the_cheaper_design_and_the_proof(tiny):
    good = replace(solve(tiny, iterations=5), lower_bound=1000.0)
    poor = replace(
        good,
        design=solve(tiny.with_settings(min_warehouses=4), iterations=2).design,
        lower_bound=None,
    )
    kept = better_of(good, poor)
    assert poor.total_cost > good.total_cost
    assert (kept.total_cost, kept.lower_bound) == (good.total_cost, 1000)


def test_a_new_solve_keeps_what_was_proved(app, tiny):
    state.set_result(replace(solve(tiny, iterations=2), lower_bound=5000.0))
    go_to(app, "solve")
    labelled(app.select_slider, "Iterations").set_value(1)
    press(app, "Solve")
    finish_solve(app)
    result = state.current_result()
    assert (result.parameters["iterations"], result.lower_bound) == (1, 5000)


def test_improve_starts_from_the_design_and_says_what_it_saved(app, tiny):
    poor = evaluate(tiny, solve(tiny.with_settings(min_warehouses=4), iterations=2).design)
    state.set_result(poor)
    go_to(app, "design")
    press(app, "Improve this design")
    finish_solve(app)
    assert jobs.find_job(jobs.SOLVE).about.start is poor
    saving = number(poor.total_cost - state.current_result().total_cost)
    assert f"saved {saving} per week" in app.main.caption[0].value


def test_quality_never_promises_more_than_is_proved(tiny):
    result = solve(tiny, iterations=2)
    bounds = (None, result.total_cost, result.total_cost / 1.24991)
    assert [quality(replace(result, lower_bound=bound)) for bound in bounds] == [
        None,
        "Optimal",
        "At most 25.00% above the best possible",
    ]


def test_a_rough_bound_earns_no_badge(tiny):
    result = solve(tiny, iterations=2)
    close, rough = (replace(result, lower_bound=result.total_cost / by) for by in (1.1, 7))
    assert ("badge" in origin(close), "badge" in origin(rough)) == (True, False)


def test_without_today_a_design_is_set_against_running_every_warehouse(tiny):
    result = solve(tiny, iterations=20)
    every = with_all_open(result)
    forced = tiny.replace(warehouses=tiny.warehouses.assign(status="open"))
    assert len(every.design.plant_of) == 4
    assert every.total_cost == pytest.approx(brute_force(forced), rel=0.01)
    saving = number(every.total_cost - result.total_cost)
    use, saves = site_changes(result)
    assert use == ("Use", "Central depot.")
    assert saves.lead.startswith(f"That saves about {saving} (")
    assert not site_changes(every)


def test_a_design_without_stock_shows_no_stock_policy(app, tiny):
    bare = tiny.warehouses[["id", "x", "y", "fixed_cost"]]
    for scenario, has_stock in ((tiny, True), (tiny.replace(warehouses=bare), False)):
        state.adopt(solve(scenario, iterations=2))
        app.session_state["design-tab"] = "Sites and stock"
        go_to(app, "design")
        assert ("reorder_point" in app.dataframe[0].value) == has_stock


def test_a_yearly_import_asks_for_its_lead_time_in_days(app):
    files = {
        "Customers.csv": "Customer,Latitude,Longitude,Annual volume\nA,48,2,900\nB,52,13,700\n",
        "Depots.csv": "Depot,Latitude,Longitude,Rent per year\nC,50,8,900\nD,51,7,800\n",
    }
    app.segmented_control(key="data-source").set_value("Upload").run()
    for name, text in files.items():
        app.file_uploader[0].upload(name, text.encode())
    app.run().radio[0].set_value("Supply every warehouse from one free source").run()
    for label in ("Cost per order", "Holding cost"):
        labelled(app.number_input, label).set_value(2.0).run()
    for label in ("Try 7 days", "Use this network"):
        press(app, label)
    settings = state.current_scenario().settings
    assert (settings.period, settings.lead_time_days) == ("year", 7)
    assert "lead_time_days" in settings.assumed


def test_every_setting_can_be_edited():
    boxes = [name for names in (*GROUPS.values(), CORRELATION) for name in names]
    assert sorted([*boxes, "assumed"]) == sorted(SETTING_RULES)


def test_literal_text_has_no_live_markdown():
    assert literal("![a](b)\n# *c*") == r"\!\[a\]\(b\) \# \*c\*"
    assert literal(":smile: www.a") == "\\:\u2060smile\\: www\u2060\\.a"
