"""HiGHS keeps to a job's share of the cores."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from lociv_core.generate.paper import paper_problem
from lociv_core.solvers.solve import solve


def pool_can_be(threads):
    """Whether this thread's pool has that size. If it has no pool yet, it gets one."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    return highs.run() == highspy.HighsStatus.kOk


def on_a_new_thread(work):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()


@pytest.mark.parametrize("correlation", [0.0, 0.5])
def test_every_run_has_a_pool_of_one_thread(monkeypatch, correlation):
    run, sizes = highspy.Highs.run, []

    def run_as_on_eight_cores(highs):
        if highs.getOptionValue("threads")[1] == 0:
            probe = highspy.Highs()
            probe.silent()
            probe.setOptionValue("threads", 4)
            sizes.append(4 if run(probe) == highspy.HighsStatus.kOk else 1)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", run_as_on_eight_cores)
    scenario = paper_problem(2).with_settings(correlation=correlation)
    on_a_new_thread(lambda: solve(scenario, "exact", threads=1))
    assert set(sizes) == {1}


def test_a_program_that_has_its_own_pool_can_still_prove():
    def prove():
        assert pool_can_be(3) and not pool_can_be(1)
        return solve(paper_problem(2), "exact", threads=1)

    result = on_a_new_thread(prove)
    assert result.lower_bound >= 0.999 * result.total_cost
