"""One short walk through every dependency. `make test-lowest` runs it on their oldest versions."""

import pytest
from streamlit.testing.v1 import AppTest

import lociv_core as lociv
from lociv_core.bundle import BUNDLE
from lociv_core.io.samples import sample_scenario
from lociv_core.solvers.solve import solve
from lociv_core.ui.frame import navigation
from lociv_core.ui.session import state
from lociv_core.viz.report import report_bytes


@pytest.fixture(scope="module")
def result():
    return solve(sample_scenario("us-150"), "sa", iterations=1, threads=1)


@pytest.mark.parametrize("name", ["scenario.xlsx", "scenario.zip"])
def test_a_scenario_is_saved_and_read_at_the_same_cost(result, tmp_path, name):
    lociv.write_scenario(result.scenario, tmp_path / name)
    read = lociv.read_scenario(tmp_path / name)
    assert lociv.evaluate(read, result.design).total_cost == pytest.approx(result.total_cost)


def test_the_pages_and_the_report_show_a_design(result, monkeypatch):
    monkeypatch.setenv("LOCIV_LIBRARY", "own")
    monkeypatch.setattr(navigation, "start_warmup", lambda: None)
    state.adopt(result)
    app = AppTest.from_file(BUNDLE / "app.py", default_timeout=120).run()
    assert not app.exception and app.get("deck_gl_json_chart")
    for name in navigation.PAGES:
        assert not app.switch_page(f"pages/{name}.py").run().exception
    total = f"{result.total_cost:,.0f}"
    assert total in [metric.value for metric in app.switch_page("pages/design.py").run().metric]
    assert total.encode() in report_bytes(result)
