"""Simulating a design, and setting what happens beside what the model predicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from lociv_core.model.arrays import Floats, Ints, ratio, sums
from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.inventory import StockRates
from lociv_core.model.result import Result, flows_in, pricing_in
from lociv_core.model.scenario import network_of
from lociv_core.studies.simulation.cautions import cautions, disagreements
from lociv_core.studies.simulation.kernel import Rule
from lociv_core.studies.simulation.warehouse import Averages, StockPoint

_TRACE_CYCLES = 15


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """What a design's stock policies did under random demand.

    Attributes:
        table: ``measure``, ``model``, ``simulated`` and ``half_width`` (of a 95% confidence
            interval), for each cost term and ``total_cost`` per period, and for ``fill_rate``.
        warehouses: The predicted and simulated cost and fill rate of each simulated warehouse.
        stocks: The predicted and simulated fill rate of each product at each of them.
        warnings: Where the model's approximation is poor, in plain words.
        period: The scenario's unit of time.
        seed: The one that was given to ``simulate``.
    """

    table: pd.DataFrame
    warehouses: pd.DataFrame
    stocks: pd.DataFrame
    warnings: tuple[str, ...]
    period: str
    seed: int
    _points: Mapping[tuple[str, str | None], StockPoint]

    def stock_trace(self, warehouse: str, product: str | None = None) -> pd.DataFrame:
        """One warehouse over ``time`` in periods, in units.

        ``stock`` is negative while customers wait; ``position`` adds what is on order. It is the
        given ``product``, or else the largest, while its main plant supplies it.
        """
        point = self._points.get((str(warehouse), None if product is None else str(product)))
        if point is None:
            remedy = "Give the id of an open warehouse that holds stock."
            raise InputError(Problem("This was not simulated.", remedy, value=str(warehouse)))
        trace = point.trace(_TRACE_CYCLES, np.random.default_rng(self.seed))
        frame = pd.DataFrame(trace, columns=["time", "stock", "position"])
        return frame.assign(reorder_point=point.rule.reorder_point)

    def __repr__(self) -> str:
        cost = self.table.set_index("measure").loc["total_cost"]
        return (
            f"<Simulation: cost {cost['simulated']:,.2f} ± {cost['half_width']:,.2f} per "
            f"{self.period}, model {cost['model']:,.2f}, warnings {len(self.warnings)}>"
        )


def simulate(
    result: Result,
    *,
    seed: int = 1,
    runs: int = 20,
    cycles: int = 400,
    progress: Callable[[float], object] | None = None,
) -> Simulation:
    """Run each open warehouse's (r, Q) policy for each product against random demand.

    A stock with several plants is run on each lane, and the lanes are weighed by their shares.
    Direct deliveries and unserved demand hold no stock, and cost what the model says.

    Args:
        result: The design, from ``solve`` or ``evaluate``.
        seed: The same seed gives the same figures.
        runs: Independent runs, whose spread gives the confidence intervals.
        cycles: A run's length, in order cycles, or in lead times where those are longer.
        progress: Called with the share that is done, from 0 to 1.
    """
    require(result, Result)
    _check_counts(seed=(seed, 0), runs=(runs, 2), cycles=(cycles, 1))
    points = _stock_points(result)
    rows = np.flatnonzero([point.can_run for point in points])
    streams = np.random.default_rng(seed).spawn(len(points))
    samples = []
    for number, (point, rng) in enumerate(zip(points, streams, strict=True), start=1):
        if point.can_run:
            samples.append([point.measure(cycles, rng) for _ in range(runs)])
        if progress is not None:
            progress(number / len(points))
    # Each field is indexed [run, supply], for the supplies that were run.
    measured = Averages(*np.reshape(samples, (-1, runs, len(Averages._fields))).T)
    share = flows_in(result).supplies.share[rows]
    outcome = _Outcome(
        rows, _gaps(result, rows, measured), share * measured.short, share * measured.demand
    )
    table = _network_table(result, outcome)
    return Simulation(
        table=table,
        warehouses=_warehouse_table(result, outcome),
        stocks=_stock_table(result, outcome),
        warnings=(
            *disagreements(table),
            *cautions(list(zip(_labels(result), points, strict=True))),
        ),
        period=result.scenario.settings.period,
        seed=int(seed),
        _points=_traceable(result, points, rows),
    )


class _Outcome(NamedTuple):
    """Arrays indexed [run, supply], for the ``rows`` of the design's supplies that were run."""

    rows: Ints
    gaps: dict[str, Floats]  # simulated less predicted cost per period, by term
    short: Floats
    demand: Floats


def _check_counts(**counts: tuple[int, int]) -> None:
    problems = [
        Problem(f"This is not valid for {name}.", f"Give a whole number of {least} or more.",
                value=str(count))
        for name, (count, least) in counts.items()
        if not (isinstance(count, Integral) and count >= least)
    ]  # fmt: skip
    if problems:
        raise InputError(problems)


def _stock_points(result: Result) -> list[StockPoint]:
    """One for each supply: the stock's whole demand, as if it all came over that lane."""
    priced = pricing_in(result)
    policy, rates = priced.policy, priced.rates
    rules = policy.reorder_point, policy.order_quantity, rates.lead_time, rates.backorder_fraction
    figures = np.column_stack([*rules, priced.mean, priced.variance, rates.lead_time_std])
    return [StockPoint(Rule(*row[:4]), *row[4:]) for row in figures.tolist()]


def _labels(result: Result) -> list[str]:
    network, (warehouse, product, _, _) = network_of(result.scenario), flows_in(result).supplies
    goods = [f" for {name}" if network.products.listed else "" for name in network.products.names]
    return [network.warehouses.label(j) + goods[g] for j, g in zip(warehouse, product, strict=True)]


