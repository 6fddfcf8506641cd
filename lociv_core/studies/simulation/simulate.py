"""Simulating a design, and setting what happens beside what the model predicts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.costs import WAREHOUSE_TERMS
from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.inventory import stock_rates
from lociv_core.model.result import Result, layout_in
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
        warnings: Where the model's approximation is poor, in plain words.
        period: The scenario's unit of time.
        seed: The one that was given to ``simulate``.
    """

    table: pd.DataFrame
    warehouses: pd.DataFrame
    warnings: tuple[str, ...]
    period: str
    seed: int
    _points: Mapping[str, StockPoint]

    def stock_trace(self, warehouse: str) -> pd.DataFrame:
        """One warehouse over ``time`` in periods, in units.

        ``stock`` is negative while customers wait; ``position`` adds what is on order.
        """
        point = self._points.get(str(warehouse))
        if point is None or not point.can_run:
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
    """Run each open warehouse's (r, Q) policy against random demand.

    Args:
        result: The design, from ``solve`` or ``evaluate``.
        seed: The same seed gives the same figures.
        runs: Independent runs, whose spread gives the confidence intervals.
        cycles: A run's length, in order cycles, or in lead times where those are longer.
        progress: Called with the share that is done, from 0 to 1.
    """
    require(result, Result)
    _check_counts(seed=(seed, 0), runs=(runs, 2), cycles=(cycles, 1))
    sites = result.open_warehouses
    points = _stock_points(sites)
    running = np.array([point.can_run for point in points.values()], dtype=bool)
    streams = np.random.default_rng(seed).spawn(len(points))
    samples = []
    for number, (point, rng) in enumerate(zip(points.values(), streams, strict=True), start=1):
        if point.can_run:
            samples.append([point.measure(cycles, rng) for _ in range(runs)])
        if progress is not None:
            progress(number / len(points))
    # Each field is indexed [run, warehouse].
    measured = Averages(*np.reshape(samples, (-1, runs, len(Averages._fields))).T)
    costs = _simulated_costs(result, running, measured)
    warehouses = network_of(result.scenario).warehouses
    labels = [warehouses.label(site) for site in warehouses.ids.get_indexer(sites["warehouse"])]
    table = _network_table(result, running, measured, costs)
    return Simulation(
        table=table,
        warehouses=_warehouse_table(sites[running], measured, costs),
        warnings=(
            *disagreements(table),
            *cautions(dict(zip(labels, points.values(), strict=True))),
        ),
        period=result.scenario.settings.period,
        seed=int(seed),
        _points=points,
    )


def _check_counts(**counts: tuple[int, int]) -> None:
    problems = [
        Problem(f"This is not valid for {name}.", f"Give a whole number of {least} or more.",
                value=str(count))
        for name, (count, least) in counts.items()
        if not (isinstance(count, Integral) and count >= least)
    ]  # fmt: skip
    if problems:
        raise InputError(problems)


def _stock_points(sites: pd.DataFrame) -> dict[str, StockPoint]:
    rules = sites[["reorder_point", "order_quantity", "lead_time", "backorder_fraction"]]
    return {
        site.warehouse: StockPoint(Rule(*rule), site.demand_mean, site.demand_std**2)
        for site, rule in zip(sites.itertuples(), rules.to_numpy(float).tolist(), strict=True)
    }


def _simulated_costs(result: Result, running: Flags, measured: Averages) -> dict[str, Floats]:
    """Each term's cost per period, indexed [run, warehouse], booked as the model books it.

    Transport is charged on all demand, since a lost sale's margin is already net of it. The stock
    that lost sales leave on the shelf counts as a cost of shortage, not as safety stock.
    """
    sites, plant_of = result.open_warehouses[running], layout_in(result).plant_of
    numbers = np.flatnonzero(plant_of >= 0)[running]
    rates = stock_rates(network_of(result.scenario), numbers, plant_of[numbers])
    volume = measured.demand / sites["demand_mean"].to_numpy()
    cycle_stock = measured.position - sites["reorder_point"].to_numpy()
    left_over = (1 - rates.backorder_fraction) * measured.short / sites["orders"].to_numpy()
    return {
        "warehouse_fixed": sites["cost_warehouse_fixed"].to_numpy() * np.ones_like(volume),
        "outbound_transport": sites["cost_outbound_transport"].to_numpy() * volume,
        "inbound_transport": sites["cost_inbound_transport"].to_numpy() * volume,
        "ordering": rates.per_order * measured.lots,
        "cycle_stock": rates.holding * cycle_stock,
        "safety_stock": rates.holding * (measured.on_hand - cycle_stock - left_over),
        "shortage": rates.per_short * measured.short + rates.holding * left_over,
    }


def _network_table(
    result: Result, running: Flags, measured: Averages, costs: Mapping[str, Floats]
) -> pd.DataFrame:
    skipped = result.open_warehouses[~running]
    samples = {"plant_fixed": np.full(len(costs["ordering"]), result.costs["plant_fixed"])}
    for term in WAREHOUSE_TERMS:
        samples[term] = costs[term].sum(axis=1) + skipped[f"cost_{term}"].sum()
    samples["total_cost"] = np.sum(list(samples.values()), axis=0)
    samples["fill_rate"] = _fill_rate(np.sum(measured.short, 1), np.sum(measured.demand, 1))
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


def _warehouse_table(
    sites: pd.DataFrame, measured: Averages, costs: Mapping[str, Floats]
) -> pd.DataFrame:
    table = sites[["warehouse", "warehouse_name"]].reset_index(drop=True)
    for measure, samples in (
        ("total_cost", np.sum(list(costs.values()), axis=0)),
        ("fill_rate", _fill_rate(measured.short, measured.demand)),
    ):
        table[f"model_{measure}"] = sites[measure].to_numpy()
        table[f"simulated_{measure}"], table[f"{measure}_half_width"] = _interval(samples)
    return table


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
