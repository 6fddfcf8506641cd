"""Inputs for parameters and seeds."""

import math
from collections.abc import Mapping

import streamlit as st

from lociv_core.solvers.parameters import Tunable
from lociv_core.solvers.registry import find_solver
from lociv_core.viz.format import number

_ROUND_STEPS = (1, 1.5, 2, 3, 5, 7)


def seed_input(key: str, help: str) -> int:
    return st.number_input(
        "Seed", 0, 2**31 - 1, 1, key=key, help=help, width=140, persist_state="session"
    )


def parameter_sliders(solver: str, key: str, *, columns: int = 1) -> dict[str, float]:
    """A slider for each of a solver's parameters. Returns what ``solve`` takes as parameters."""
    parameters = find_solver(solver).parameters
    defaults = parameters()
    rules = {name: (getattr(defaults, name), rule) for name, rule in parameters.tunables().items()}
    return slider_grid(rules, f"{key}-{solver}", columns)


def slider_grid(
    rules: Mapping[str, tuple[float, Tunable]], key: str, columns: int
) -> dict[str, float]:
    """Sliders in rows, from a default and a range for each name."""
    values = {}
    for place, (name, (default, rule)) in enumerate(rules.items()):
        if place % columns == 0:
            row = st.columns(columns, gap="medium") if columns > 1 else [st.container()]
        with row[place % columns]:
            values[name] = tunable_slider(rule, default, f"{key}-{name}")
    return values


def tunable_slider(rule: Tunable, default: float, key: str) -> float:
    """A slider over a parameter's range, which keeps its value across pages."""
    if rule.logarithmic:
        stops = sorted({rule.low, default, rule.high, *_round_numbers(rule)})
        return st.select_slider(
            rule.label, stops, default, number, key=key, help=rule.help, persist_state="session"
        )
    kind = type(rule.low)
    step = 1 if kind is int else 10.0 ** math.floor(math.log10((rule.high - rule.low) / 40))
    return st.slider(
        rule.label,
        rule.low,
        kind(rule.high),
        kind(default),
        step,
        format="localized" if kind is int else f"%.{max(0, round(-math.log10(step)))}f",
        key=key,
        help=rule.help,
        persist_state="session",
    )


def _round_numbers(rule: Tunable) -> list[float]:
    """Numbers like 1, 2, 3, 5, 10 and 20 within the range, about evenly spaced on a log scale."""
    candidates = (float(f"{step}e{power}") for power in range(-9, 10) for step in _ROUND_STEPS)
    inside = [value for value in candidates if rule.low < value < rule.high]
    return [round(value) for value in inside] if isinstance(rule.low, int) else inside
