import pandas as pd
import pytest
from scipy.stats import norm

from lociv_core.model.design import Design
from lociv_core.model.errors import InfeasibleError, LocivError
from lociv_core.model.result import evaluate
from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import Settings
from lociv_core.solvers.solve import solve
from lociv_core.studies.analysis.worth import model_worth, pooling
from tests.tiny import brute_force, tiny_scenario

QUICK = {"iterations": 10, "workers": 1}
APART = Design({"a": "A", "b": "B"}, {"A": "P", "B": "P"})
TOGETHER = Design({"a": "A", "b": "A"}, {"A": "P"})


def two_towns(correlation):
    """Sharing one warehouse costs 100 in transport. Safety stock costs 10 for each unit of spread.

    So it saves 200 − 10·√(200 + 200·correlation), which is 100 at a correlation of −0.5.
    """
    sites = {"x": [0.0, 10.0], "y": 0.0}
    return Scenario(
        pd.DataFrame({"id": ["P"], "x": 0.0, "y": 0.0}),
        pd.DataFrame({"id": ["A", "B"], **sites, "holding_cost": 5.0}),
        pd.DataFrame({"id": ["a", "b"], **sites, "demand_mean": 10.0, "demand_std": 10.0}),
        settings=Settings(correlation=correlation, safety_factor=2, inbound_rate=0),
    )


def test_savings_worked_by_hand():
    worth = model_worth(evaluate(two_towns(-0.875), APART), **QUICK)
    assert worth.integrated.total_cost == pytest.approx(150)
    assert worth.sequential.design == worth.independent.design == APART
    assert worth.sequential_saving == worth.correlation_saving == pytest.approx(50)


def test_ignoring_correlation_promises_too_little_cost_and_too_much_service():
    scenario = two_towns(1).with_settings(outbound_rate=0.3)
    scenario = scenario.replace(warehouses=scenario.warehouses.assign(order_cost=1e-12))
    worth = model_worth(evaluate(scenario, APART), **QUICK)
    assert worth.sequential_saving == 0
    assert worth.correlation_saving == pytest.approx(30, abs=1e-3)
    assert "30.00 against ignoring correlation" in repr(worth)
    assert worth.promised.total_cost == pytest.approx(30 + 10 * 200**0.5)
    assert worth.service_ignoring_correlation() == pytest.approx(norm.cdf([2, 2**0.5]))


@pytest.mark.parametrize("seed", range(10))
def test_the_integrated_design_is_the_optimum_and_no_saving_is_negative(seed):
    scenario = tiny_scenario(seed)
    try:
        worth = model_worth(solve(scenario, iterations=2, threads=1), **QUICK)
    except InfeasibleError:
        assert brute_force(scenario) is None
        return
    assert worth.integrated.total_cost == pytest.approx(brute_force(scenario))
    assert worth.sequential_saving >= 0 and worth.correlation_saving >= 0
    assert not worth.sequential.breaches and not worth.independent.breaches


def test_pooling_worked_by_hand():
    row = pooling(evaluate(two_towns(0.125), TOGETHER)).iloc[0]
    figures = row[["separate", "pooled", "if_independent", "saving"]].tolist()
    assert figures == pytest.approx([40, 30, 2 * 200**0.5, 50])


def test_stopping_at_once_is_explained():
    with pytest.raises(LocivError, match="stopped"):
        model_worth(evaluate(two_towns(0), APART), stop=lambda: True)
