"""Plain words for where the model's stock formulas are a poor guide."""

import math
from collections.abc import Callable, Sequence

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


def _orders_overtake(point: StockPoint) -> bool:
    return point.rule.lead_time > 0 and point.lead_time_std * point.mean > point.rule.quantity / 2


def _has_erratic_lead_times(point: StockPoint) -> bool:
    return point.lead_time_std > _ERRATIC * point.rule.lead_time > 0


def _varies_about_nothing(point: StockPoint) -> bool:
    return point.lead_time_std > 0 and point.rule.lead_time == 0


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
    (
        _orders_overtake,
        "Lead times vary enough for orders to overtake one another at {}. An early one then covers "
        "for a late one, which the model does not count on.",
    ),
    (
        _has_erratic_lead_times,
        "Lead times are very erratic at {}: their spread is more than half their mean. The "
        "model's bell curve misses the long delays.",
    ),
    (
        _varies_about_nothing,
        "A lead time of 0 cannot vary, so its spread was not simulated at {}.",
    ),
)


def cautions(points: Sequence[tuple[str, StockPoint]]) -> list[str]:
    """A sentence for each of the model's assumptions that fails, naming the warehouses."""

    def named(applies: Callable[[StockPoint], bool], *, running: bool) -> list[str]:
        labels = (
            label for label, p in points if p.mean > 0 and p.can_run == running and applies(p)
        )
        return list(dict.fromkeys(labels))

    sentences = [
        sentence.format(listing(labels, _NAMED))
        for applies, sentence in _CAUTIONS
        if (labels := named(applies, running=True))
    ]
    if skipped := named(lambda _: True, running=False):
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
