from itertools import pairwise

import numpy as np
import pytest

from lociv_core.io.samples import sample_scenario
from lociv_core.model.costs import TERMS
from lociv_core.model.errors import InputError
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import network_of
from lociv_core.solvers.solve import solve
from lociv_core.studies.analysis.sweep import sweep
from lociv_core.studies.analysis.variants import variant
from lociv_core.studies.reach import demand_within
from lociv_core.studies.running import runner
from tests.tiny import brute_force, tiny_scenario

QUICK = {"iterations": 10, "workers": 1}
NOISY = {"solver": "paper-sa", "iterations": 2, "workers": 1}


@pytest.mark.parametrize("seed", range(8))
def test_each_point_is_the_optimum_for_its_count_or_is_infeasible(seed):
    scenario = tiny_scenario(seed)
    for point in sweep(scenario, {"warehouses": [1, 2]}, **QUICK).points:
        count = point.values["warehouses"]
        best = brute_force(scenario.with_settings(min_warehouses=count, max_warehouses=count))
        if best is None:
            assert (point.status, point.result) == ("infeasible", None) and point.note
        else:
            assert point.result.total_cost == pytest.approx(best)
            assert len(point.result.design.plant_of) == count


def test_a_grid_has_a_row_for_each_combination_with_infeasible_ones_blank():
    vary = {"warehouses": ["2", 99], "service_level": ["0.9", "optimal"]}
    table = sweep(sample_scenario("tiny"), vary, **QUICK).table
    assert list(table.columns[:4]) == [*vary, "status", "total_cost"]
    assert table["warehouses"].tolist() == [2, 2, 99, 99]
    assert table["service_level"].tolist() == [0.9, "optimal"] * 2
    assert table["status"].tolist() == ["feasible"] * 2 + ["infeasible"] * 2
    summed = table[list(TERMS)].sum(axis=1, skipna=False)
    assert np.allclose(summed, table["total_cost"], equal_nan=True)


def test_no_point_is_beaten_by_a_neighbours_design_however_poor_the_search():
    factors = [1.2, 1.0, 1.3, 1.1, 1.4]
    found = sweep(sample_scenario("paper-1"), {"holding_scale": factors}, **NOISY)
    rising = [found.points[index].result for index in np.argsort(factors)]
    for lower, higher in pairwise(rising):
        assert lower.total_cost <= evaluate(lower.scenario, higher.design).total_cost
        assert higher.total_cost <= evaluate(higher.scenario, lower.design).total_cost


def test_a_point_keeps_a_proof_that_comes_without_a_cheaper_design(monkeypatch):
    """Each first solve loses its bound, so only the second can prove the point."""
    perform = runner.perform

    def forgetful(task, stop):
        answer = perform(task, stop)
        return answer if task.start else answer | {"lower_bound": None}

    monkeypatch.setattr(runner, "perform", forgetful)
    found = sweep(sample_scenario("tiny"), {"correlation": [0, 0.9]}, solver="exact", workers=1)
    assert found.table["status"].tolist() == ["optimal", "optimal"]


def test_a_known_design_is_never_lost():
    known = solve(sample_scenario("paper-1"), iterations=20, threads=1)
    found = sweep(known.scenario, {"demand_scale": [1]}, start=known, **NOISY)
    assert found.points[0].result.total_cost <= known.total_cost


@pytest.mark.parametrize("seed", range(12))
def test_correlation_takes_effect_whatever_the_source_of_covariance(seed):
    scenario = tiny_scenario(seed)
    before, after = network_of(scenario), network_of(variant(scenario, {"correlation": 0}))
    everyone = np.arange(len(before.demand))
    assert np.allclose(after.demand, before.demand)
    assert np.allclose(
        after.covariance.block(everyone, everyone), np.diag(before.covariance.variance)
    )


def test_backorder_share_and_factors_reach_the_scenario():
    scenario = sample_scenario("tiny")
    changed = network_of(variant(scenario, {"backorder_fraction": 0.25, "demand_scale": 2}))
    assert set(changed.warehouses.backorder_fraction) == {0.25}
    assert np.allclose(changed.demand, 2 * network_of(scenario).demand)


def test_a_stopped_sweep_says_which_points_it_missed():
    found = sweep(sample_scenario("tiny"), {"correlation": [0, 1]}, stop=lambda: True, **QUICK)
    assert found.table["status"].tolist() == ["stopped", "stopped"]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"demand": [1]}, "Did you mean demand_scale"),
        ({"warehouses": [2.5]}, "whole number"),
        ({"backorder_fraction": ["x"]}, "from 0 to 1"),
        ({"service_level": [0.2]}, "0.5"),
        ({"correlation": []}, "nothing to vary"),
        ({}, "nothing to vary"),
        ({"warehouses": [2], "max_warehouses": [3]}, "Vary either"),
        ({"demand_scale": range(50), "holding_scale": range(50)}, "2,500 points"),
    ],
)
def test_bad_values_are_refused(vary, words):
    with pytest.raises(InputError, match=words):
        sweep(sample_scenario("tiny"), vary, **QUICK)


def test_reach_weighs_distance_by_demand():
    result = solve(sample_scenario("tiny"), iterations=3, threads=1)
    demand, distance = result.assignments["demand_mean"], result.assignments["distance"]
    reach = demand_within(result)
    assert len(reach) == distance.nunique()
    for limit, share in reach.to_numpy():
        assert share == pytest.approx(demand[distance <= limit].sum() / demand.sum())
    assert result.mean_distance == pytest.approx(demand @ distance / demand.sum())
