"""The Design and Model pages for a design beyond the paper's model, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from lociv_core.bundle import BUNDLE
from lociv_core.io.samples import sample_scenario
from lociv_core.model.design import Design
from lociv_core.model.network import FEATURES
from lociv_core.model.result import evaluate
from lociv_core.ui.session import state
from tests.viz.small_company import redesigned


@pytest.fixture
def opened(tmp_path, monkeypatch):
    monkeypatch.setenv("LOCIV_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("LOCIV_LIBRARY", "own")
    state.adopt(redesigned(assumed="outbound_rate"))
    app = AppTest.from_file(BUNDLE / "app.py", default_timeout=120).run()

    def open_tab(tab, page="design", **choices):
        app.session_state["design-tab"] = tab
        for name, choice in choices.items():
            app.session_state[f"design-{name}"] = choice
        assert not app.switch_page(f"pages/{page}.py").run().exception
        return app

    return open_tab


def test_the_saving_stands_beside_the_service_and_what_it_rests_on(opened):
    app = opened("Business case")
    total, near = app.metric[:2]
    assert (total.value, total.delta) == (r"\$2,150", r"\$1,300 (37.7%) less than today")
    assert "on assumed figures" in total.label
    assert (near.value, near.delta) == ("75.0%", "90.0% today")
    assert any("hold no stock" in caption.value for caption in app.caption)
    assert app.dataframe[-1].value.to_numpy().tolist() == [
        ["Warehouse fixed", "$2,000", "$2,500", "+$500"]
    ]


def test_the_tables_answer_for_one_warehouse_or_one_product(opened):
    stock, _, plants, _ = (
        table.value for table in opened("Sites and stock", warehouse="Big").dataframe
    )
    rows = stock[["product_name", "plant_name", "quantity"]].to_numpy().tolist()
    assert rows == [["Tea", "P", 15], ["<b>Urns", "P", 10]]
    assert plants["utilisation"].tolist() == [40]
    sources = opened("Assignments", product="Tea (T)").dataframe[0].value["warehouse_name"]
    assert sources.tolist() == ["P, direct", "New", "Big", "New", "Not served"]
    tables = opened("Cost to serve", product="All products").dataframe
    assert [table.value["total_cost"].sum() for table in tables] == pytest.approx([2150, 2150])


def test_the_model_page_follows_the_scenario(opened):
    text = " ".join(block.value for block in opened("Overview", "model").markdown)
    assert "may have several sources" in text and "There is one product" not in text
    assert "**Unserved demand** | Leaving" in text and "**Handling** |" not in text
    assert all(words.lower() in text.lower() for words in FEATURES.values())


def test_a_plain_scenario_has_no_more_to_choose_from(opened):
    tiny = sample_scenario("tiny")
    plant = tiny.plants["id"][0]
    state.adopt(evaluate(tiny, Design(dict.fromkeys(tiny.retailers["id"], "W1"), {"W1": plant})))
    app = opened("Overview")
    assert not app.selectbox
    assert not {"Business case", "Cost to serve"} & {tab.label for tab in app.tabs}
