"""The Solve page's controls: the solver, its tuning and its limits."""

from typing import Any

import streamlit as st

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.wording import listing
from lociv_core.solvers.registry import PAPER_SOLVERS, SOLVER_LABELS, find_solver
from lociv_core.ui.widgets.sliders import parameter_sliders, seed_input
from lociv_core.viz.format import duration, number

_KEY = "solve"
_SECONDS = (0.5, 1, 2, 3, 5, 10, 20, 30, 60, 120, 300, 600, 1800)
_COUNTS = tuple(step * 10**power for power in range(7) for step in (1, 2, 5))
_PAPER = "Vahdani, Allahviranloo and Soltani (2015), the paper that Lociv's model comes from"
_DESCRIPTIONS = {
    "sa": "Changes one design step by step, and accepts fewer setbacks as it cools.",
    "ga": "Breeds a population of designs, and keeps the cheapest and most varied.",
    "exact": "Also proves how far from the best possible its design is. Slow on large networks.",
    "paper-sa": f"The annealer of {_PAPER}. For study: it is much weaker.",
    "paper-ga": f"The GA of {_PAPER}. For study: it is much weaker.",
}


def usable_solvers(scenario: Scenario) -> list[str]:
    beyond = network_of(scenario).beyond_paper
    return [name for name in SOLVER_LABELS if not (beyond and name in PAPER_SOLVERS)]


def why_fewer_solvers(scenario: Scenario) -> str:
    """A sentence, if any solver is left out."""
    if features := network_of(scenario).beyond_paper:
        lacking = listing(features, 20, "or")
        return f"The source paper's solvers are not offered, as its model has no {lacking}."
    return ""


def choose_solver(scenario: Scenario) -> str:
    usable = usable_solvers(scenario)
    if st.session_state.get(f"{_KEY}-solver", "sa") not in usable:
        del st.session_state[f"{_KEY}-solver"]
    solver = st.segmented_control(
        "Solver",
        usable,
        default="sa",
        required=True,
        format_func=SOLVER_LABELS.__getitem__,
        label_visibility="collapsed",
        key=f"{_KEY}-solver",
        persist_state="session",
    )
    st.caption(f"{_DESCRIPTIONS.get(solver, '')} {why_fewer_solvers(scenario)}")
    return solver


def solve_options(scenario: Scenario, solver: str) -> dict[str, Any]:
    """Draw the limits and the tuning, and return them as ``solve``'s options."""
    method = find_solver(solver)
    usual = method.default_budget(network_of(scenario)).seconds
    steps = method.iteration_label
    with st.container(border=True, gap="xsmall"):
        left, right = st.columns(2, gap="medium")
        seconds = left.select_slider(
            "Time limit",
            (0, *_SECONDS),
            format_func=lambda seconds: duration(seconds) if seconds else "Automatic",
            help=f"Automatic suits the network's size{f': {duration(usual)} here' if usual else ''}"
            f". With a number of {steps.lower()} set, it means no time limit.",
            key=f"{_KEY}-seconds",
            persist_state="session",
        )
        iterations = right.select_slider(
            steps,
            (0, *_COUNTS),
            format_func=lambda count: number(count) if count else "As time allows",
            help=f"End after this many {steps.lower()}. A run that ends on this count gives the "
            "same design for the same seed, on any computer.",
            key=f"{_KEY}-{solver}-iterations",
            persist_state="session",
        )
        seed = seed_input(f"{_KEY}-seed", "Another seed searches along another random path.")
    options = {"time_limit": seconds or None, "iterations": iterations or None, "seed": seed}
    return options | {"parameters": _tuning(solver)}


def _tuning(solver: str) -> dict[str, float]:
    if not find_solver(solver).parameters.tunables():
        return {}
    resets = f"{_KEY}-{solver}-resets"
    with st.expander("Tuning", expanded=True), st.container(gap="xsmall"):
        parameters = parameter_sliders(
            solver, f"{_KEY}-{st.session_state.get(resets, 0)}", columns=2
        )
        st.button(
            "Restore the defaults",
            type="tertiary",
            icon=":material/restart_alt:",
            help="The defaults scale themselves to the network, and suit most.",
            on_click=lambda: st.session_state.update({resets: st.session_state.get(resets, 0) + 1}),
        )
    return parameters
