"""Numbers as a planner reads them. An unknown number is a dash."""

import math

from lociv_core.model.scenario import Scenario, network_of

UNKNOWN = "–"


def number(value: float | None) -> str:
    """With thousands separators, and decimals only where they matter: 12,346, 123.5, 0.0123."""
    if value is None or math.isnan(value):
        return UNKNOWN
    if math.isinf(value):
        return "unlimited"
    if value == 0:
        return "0"
    decimals = min(9, max(0, (3 if abs(value) >= 1 else 2) - math.floor(math.log10(abs(value)))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def signed(value: float) -> str:
    """A change: +1,200 or -35.5."""
    return f"+{number(value)}" if value > 0 else number(value)


def percent(share: float | None, decimals: int = 1) -> str:
    """A share of 1 as a percentage."""
    return UNKNOWN if share is None or math.isnan(share) else f"{share:,.{decimals}%}"


def duration(seconds: float | None) -> str:
    """0.25 s, 12.3 s or 4 min 05 s."""
    if seconds is None:
        return UNKNOWN
    if seconds < 120:
        return f"{round(seconds, 3 if seconds < 0.01 else 2 if seconds < 1 else 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes:,} min {rest:02} s" if rest else f"{minutes:,} min"


def distance_unit(scenario: Scenario) -> str:
    """km or mi. Only the planner knows the unit of ``x`` and ``y``, so those are "map units"."""
    on_globe = network_of(scenario).geometry.kind == "globe"
    return scenario.settings.distance_unit if on_globe else "map units"