def _traceable(
    result: Result, points: list[StockPoint], rows: Ints
) -> dict[tuple[str, str | None], StockPoint]:
    """The largest supply of each stock and, with no product named, of each warehouse."""
    network, supplies = network_of(result.scenario), flows_in(result).supplies
    rising = rows[np.argsort(pricing_in(result).transport.loads.supplied[rows], kind="stable")]
    return {
        (network.warehouses.ids[supplies.warehouse[row]], product): points[row]
        for row in rising
        for product in (None, network.products.ids[supplies.product[row]])
    }


def _gaps(result: Result, rows: Ints, measured: Averages) -> dict[str, Floats]:
    """Costs are booked as the model books them.

    What is paid by the unit is charged on all demand, since a lost sale's margin is already net of
    it. The stock that lost sales leave on the shelf counts as a cost of shortage, not as safety
    stock.
    """
    network, flows, priced = network_of(result.scenario), flows_in(result), pricing_in(result)
    rates, share = StockRates(*(rate[rows] for rate in priced.rates)), flows.supplies.share[rows]
    cycle_stock = measured.position - priced.policy.reorder_point[rows]
    left_over = (1 - rates.backorder_fraction) * measured.short / priced.policy.orders[rows]
    of_stock = {
        "ordering": rates.per_order * measured.lots,
        "cycle_stock": rates.holding * cycle_stock,
        "safety_stock": rates.holding * (measured.on_hand - cycle_stock - left_over),
        "shortage": rates.per_short * measured.short + rates.holding * left_over,
    }
    products = len(network.products)
    drawn_on = flows.deliveries.source * products + network.pairs.product[flows.deliveries.pair]
    stocks = (flows.supplies.warehouse * products + flows.supplies.product)[rows]
    gaps = {}
    for term in priced.costs:
        predicted = priced.by_supply[term][rows] if term in priced.by_supply else 0.0 * share
        if term in priced.by_delivery:
            predicted = predicted + share * sums(drawn_on, priced.by_delivery[term], 0)[stocks]
        if term in of_stock:
            gaps[term] = share * of_stock[term] - predicted
        else:
            gaps[term] = predicted * (measured.demand / priced.mean[rows] - 1)
    return gaps


def _network_table(result: Result, outcome: _Outcome) -> pd.DataFrame:
    samples = {term: cost + outcome.gaps[term].sum(axis=1) for term, cost in result.costs.items()}
    samples["total_cost"] = np.sum(list(samples.values()), axis=0)
    samples["fill_rate"] = _fill_rate(outcome.short.sum(axis=1), outcome.demand.sum(axis=1))
    simulated, half_width = _interval(np.column_stack(list(samples.values())))
    model = [*result.costs.values(), result.total_cost, result.fill_rate]
    return pd.DataFrame(
        {
            "measure": list(samples),
            "model": np.array(model, dtype=float),
            "simulated": simulated,
            "half_width": half_width,
        }
    )


def _warehouse_table(result: Result, outcome: _Outcome) -> pd.DataFrame:
    flows = flows_in(result)
    simulated, starts = np.unique(flows.supplies.warehouse[outcome.rows], return_index=True)
    sites = result.open_warehouses[np.isin(np.flatnonzero(flows.warehouse_size >= 0), simulated)]
    own = [gap for term, gap in outcome.gaps.items() if f"cost_{term}" in sites]
    gap, short, demand = (
        np.add.reduceat(part, starts, axis=1) for part in (np.sum(own, axis=0), *outcome[2:])
    )
    table = sites[["warehouse", "warehouse_name"]].reset_index(drop=True)
    for measure, samples in (
        ("total_cost", sites["total_cost"].to_numpy() + gap),
        ("fill_rate", _fill_rate(short, demand)),
    ):
        table[f"model_{measure}"] = sites[measure].to_numpy()
        table[f"simulated_{measure}"], table[f"{measure}_half_width"] = _interval(samples)
    return table


def _stock_table(result: Result, outcome: _Outcome) -> pd.DataFrame:
    """``product`` is blank where the scenario has none."""
    supply = result.supply.iloc[outcome.rows].reset_index(drop=True)
    starts = np.flatnonzero(~supply.duplicated(["warehouse", "product"]))
    short, demand = (np.add.reduceat(part, starts, axis=1) for part in outcome[2:])
    share = supply["share"].to_numpy()
    met = np.add.reduceat(share * supply["fill_rate"].to_numpy(), starts)
    table = supply.loc[starts, ["warehouse", "product", "warehouse_name"]].reset_index(drop=True)
    table["model_fill_rate"] = ratio(met, np.add.reduceat(share, starts))
    simulated, half_width = _interval(_fill_rate(short, demand))
    return table.assign(simulated_fill_rate=simulated, fill_rate_half_width=half_width)


def _fill_rate(short: Floats, demand: Floats) -> Floats:
    """Each run's fill rate. Dividing by the mean of all runs keeps their mean unbiased."""
    with np.errstate(invalid="ignore"):
        return 1 - short / demand.mean(axis=0)


def _interval(samples: Floats) -> tuple[Floats, Floats]:
    """The mean over runs, and the half-width of its 95% confidence interval by Student's t."""
    runs = len(samples)
    deviations = samples - samples[0]  # exactly 0 for a cost that never varies
    half_width = stdtrit(runs - 1, 0.975) * deviations.std(axis=0, ddof=1) / np.sqrt(runs)
    return samples[0] + deviations.mean(axis=0), half_width
