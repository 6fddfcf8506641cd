import plotly.graph_objects as go

from lociv_core.model.result import Progress
from lociv_core.viz.classroom.search import close_up


def step(seconds, best, **details):
    return Progress(
        seconds=seconds, fraction=seconds, iteration=1, evaluations=1, best_cost=best,
        lower_bound=None, details=details,
    )  # fmt: skip


def test_the_wandering_fills_the_axis_and_the_first_design_does_not():
    history = [
        step(0.01, 500, current_cost=500),
        step(0.3, 101, current_cost=104),
        step(1, 100, current_cost=100),
    ]
    low, high = close_up(go.Figure(), history).layout.yaxis.range
    assert 99 < low < 100 and 104 < high < 107


def test_a_method_without_figures_of_its_own_keeps_its_axis():
    assert close_up(go.Figure(), [step(1, 100)]).layout.yaxis.range is None
