"""Plain words for where the model's stock formulas are a poor guide."""

import math
from collections.abc import Callable, Mapping

import pandas as pd

from lociv_core.model.wording import listing
from lociv_core.studies.simulation.warehouse import StockPoint

_NAMED = 3
_COST_GAP = 0.03
_ERRATIC = 0.5  # spread over mean, at which a normal curve puts 2% of its weight below zero


def _loses_sales_with_orders_outstanding(point: StockPoint) -> bool:
    losing = point.rule.backorder_fraction < 1 and point.variance > 0
    return losing and point.orders_outstanding > 2


def _is_erratic(point: StockPoint) -> bool:
    lead_time = point.rule.lead_time
    return math.sqrt(point.variance * lead_time) > _ERRATIC * point.mean * lead_time


def _has_small_lots(point: StockPoint) -> bool:
    return math.sqrt(point.variance * point.rule.lead_time) > 2 * point.rule.quantity


_CAUTIONS: tuple[tuple[Callable[[StockPoint], bool], str], ...] = (
    (
        _loses_sales_with_orders_outstanding,
        "Sales are lost while several orders are on their way at {}. The model assumes one order "
        "at a time, so trust the simulated fill rate and shortage cost there.",
    ),
    (
        _is_erratic,
        "Demand is very erratic at {}: over a lead time its spread is more than half its mean. "
        "The model's bell curve misses the large peaks, so it understates shortages there.",
    ),
    (
        _has_small_lots,
        "Orders are small beside the swings in demand at {}. One shortage then spans several "
        "orders, and the model counts it once for each.",
    ),
)


def cautions(points: Mapping[str, StockPoint]) -> list[str]:
    """A sentence for each of the model's assumptions that fails, naming the warehouses."""
    running = {label: point for label, point in points.items() if point.can_run}
    sentences = [
        sentence.format(listing(labels, _NAMED))
        for applies, sentence in _CAUTIONS
        if (labels := [label for label, point in running.items() if applies(point)])
    ]
    if skipped := [label for label, p in points.items() if p.mean > 0 and label not in running]:
        sentences.append(
            f"Nothing was simulated at {listing(skipped, _NAMED)}, so the model's figures stand. "
            "A warehouse needs a holding cost and an order cost, and orders that are not tiny "
            "beside its demand."
        )
    return sentences


def disagreements(table: pd.DataFrame) -> list[str]:
    """A sentence for each measured gap from the model that is both large and beyond chance."""
    rows = table.set_index("measure")
    cost, fill = rows.loc["total_cost"], rows.loc["fill_rate"]
    sentences = []
    gap = cost["simulated"] - cost["model"]
    if abs(gap) - cost["half_width"] > _COST_GAP * cost["model"]:
        sentences.append(
            f"The simulated total cost is {abs(gap) / cost['model']:.1%} "
            f"{'above' if gap > 0 else 'below'} the model's."
        )
    unmet, predicted = 1 - fill["simulated"], 1 - fill["model"]
    if unmet - fill["half_width"] > max(1.5 * predicted, predicted + 0.001):
        sentences.append(
            f"{unmet:.2%} of demand found no stock, where the model predicts {predicted:.2%}. "
            "Uneven demand overshoots the reorder point, and has higher peaks than a bell curve. "
            "Raise the service level if the fill rate is a promise."
        )
    return sentences
