"""One-line pictures, for notebooks and scripts."""

import plotly.graph_objects as go

from lociv_core.model.result import Result
from lociv_core.studies.analysis.sweep import Sweep
from lociv_core.studies.comparison.results import Comparison, plan_of
from lociv_core.studies.simulation.simulate import Simulation
from lociv_core.studies.what_if.difference import Difference
from lociv_core.viz.classroom.seeds import box_figure, gap_figure
from lociv_core.viz.costs import cost_figure
from lociv_core.viz.maps.picture import map_svg
from lociv_core.viz.stress import simulation_figure
from lociv_core.viz.sweeps import sweep_figure
from lociv_core.viz.waterfall import waterfall_figure


class _Picture(str):
    """SVG text that a notebook draws."""

    def _repr_svg_(self) -> str:
        return str(self)


def plot(subject: Result | Sweep | Simulation | Difference | Comparison) -> go.Figure:
    """A Plotly figure.

    It shows cost by term: of a design, along a sweep, simulated less predicted, or from one design
    to another. For a comparison it shows each run's cost, or with several scenarios its gap.
    """
    match subject:
        case Result():
            return cost_figure(subject)
        case Sweep():
            return sweep_figure(subject)
        case Simulation():
            return simulation_figure(subject)
        case Difference():
            return waterfall_figure(subject)
        case Comparison():
            plan = plan_of(subject)
            if len(plan.scenarios) > 1:
                return gap_figure(subject)
            return box_figure(subject, plan.first_scenario.settings.period)
    kinds = "a Result, a Sweep, a Simulation, a Difference or a Comparison"
    raise TypeError(f"plot takes {kinds}, not {type(subject).__name__}.")


def plot_map(result: Result) -> str:
    """A design's map as SVG text. A notebook draws it, offline; a script can save it as .svg."""
    if not isinstance(result, Result):
        given = type(result).__name__
        raise TypeError(f"plot_map takes a Result, such as solve returns, not {given}.")
    return _Picture(map_svg(result))
