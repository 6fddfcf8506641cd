"""A scenario's settings: the values that hold for the whole network."""

import difflib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, NamedTuple

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.limits import LARGEST_NUMBER

DAYS_PER_PERIOD = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}


class Range(NamedTuple):
    """The numbers that a setting or a column takes, as a test and in words."""

    holds: Callable[[Any], Any]
    words: str


ANY_NUMBER = Range(lambda value: abs(value) < math.inf, "a number")
NOT_NEGATIVE = Range(lambda value: (value >= 0) & (value < math.inf), "a number of 0 or more")
POSITIVE = Range(lambda value: (value > 0) & (value < math.inf), "a number above 0")
SHARE = Range(lambda value: (value >= 0) & (value <= 1), "a number from 0 to 1")
WHOLE = Range(lambda value: (value >= 0) & (value % 1 == 0), "a whole number of 0 or more")
CORRELATION = Range(lambda value: abs(value) <= 1, "a number from -1 to 1")
SERVICE_LEVEL = Range(lambda value: (value >= 0.5) & (value < 1), "a number from 0.5 to below 1")


class SettingRule(NamedTuple):
    """How a setting is shown, and the numbers and words that it takes: with neither, any text."""

    label: str
    help: str
    numbers: Range | None
    words: tuple[str, ...]


