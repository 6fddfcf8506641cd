import numpy as np
import pandas as pd
import pytest

from lociv_core.model.demand import history_estimate
from lociv_core.model.history import estimate_demand
from lociv_core.model.scenario import network_of
from tests.model.small import problems, small


def sales(dates, retailers=3, correlation=0.6, start="2024-01-01", every="7D"):
    rng = np.random.default_rng(0)
    shocks = np.sqrt(correlation) * rng.normal(size=(dates, 1))
    shocks = shocks + np.sqrt(1 - correlation) * rng.normal(size=(dates, retailers))
    columns = [f"R{number + 1}" for number in range(retailers)]
    return pd.DataFrame(100 + 10 * shocks, pd.date_range(start, periods=dates, freq=every), columns)


def full(estimate):
    everyone = np.arange(len(estimate.mean))
    return estimate.covariance.block(everyone, everyone)


def assert_sample_figures(estimate, totals):
    assert estimate.periods == len(totals)
    assert estimate.mean == pytest.approx(totals.mean().to_numpy())
    assert full(estimate) == pytest.approx(totals.cov().to_numpy(), abs=1e-9)


@pytest.mark.parametrize(
    ("every", "period"), [("D", "day"), ("7D", "week"), ("ME", "month"), ("YS", "year")]
)
def test_ample_history_gives_the_sample_figures(every, period):
    history = sales(30, every=every).assign(R2=lambda t: 300 - 2 * t["R1"], R3=0.1)
    estimate = estimate_demand(history, period)
    assert_sample_figures(estimate, history)
    assert (estimate.shrinkage, estimate.notes, estimate.covariance.variance[2]) == (0, (), 0)


@pytest.mark.parametrize(
    ("every", "dates", "period", "rule"),
    [("D", 100, "week", "W-SUN"), ("D", 200, "month", "MS"), ("MS", 80, "year", "YS")],
)
def test_totals_leave_out_incomplete_ends(every, dates, period, rule):
    history = sales(dates, start="2024-02-07", every=every)
    estimate = estimate_demand(history, period)
    assert_sample_figures(estimate, history.resample(rule).sum().iloc[1:-1])
    assert sum("incomplete and left out" in note for note in estimate.notes) == 2


def test_closed_weekends_and_holidays_are_days_without_sales():
    history = sales(50, every="B").drop(pd.Timestamp("2024-01-17"))
    assert_sample_figures(estimate_demand(history, "week"), history.resample("W-SUN").sum())


def test_a_long_hole_is_not_a_slump():
    history = sales(70, every="D")
    estimate = estimate_demand(history.drop(history.index[16:30]), "week")
    assert_sample_figures(estimate, history.resample("W-SUN").sum().iloc[[0, 1, 5, 6, 7, 8, 9]])


def test_months_of_four_and_five_weeks_add_no_false_spread():
    estimate = estimate_demand(sales(105) * 0 + 70, "month")
    assert estimate.mean == pytest.approx(10 * 731 / 24)
    assert np.sqrt(estimate.covariance.variance).max() < 10


def test_retailers_may_report_on_different_weekdays():
    history = sales(20)
    staggered = pd.concat([history[["R1", "R2"]], history[["R3"]].shift(2, "D")])
    assert_sample_figures(estimate_demand(staggered, "week"), history)


def test_weeks_that_start_afresh_at_new_year_are_not_added_together():
    history = pd.concat([sales(53, start="2017-01-01"), sales(30, start="2018-01-01")])
    estimate = estimate_demand(history, "week")
    assert_sample_figures(estimate, history)
    assert "2017-12-31). Each is as large as a whole week's sales" in estimate.notes[0]
    steady = estimate_demand(history * 0 + 70, "month")
    assert steady.mean == pytest.approx(10 * (365 + 181) / 18)


