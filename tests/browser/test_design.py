"""A design of several products in a real browser, and the page in a narrow window."""

from playwright.sync_api import expect

from lociv_core.io.samples import sample_scenario
from lociv_core.store.current_work import write_slots
from lociv_core.store.library import Library
from lociv_core.studies.what_if.today import evaluate_today


def test_a_product_is_followed_across_tabs_and_a_narrow_page_stacks(
    start_server, new_visitor, tmp_path, monkeypatch
):
    result = evaluate_today(sample_scenario("foods"))
    monkeypatch.setenv("LOCIV_DATA_DIR", str(tmp_path))
    write_slots(Library().path, {"scenario": result.scenario, "result": result})
    address = start_server(LOCIV_DATA_DIR=str(tmp_path), LOCIV_LIBRARY="own")
    visitor = new_visitor(address, viewport={"width": 820, "height": 1180}).open("design")
    assert visitor.metric("Total cost") == f"€{result.total_cost:,.0f}"

    visitor.choose("Product", "Chilled")
    chilled = result.cost_to_serve.query("product == 'CHL'")["total_cost"].sum()
    chart = visitor.page.get_by_test_id("stPlotlyChart")
    expect(chart).to_contain_text(f"€{chilled:,.0f} per week")
    drawing = visitor.page.get_by_test_id("stDeckGlJsonChart").bounding_box()
    assert chart.bounding_box()["y"] > drawing["y"] + drawing["height"]

    visitor.tab("Cost to serve")
    visitor.sees(f"add up to €{chilled:,.0f} per week")
    visitor.tab("Business case")
    assert b"costs the same to run as today" in visitor.download("Report")
