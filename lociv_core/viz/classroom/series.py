"""What the charts of a comparison share: each entrant's name and colour, and the axis of effort."""

from collections.abc import Iterable
from typing import NamedTuple

import plotly.graph_objects as go

from lociv_core.solvers.registry import SOLVER_LABELS
from lociv_core.viz.text import plain_label
from lociv_core.viz.theme import SOLVER_COLOURS, VARIANT_COLOURS

AXIS_TITLES = {"seconds": "Search time (seconds)", "evaluations": "Evaluations"}
# A method's own figures: their titles and number formats.
DETAILS = {"uphill_moves": ("Uphill moves", ",d"), "diversity": ("Variety", ".0%")}


class Series(NamedTuple):
    name: str
    label: str
    colour: str


def series_of(names: Iterable[str]) -> list[Series]:
    """A solver keeps its own colour; other entrants take colours that SA and GA never have."""
    return [
        Series(
            name,
            plain_label(SOLVER_LABELS.get(name, name)),
            SOLVER_COLOURS.get(name, VARIANT_COLOURS[place % len(VARIANT_COLOURS)]),
        )
        for place, name in enumerate(dict.fromkeys(names))
    ]


def logarithmic(figure: go.Figure, axis: str, efforts: Iterable[float]) -> go.Figure:
    """Put ``seconds`` or ``evaluations`` on a logarithmic axis, with ticks that suit their span."""
    shown = [effort for effort in efforts if effort > 0] or [1]
    ticks = 1 if max(shown) > 100 * min(shown) else "D2"
    return figure.update_xaxes(
        title=f"{AXIS_TITLES[axis]}, log scale", type="log", dtick=ticks, tickformat=",~r"
    )
