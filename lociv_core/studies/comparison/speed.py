"""How quickly runs on one scenario improve: median curves, and the time to reach a target."""

import numpy as np
import pandas as pd

from lociv_core.studies.comparison.results import Comparison

_POINTS = 120
_NO_DESIGN = 1e200  # finite, as quantiles multiply their neighbours by 0
_RUN = ["solver", "seed"]


def median_curves(comparison: Comparison, axis: str = "seconds") -> pd.DataFrame:
    """Each solver's quartiles of best cost, along ``seconds`` or ``evaluations``.

    A run with no design yet counts as the dearest, so a quartile is blank until enough have one.
    """
    curves, tables = comparison.curves, []
    for solver, runs in comparison.runs.groupby("solver", sort=False):
        own = curves[curves["solver"] == solver]
        if own.empty:
            continue
        end = max(float(runs[axis].max()), 1e-3)
        grid = np.geomspace(max(own[axis].min(), end / 1000), end, _POINTS)
        costs = np.full((len(runs), _POINTS), _NO_DESIGN)
        for row, (_, curve) in enumerate(own.groupby("seed")):
            reached = np.searchsorted(curve[axis], grid, side="right")
            costs[row] = np.append(_NO_DESIGN, curve["best_cost"])[reached]
        quartiles = np.quantile(costs, [0.25, 0.5, 0.75], axis=0)
        low, median, high = np.where(quartiles < _NO_DESIGN / 100, quartiles, np.nan)
        tables.append(
            pd.DataFrame({"solver": solver, axis: grid, "low": low, "median": median, "high": high})
        )
    empty = pd.DataFrame(columns=["solver", axis, "low", "median", "high"])
    return pd.concat(tables, ignore_index=True) if tables else empty


def time_to_target(comparison: Comparison, target: float) -> pd.DataFrame:
    """Each run's seconds and evaluations until it cost at most ``target``; blank if never."""
    curves = comparison.curves
    arrivals = curves[curves["best_cost"] <= target * (1 + 1e-9)].drop_duplicates(_RUN)
    reached = comparison.runs[_RUN].merge(arrivals[[*_RUN, "seconds", "evaluations"]], "left", _RUN)
    return reached.assign(target=target)
