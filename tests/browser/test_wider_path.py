"""Plants with capacities and warehouses with sizes, from upload to library, in a real browser."""

import io
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from lociv_core import evaluate, read_design, sample_scenario, solve, write_scenario
from lociv_core.viz.format import number
from tests.tiny_wide import wide_optimum

ROW_HEIGHT = 35


def type_in(visitor, row, column, value):
    """Into the table on screen, by its rows and columns from 0."""
    page = visitor.page
    page.locator("#glide-cell-1-0").wait_for(state="attached")
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.click(grid["x"] + 50, grid["y"] + ROW_HEIGHT * (row + 1.5))
    for reached in range(column + 1):
        cell = page.locator(f"#glide-cell-{reached + 1}-{row}")
        expect(cell).to_have_attribute("aria-selected", "true")
        page.keyboard.press("ArrowRight" if reached < column else "Enter")
    editor = page.locator(".gdg-clip-region input")
    editor.fill(str(value))
    editor.press("Enter")
    editor.wait_for(state="detached")
    visitor.settle()


def limited(first_plant, small_size):
    tiny = sample_scenario("tiny")
    sizes = {"warehouse": "W1", "size": ["small", "large"], "fixed_cost": [200, 900]}
    return tiny.replace(
        plants=tiny.plants.assign(capacity=[first_plant, 900]),
        warehouse_sizes=pd.DataFrame(sizes).assign(capacity=[small_size, 2000]),
        retailers=tiny.retailers.head(5),
    )


def test_upload_edit_solve_export_save_and_open(visitor, tmp_path):
    edited = limited(first_plant=300, small_size=600)
    solve(edited, iterations=1)  # compiles for longer than a page is waited for
    write_scenario(limited(first_plant=900, small_size=100), tmp_path / "limits.xlsx")
    visitor.click("Upload")
    visitor.upload(tmp_path / "limits.xlsx")
    visitor.sees("Now in use")
    visitor.click("Sample")  # folds the upload away
    visitor.tab("Plants")
    type_in(visitor, 0, 6, 300)
    visitor.tab("Warehouses")
    visitor.click("Sizes")
    type_in(visitor, 0, 2, 600)
    visitor.click("Solve this network")
    visitor.sees("Simulated annealing found this")

    visitor.tab("Downloads")
    exported = visitor.download("Download design")
    result = evaluate(edited, read_design({"design.zip": exported}))
    assert (result.breaches, result.total_cost) == ((), pytest.approx(wide_optimum(edited)))
    with zipfile.ZipFile(io.BytesIO(exported)) as archive:
        sizes = pd.read_csv(archive.open("open_warehouses.csv"), index_col="warehouse")["size"]
    assert sizes["W1"] == "small"

    visitor.open("scenarios?view=Library")
    visitor.fill("Save the current work as", "With limits")
    visitor.sees("Saved With limits, with its design")
    visitor.go_to("Data")
    visitor.choose("Sample", "Tiny")
    visitor.sees("Not solved yet")
    visitor.open("scenarios?view=Library")
    visitor.click("Open")
    expect(visitor.page.get_by_test_id("stSidebar")).to_contain_text(number(result.total_cost))
