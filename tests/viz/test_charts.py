import html
import math

import pytest

from lociv_core.generate.realistic import generate_scenario
from lociv_core.io.samples import sample_scenario
from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Progress, evaluate
from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.studies.what_if.today import evaluate_today
from lociv_core.viz import theme
from lociv_core.viz.assumptions import assumed_note
from lociv_core.viz.convergence import convergence_figure
from lociv_core.viz.correlation import MOST_RETAILERS, correlation_figure
from lociv_core.viz.costs import cost_figure, warehouse_cost_figure
from lociv_core.viz.format import duration, money, number
from lociv_core.viz.text import plain_label


@pytest.fixture(scope="module")
def result():
    return evaluate_today(sample_scenario("us-150"))


def test_each_term_and_solver_has_a_colour_of_its_own():
    kinds = (theme.TERM_COLOURS, TERM_LABELS), (theme.SOLVER_COLOURS, SOLVER_LABELS)
    for colours, names in kinds:
        assert len({colours[name] for name in names}) == len(names)


def test_both_cost_charts_add_up_to_the_total(result):
    assert sum(cost_figure(result).data[0].x) == pytest.approx(result.total_cost)
    by_warehouse = sum(sum(bars.x) for bars in warehouse_cost_figure(result).data)
    assert by_warehouse + result.costs["plant_fixed"] == pytest.approx(result.total_cost)


def test_warehouses_of_one_name_keep_their_own_bars_and_the_name_stays_text(result):
    scenario = result.scenario.replace(warehouses=result.scenario.warehouses.assign(name="<b>x"))
    figure = warehouse_cost_figure(evaluate(scenario, result.design))
    assert len(set(figure.data[0].y)) == len(result.open_warehouses)
    assert set(figure.layout.yaxis.ticktext) == {"&lt;b&gt;x"}


def test_the_heat_map_of_a_large_network_stays_small():
    cells = correlation_figure(generate_scenario(retailers=400, correlation=0.3)).data[0].z
    assert cells.shape == (MOST_RETAILERS, MOST_RETAILERS)
    assert (cells[0, 0], cells[0, 1]) == pytest.approx((1, 0.3))


def test_convergence_shows_the_bound():
    step = Progress(seconds=1, fraction=1, iteration=1, evaluations=1, best_cost=9, lower_bound=5)
    figure = convergence_figure("exact", [step], "week")
    assert sorted(line.y[0] for line in figure.data) == [5, 9]
    assert figure.layout.yaxis.range[0] < 5


def test_convergence_is_not_flattened_by_a_wild_start():
    history = [
        Progress(seconds=step, fraction=0, iteration=step, evaluations=step, best_cost=cost)
        for step, cost in enumerate([None, 1e6, 120, 100])
    ]
    low, high = convergence_figure("sa", history, "week").layout.yaxis.range
    assert low < 100 and 120 < high < 200
    assert not convergence_figure("sa", history[:1], "week").data


@pytest.mark.parametrize("text", ["<b>x</b>", "&amp;", "%{x}", "$a$", "تهران"])
def test_a_plain_label_reads_back_and_has_no_markup(text):
    assert html.unescape(plain_label(text)) == text
    assert not set(plain_label(text)) & set("<>{$")


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1234567.8, "1,234,568"), (1000, "1,000"), (100, "100"), (123.456, "123.5"), (-2.5, "-2.5"),
     (0.012345, "0.0123"), (0, "0"), (math.nan, "–"), (math.inf, "unlimited")],
)  # fmt: skip
def test_number(value, shown):
    assert number(value) == shown


def test_duration():
    assert [duration(s) for s in (0.254, 2, 12.34, 245)] == [
        "0.25 s",
        "2 s",
        "12.3 s",
        "4 min 05 s",
    ]


def test_money_carries_the_currency_where_there_is_one():
    assert [money(value, "€") for value in (12345.6, -12.5, 0, 0.0123)] == [
        "€12,346", "-€12.50", "€0", "€0.0123"
    ]  # fmt: skip
    assert money(300, "CHF", sign=True) == "+CHF\u00a0300"
    assert (money(-12.5, None), money(None, "€")) == ("-12.5", "–")


def test_assumed_figures_are_named_with_their_values(result):
    assert assumed_note(result.scenario) is None
    settings = result.scenario.settings.replace(lead_time=2, assumed="lead_time")
    note = assumed_note(result.scenario.replace(settings=settings), "The saving")
    assert note == "The saving rests on an assumed figure: lead time 2."