def _setting(
    default: object, label: str, help: str, numbers: Range | None = None, *words: str
) -> Any:
    return field(default=default, metadata={"rule": SettingRule(label, help, numbers, words)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Rates, service and limits. A bad value raises InputError.

    ``lead_time`` is in periods, and ``speed`` in distance per period. Distances are in
    ``distance_unit``, or in the units of ``x`` and ``y``. ``outbound_rate`` and ``inbound_rate``
    are costs of one unit over one unit of distance. ``lead_time_days`` stands in place of
    ``lead_time``, and ``safety_factor`` in place of ``service_level``, wherever they are given.
    ``assumed`` names, with spaces between them, the settings whose values nobody has confirmed.

        Settings(period="month", service_level=0.98, max_distance=600)
    """

    period: str = _setting(
        "week", "Period", "Demand, capacity and running costs are per period.", None,
        *DAYS_PER_PERIOD,
    )  # fmt: skip
    distance_unit: str = _setting(
        "km", "Distance unit", "For latitudes and longitudes.", None, "km", "mi"
    )
    circuity: float = _setting(
        1.0, "Road factor", "Travelled distance over straight distance.", POSITIVE
    )
    outbound_rate: float = _setting(
        1.0, "Delivery rate",
        "Cost of one unit over one unit of distance to a retailer, where no lane gives a cost.",
        NOT_NEGATIVE,
    )  # fmt: skip
    inbound_rate: float = _setting(
        1.0, "Inbound rate",
        "Cost of one unit over one unit of distance from a plant, where no lane gives a cost.",
        NOT_NEGATIVE,
    )  # fmt: skip
    shipment_cost: float = _setting(
        0.0, "Shipment cost", "Cost of one inbound shipment, where no lane gives it.", NOT_NEGATIVE
    )
    lead_time: float = _setting(
        1.0, "Lead time", "Periods from order to arrival, before travel time.", NOT_NEGATIVE
    )
    lead_time_days: float | None = _setting(
        None, "Lead time in days", "Stands in place of the lead time in periods.", NOT_NEGATIVE
    )
    speed: float | None = _setting(
        None, "Speed", "Distance travelled in a period. Adds travel to the lead time.", POSITIVE
    )
    unlisted_lanes: str = _setting(
        "distance", "Unlisted lanes", "Price a lane that no table lists by distance, or forbid it.",
        None, "distance", "forbidden",
    )  # fmt: skip
    correlation: float = _setting(
        0.0, "Correlation", "Between any two retailers' demand, where no table gives it.",
        CORRELATION,
    )  # fmt: skip
    correlation_range: float | None = _setting(
        None, "Correlation range", "The distance over which correlation fades to 37%.", POSITIVE
    )
    shrinkage: float | None = _setting(
        None, "Shrinkage",
        "How far correlations from sales history are pulled towards 0. Blank: set from the data.",
        SHARE,
    )  # fmt: skip
    service_level: float | str = _setting(
        0.95, "Service level",
        "Chance of no stock-out in an order cycle; 'optimal' balances holding against shortage.",
        SERVICE_LEVEL, "optimal",
    )  # fmt: skip
    safety_factor: float | None = _setting(
        None, "Safety factor",
        "Standard deviations of safety stock (z), in place of the service level.", NOT_NEGATIVE,
    )  # fmt: skip
    lot_size: str = _setting(
        "eoq", "Lot size", "Whether the shipment cost counts in sizing an order.",
        None, "eoq", "paper",
    )  # fmt: skip
    max_distance: float | None = _setting(
        None, "Longest delivery", "Greatest travelled distance from a warehouse to its retailer.",
        NOT_NEGATIVE,
    )  # fmt: skip
    min_warehouses: int | None = _setting(
        None, "Fewest warehouses", "Least number of open warehouses.", WHOLE
    )
    max_warehouses: int | None = _setting(
        None, "Most warehouses", "Greatest number of open warehouses.", WHOLE
    )
    retailer_sourcing: str = _setting(
        "single", "Retailers' sources",
        "One source for all of a retailer's products, one for each product, or any split.",
        None, "single", "per_product", "split",
    )  # fmt: skip
    warehouse_sourcing: str = _setting(
        "single", "Warehouses' plants", "One plant for each product at a warehouse, or any split.",
        None, "single", "split",
    )  # fmt: skip
    direct_rate: float | None = _setting(
        None, "Direct delivery rate",
        "Lets plants deliver to retailers, at this cost for one unit over one unit of distance.",
        NOT_NEGATIVE,
    )  # fmt: skip
    unserved_cost: float | None = _setting(
        None, "Cost of unserved demand", "Lets demand go unserved, at this cost for one unit.",
        NOT_NEGATIVE,
    )  # fmt: skip
    lead_time_std: float = _setting(
        0.0, "Lead time spread",
        "Standard deviation of the lead time, in periods, where no lane gives it.", NOT_NEGATIVE,
    )  # fmt: skip
    service_distance: float | None = _setting(
        None, "Service distance", "A delivery counts as near from within this travelled distance.",
        NOT_NEGATIVE,
    )  # fmt: skip
    service_share: float | None = _setting(
        None, "Least share served near",
        "At least this share of all demand, by weight, comes from within the service distance.",
        SHARE,
    )  # fmt: skip
    inbound_co2: float = _setting(
        0.0, "Inbound CO2", "Kg for one unit of weight over one unit of distance from a plant.",
        NOT_NEGATIVE,
    )  # fmt: skip
    outbound_co2: float = _setting(
        0.0, "Delivery CO2", "Kg for one unit of weight over one unit of distance to a retailer.",
        NOT_NEGATIVE,
    )  # fmt: skip
    carbon_price: float = _setting(0.0, "Carbon price", "Cost of one kg of CO2.", NOT_NEGATIVE)
    max_co2: float | None = _setting(None, "Most CO2", "Kg in a period.", NOT_NEGATIVE)
    horizon: float | None = _setting(
        None, "Horizon", "Periods over which opening and closing costs are spread.", POSITIVE
    )
    currency: str | None = _setting(None, "Currency", "A label for money, such as €.")
    assumed: str | None = _setting(
        None, "Assumed figures", "The settings that were assumed, for want of a given figure."
    )

    def __post_init__(self) -> None:
        problems = []
        for setting in fields(self):
            given = getattr(self, setting.name)
            rule = setting.metadata["rule"]
            try:
                object.__setattr__(self, setting.name, _checked(given, rule, setting.default))
            except (ValueError, OverflowError):
                problems.append(_refusal(setting.name, given, rule))
            else:
                problems += _extreme(setting.name, getattr(self, setting.name), rule)
        problems += [_unknown(key) for key in assumed_settings(self) if key not in SETTING_RULES]
        if problems:
            raise InputError(problems)

    def replace(self, /, **changes: Any) -> "Settings":
        """A copy with some settings changed. ``None`` restores a default.

        A setting that is given here no longer counts as assumed.
        """
        unknown = [_unknown(key) for key in changes if key not in SETTING_RULES]
        if unknown:
            raise InputError(unknown)
        if "lead_time" in changes:
            changes.setdefault("lead_time_days", None)
        if "service_level" in changes:
            changes.setdefault("safety_factor", None)
        still_assumed = (key for key in assumed_settings(self) if key not in changes)
        changes.setdefault("assumed", " ".join(still_assumed))
        return replace(self, **changes)


SETTING_RULES: dict[str, SettingRule] = {
    setting.name: setting.metadata["rule"] for setting in fields(Settings)
}


def changed_settings(settings: Settings) -> dict[str, Any]:
    """The settings that differ from their defaults."""
    values = {setting: getattr(settings, setting.name) for setting in fields(settings)}
    return {key.name: value for key, value in values.items() if value != key.default}


def assumed_settings(settings: Settings) -> list[str]:
    """The settings whose values were assumed. Any cost that rests on one should say so."""
    return (settings.assumed or "").split()


def _checked(given: Any, rule: SettingRule, default: object) -> object:
    if isinstance(given, str):
        if rule.numbers is None and not rule.words:
            return " ".join(given.split()) or default
        given = given.strip().lower()
        if given in rule.words:
            return given
    if given is None or given in ("", "none"):
        return default
    if rule.numbers is None or isinstance(given, bool) or not isinstance(given, str | Real):
        raise ValueError
    number = float(given)
    if not rule.numbers.holds(number):
        raise ValueError
    return int(number) if rule.numbers is WHOLE else number


def _extreme(key: str, value: object, rule: SettingRule) -> list[Problem]:
    """Costs that overflow cannot be compared. An upper limit enters no cost, so may be any size."""
    least = 1 / LARGEST_NUMBER if rule.numbers is POSITIVE else -LARGEST_NUMBER
    if not isinstance(value, float) or key == "max_distance" or least <= value <= LARGEST_NUMBER:
        return []
    message = f"This is too {'small' if value < least else 'large'} to calculate with."
    return [Problem(message, "Check its units.", file="settings", column=key, value=str(value))]


def _refusal(key: str, given: object, rule: SettingRule) -> Problem:
    allowed = [*([rule.numbers.words] if rule.numbers else []), *map(repr, rule.words)]
    return Problem(
        f"This is not a valid {key}.",
        f"Give {' or '.join(allowed) or 'text'}.",
        file="settings",
        column=key,
        value=str(given),
    )


def _unknown(key: str) -> Problem:
    alike = difflib.get_close_matches(key, SETTING_RULES, n=1)
    remedy = f"Did you mean {alike[0]}?" if alike else f"Use one of: {', '.join(SETTING_RULES)}."
    return Problem("There is no such setting.", remedy, file="settings", value=key)
