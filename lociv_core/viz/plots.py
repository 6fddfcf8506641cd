"""One-line pictures, for notebooks and scripts."""

import plotly.graph_objects as go

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.result import Result
from lociv_core.model.scenario import network_of
from lociv_core.model.wording import listing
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


def plot(
    subject: Result | Sweep | Simulation | Difference | Comparison, *, product: str | None = None
) -> go.Figure:
    """A Plotly figure.

    It shows cost by term: of a design, along a sweep, simulated less predicted, or from one design
    to another. For a comparison it shows each run's cost, or with several scenarios its gap.
    For a design, the id of a ``product`` narrows it to that product's cost to serve.
    """
    if product is not None and not isinstance(subject, Result):
        raise TypeError(f"plot takes a product only with a Result, not {type(subject).__name__}.")
    match subject:
        case Result():
            return cost_figure(subject, product=_product_number(subject, product))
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


def plot_map(result: Result, *, product: str | None = None) -> str:
    """A design's map as SVG text. A notebook draws it, offline; a script can save it as .svg.

    The id of a ``product`` leaves out the others' flows.
    """
    if not isinstance(result, Result):
        given = type(result).__name__
        raise TypeError(f"plot_map takes a Result, such as solve returns, not {given}.")
    return _Picture(map_svg(result, product=_product_number(result, product)))


def _product_number(result: Result, product: str | None) -> int | None:
    if product is None:
        return None
    products = network_of(result.scenario).products
    if products.listed and str(product) in products.ids:
        return products.ids.tolist().index(str(product))
    remedy = f"Use {listing(products.ids, last='or')}." if products.listed else "Leave it out."
    raise InputError(Problem("The scenario has no such product.", remedy, value=str(product)))
