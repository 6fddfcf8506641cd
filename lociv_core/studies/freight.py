"""Making a rate card: from the cost of a truck, or fitted to shipments that were paid for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Floats
from lociv_core.model.checking.cells import as_numbers, as_text, flagged
from lociv_core.model.errors import InputError, Problem, require
from lociv_core.model.lanes import RateCard
from lociv_core.model.network import Network
from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import LEGS, texts
from lociv_core.model.sites import Sites
from lociv_core.model.wording import counted

TRUCK = "Truck"
_PRICES = ("per_shipment", "per_distance", "per_weight", "per_weight_distance", "min_charge")
_FOLDS = 5
_FEWEST_SHIPMENTS, _FEWEST_DISTANCES = 8, 4  # so that each fold still has a slope to fit
_MOST_FITTED = 4000  # shipments of one mode; more only slow the fit
_USUAL_ERROR = 0.1  # a larger relative error counts by its size and not its square, as an outlier
_ALIKE_WEIGHTS = 1.5  # loads within this ratio cannot tell a cost per weight from one per load
_FEWEST_FOR_TWO_ROWS = 30  # about four for each price


def with_truck_rate(
    scenario: Scenario, legs: Iterable[str], per_distance: float, load: float, per_trip: float = 0.0
) -> Scenario:
    """With a truck on each of these legs, in place of any earlier one. Other modes stay."""
    rows = pd.DataFrame({"leg": list(legs), "mode": TRUCK, "max_weight": load})
    rows = rows.assign(per_shipment=per_trip or np.nan, per_distance=per_distance)
    card = scenario.tables.get("freight_rates", pd.DataFrame())
    return _with_rows(scenario, rows, texts(card, "mode") == TRUCK)


def _with_rows(scenario: Scenario, rows: pd.DataFrame, replaced: pd.Series) -> Scenario:
    """A new row keeps the CO2 figure of a replaced one of the same leg and mode."""
    card, settings = scenario.tables.get("freight_rates", pd.DataFrame()), scenario.settings
    if "co2" in card:
        co2 = card["co2"].groupby([card["leg"], texts(card, "mode")]).first()
        kinds = pd.MultiIndex.from_arrays([rows["leg"], texts(rows, "mode")])
        rows = rows.assign(co2=co2.reindex(kinds).to_numpy())
    # These rates no longer price anything, so no cost rests on their being assumed.
    idle = {f"{leg}_rate": getattr(settings, f"{leg}_rate") for leg in rows["leg"]}
    card = pd.concat([card[~replaced], rows], ignore_index=True)
    return scenario.replace(freight_rates=card, settings=settings.replace(**idle))


@dataclass(frozen=True, eq=False)
class FreightFit:
    """A fitted rate card, and how well it fits.

    ``scenario`` has ``rates`` in place of its card's rows for the same legs. ``shipments`` has
    those that were used, each with its ``fitted`` cost and its ``predicted`` cost, by rates fitted
    without any shipment of its distance. ``accuracy`` has a row for each leg and mode, with
    ``shipments``, ``paid``, ``fitted``, and the median relative ``error`` and ``new_lane_error``
    of those two costs. ``notes`` says what was left out, and what to beware of.
    """

    scenario: Scenario
    rates: pd.DataFrame
    shipments: pd.DataFrame
    accuracy: pd.DataFrame
    notes: tuple[str, ...]


def fit_freight_rates(
    scenario: Scenario, shipments: pd.DataFrame, *, leg: str | None = None
) -> FreightFit:
    """Fit a rate card to past shipments, so that it also prices the lanes not yet used.

    Each leg and mode gets the card's formula, fitted by robust least squares on relative errors,
    with a second row where heavy loads are paid by the truck. Its heaviest shipment is its full
    load, and it reaches as far as it has gone; the mode that has gone farthest reaches anywhere.

    Args:
        scenario: Weights, distances and money are in its units.
        shipments: ``cost`` and ``weight``, with a ``distance``, or an ``origin`` and a
            ``destination`` by id or name. ``leg`` and ``mode`` are optional.
        leg: Of the shipments that state none. Without it their ends decide, or else ``outbound``.
    """
    require(shipments, pd.DataFrame)
    table, notes = _checked(network_of(scenario), shipments, leg)
    rates, priced = [], []
    for _, group in table.groupby(["leg", "mode"]):
        own_leg, mode = group[["leg", "mode"]].iloc[0]
        if len(group) < _FEWEST_SHIPMENTS or group["distance"].nunique() < _FEWEST_DISTANCES:
            notes.append(
                f"No rate was fitted to {counted(len(group), f'{own_leg} shipment')}"
                f"{f' by {mode}' if mode else ''}: one needs {_FEWEST_SHIPMENTS} shipments, over "
                f"{_FEWEST_DISTANCES} distances."
            )
            continue
        prices = np.vectorize(lambda price: float(f"{price:.4g}"))(_fitted(group))
        priced.append(group.assign(fitted=_cost(prices, group), predicted=_held_out(group)))
        rows = pd.DataFrame({"leg": own_leg, "mode": [mode]})
        if len(prices) > 1:
            rows = pd.DataFrame({"leg": own_leg, "mode": _two_names(mode)})
        rows = rows.assign(max_distance=group["distance"].max(), max_weight=group["weight"].max())
        rates.append(rows.join(pd.DataFrame(prices, columns=list(_PRICES))))
    if not rates:
        raise InputError(Problem("No rates can be fitted.", " ".join(notes), "shipments"))
    card, used = pd.concat(rates, ignore_index=True), pd.concat(priced).sort_index()
    farthest = card.groupby("leg")["max_distance"].transform("max")
    card["max_distance"] = card["max_distance"].where(card["max_distance"] < farthest)
    replaced = texts(scenario.tables.get("freight_rates", pd.DataFrame()), "leg").isin(card["leg"])
    fitted = _with_rows(scenario, card, replaced)
    return FreightFit(fitted, card, used, _accuracy(used), (*notes, *_cautions(card, used)))


def _two_names(mode: str) -> list[str]:
    return [f"{mode}, part load", f"{mode}, full load"] if mode else ["Part load", "Full load"]


def _checked(
    network: Network, given: pd.DataFrame, leg: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """The shipments that can be fitted, each with its leg and distance, and notes on the rest."""
    has_ends = {"origin", "destination"} <= set(given)
    problems = [
        Problem("This column is missing.", remedy, "shipments", column=name)
        for name, remedy in (
            ("cost", "Add it."),
            ("weight", "Add it."),
            ("distance", "Add it, or origin and destination."),
        )
        if name not in given and not (name == "distance" and has_ends)
    ]
    columns: dict[str, Any] = {}
    for name in ("cost", "weight", "distance"):
        columns[name], faulty = as_numbers(given.get(name, pd.Series(np.nan, given.index)))
        faulty = faulty | np.isinf(columns[name])
        problems += flagged("shipments", given, name, faulty, "This is not a number.", "Give one.")
    for name in ("leg", "mode", "origin", "destination"):
        columns[name] = as_text(texts(given, name)).fillna("").to_numpy()
    table = pd.DataFrame(columns, index=given.index)
    table["leg"] = table["leg"].str.lower().replace("", leg or "")
    unknown = ~table["leg"].isin(["", *LEGS])
    remedy = "Give inbound, outbound or direct."
    problems += flagged("shipments", table, "leg", unknown, "There is no such leg.", remedy)
    if has_ends and not problems:
        problems += _place(network, table)
    if problems:
        raise InputError(problems)
    table["leg"] = table["leg"].replace("", "outbound")
    unpaid = ~((table["cost"] > 0) & (table["weight"] > 0))
    lost = ~unpaid & ~(table["distance"] >= 0)
    notes = [
        f"Left out: {counted(int(rows.sum()), 'shipment')} {reason}, the first in row "
        f"{table.index[rows][0]}."
        for rows, reason in (
            (unpaid, "without a cost and a weight above 0"),
            (lost, "with no distance, and no lane of this scenario to measure"),
        )
        if rows.any()
    ]
    return table[~unpaid & ~lost], notes


def _place(network: Network, table: pd.DataFrame) -> list[Problem]:
    """Fill in blank legs and distances from the sites at the two ends."""
    lanes = {
        "inbound": (network.plants, network.warehouses, network.supply),
        "outbound": (network.warehouses, network.retailers, network.outbound),
        "direct": (network.plants, network.retailers, network.direct),
    }
    stated, found = table["leg"].to_numpy(copy=True), np.zeros(len(table), dtype=int)
    for leg, (origins, ends, lanes_of) in lanes.items():
        start, stop = _numbers(origins, table["origin"]), _numbers(ends, table["destination"])
        # A plant's shipment to a town that has both a warehouse and a retailer is inbound.
        may_be = (stated == leg) | ((stated == "") & ((leg != "direct") | (found == 0)))
        fits = may_be & (start >= 0) & (stop >= 0)
        found += fits
        table["leg"] = table["leg"].mask(fits, leg)
        measured = np.where(fits, lanes_of(stop, start).distance, np.nan)
        table["distance"] = np.where(table["distance"].isna(), measured, table["distance"])
    message, remedy = "This is both a plant and a warehouse.", "Use ids, or say which leg it is."
    return flagged("shipments", table, "origin", found > 1, message, remedy)


def _numbers(sites: Sites, labels: pd.Series) -> Any:
    """By id, or else by a name that only one site has; -1 for the rest."""
    named = pd.Series(range(len(sites)), pd.Index(sites.names).str.casefold())
    by_name = labels.str.casefold().map(named[~named.index.duplicated(keep=False)])
    by_id = sites.ids.get_indexer(pd.Index(labels))
    return np.where(by_id >= 0, by_id, by_name.fillna(-1).to_numpy(int))


def _terms(shipments: pd.DataFrame) -> Floats:
    """What each of the first four prices is paid for."""
    distance, weight = shipments["distance"].to_numpy(), shipments["weight"].to_numpy()
    return np.column_stack([np.ones(len(weight)), distance, weight, weight * distance])


def _charge(prices: Floats, terms: Floats) -> Floats:
    """Of one load by the cheapest row of ``prices``, as RateCard has it."""
    return np.maximum(prices[:, :4] @ terms.T, prices[:, 4:]).min(axis=0)


def _cost(prices: Floats, shipments: pd.DataFrame) -> Floats:
    return _charge(prices, _terms(shipments))


def _fitted(shipments: pd.DataFrame) -> Floats:
    """The best of three forms: a row of _PRICES, one with a minimum, or that and a full load's."""
    from scipy.optimize import least_squares, nnls

    shipments = shipments.sample(min(len(shipments), _MOST_FITTED), random_state=0)
    terms, cost = _terms(shipments), shipments["cost"].to_numpy()
    # Each price is fitted as the share of a typical cost that it explains, so all are near 1.
    scale = np.median(cost) / np.append(np.maximum(terms.mean(axis=0), 1e-12), 1.0)
    light, middling, heavy = np.quantile(terms[:, 2], [0.05, 0.6, 0.9])
    by_weight = heavy > _ALIKE_WEIGHTS * light

    def start(rows: Any, count: int) -> Floats:
        """Non-negative least squares on the first ``count`` prices, without the wildest costs."""
        relative = terms[rows, :count] * scale[:count] / cost[rows, None]
        size = relative.sum(axis=1)
        relative = relative[size <= 10 * np.median(size)]
        return np.pad(nnls(relative, np.ones(len(relative)))[0], (0, 5 - count))

    def refined(shares: Floats, free: Any) -> tuple[float, Floats]:
        def prices(values: Floats) -> Floats:
            whole = np.zeros(free.shape)
            whole[free] = values
            return whole * scale

        found = least_squares(
            lambda values: np.log(np.maximum(_charge(prices(values), terms) / cost, 1e-9)),
            shares[free] + 1e-3,
            bounds=(0, np.inf),
            loss="soft_l1",
            f_scale=_USUAL_ERROR,
            max_nfev=60,
        )
        # Schwarz's criterion, with the loss kept above that of rounding.
        loss = max(found.cost / len(cost), 1e-8)
        score = len(cost) * np.log(loss) + free.sum() * np.log(len(cost))
        return score, prices(np.where(found.x < 1e-4, 0.0, found.x))

    count, least = 4 if by_weight else 2, np.arange(5) == 4
    plain, low = start(slice(None), count), least * np.quantile(cost, 0.1) / scale[4]
    linear = np.arange(5) < count
    forms = [([plain], [linear]), ([plain + low], [linear | least])]
    if by_weight and len(cost) >= _FEWEST_FOR_TWO_ROWS:
        rows = [start(terms[:, 2] <= middling, 4) + low, start(terms[:, 2] >= heavy, 2)]
        forms.append((rows, [linear | least, np.arange(5) < 2]))
    return min((refined(*map(np.array, form)) for form in forms), key=lambda fit: fit[0])[1]


