"""The wider model's program for HiGHS, against the evaluator and an independent optimum."""

import pytest

from lociv_core.model.constraints import breaches
from lociv_core.model.costs import price
from lociv_core.model.scenario import network_of
from tests.solvers.flows.optima import program_optimum
from tests.tiny_wide import wide_optimum, wide_scenario


@pytest.mark.parametrize("seed", range(6))
def test_the_program_finds_the_optimum_of_whole_retailers(seed):
    scenario = wide_scenario(seed, stock=False)
    found, optimum = program_optimum(scenario, strong=seed % 3 > 0), wide_optimum(scenario)
    assert found is None if optimum is None else found[0] == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("sourcing", [{}, {"retailer_sourcing": "split"}])
def test_a_solution_is_a_feasible_design_at_the_evaluators_cost(sourcing):
    scenarios = [wide_scenario(seed, stock=False, **sourcing) for seed in range(20, 36)]
    solved = [(network_of(each), found) for each in scenarios if (found := program_optimum(each))]
    assert len(solved) > 8
    for network, (cost, flows) in solved:
        assert breaches(network, flows) == ()
        assert price(network, flows).total == pytest.approx(cost, rel=1e-6)
        assert flows.deliveries.share.min() > 1e-6
