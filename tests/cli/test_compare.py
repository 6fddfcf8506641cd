"""``lociv compare``."""

import pandas as pd
import pytest

from lociv_core.cli.main import main
from lociv_core.generate.paper import paper_problem
from lociv_core.io.samples import sample_folder, sample_scenario
from lociv_core.solvers.solve import solve

TINY = str(sample_folder("tiny"))
QUICK = ["--solvers", "paper-sa,paper-ga", "--seeds", "2", "--iterations", "3", "--workers", "1"]


def test_it_writes_runs_with_the_settings_and_parameters_given(tmp_path):
    changes = ["--set", "correlation=0.5", "--param", "paper-ga.population=8"]
    assert main(["compare", TINY, *QUICK, *changes, "--out", str(tmp_path)]) == 0
    last = pd.read_csv(tmp_path / "runs.csv").iloc[-1]
    scenario = sample_scenario("tiny").with_settings(correlation=0.5)
    alone = solve(scenario, "paper-ga", seed=2, iterations=3, parameters={"population": 8})
    assert last[["scenario", "solver", "seed"]].tolist() == ["tiny", "paper-ga", 2]
    assert last["total_cost"] == pytest.approx(alone.total_cost, rel=1e-12)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ([], 2, "nothing to compare"),
        ([TINY, "--paper"], 2, "its own problems"),
        ([TINY, "--solvers", "tabu"], 2, "no such solver"),
        ([TINY, "--param", "population=8"], 2, "names no solver"),
        ([TINY, "--set", "max_distance=1"], 3, "Proved impossible"),
    ],
)
def test_refusals(tmp_path, capsys, words, status, cause):
    assert main(["compare", *QUICK, *words, "--out", str(tmp_path)]) == status
    assert cause in capsys.readouterr().err


def test_the_papers_study_is_one_command(tmp_path, capsys):
    assert main(["compare", "--paper", *QUICK, "--seeds", "1", "--out", str(tmp_path)]) == 0
    assert "F = 0.29, p = 0.594" in capsys.readouterr().out
    evaluations = pd.read_csv(tmp_path / "runs.csv").groupby("solver")["evaluations"].unique()
    assert evaluations.map(list).to_dict() == {
        "paper-ga": [430],
        "paper-sa": [16],
        "SA with the GA's evaluations": [430],
    }
    last = pd.read_csv(tmp_path / "table_6.csv").iloc[-1]
    assert last[["problem", "retailers", "published_ga_cost"]].tolist() == [20, 45, 2193275]
    alone = solve(paper_problem(20), "paper-ga", iterations=3)
    assert last["ga_cost"] == pytest.approx(alone.total_cost, rel=1e-12)
    assert "Vahdani" in (tmp_path / "charts.html").read_text(encoding="utf-8")
