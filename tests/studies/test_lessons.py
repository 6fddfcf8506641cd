"""What the classroom tells a class to look for must really happen."""

from dataclasses import replace

import numpy as np
import pytest

from lociv_core.io.samples import sample_scenario
from lociv_core.solvers.run import Budget
from lociv_core.studies.comparison.compare import Execution, equal_entrants, run_plan
from lociv_core.studies.comparison.lessons import LESSONS, correlation_lesson
from lociv_core.studies.comparison.race import history_table, race
from lociv_core.studies.comparison.results import cost_statistics
from lociv_core.studies.comparison.traces import trace
from lociv_core.studies.comparison.walkthrough import walkthrough


@pytest.mark.parametrize("title", ["Cooling too fast", "A population too small", "No mutation"])
def test_the_mistake_costs_significantly_more(title):
    lesson = LESSONS[title]
    (contrast,) = cost_statistics(run_plan(lesson.plan(), Execution(workers=1))).tukey
    assert contrast.first == lesson.entrants[0].name
    assert contrast.p < 0.05


def test_only_gradual_cooling_goes_uphill():
    lesson = LESSONS["Cooling too fast"]
    steps = history_table({e.name: trace(lesson.scenario(), e, 1) for e in lesson.entrants})
    rises = steps.groupby("solver")["current_cost"].agg(lambda costs: costs.pct_change().max())
    assert rises["Cooling at once"] < 1e-3 < rises["Cooling gradually"]


def test_correlation_opens_a_second_warehouse():
    independent, correlated = correlation_lesson().values()
    assert independent.open_warehouses["warehouse_name"].tolist() == ["Central depot"]
    assert len(correlated.open_warehouses) == 2
    assert correlated.costs["outbound_transport"] < independent.costs["outbound_transport"]


def test_a_timed_race_reports_from_its_helper_and_ends_like_a_counted_one():
    tiny, standings = sample_scenario("tiny"), []
    counted = equal_entrants(["paper-sa", "paper-ga"], Budget(evaluations=500), {})
    timed = [replace(entrant, budget=Budget(600, evaluations=500)) for entrant in counted]
    results = race(tiny, timed, progress=standings.append)
    assert [r.design for r in results.values()] == [r.design for r in race(tiny, counted).values()]
    assert standings[-1].fraction == 1
    assert standings[-1].histories == {name: list(r.history) for name, r in results.items()}


def test_the_walkthrough_marks_what_each_step_changes():
    steps = walkthrough(sample_scenario("tiny"), seed=1)
    (decoded,) = steps["Decode"].panels
    chosen = decoded.keys.columns[decoded.marked[:8].argmax(axis=1)]
    assert chosen.tolist() == decoded.result.assignments["warehouse_name"].tolist()
    first, second = steps["Exchange"].panels
    assert first.marked.all(axis=0).sum() == first.marked.any(axis=0).sum() == 1
    assert np.allclose(steps["Blend"].panels[0].keys, 0.7 * first.keys + 0.3 * second.keys)
    assert steps["Mutate"].panels[1].marked.sum() == 2
