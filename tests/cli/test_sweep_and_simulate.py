import pandas as pd
import pytest

from lociv_core.cli.main import main
from lociv_core.io.designs import write_design
from lociv_core.io.samples import sample_scenario
from lociv_core.io.write_scenario import write_scenario
from lociv_core.model.costs import TERMS
from lociv_core.solvers.solve import solve


@pytest.fixture(autouse=True)
def in_a_folder_with_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario(sample_scenario("tiny"), "tiny")


def test_sweep_writes_a_grid_with_its_infeasible_points():
    vary = "--vary max_distance=0.001,unlimited --vary demand_scale=50%,1"
    assert main(f"sweep tiny {vary} --out out --iterations 3 --workers 1".split()) == 0
    table = pd.read_csv("out/sweep.csv")
    first = ["max_distance", "demand_scale", "status", "total_cost", "warehouses", *TERMS]
    assert list(table.columns[: len(first)]) == first
    assert table["demand_scale"].tolist() == [0.5, 1] * 2
    assert table["status"].tolist() == ["infeasible"] * 2 + ["feasible"] * 2
    assert table["total_cost"][2] < table["total_cost"][3]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--vary"),
        ("--vary colour=1", "cannot be varied"),
        ("--vary correlation=0,7", '"7"'),
        ("--vary correlation=0 --time-limit -3", '"-3'),
    ],
)
def test_a_bad_sweep_is_refused_and_writes_nothing(options, words, tmp_path, capsys):
    assert main(f"sweep tiny --out out --workers 1 {options}".split()) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_simulate_sets_the_model_beside_the_simulation():
    result = solve(sample_scenario("tiny"), iterations=3, threads=1)
    write_design(result, "design")
    assert main(["simulate", "tiny", "design", "--out", "out", "--runs", "3"]) == 0
    table = pd.read_csv("out/simulation.csv", index_col="measure")
    assert list(table.columns) == ["model", "simulated", "half_width"]
    assert list(table.index) == [*TERMS, "total_cost", "fill_rate"]
    assert table.loc["total_cost", "model"] == pytest.approx(result.total_cost)
