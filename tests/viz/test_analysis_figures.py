import pandas as pd
import pytest

import lociv_core as lociv
from lociv_core.io.samples import sample_scenario
from lociv_core.solvers.solve import solve
from lociv_core.studies.analysis.sweep import sweep
from lociv_core.studies.simulation.simulate import simulate
from lociv_core.studies.what_if.difference import compare_designs
from lociv_core.viz.plots import plot, plot_map
from lociv_core.viz.stress import outage_figure
from lociv_core.viz.sweeps import network_figure


def test_a_sweeps_bars_add_up_to_its_costs_and_an_infeasible_point_is_marked():
    found = sweep(sample_scenario("tiny"), {"warehouses": [2, 99]}, iterations=3, workers=1)
    figure = plot(found)
    assert sum(bars.y[0] for bars in figure.data) == pytest.approx(found.table["total_cost"][0])
    assert [(note.x, note.text) for note in figure.layout.annotations][1] == (1, "Infeasible")
    assert network_figure(found).data[0].y[0] == found.table["total_cost"][0]


def test_plot_takes_a_result_a_simulation_and_a_difference_but_nothing_else():
    result = solve(sample_scenario("tiny"), iterations=3, threads=1)
    assert sum(plot(result).data[0].x) == pytest.approx(result.total_cost)
    simulation = simulate(result, runs=2, cycles=10)
    total = simulation.table.set_index("measure").loc["total_cost"]
    assert sum(plot(simulation).data[0].x) == pytest.approx(total["simulated"] - total["model"])
    assert plot(compare_designs(result, result)).data[0].type == "waterfall"
    for draw in (plot, plot_map):
        with pytest.raises(TypeError, match="not Scenario"):
            draw(result.scenario)


def test_a_lost_sites_name_stays_text():
    row = {"kind": "plant", "name": "<b>x</b>", "extra_cost": 1.0, "unserved_demand": 0.0}
    figure = outage_figure(pd.DataFrame([row]), "week")
    assert figure.layout.yaxis.ticktext == ("&lt;b&gt;x&lt;/b&gt; (plant)",)


def test_a_notebook_shows_a_comparison_and_a_sweep_with_names_as_text():
    named = lociv.paper_problem(1).replace(name="<b>x</b>")
    options = {"seeds": 2, "evaluations": 200, "workers": 1}
    one = lociv.compare(named, "paper-sa", **options)
    two = lociv.compare([named, lociv.paper_problem(2)], "paper-sa", **options)
    assert list(plot(one).data[0].x) == one.runs["total_cost"].tolist()
    assert list(plot(two).data[0].x) == two.runs["gap_percent"].tolist()
    assert "&lt;b&gt;x" in one._repr_html_() and "<b>" not in one._repr_html_()
    curve = lociv.sweep(named, {"correlation": [0.25]}, iterations=1, workers=1)
    assert "<td>0.25</td>" in curve._repr_html_()
