"""Keeping work and asking what if, in a real browser."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

from lociv_core.io.samples import sample_scenario
from lociv_core.model.scenario import network_of
from lociv_core.solvers.solve import solve
from lociv_core.store.library import Library
from lociv_core.studies.what_if.changes import set_status
from lociv_core.studies.what_if.repair import reprice
from lociv_core.viz.format import number
from lociv_core.viz.maps.canvas import canvas_of
from tests.browser.driving import Visitor, serving


@pytest.fixture(scope="module")
def solved():
    return solve(sample_scenario("tiny"), iterations=50)


@pytest.fixture(scope="module")
def exported(solved, tmp_path_factory):
    tmp_path = tmp_path_factory.mktemp("export")
    library = Library(tmp_path / "source.sqlite")
    library.save("Tiny *plan*", solved)
    (tmp_path / "library.zip").write_bytes(library.export_zip())
    return tmp_path / "library.zip"


def open_exported(visitor, exported):
    visitor.open("scenarios?view=Library")
    visitor.expand("Import a library")
    visitor.upload(exported)
    visitor.sees("Imported 1 scenario")
    visitor.click("Open")
    visitor.sees("Opened Tiny *plan*")


def click_warehouse(visitor, scenario, site):
    network = network_of(scenario)
    drawing = visitor.page.get_by_test_id("stDeckGlJsonChart").locator("canvas").first
    for _ in range(20):  # the map gives no sign of when its icons have been drawn
        box = drawing.bounding_box()
        canvas = canvas_of(network, size=(box["width"], box["height"]))
        right, up = canvas.warehouses[network.warehouses.ids.get_loc(site)]
        x, y = box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 - up
        visitor.page.mouse.click(x, y)
        visitor.page.wait_for_timeout(400)
        visitor.settle()
        if visitor.page.get_by_text("Fed by", exact=True).is_visible():
            return
    pytest.fail("A click on an open warehouse did not show its figures.")


@pytest.fixture(scope="module")
def returning(browser, exported, tmp_path_factory):
    """A visitor who saved some work, and came back after the server was killed and restarted."""
    folder = tmp_path_factory.mktemp("restart")
    with serving(folder) as address:
        visitor = Visitor(browser, address)
        open_exported(visitor, exported)
        visitor.fill("Save the current work as", "Secret plan")
        visitor.sees("Saved Secret plan, with its design")
        visitor.page.goto("about:blank")
    with serving(folder) as visitor.address, visitor.context:
        yield visitor.open("scenarios?view=Library")


def test_save_restart_and_reopen(returning, solved):
    sidebar = returning.page.get_by_test_id("stSidebar")
    expect(sidebar).to_contain_text("Secret plan")
    expect(sidebar).to_contain_text(number(solved.total_cost))
    returning.click("Open")
    returning.sees("Opened Secret plan")
    with zipfile.ZipFile(io.BytesIO(returning.download("Export library"))) as export:
        assert b"Secret plan" in export.read("lociv-library.json")


def test_a_shared_link_shares_no_data(returning, new_visitor):
    link = returning.page.url.removeprefix(f"{returning.address}/")
    other = new_visitor(returning.address).open(link)
    other.sees("Nothing is saved yet")
    assert "Secret plan" in returning.page.content()
    assert "Secret plan" not in other.page.content()


def test_close_a_site_solve_again_and_compare(returning, solved):
    site = solved.open_warehouses["warehouse"].iloc[0]
    closed = set_status(solved.scenario, "warehouse", site, "closed")
    visitor = returning
    visitor.tab("What if")
    click_warehouse(visitor, solved.scenario, site)
    visitor.click("Close it")
    assert visitor.metric("quick repair") == number(reprice(closed, solved).total_cost)
    visitor.click("Solve again")
    visitor.sees("After solving again")
    visitor.tab("Compare")
    visitor.sees("Sites that open or close")
    assert visitor.metric("Before") == number(solved.total_cost)
    assert visitor.metric("After") == number(solve(closed, iterations=50).total_cost)
    expect(visitor.page.locator(".waterfalllayer .point")).to_have_count(9)
