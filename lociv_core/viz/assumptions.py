"""What a design's figures rest on, in words. The words may hold users' text."""

from lociv_core.model.scenario import Scenario
from lociv_core.model.settings import SETTING_RULES, assumed_settings
from lociv_core.model.wording import figure, listing


def assumed_note(scenario: Scenario, subject: str = "This cost") -> str | None:
    """The sentence that goes beside any cost or saving, where some figures were only assumed."""
    keys = assumed_settings(scenario.settings)
    if not keys:
        return None
    figures = [f"{_lowered(SETTING_RULES[key].label)} {_value(scenario, key)}" for key in keys]
    what = "an assumed figure" if len(keys) == 1 else "assumed figures"
    return f"{subject} rests on {what}: {listing(figures, most=len(keys))}."


def _lowered(label: str) -> str:
    return label[0].lower() + label[1:]


def _value(scenario: Scenario, key: str) -> str:
    value = getattr(scenario.settings, key)
    return "none" if value is None else value if isinstance(value, str) else figure(value)
