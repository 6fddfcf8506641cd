"""What designing sites and stock together, with correlation, is worth under the true cost."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lociv_core.model.errors import LocivError, require
from lociv_core.model.result import Result, evaluate, layout_in
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.studies.analysis.family import Search, solve_family
from lociv_core.studies.analysis.variants import variant


class ServiceLevels(NamedTuple):
    """The chance of no stock-out in an order cycle, averaged over demand."""

    planned: float
    achieved: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Worth:
    """Three ways to design one network. All three results are priced in the true scenario.

    Attributes:
        integrated: Sites and stock chosen together. It is never dearer than the other two.
        sequential: Sites chosen on fixed and transport costs alone, with stock sized afterwards.
        independent: Sites chosen as if no two retailers' demand were correlated.
        promised: That last design, as a model without correlation would price and stock it.
    """

    integrated: Result
    sequential: Result
    independent: Result
    promised: Result

    @property
    def sequential_saving(self) -> float:
        """Saved each period against choosing sites first and stock afterwards."""
        return self.sequential.total_cost - self.integrated.total_cost

    @property
    def correlation_saving(self) -> float:
        """Saved each period against choosing sites as if demand were independent."""
        return self.independent.total_cost - self.integrated.total_cost

    def service_ignoring_correlation(self) -> ServiceLevels | None:
        """The service level planned and the one achieved, were stock also sized as if independent.

        None where no warehouse holds stock against uncertain demand.
        """
        planned, true = self.promised.open_warehouses, self.independent.open_warehouses
        spread = true["demand_std"] * np.sqrt(true["lead_time"])
        stocked = (spread > 0) & (true["order_quantity"] > 0)
        if not stocked.any():
            return None
        factors = np.array([planned["safety_factor"], planned["safety_stock"] / spread])
        levels = np.average(ndtr(factors[:, stocked]), 1, true["demand_mean"][stocked])
        return ServiceLevels(*levels.tolist())

    def __repr__(self) -> str:
        return (
            f"<Worth: saves {self.sequential_saving:,.2f} per "
            f"{self.integrated.scenario.settings.period} against choosing sites first, and "
            f"{self.correlation_saving:,.2f} against ignoring correlation>"
        )


def model_worth(
    result: Result,
    *,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    progress: Callable[[float], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Worth:
    """Design the result's scenario in two simpler ways too, and price each under the true cost.

    Each of the three models is offered the others' designs, and the result's. So search noise can
    neither make a saving negative nor leave a simpler model with a design that it would reject.
    ``time_limit`` is the seconds of search for each model; the other options are as for ``sweep``.

    Raises:
        LocivError: Where ``stop`` comes before each model has been solved once.
    """
    require(result, Result)
    search = Search(
        seed=seed, time_limit=time_limit, iterations=iterations, workers=workers,
        progress=progress, stop=stop,
    )  # fmt: skip
    true = result.scenario
    models = [true, _without_stock(true), variant(true, {"correlation": 0})]
    found = []
    for finding in solve_family(models, [[1, 2], [0, 2], [0, 1]], search, result.design):
        if not isinstance(finding, Result):
            remedy = "Run it again, to its end."
            raise finding or LocivError(f"The comparison was stopped too early. {remedy}")
        found.append(finding)
    integrated, sequential, promised = found
    # A model that cannot tell two designs apart is credited with the truly better one.
    sequential, promised = (_or_if_tied(own, integrated) for own in (sequential, promised))
    return Worth(
        integrated=integrated,
        sequential=evaluate(true, sequential.design),
        independent=evaluate(true, promised.design),
        promised=promised,
    )


def pooling(result: Result) -> pd.DataFrame:
    """Each open warehouse's safety stock in units, at its own safety factor and lead time.

    ``pooled`` is what it holds; ``separate``, what it would hold with a stock for each retailer;
    ``if_independent``, what pooling would leave without correlation. ``saving`` is the holding
    cost per period of ``separate`` less ``pooled``.
    """
    require(result, Result)
    network, layout, sites = network_of(result.scenario), layout_in(result), result.open_warehouses
    opened = np.flatnonzero(layout.plant_of >= 0)
    variance = network.covariance.variance
    summed_std, summed_variance = (
        np.bincount(layout.warehouse_of, weights, len(network.warehouses))[opened]
        for weights in (np.sqrt(variance), variance)
    )
    per_std = sites["safety_factor"] * np.sqrt(sites["lead_time"])
    saved = (per_std * summed_std - sites["safety_stock"]).clip(lower=0)
    return sites[["warehouse", "warehouse_name"]].assign(
        separate=per_std * summed_std,
        pooled=sites["safety_stock"],
        if_independent=per_std * np.sqrt(summed_variance),
        saving=saved * network.warehouses.holding_cost[opened],
    )


def _without_stock(scenario: Scenario) -> Scenario:
    """With no holding cost nothing is ordered in lots, and all four stock terms are 0."""
    return scenario.replace(warehouses=scenario.warehouses.assign(holding_cost=0.0))


def _or_if_tied(own: Result, integrated: Result) -> Result:
    other = evaluate(own.scenario, integrated.design)
    return other if other.total_cost <= own.total_cost * (1 + 1e-12) else own
