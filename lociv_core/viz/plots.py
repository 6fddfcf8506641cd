"""One-line pictures, for notebooks and scripts."""

import plotly.graph_objects as go

from lociv_core.model.result import Result
from lociv_core.studies.analysis.sweep import Sweep
from lociv_core.studies.simulation.simulate import Simulation
from lociv_core.viz.costs import cost_figure
from lociv_core.viz.map_picture import map_svg
from lociv_core.viz.stress import simulation_figure
from lociv_core.viz.sweeps import sweep_figure


class _Picture(str):
    """SVG text that a notebook draws."""

    def _repr_svg_(self) -> str:
        return str(self)


def plot(subject: Result | Sweep | Simulation) -> go.Figure:
    """A Plotly figure of cost by term: of a design, along a sweep, or simulated less predicted."""
    match subject:
        case Result():
            return cost_figure(subject)
        case Sweep():
            return sweep_figure(subject)
        case Simulation():
            return simulation_figure(subject)
    raise TypeError(f"plot takes a Result, a Sweep or a Simulation, not {type(subject).__name__}.")


def plot_map(result: Result) -> str:
    """A design's map as SVG text. A notebook draws it, offline; a script can save it as .svg."""
    return _Picture(map_svg(result))