def test_a_week_split_in_two_is_added_together_and_says_so():
    history = sales(30)
    split = pd.concat([history.drop(history.index[9]), history.iloc[[9]] * 0.3])
    split = pd.concat([split, history.iloc[[9]].shift(2, "D") * 0.7])
    estimate = estimate_demand(split, "week")
    assert_sample_figures(estimate, history)
    assert "added together" in estimate.notes[0]


def test_frequent_second_orders_in_a_week_are_added_together():
    history = sales(30)
    extra = history.iloc[::8]
    estimate = estimate_demand(pd.concat([history, extra.shift(1, "D")]), "week")
    assert_sample_figures(estimate, history.add(extra, fill_value=0))


def test_coarser_history_is_scaled_and_says_so():
    history = sales(20)
    estimate = estimate_demand(history, "day")
    assert estimate.mean == pytest.approx(history.mean().to_numpy() / 7)
    assert full(estimate) == pytest.approx(history.cov().to_numpy() / 7)
    assert "scaled to a day" in estimate.notes[0]


@pytest.mark.parametrize("shrinkage", [None, 0.4, 1])
def test_shrinkage_keeps_variances_and_scales_the_rest(shrinkage):
    history = sales(12, retailers=40)
    estimate = estimate_demand(history, "week", shrinkage)
    sample = history.cov().to_numpy()
    if shrinkage is None:  # Schäfer and Strimmer's estimate, pair by pair
        scores = ((history - history.mean()) / history.std()).to_numpy()
        products, pairs = scores[:, :, None] * scores[:, None, :], ~np.eye(40, dtype=bool)
        noise = 12**2 / 11**3 * products.var(axis=0)
        shrinkage = noise[pairs].sum() / (history.corr().to_numpy()[pairs] ** 2).sum()
    assert estimate.shrinkage == pytest.approx(shrinkage)
    expected = (1 - shrinkage) * sample + shrinkage * np.diag(np.diag(sample))
    assert full(estimate) == pytest.approx(expected)
    assert estimate.covariance.factor.shape == (40, 12)


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_gaps_neither_lower_demand_nor_bend_correlation(correlation):
    history = sales(200, retailers=30, correlation=correlation)
    gappy = history.mask(np.random.default_rng(1).random(history.shape) < 0.3)
    estimate = estimate_demand(gappy, "week")
    assert estimate.mean == pytest.approx(gappy.mean().to_numpy())
    assert estimate.covariance.variance == pytest.approx(gappy.var().to_numpy())
    pooled = estimate.covariance.pooled(np.arange(30))
    assert pooled == pytest.approx(history.sum(axis=1).var(), rel=0.1)


def test_missing_days_do_not_lower_a_weeks_total():
    history = sales(1400, retailers=10, every="D")
    gappy = history.mask(np.random.default_rng(1).random(history.shape) < 0.2)
    estimate = estimate_demand(gappy, "week")
    assert estimate.mean == pytest.approx(700, rel=0.01)
    assert estimate.covariance.variance.mean() == pytest.approx(700, rel=0.12)


def test_history_replaces_the_retailers_demand():
    history = sales(10)
    given = history.iloc[::-1, ::-1].assign(Total=history.sum(axis=1))
    given = given.set_axis(given.index.strftime("%Y-%m-%d")).reset_index(names="date")
    scenario = small(retailers={"demand_mean": None}, demand_history=given)
    assert network_of(scenario).demand == pytest.approx(history.mean().to_numpy())
    assert "not used: Total" in history_estimate(scenario.tables, scenario.settings).notes[-1]
    assert scenario.replace() == scenario


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (sales(5).drop(columns="R2"), "no column"),
        (sales(5).assign(R2=[1, None, None, None, None]), "fewer than two whole periods"),
        (sales(5).assign(R2=-1), "negative"),
        (sales(5).assign(R2=[1, 2, "n/a", 4, 5]), "2024-01-15 is not a number"),
        (sales(2).set_axis(["2024-01-01", "03-04-2024"]), "not a date"),
        (sales(1), "fewer than two dates"),
    ],
)
def test_unusable_history_is_refused(history, words):
    (problem,) = problems(demand_history=history)
    assert words in problem.message
