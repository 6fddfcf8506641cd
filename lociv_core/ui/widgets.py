"""Small widgets that several pages share."""

import math
from collections.abc import Callable, Mapping
from pathlib import PurePath

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lociv_core.model.errors import InfeasibleError, InputError
from lociv_core.model.wording import counted
from lociv_core.solvers.parameters import Tunable
from lociv_core.solvers.registry import find_solver
from lociv_core.ui.text import bullets
from lociv_core.viz.format import number

_LISTED_PROBLEMS = 8
_ROUND_STEPS = (1, 1.5, 2, 3, 5, 7)
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


def show_error(error: BaseException, headline: str | None = None) -> None:
    """Explain a refusal: a headline, or its own verdict, then each cause with its remedy."""
    if isinstance(error, InputError):
        causes = [str(problem) for problem in error.problems]
        verdict = f"{counted(len(causes), 'thing')} to put right:"
    elif isinstance(error, InfeasibleError):
        verdict, causes = str(error).splitlines()[0], list(error.reasons)
    else:
        verdict, causes = "That did not work.", [str(error) or type(error).__name__]
    st.error(
        f"**{headline or verdict}**\n\n{bullets(causes, _LISTED_PROBLEMS)}", icon=":material/error:"
    )
    if len(causes) > _LISTED_PROBLEMS:
        with st.expander(f"All {len(causes):,}"):
            st.dataframe(pd.DataFrame({"Problem": causes}), hide_index=True)


def show_chart(figure: go.Figure, *, key: str | None = None) -> None:
    """Draw a figure in the page's theme, with no more tools than a planner needs."""
    tools = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    st.plotly_chart(figure, key=key, config=tools)


def show_tabs(views: Mapping[str, Callable[[], object]], *, key: str) -> None:
    """A tab for each view. Only the open one is drawn, so the others cost nothing."""
    tabs = st.tabs(list(views), key=key, on_change="rerun")
    for tab, view in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab:
                view()


def seed_input(key: str, help: str) -> int:
    return st.number_input(
        "Seed", 0, 2**31 - 1, 1, key=key, help=help, width=140, persist_state="session"
    )


def download_button(
    label: str,
    make: Callable[[], bytes],
    file_name: str,
    *,
    help: str,
    key: str | None = None,
    primary: bool = False,
) -> None:
    """Offer a file that is made only on the click, which leaves the page as it is.

    ``make`` runs outside the page's script, so it must not read the session's state.
    """
    st.download_button(
        label,
        make,
        file_name,
        mime=_MEDIA_TYPES.get(PurePath(file_name).suffix),
        key=key or f"download-{file_name}",
        help=help,
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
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