def _held_out(shipments: pd.DataFrame) -> Floats:
    """Cross-validation by lane, for which the distance stands."""
    fold = np.unique(shipments["distance"], return_inverse=True)[1] % _FOLDS
    predicted = np.empty(len(shipments))
    for left_out in (fold == number for number in np.unique(fold)):
        predicted[left_out] = _cost(_fitted(shipments[~left_out]), shipments[left_out])
    return predicted


def _accuracy(shipments: pd.DataFrame) -> pd.DataFrame:
    errors = shipments.assign(
        error=(shipments["fitted"] / shipments["cost"] - 1).abs(),
        new_lane_error=(shipments["predicted"] / shipments["cost"] - 1).abs(),
    )
    return errors.groupby(["leg", "mode"], as_index=False).agg(
        shipments=("cost", "size"),
        paid=("cost", "sum"),
        fitted=("fitted", "sum"),
        error=("error", "median"),
        new_lane_error=("new_lane_error", "median"),
    )


def _cautions(card: pd.DataFrame, shipments: pd.DataFrame) -> Iterable[str]:
    """Where the model will pay less than the fitted costs, as it chooses modes and fills loads."""
    for leg, rows in shipments.groupby("leg"):
        distance, weight = rows["distance"].to_numpy(), rows["weight"].to_numpy()
        loads = None if leg == "inbound" else weight
        least = RateCard(card, str(leg), 0.0).cheapest(distance, loads, 0.0)[0] @ weight
        if (gain := 1 - least / rows["fitted"].sum()) >= 0.02:
            how = "goes in full loads by its" if leg == "inbound" else "takes its"
            yield (
                f"In the model each {leg} lane {how} cheapest mode, at which these shipments "
                f"would cost {gain:.0%} less than fitted."
            )
